"""The middles of the lanes between the rows of one block.

A lane runs midway between two rows for as long as they face each other: it is their medial axis,
in as few straight segments as `TOLERANCE` allows. Where a row ends well inside the block, the lanes
on both sides of it merge into one.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely

from wsn_mobile_sink.geometry.polyline import arc_lengths_of, interpolate
from wsn_mobile_sink.geometry.segments import dot, left_of
from wsn_mobile_sink.model.arrays import Bools, Floats, Points
from wsn_mobile_sink.terrain.track_building.blocks import Block
from wsn_mobile_sink.terrain.track_building.facing import (
    MAX_SAMPLES,
    Rays,
    cast_rays,
    headings,
    section,
)
from wsn_mobile_sink.terrain.track_building.noding import SNAP
from wsn_mobile_sink.terrain.track_building.straightening import TOLERANCE, simplified

UNEVENNESS = 5.0
"""Row spacings by which neighbouring rows' ends may differ, and still share a straight headland."""

_LONGEST_SLIP = UNEVENNESS + 2  # spacings that a lane runs on beside one row alone
_LEAST_STEP = 1.0  # m between the places that a lane is worked out at
_AT_TIP = 1.5  # spacings from a row's tip within which its last ray lies


class Lane(NamedTuple):
    """The line that the robot drives between two rows."""

    points: Points
    width: float  # m, where it is narrowest
    tolerance: float  # m by which it may be moved aside


class Lanes(NamedTuple):
    """All that lies between the rows of a block."""

    lanes: list[Lane]
    merges: list[Points]  # each (2, 2), from the end of one lane to the end of the next
    strips: list[Any]  # shapely polygons: the ground between rows that face each other


class _End(NamedTuple):
    lane: int
    at: int  # 0 for its first point, and -1 for its last


def lanes_of(block: Block, clearance: float) -> Lanes:
    """The lanes of a block. They stop at about the rows' ends, short of any headland."""
    lengths = np.array([arc_lengths_of(row)[-1] for row in block.rows])
    rays_apart = max(block.spacing, _LEAST_STEP, lengths.sum() / MAX_SAMPLES)
    rays = cast_rays(block.rows, rays_apart, block.widest)
    runs, strips = [], []
    for run in _runs(rays):
        (first, second), (start, end) = run.rows[0], run.along[[0, -1]]
        edges = [section(block.rows[first], start[0], end[0])]
        edges.append(section(block.rows[second], end[1], start[1]))
        strips.append(shapely.Polygon(np.vstack(edges)).buffer(0))
        # An end that is at neither row's tip is at that of a row between them.
        merging: Bools = _left_to_tips(run, lengths).min(axis=1) > _AT_TIP * rays_apart
        if not merging.any() or end[0] - start[0] > UNEVENNESS * block.spacing:
            runs.append((_trimmed(run, merging, block.spacing), merging))
    pairs = list(_successions([run for run, _ in runs], _LONGEST_SLIP * block.spacing))
    merged = {end for pair in pairs for end in pair}
    lanes = []
    for number, (run, merging) in enumerate(runs):
        runs_on = np.array([_End(number, at) not in merged for at in (0, -1)])
        lanes.append(_lane(run, block, lengths, ~merging, runs_on, clearance))
    merges = [np.array([lanes[lane].points[at] for lane, at in pair]) for pair in pairs]
    return Lanes(lanes, merges, strips)


def _runs(rays: Rays) -> Iterator[Rays]:
    """The unbroken runs of rays from one row to another. Each pair is taken from one row only."""
    rays = rays.take(rays.rows[:, 0] < rays.rows[:, 1])
    breaks = (np.diff(rays.number) != 1) | np.diff(rays.rows, axis=0).any(axis=1)
    for start, end in itertools.pairwise([0, *(np.flatnonzero(breaks) + 1), len(rays.rows)]):
        if end - start > 1:
            yield rays.take(slice(start, end))


def _onward(run: Rays) -> Floats:
    """By end of the run, and by its row: 1 if the row's arc length rises beyond it, and else -1."""
    rising = np.where(run.along[-1] > run.along[0], 1.0, -1.0)
    return np.array([-rising, rising])


def _left_to_tips(run: Rays, lengths: Floats) -> Floats:
    """By end of the run, and by its row: the metres of row that lie beyond it."""
    along = run.along[[0, -1]]
    return np.where(_onward(run) > 0, lengths[run.rows[0]] - along, along)


def _trimmed(run: Rays, merging: Bools, metres: float) -> Rays:
    """The run, set back from its merging ends, so that lanes can reach it round a row's tip."""
    along = run.along[:, 0]
    kept = (along >= along[0] + metres * merging[0]) & (along <= along[-1] - metres * merging[1])
    return run.take(kept) if kept.sum() > 1 else run


def _successions(runs: list[Rays], longest_gap: float) -> Iterator[tuple[_End, _End]]:
    """The ends of lanes that follow one another along one side of a row."""
    spans = defaultdict(list)
    for lane, run in enumerate(runs):
        for which in (0, 1):
            ends = sorted((run.along[at, which], _End(lane, at)) for at in (0, -1))
            spans[run.rows[0, which], run.sides[0, which]].append(ends)
    for along_side in spans.values():
        for (_, (stop, end)), ((start, beginning), _) in itertools.pairwise(sorted(along_side)):
            if start - stop <= longest_gap:
                yield end, beginning


def _lane(
    run: Rays, block: Block, lengths: Floats, at_tip: Bools, runs_on: Bools, clearance: float
) -> Lane:
    """A run's lane. `at_tip` and `runs_on` say which ends go on to the tips, and then past one."""
    middles, rows = run.lines.mean(axis=1), [block.rows[row] for row in run.rows[0]]
    room = float(shapely.distance(shapely.LineString(middles), shapely.MultiLineString(rows)))
    left, onward, beyond = _left_to_tips(run, lengths), _onward(run), []
    for at in (0, -1):
        # Follow the longer row: to abreast of the shorter one's tip, or else on past it.
        # Where both end together, the lane is later run straight on to the headland.
        longer = int(left[at].argmax())
        metres = left[at].max() if runs_on[at] else left[at].min()
        is_worth_it = at_tip[at] and (not runs_on[at] or metres > _AT_TIP * block.spacing)
        metres = min(metres, _LONGEST_SLIP * block.spacing) * is_worth_it
        steps = np.linspace(
            0, metres, int(np.ceil(metres / max(block.spacing, _LEAST_STEP) - SNAP)) + 1
        )
        along = run.along[at, longer] + onward[at, longer] * steps
        beyond.append(_beside(rows[longer], along, middles[at])[1:])
    tolerance = float(np.clip((room - clearance) / 4, SNAP, TOLERANCE))
    points = np.vstack([beyond[0][::-1], middles, beyond[1]])
    return Lane(simplified(points, tolerance), 2 * room, tolerance)


def _beside(row: Points, along: Floats, start: Points) -> Points:
    """Places beside a row at some arc lengths, as far to its side as `start` is at the first."""
    places = interpolate(row, arc_lengths_of(row), along)
    normals = left_of(headings(row, along))
    beside: Points = places + normals * dot(start - places[0], normals[0])
    return beside
