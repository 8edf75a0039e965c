"""Making valid shapely polygons of rings and lines as people draw them."""

from typing import Any

import numpy as np
import shapely

from wsn_mobile_sink.formats import limits
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Area

_LINE_WIDTH = 0.02  # m; a line is widened to this, to make it a polygon
_BATCH = 64  # segments that are tested for crossings at once
_NEAR_MISSES = 100  # pairs of overlapping bounding boxes that are allowed for each crossing


def polygons_of(rings: list[Points], *, closed: bool) -> list[Any]:
    """Valid polygons for a polygon's rings (`closed`), or for a line, which is widened a little.

    A polygon that crosses itself is repaired. Raises InputError if it does so too often.
    """
    if closed and len(rings[0]) < 3:
        raise InputError("a boundary needs three corners")
    drawn = shapely.Polygon(rings[0], rings[1:]) if closed else shapely.LineString(rings[0])
    is_valid = drawn.is_valid if closed else drawn.is_simple
    if not is_valid and not _is_repairable(rings):
        raise InputError("it crosses itself too often to be repaired")
    if closed and not is_valid:
        # Whatever the outline encloses counts, also where it winds round twice.
        outline, *holes = (
            shapely.union_all(shapely.get_parts(shapely.polygonize([_noded(ring)])))
            for ring in rings
        )
        filled = shapely.difference(outline, shapely.union_all(holes))
        drawn = shapely.LineString(rings[0]) if filled.is_empty else filled
    if drawn.area == 0:
        drawn = drawn.buffer(_LINE_WIDTH / 2, cap_style="square", join_style="mitre")
    return parts_of(drawn)


def parts_of(geometry: Any) -> list[Any]:
    """The polygons that a geometry is made of, without any stray lines or points."""
    return [part for part in shapely.get_parts(geometry) if part.area > 0]


def as_area(polygon: Any) -> Area:
    outline, *holes = (_open(shapely.get_coordinates(ring)) for ring in shapely.get_rings(polygon))
    return Area(outline, tuple(holes))


def _is_repairable(rings: list[Points]) -> bool:
    """Whether repair will be quick. Its time grows with the crossings, which may be quadratic.

    So a large polygon may cross itself only here and there, as a boundary walked with a GPS does.
    """
    if sum(map(len, rings)) <= limits.SELF_INTERSECTING_CORNERS:
        return True
    rings = [_open(np.vstack([ring, ring[:1]])) for ring in rings]
    ends = np.vstack([np.stack([ring, np.roll(ring, -1, axis=0)], axis=1) for ring in rings])
    segments = shapely.linestrings(ends)
    tree, overlaps, crossings = shapely.STRtree(segments), 0, 0
    for start in range(0, len(segments), _BATCH):
        first, second = tree.query(segments[start : start + _BATCH])
        later = second > first + start + 1  # each pair once, and no segment with its neighbour
        overlaps += int(later.sum())
        if overlaps > _NEAR_MISSES * limits.CROSSINGS:
            return False
        pairs = segments[first[later] + start], segments[second[later]]
        crossings += int(shapely.intersects(*pairs).sum())
    return crossings <= limits.CROSSINGS


def _noded(ring: Points) -> Any:
    """The ring as line segments that are split at every self-intersection."""
    return shapely.union_all(shapely.LineString(np.vstack([ring, ring[:1]])))


def _open(ring: Points) -> Points:
    """A closed ring's corners, without the closing point or consecutive duplicates."""
    corners: Points = ring[:-1][(ring[:-1] != ring[1:]).any(axis=1)]
    return corners
