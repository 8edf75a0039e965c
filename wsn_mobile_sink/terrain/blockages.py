"""Which tracks a blockage closes, and the runs of track along which a robot backs away from one.

A run is a series of segments, open or closed, with no junction and no depot between them. A
blockage is given by its place and not by a segment, as closing a track may split segments.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, takewhile
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from wsn_mobile_sink.geometry.segment_tree import SegmentTree
from wsn_mobile_sink.geometry.segments import dot, project_onto_legs, unit
from wsn_mobile_sink.model.arrays import Bools, Ints, Points, norm
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.tracks import Tracks

MARGIN = 3.0  # m either side of a blockage that are closed; the robot saw only its near side
SHORTEST_STUB = 0.5  # m of a segment that are worth leaving open

_TREES: "WeakKeyDictionary[Tracks, SegmentTree]" = WeakKeyDictionary()

# By problem: the places at which it was last closed, and its tracks then. Blockages are found one
# at a time, so only the newest has to be applied.
_LAST_CLOSED: "WeakKeyDictionary[Problem, tuple[list[bytes], Tracks]]" = WeakKeyDictionary()


class Step(NamedTuple):
    """A segment, driven towards one of its nodes."""

    segment: int
    towards: int


class Runs:
    """The runs of a problem's tracks. Places are in the field's metres."""

    def __init__(self, problem: Problem, tracks: Tracks) -> None:
        self.tracks = tracks
        self._tree = _TREES.get(tracks) or _TREES.setdefault(tracks, SegmentTree(tracks.lines))
        self.u_turns: Bools = tracks.u_turns(problem.settings)
        """By segment: whether the robot may turn back in the middle of it."""
        ends, size = tracks.segments.ravel(), len(tracks.nodes)
        self._is_inner = np.bincount(ends, minlength=size) == 2
        self._is_inner[norm(tracks.nodes - problem.field.depot).argmin()] = False
        # At an inner node, this sum less one of its two segments is the other.
        self._segment_sums = np.bincount(ends, np.arange(len(ends)) // 2, size).astype(np.int64)

    def nearest(self, place: Points) -> tuple[int, Points]:
        """The nearest segment to a place, and its nearest point."""
        (segment,) = self._tree.nearest(np.array([place], np.float64)).tolist()
        return segment, project_onto_legs(place, *self.tracks.lines[segment])

    def steps_along(self, segment: int, direction: Points) -> Iterator[Step]:
        """A segment and the rest of its run, setting out the way that a vector points."""
        start, end = self.tracks.lines[segment]
        first = step = Step(
            segment, int(self.tracks.segments[segment, int(dot(end - start, direction) >= 0)])
        )
        yield step
        while self._is_inner[step.towards]:
            following = int(self._segment_sums[step.towards]) - step.segment
            step = Step(following, int(self.tracks.segments[following].sum()) - step.towards)
            if step == first:  # a ring
                return
            yield step

    def alike(self, segment: int) -> Ints:
        """The segments round one, in its run, that have the same rule for turning back."""
        start, end = self.tracks.lines[segment]
        both_ways = (
            takewhile(lambda step: self.u_turns[step.segment] == self.u_turns[segment], steps)
            for steps in (self.steps_along(segment, way) for way in (end - start, start - end))
        )
        return np.unique([step.segment for step in chain.from_iterable(both_ways)])


def with_blockages(problem: Problem, places: Iterable[Points]) -> Problem:
    """The problem with its tracks closed at some places; the same one if that closes nothing.

    Where the robot may turn back, only `MARGIN` either side is closed, so that it can still drive
    up to the blockage from both ends. Elsewhere it could not get out again, so the whole lane is.
    """
    if (tracks := problem.field.tracks) is None:
        return problem
    places = list(places)
    keys = [place.tobytes() for place in places]
    known, closed = _LAST_CLOSED.get(problem, ([], tracks))
    if keys[: len(known)] == known:
        tracks, places = closed, places[len(known) :]
    for place in places:
        runs = Runs(problem, tracks)
        segment, foot = runs.nearest(place)
        if not tracks.closed[segment]:
            run = runs.alike(segment)
            tracks = (
                _closed_near(tracks, run, foot) if runs.u_turns[segment] else tracks.closing(run)
            )
    _LAST_CLOSED[problem] = keys, tracks
    if tracks is problem.field.tracks:
        return problem
    return Problem(replace(problem.field, tracks=tracks), problem.settings)


def _closed_near(tracks: Tracks, segments: Ints, place: Points) -> Tracks:
    """Close what some segments have within `MARGIN` of a place, and split the rest off them."""
    for segment in segments.tolist():
        (start, end), length = tracks.lines[segment], tracks.lengths[segment]
        direction = unit(end - start)
        abreast = float(dot(place - start, direction))
        half_chord = math.sqrt(max(MARGIN**2 - math.dist(place, start) ** 2 + abreast**2, 0.0))
        enters, leaves = max(abreast - half_chord, 0.0), min(abreast + half_chord, length)
        if enters < leaves:
            if leaves < length - SHORTEST_STUB:
                tracks = _split(tracks, segment, start + leaves * direction)
            if enters > SHORTEST_STUB:
                tracks, segment = _split(tracks, segment, start + enters * direction), len(tracks)
            tracks = tracks.closing(np.array([segment]))
    return tracks


def _split(tracks: Tracks, segment: int, place: Points) -> Tracks:
    """A segment keeps its number up to a new node. Its other part becomes the last segment."""
    like, node = np.append(np.arange(len(tracks)), segment), len(tracks.nodes)
    segments = tracks.segments[like]
    segments[segment, 1] = segments[-1, 0] = node
    columns = tracks.oneway, tracks.speed, tracks.in_lane, tracks.closed
    return Tracks(np.vstack([tracks.nodes, place]), segments, *(each[like] for each in columns))
