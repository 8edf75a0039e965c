"""The tracks that crop rows make: the lanes, and a perimeter round each block that they end on.

The perimeter is the block's outline, grown. It runs half a spacing beside the outer rows, and along
the headlands. Two blocks that are too close for a headland each share one.
"""

from typing import Any, NamedTuple

import numpy as np
import shapely

from wsn_mobile_sink.geometry.polyline import arc_lengths_of
from wsn_mobile_sink.geometry.segments import cross, dot, project_onto_legs, unit
from wsn_mobile_sink.model.arrays import Bools, Points, norm
from wsn_mobile_sink.model.tracks import Tracks
from wsn_mobile_sink.terrain.track_building.blocks import Block, blocks_of
from wsn_mobile_sink.terrain.track_building.facing import headings, section, tips_of
from wsn_mobile_sink.terrain.track_building.ground import ROW_RADIUS, Ground, grown
from wsn_mobile_sink.terrain.track_building.lanes import UNEVENNESS, Lane, Lanes, lanes_of
from wsn_mobile_sink.terrain.track_building.noding import (
    SNAP,
    concatenated,
    crossing_shares,
    places_along,
    tracks_of,
)
from wsn_mobile_sink.terrain.track_building.outline import outline_of
from wsn_mobile_sink.terrain.track_building.straightening import TOLERANCE, without_wobble

MARGIN = 0.2
"""Metres beyond the clearance that a perimeter keeps from things, as the robot cuts its corners."""

_SHARED = 0.75  # offsets from an earlier block's perimeter within which that one serves both
_SET_BACK = 0.3  # offsets from the perimeter at which a lane is cut, to be joined to it
_ALONGSIDE, _AHEAD = np.cos(np.radians([10, 70]))


class RowTracks(NamedTuple):
    """The tracks of all rows, not yet noded."""

    tracks: Tracks
    perimeters: Points  # (n, 2, 2): those of the segments that go round the blocks
    blocks: int
    lanes: int  # between rows
    narrow: list[Lane]  # the lanes that are closed, as they lack the clearance


def row_tracks(rows: tuple[Points, ...], headland: float | None, ground: Ground) -> RowTracks:
    """The lanes and perimeters of `rows`, with headlands `headland` metres beyond the rows' ends.

    If that is None, it is each block's spacing. A headland is narrower where room is short.
    """
    least = ground.clearance + MARGIN
    blocks = [
        block._replace(rows=without_wobble(block.rows, ground.clearance))
        for block in (blocks_of(rows, 2 * least) if rows else [])
    ]
    all_rows = shapely.STRtree([shapely.LineString(row) for each in blocks for row in each.rows])
    owner = np.repeat(np.arange(len(blocks)), [len(block.rows) for block in blocks])
    perimeters, areas = _Perimeters(), np.empty(0, object)
    parts, all_lanes = [], []
    for number, block in enumerate(blocks):
        offset = max(block.spacing / 2, least)
        widths = _headland_widths(block, headland or 2 * offset, all_rows, owner != number)
        longer = _lengthened(block, np.maximum(widths, least) - offset)
        lanes = lanes_of(longer, ground.clearance)
        area = _area(outline_of(longer, lanes.strips), block, offset, ground)
        taken = shapely.union_all(areas[shapely.dwithin(areas, area, 2 * offset)])
        lines = perimeters.add(area.boundary - grown(taken, _SHARED * offset))
        parts.append(tracks_of(list(lines), in_lane=_is_beside_row(lines, block, offset)))
        inside = grown(area, -_SET_BACK * offset) - grown(taken, _SET_BACK * offset)
        parts.append(_joined_lanes(lanes, inside, perimeters, ground.clearance))
        all_lanes += lanes.lanes
        areas = np.append(areas, area)
    narrow = [lane for lane in all_lanes if lane.width < 2 * ground.clearance]
    return RowTracks(concatenated(parts), perimeters.lines, len(blocks), len(all_lanes), narrow)


class _Perimeters:
    """The segments round the blocks so far, and the places on them at which tracks meet."""

    def __init__(self) -> None:
        self.lines = np.empty((0, 2, 2))
        self._nodes = np.empty((0, 2))

    def add(self, geometry: Any) -> Points:
        """Add shapely lines, joining loose ends to earlier ones. Return their segments."""
        polylines = _polylines(geometry)
        for number, line in enumerate(polylines):
            if (line[0] != line[-1]).any():
                polylines[number] = self.joined(self.joined(line, TOLERANCE)[::-1], TOLERANCE)
        lines = tracks_of(polylines).lines
        self.lines = np.vstack([self.lines, lines])
        self._nodes = np.vstack([self._nodes, *polylines])
        return lines

    def joined(self, line: Points, tolerance: float) -> Points:
        """A polyline, run on from its last point to a perimeter: straight ahead, if one is near.

        It bends by up to `tolerance` metres to meet a node, which saves a tiny segment.
        """
        if not len(self.lines):
            return line
        end, heading = line[-1], unit(line[-1] - line[-2])
        nearest = project_onto_legs(end, self.lines[:, 0], self.lines[:, 1])
        place = nearest[norm(nearest - end).argmin()]
        ray = np.array([[end, end + heading * (UNEVENNESS + 1) * norm(place - end)]])
        shares, _ = crossing_shares(np.broadcast_to(ray, self.lines.shape), self.lines)
        if not np.isnan(shares).all():
            place = places_along(ray, np.nanmin(shares, keepdims=True))[0]
        if (gaps := norm(self._nodes - place)).min() <= tolerance:
            place = self._nodes[gaps.argmin()]
        self._nodes = np.vstack([self._nodes, place])
        is_ahead = abs(cross(heading, place - end)) <= tolerance and dot(heading, place - end) > 0
        return np.vstack([line[:-1] if is_ahead else line, place])


