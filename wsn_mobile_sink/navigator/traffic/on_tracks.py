"""The routes of manoeuvres on tracks, all of which are taken to be single file.

A manoeuvre is driven in one gear. A robot that may not turn backs out of the way, and so faces the
right way when it comes back.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.geometry.segments import cross, dot, project_onto_legs, unit, unit_vectors
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.model.plan import Waypoints
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.tracks import Tracks
from wsn_mobile_sink.navigator.route import Stage
from wsn_mobile_sink.navigator.traffic.manoeuvre import IsRefuge, KeepOut
from wsn_mobile_sink.terrain.blockages import Runs

STEP = 0.5  # m between the places that are searched
FARTHEST = 500.0  # m from the robot
ON_TRACK = 1.0  # m; a robot that is farther from a track has parked beside it


class _Search(NamedTuple):
    """Places along the tracks, and the shortest ways to them."""

    places: Points
    segments: Ints  # that each lies on
    metres: Floats
    before: Ints  # the place before each on its way; below 0 for the first


class OnTrackRoutes:
    """The `ManoeuvreRoutes` of a problem's tracks. With no `reverse_speed`, none reverses."""

    def __init__(self, problem: Problem, tracks: Tracks, reverse_speed: float) -> None:
        self._tracks, self._runs, self._depot = tracks, Runs(problem, tracks), problem.field.depot
        self._speed = problem.robot.speed
        self._reverse_speed = min(reverse_speed, self._speed)

    def route(self, pose: Pose, goal: Points, keep_out: KeepOut) -> Stage | None:
        search = self._search(pose, keep_out)
        end = int(norm(search.places - self._runs.nearest(goal)[1]).argmin())
        return self._stage(pose, search, end, goal) if math.isfinite(search.metres[end]) else None

    def to_refuge(self, pose: Pose, is_refuge: IsRefuge, keep_out: KeepOut) -> Stage | None:
        search = self._search(pose, keep_out)
        reached = np.flatnonzero(np.isfinite(search.metres))
        if not self._reverse_speed:
            reached = reached[self._runs.u_turns[search.segments[reached]]]
        refuges = reached[is_refuge(search.places[reached], search.metres[reached])]
        if not len(refuges):
            return None
        end = int(refuges[search.metres[refuges].argmin()])
        return self._stage(pose, search, end, search.places[end])

    def _search(self, pose: Pose, keep_out: KeepOut) -> _Search:
        tracks, position = self._tracks, np.array(pose[:2])
        own, foot = self._runs.nearest(position)
        starts, ends = tracks.lines[:, 0], tracks.lines[:, 1]
        usable: Bools = norm(project_onto_legs(position, starts, ends) - position) < FARTHEST
        usable &= ~tracks.closed | (np.arange(len(tracks)) == own)
        places, segments, edges = _subdivided(tracks, np.flatnonzero(usable))
        first = int(
            np.where(np.isin(np.arange(len(places)), edges), norm(places - foot), np.inf).argmin()
        )
        is_free = keep_out.leaving(position).leaving(places[first]).allows(places)
        edges = edges[is_free[edges].all(axis=1)]
        lengths = norm(places[edges[:, 0]] - places[edges[:, 1]])
        graph = coo_array((lengths, tuple(edges.T.astype(np.int32))), shape=(len(places),) * 2)
        metres, before = dijkstra(graph, directed=False, indices=first, return_predecessors=True)
        return _Search(places, segments, metres, before)

    def _stage(self, pose: Pose, search: _Search, end: int, goal: Points) -> Stage | None:
        way, position = [end], np.array(pose[:2])
        while search.before[way[-1]] >= 0:
            way.append(int(search.before[way[-1]]))
        way.reverse()
        points, segments = search.places[way], search.segments[way]
        joins, leaves = norm(points[[0, -1]] - [position, goal]) > ON_TRACK
        points = _corners(np.vstack([position, points[1 - joins : len(points) - 1 + leaves], goal]))
        is_behind = dot(points[1] - points[0], unit_vectors(np.array(pose.heading))) < 0
        may_turn = self._runs.u_turns[segments[[0, -1]]] | [joins, leaves]
        may_turn |= norm(points[[0, -1]] - self._depot) < ON_TRACK
        reverse = bool(is_behind and not may_turn.all() and self._reverse_speed)
        if is_behind and not reverse and not may_turn[0]:
            return None
        top = min(
            self._reverse_speed if reverse else self._speed, self._tracks.speed[segments].min()
        )
        return Stage(Waypoints(points, np.zeros(len(points)), np.full(len(points), top)), reverse)


def dead_end_at_depot(problem: Problem, tracks: Tracks) -> Points:
    """The polyline from the nearest junction to a depot at a dead end; else the depot alone."""
    node = int(norm(tracks.nodes - problem.field.depot).argmin())
    (segments,) = np.nonzero((tracks.segments == node).any(axis=1))
    if len(segments) != 1:
        return tracks.nodes[[node]]
    outward = tracks.lines[segments[0]].mean(axis=0) - tracks.nodes[node]
    steps = Runs(problem, tracks).steps_along(int(segments[0]), outward)
    return tracks.nodes[[node, *(step.towards for step in steps)][::-1]]


def _subdivided(tracks: Tracks, segments: Ints) -> tuple[Points, Ints, Ints]:
    """The nodes and some places between, the segment of each, and the pairs that are neighbours."""
    places, on, edges = [tracks.nodes], [np.zeros(len(tracks.nodes), np.int64)], []
    count = len(tracks.nodes)
    for segment in segments.tolist():
        (first, last), (start, end) = tracks.segments[segment], tracks.lines[segment]
        between = np.linspace(start, end, math.ceil(tracks.lengths[segment] / STEP) + 1)[1:-1]
        chain = np.concatenate([[first], count + np.arange(len(between)), [last]])
        places.append(between)
        on.append(np.full(len(between), segment))
        on[0][[first, last]] = segment
        edges.append(np.column_stack([chain[:-1], chain[1:]]))
        count += len(between)
    return np.vstack(places), np.concatenate(on), np.vstack(edges)


def _corners(points: Points) -> Points:
    """A polyline without the points at which it goes straight on."""
    legs = unit(np.diff(points, axis=0))
    turns = (np.abs(cross(legs[:-1], legs[1:])) > 1e-6) | (dot(legs[:-1], legs[1:]) < 0.5)
    corners: Points = points[np.concatenate([[True], turns, [True]])]
    return corners
