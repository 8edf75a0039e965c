"""Sorting crop rows into blocks, and mending the rows that are broken or drawn in pieces.

A block is a connected set of rows that face each other at about their usual spacing. So an alley
that breaks all of the rows parts two blocks, and a few missing vines do not.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy import ndimage
from scipy.spatial import KDTree

from wsn_mobile_sink.geometry.polyline import arc_lengths_of
from wsn_mobile_sink.geometry.segments import cross, dot
from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.terrain.track_building.facing import Rays, cast_rays, tips_of
from wsn_mobile_sink.terrain.track_building.noding import components

WIDEST_LANE = 2.6
"""The widest lane in row spacings: there is still one where a row is missing, but not two."""

_WIDEST_SPACING = 30.0  # m
_LEAST_SPACING = 1.5  # m; nearer rows are twins, whose gap says nothing about the lanes
_LONE_SPACING = 2.5  # m, for a row that faces no other
_SURVEY_STEP = 10.0  # m between the rays that measure the spacing
_STRAIGHTNESS = 0.02  # m; corners of a row that matter less are dropped
_LONGEST_BREAK = 8  # spacings; a longer break is mended only if a row stands beside it
_LONGEST_OVERLAP = 2  # spacings by which two pieces of a row may overlap
_IN_LINE = 0.4  # spacings by which one piece of a row may miss the line of the next
_NEAREST_TIPS = 48


class Block(NamedTuple):
    """Rows that stand side by side. Each is one polyline, which runs on across its breaks."""

    rows: list[Points]
    spacing: float  # m; the usual width of a lane
    widest: float  # m; rows that are farther apart have no lane between them


def blocks_of(drawn: Sequence[Points], narrowest_alley: float) -> list[Block]:
    """The blocks, from the one with the most row. A break under `narrowest_alley` m parts none."""
    simple = shapely.simplify([shapely.LineString(row) for row in drawn], _STRAIGHTNESS)
    pieces = [shapely.get_coordinates(line) for line in simple]
    rays = cast_rays(pieces, _SURVEY_STEP, _WIDEST_SPACING)
    spacing = _spacings(rays, len(pieces))
    usual = np.maximum(spacing[rays.rows].min(axis=1), _LEAST_SPACING)
    rays = rays.take(rays.widths <= WIDEST_LANE * usual)
    typical = _usual_width(rays.widths, _LONE_SPACING)
    spacing = np.where(np.isin(np.arange(len(pieces)), rays.rows), spacing, typical)

    joints = _joints(pieces, spacing, components(len(pieces), rays.rows), narrowest_alley)
    label = components(len(pieces), np.vstack([rays.rows, joints // 2]))
    rows: dict[int, list[Points]] = {}
    for piece, row in _mended(pieces, joints):
        rows.setdefault(label[piece], []).append(row)
    blocks, widths, ray_label = [], rays.widths, label[rays.rows[:, 0]]
    for each, members in rows.items():
        own = widths[ray_label == each]
        width = _usual_width(own, typical)
        widest = max(WIDEST_LANE * max(width, _LEAST_SPACING), 1.05 * own.max(initial=0))
        blocks.append(Block(members, width, widest))
    return sorted(blocks, key=lambda block: -sum(arc_lengths_of(row)[-1] for row in block.rows))


def _spacings(rays: Rays, count: int) -> Floats:
    """By row: the median distance to its neighbour on the nearer side; infinite if it has none."""
    by_side, label = np.full(2 * count, np.inf), 2 * rays.rows[:, 0] + rays.sides[:, 0]
    if len(seen := np.unique(label)):
        by_side[seen] = ndimage.median(rays.widths, label, seen)
    # A few rays on the open side of an outer row may meet just the next piece of that row.
    hits = np.bincount(label, minlength=2 * count).reshape(count, 2)
    counts = 2 * hits > hits[:, ::-1]
    spacings: Floats = np.where(counts, by_side.reshape(count, 2), np.inf).min(axis=1)
    return spacings


def _usual_width(widths: Floats, default: float) -> float:
    """The median by area, which the narrow gaps within twin rows hardly count in."""
    if not len(widths):
        return default
    rising = np.sort(widths)
    return float(rising[np.searchsorted(np.cumsum(rising), rising.sum() / 2)])


def _joints(pieces: list[Points], spacing: Floats, label: Ints, narrowest_alley: float) -> Ints:
    """The pairs (n, 2) of tips at which one row goes on. Piece i has the tips 2i and 2i + 1."""
    tips, outward = tips_of(pieces)
    nearest = KDTree(tips).query(tips, min(_NEAREST_TIPS, len(tips)))[1]
    one, other = np.repeat(np.arange(len(tips)), nearest.shape[1]), nearest.ravel()
    opposed = (one // 2 != other // 2) & (dot(outward[one], outward[other]) < -np.sqrt(0.5))
    one, other = one[opposed], other[opposed]

    offset, width = tips[other] - tips[one], np.minimum(spacing[one // 2], spacing[other // 2])
    aside = np.maximum(*(np.abs(cross(outward[tip], offset)) for tip in (one, other)))
    gap = dot(outward[one], offset)
    in_line = (aside <= _IN_LINE * width) & (gap >= -_LONGEST_OVERLAP * width)
    is_break = in_line & (label[one // 2] == label[other // 2])
    long = np.flatnonzero(is_break & (gap > _LONGEST_BREAK * width))
    _, beside = shapely.STRtree([shapely.LineString(piece) for piece in pieces]).query_nearest(
        shapely.points(tips[one[long]] + offset[long] / 2), return_distance=True, all_matches=False
    )
    is_break[long] = np.abs(beside / width[long] - 1) <= 0.5
    found = np.flatnonzero(is_break | (in_line & (gap < np.maximum(narrowest_alley, width / 2))))

    joints, used = [], set[int]()
    for pair in np.column_stack([one, other])[found[np.argsort(norm(offset[found]))]].tolist():
        if used.isdisjoint(pair):
            joints.append(pair)
            used.update(pair)
    return np.array(joints, np.int64).reshape(-1, 2)


def _mended(pieces: list[Points], joints: Ints) -> Iterator[tuple[int, Points]]:
    """Yield each whole row, with the index of one of its pieces."""
    partner = dict(np.vstack([joints, joints[:, ::-1]]).tolist())
    unused = set(range(len(pieces)))
    # Rows begin at free tips. What is left after those is a ring, which may begin anywhere.
    for start in sorted(range(2 * len(pieces)), key=partner.__contains__):
        parts: list[Points] = []
        tip = start
        while tip // 2 in unused:
            unused.remove(tip // 2)
            piece = pieces[tip // 2][:: -1 if tip % 2 else 1]
            parts.append(_past(piece, parts[-1][-1]) if parts else piece)
            tip = partner.get(tip ^ 1, start)
        if parts:
            yield start // 2, np.vstack(parts)


def _past(piece: Points, tip: Points) -> Points:
    """A piece's corners, without those at its start that overlap the piece that ended at `tip`."""
    overlap = shapely.LineString(piece).project(shapely.Point(tip))
    if not overlap and norm(piece[0] - tip) > _STRAIGHTNESS:
        return piece
    is_past = arc_lengths_of(piece) > overlap + _STRAIGHTNESS
    is_past[-1] = True
    past: Points = piece[is_past]
    return past