def _headland_widths(block: Block, width: float, rows: Any, is_foreign: Bools) -> Points:
    """By row and tip: `width`, or half the way to another block's row that lies ahead."""
    places, outward = tips_of(block.rows)
    tips = shapely.points(places)
    tip, row = rows.query(tips, "dwithin", 2 * width)
    tip, row = tip[is_foreign[row]], row[is_foreign[row]]
    nearest = shapely.get_coordinates(shapely.shortest_line(tips[tip], rows.geometries[row]))[1::2]
    offsets, widths = nearest - places[tip], np.full(len(tips), width)
    ahead = dot(unit(offsets), outward[tip]) >= _AHEAD
    np.minimum.at(widths, tip[ahead], norm(offsets[ahead]) / 2)
    return widths.reshape(-1, 2)


def _lengthened(block: Block, metres: Points) -> Block:
    """The block with each row's tips moved out by `metres` (n, 2), or in where that is negative."""
    rows = []
    for row, at_tips in zip(block.rows, metres, strict=True):
        length = arc_lengths_of(row)[-1]
        before, after = np.maximum(at_tips, -length / 3)
        rows.append(section(row, -before, length + after))
    return block._replace(rows=rows)


def _area(outline: Any, block: Block, offset: float, ground: Ground) -> Any:
    """What a block's perimeter encloses. It gives way to the boundary, and to nearby obstacles."""
    least = ground.clearance + MARGIN
    area = grown(outline, offset - ROW_RADIUS)
    area = area.simplify(min(TOLERANCE, (offset - ground.clearance) / 4))
    # What leaves no way between itself and the rows just closes the track that it covers.
    near = ground.obstacles[shapely.dwithin(ground.obstacles, area, least)]
    near = near[~shapely.dwithin(near, shapely.MultiLineString(block.rows), 2 * least)]
    area -= shapely.union_all(grown(near, least))
    if ground.boundary is not None:
        area &= grown(ground.boundary, -least)
    return shapely.MultiPolygon([part for part in shapely.get_parts(area) if part.area > 0])


def _joined_lanes(lanes: Lanes, inside: Any, perimeters: _Perimeters, clearance: float) -> Tracks:
    """The parts of the lanes that are `inside`, each run on to a perimeter unless it merges."""
    shapely.prepare(inside)
    merges = [line for line in lanes.merges if inside.covers(shapely.LineString(line))]
    merging = {tuple(end) for line in merges for end in line}
    lines, closed = list(merges), [False] * len(merges)
    for lane in lanes.lanes:
        whole = shapely.LineString(lane.points)
        for line in [lane.points] if inside.covers(whole) else _polylines(whole & inside):
            for _ in range(2):
                is_loose = tuple(line[-1]) not in merging
                line = (perimeters.joined(line, lane.tolerance) if is_loose else line)[::-1]
            lines.append(line)
            closed.append(lane.width < 2 * clearance)
    return tracks_of(lines, in_lane=True, closed=closed)


def _is_beside_row(lines: Points, block: Block, offset: float) -> Bools:
    """Which segments of a perimeter are the lanes beside outer rows, and not headlands."""
    rows = shapely.STRtree([shapely.LineString(row) for row in block.rows])
    middles = shapely.points(lines.mean(axis=1))
    (_, nearest), gaps = rows.query_nearest(middles, return_distance=True, all_matches=False)
    along = shapely.line_locate_point(rows.geometries[nearest], middles)
    tangents = [headings(block.rows[row], at) for row, at in zip(nearest, along, strict=True)]
    cosines = dot(unit(lines[:, 1] - lines[:, 0]), np.reshape(tangents, (-1, 2)))
    beside: Bools = (np.abs(cosines) >= _ALONGSIDE) & (gaps <= 1.5 * offset)
    return beside


def _polylines(geometry: Any) -> list[Points]:
    """The lines in a shapely geometry, joined end to end, without points and slivers."""
    lines = [part for part in shapely.get_parts(geometry) if part.length > 0]
    merged = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines)))
    return [shapely.get_coordinates(line) for line in merged if line.length > SNAP]
