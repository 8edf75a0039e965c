"""The field's obstacles, boundary, rows and tracks as they are drawn, with no clearance."""

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.field import Area, Field

if TYPE_CHECKING:
    import shapely

HORIZON = 1e8  # m; farther than any coordinate on the Earth
CANOPY = 0.3  # m either side of a row's line


class Geofence:
    """Where the robot must never be. Polylines have the shape (n, 2), in the field's metres.

    A row is drawn as a line, and the `clearance` in metres allows for its plants. So they are taken
    to fill half of that, up to `CANOPY`.
    """

    def __init__(self, field: Field, clearance: float = 0.0) -> None:
        self._field, self.canopy = field, min(clearance / 2, CANOPY)
        self._has_areas = bool(field.obstacles) or field.boundary is not None
        self.is_empty = not self._has_areas and not field.rows

    def room(self, polyline: Points) -> float:
        """The least metres from a polyline to an obstacle, the boundary or a row; 0 if past one."""
        if self.is_empty:
            return np.inf
        import shapely  # which open ground does without

        if self.excludes(polyline[0]):
            return 0.0
        line = shapely.LineString(polyline)
        to_areas = _distance(self._edges, line) if self._has_areas else np.inf
        to_rows = _distance(self._rows, line) - self.canopy if self._field.rows else np.inf
        return max(min(to_areas, to_rows), 0.0)

    def room_in_lanes(self) -> float:
        """The least metres from an open lane's middle to a row's plants; infinite with no lane."""
        tracks = self._field.tracks
        if tracks is None or not self._field.rows or not (tracks.in_lane & ~tracks.closed).any():
            return np.inf
        import shapely

        lanes = shapely.linestrings(tracks.lines[tracks.in_lane & ~tracks.closed])
        return _distance(self._rows, lanes) - self.canopy

    def off_track(self, place: Points) -> float:
        """The metres from a place to the nearest track, open or closed; 0 in a field with none."""
        if self._field.tracks is None:
            return 0.0
        import shapely

        return _distance(self._tracks, shapely.Point(place))

    def excludes(self, place: Points) -> bool:
        """Whether a place is inside an obstacle or outside the boundary."""
        import shapely

        return not shapely.intersects_xy(self._site, *place)

    @cached_property
    def _site(self) -> "shapely.Geometry":
        import shapely

        boundary = self._field.boundary
        site = _polygon(boundary) if boundary else shapely.Point(0, 0).buffer(HORIZON)
        site -= shapely.union_all([_polygon(area) for area in self._field.obstacles])
        shapely.prepare(site)
        return site

    @cached_property
    def _edges(self) -> "shapely.STRtree":
        import shapely

        rings = shapely.get_rings(shapely.get_parts(self._site))
        return _index(_legs(map(shapely.get_coordinates, rings)))

    @cached_property
    def _rows(self) -> "shapely.STRtree":
        return _index(_legs(self._field.rows))

    @cached_property
    def _tracks(self) -> "shapely.STRtree":
        assert self._field.tracks is not None
        return _index(self._field.tracks.lines)


def _legs(polylines: Iterable[Points]) -> Points:
    return np.concatenate([np.stack([line[:-1], line[1:]], axis=1) for line in polylines])


def _index(legs: Points) -> "shapely.STRtree":
    import shapely

    return shapely.STRtree(shapely.linestrings(legs))


def _distance(index: "shapely.STRtree", geometry: "shapely.Geometry") -> float:
    _, metres = index.query_nearest(geometry, return_distance=True)
    return float(metres.min())


def _polygon(area: Area) -> "shapely.Geometry":
    import shapely

    return shapely.make_valid(shapely.Polygon(area.outline, area.holes)).buffer(0)
