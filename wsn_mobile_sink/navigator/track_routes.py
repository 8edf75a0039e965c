"""Routes on tracks for a robot as it really stands: beside a track, or on one that is closed.

The travel model knows only forward drives on open tracks. A route here is one of those, after at
most one stage along the robot's own run of track, which takes it to where it can drive forwards.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.control.messages import Closure
from wsn_mobile_sink.geometry.polyline import arc_lengths_of, interpolate
from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.geometry.segments import bearing, dot, project_onto_legs, unit, unit_vectors
from wsn_mobile_sink.model.arrays import Floats, Points, norm
from wsn_mobile_sink.model.plan import Waypoints
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.tracks import Tracks
from wsn_mobile_sink.navigator.guard.geofence import Geofence
from wsn_mobile_sink.navigator.route import Route, Stage, Target
from wsn_mobile_sink.terrain.blockages import Runs
from wsn_mobile_sink.terrain.tracks.network import MERGING, POSE_MARGIN, TrackNetwork

SHORT_REVERSE = 10.0  # m that the robot backs up to save time; farther only if it has to
OVERSHOOT = 0.5  # m past its target at which the robot counts as there
ON_PATH = 0.1  # m within which a place is on a polyline
AT_BLOCKAGE = 1.5  # m from a blockage within which the robot is on the side that it met it from
STEERABLE = 0.75  # m beside its path from which a driver finds its own way onto it
STRAIGHT_ON = math.cos(0.3)  # the cosine of a bend that a merging robot may cut


class _Foot(NamedTuple):
    """The point of a polyline that is nearest to a place."""

    along: float  # m from the polyline's start
    aside: float  # m from the place
    direction: Points  # of the polyline there


class TrackRoutes:
    """Routes in a problem in which the tracks are closed at `closures`.

    `reverse_speed` is in m/s, and 0 for a robot that cannot reverse.
    """

    def __init__(
        self,
        problem: Problem,
        tracks: Tracks,
        network: TrackNetwork,
        closures: Sequence[Closure],
        reverse_speed: float,
    ) -> None:
        self._tracks, self._network, self._runs = tracks, network, Runs(problem, tracks)
        self._robot, self._geofence = problem.robot, Geofence(problem.field)
        self._reverse_speed = min(reverse_speed, problem.robot.speed)
        self._blockages = [
            (self._runs.nearest(np.array(each[:2]))[1], unit_vectors(np.array(each.heading)))
            for each in closures
        ]

    def route(self, pose: Pose, target: Target) -> Route | None:
        """The quickest route from a pose; None if there is none."""
        place = np.array(pose[:2])
        segment, foot = self._runs.nearest(place)
        target, beyond = _moved_on(target, pose, math.dist(place, foot))
        if _has_just_passed(foot, pose.heading, target):
            return Route((), pose.heading, beyond)
        routes = list(self._candidates(pose, segment, foot, target))
        if not routes:
            return None
        best = min(routes, key=lambda each: each.seconds(self._robot))
        first, *rest = best.stages
        return Route((_merged(first, place), *rest), best.heading, beyond)

    def way_out(self, pose: Pose, depot: Points) -> Pose | None:
        """The first pose from which the robot can drive forwards on open tracks to the depot."""
        segment, foot = self._runs.nearest(np.array(pose[:2]))
        if route := self._forwards(pose, segment, foot, Target(depot)):
            return _pose(route.stages[0].waypoints.points[0], pose.heading)
        stages = self._ways_out(pose, segment, foot)
        return next((_end_of(each) for each in stages if self._drive_on(each, Target(depot))), None)

    def abreast(self, start: Points, place: Points) -> Points:
        """The nearest point to a place on the run of track that `start` is on."""
        run = self._tracks.lines[self._runs.alike(self._runs.nearest(start)[0])]
        feet = project_onto_legs(place, run[:, 0], run[:, 1])
        nearest: Points = feet[norm(feet - place).argmin()]
        return nearest

    def _candidates(
        self, pose: Pose, segment: int, foot: Points, target: Target
    ) -> Iterator[Route]:
        """`foot` is the nearest point of track to the pose, and lies on `segment`."""
        if forwards := self._forwards(pose, segment, foot, target):
            yield forwards
            if self._runs.u_turns[segment] or self._tracks.oneway[segment]:
                return
        farthest = SHORT_REVERSE if forwards else math.inf
        for stage in self._ways_out(pose, segment, foot):
            shorter = _as_far_as(stage, target)
            if (shorter or stage).waypoints.legs.sum() > farthest:
                continue
            if shorter is not None:
                yield Route((shorter,), _end_of(shorter).heading)
            elif onward := self._drive_on(stage, target):
                yield Route((stage, *onward.stages), onward.heading)

    def _forwards(self, pose: Pose, segment: int, foot: Points, target: Target) -> Route | None:
        """From an open track, or from the very end of a closed one."""
        route = self._drive(pose, foot, target)
        if route is not None and self._tracks.closed[segment]:
            way_on = np.array([foot, route.stages[0].waypoints.points[0]])
            return None if self._is_barred(way_on) else route
        return route

    def _drive_on(self, stage: Stage, target: Target) -> Route | None:
        return self._drive(_end_of(stage), stage.waypoints.points[-1], target)

    def _drive(self, pose: Pose, foot: Points, target: Target) -> Route | None:
        """The travel model starts on the nearest open track, which may be far from `foot`."""
        found = self._network.route(np.array(pose[:2]), target.place, pose.heading, target.heading)
        if found is None or math.dist(found.points[0], foot) > 2 * POSE_MARGIN:
            return None
        stage = Stage(found)
        return Route((stage,), _end_of(stage).heading if found.legs.any() else pose.heading)

    def _ways_out(self, pose: Pose, segment: int, foot: Points) -> Iterator[Stage]:
        """The drives along the robot's run: ahead, if that is closed, and back."""
        ahead = unit_vectors(np.array(pose.heading))
        if self._tracks.closed[segment] and (stage := self._along(segment, foot, ahead, False)):
            yield stage
        reverse = self._reverse_speed > 0
        can_go_back = reverse or self._runs.u_turns[segment]
        if can_go_back and (stage := self._along(segment, foot, -ahead, reverse)):
            yield stage

    def _along(self, segment: int, foot: Points, direction: Points, reverse: bool) -> Stage | None:
        """To the run's end, or to an open track to drive on; None if something is in the way."""
        tracks = self._tracks
        stays_on = tracks.closed | (reverse & ~self._runs.u_turns)
        first, *rest = self._runs.steps_along(segment, direction)
        segments, nodes = np.array([first, *takewhile(lambda step: stays_on[step.segment], rest)]).T
        points = np.vstack([foot, tracks.nodes[nodes]])
        moves = np.append(norm(np.diff(points, axis=0)) > 1e-6, True)
        top = self._reverse_speed if reverse else self._robot.speed
        points, speeds = points[moves], np.append(tracks.speed[segments], top).clip(max=top)[moves]
        if len(points) < 2 or self._is_barred(points):
            return None
        return _stage(points, speeds, reverse)

    def _is_barred(self, points: Points) -> bool:
        """Whether a polyline from the robot leads past a blockage, or through an obstacle."""
        for place, met_going in self._blockages:
            foot = _foot_on(points, place)
            if foot.along <= AT_BLOCKAGE and foot.aside <= AT_BLOCKAGE:
                if dot(foot.direction, met_going) > 0:
                    return True
            elif foot.aside <= ON_PATH:
                return True
        return not self._geofence.room(points)


def _pose(place: Points, heading: float) -> Pose:
    x, y = place.tolist()
    return Pose(x, y, heading)


def _stage(points: Points, speeds: Floats, reverse: bool) -> Stage:
    return Stage(Waypoints(points, np.zeros(len(points)), speeds), reverse)


def _foot_on(polyline: Points, place: Points) -> _Foot:
    feet = project_onto_legs(place, polyline[:-1], polyline[1:])
    leg = int(norm(feet - place).argmin())
    along = float(arc_lengths_of(polyline)[leg]) + math.dist(polyline[leg], feet[leg])
    return _Foot(along, math.dist(place, feet[leg]), unit(polyline[leg + 1] - polyline[leg]))


def _moved_on(target: Target, pose: Pose, off_track: float) -> tuple[Target, float]:
    """A robot that has rolled past its target need not come back to it. Also say how far on."""
    if (onward := target.onward) is None:
        return target, 0.0
    foot, arc_lengths = _foot_on(onward, np.array(pose[:2])), arc_lengths_of(onward)
    is_facing = dot(foot.direction, unit_vectors(np.array(pose.heading))) > 0
    if foot.aside > off_track + ON_PATH or not is_facing:
        return target, 0.0
    beyond = min(foot.along + MERGING * off_track, float(arc_lengths[-1]))
    place = interpolate(onward, arc_lengths, np.array(beyond))
    return Target(place, float(bearing(_foot_on(onward, place).direction))), beyond


def _has_just_passed(foot: Points, heading: float, target: Target) -> bool:
    ahead, aside = _pose(foot, heading).to_local(_pose(target.place, 0.0))
    is_facing = target.heading is None or math.cos(target.heading - heading) > 0
    return is_facing and -OVERSHOOT <= ahead <= 0 and abs(aside) <= 2 * ON_PATH


def _as_far_as(stage: Stage, target: Target) -> Stage | None:
    """The part of a stage up to a target that lies on it, if the robot then faces the right way."""
    waypoints = stage.waypoints
    foot = _foot_on(waypoints.points, target.place)
    facing = float(bearing(-foot.direction if stage.reverse else foot.direction))
    is_facing = target.heading is None or math.cos(target.heading - facing) > 0
    if foot.aside > ON_PATH or not foot.along or not is_facing:
        return None
    passed = int(np.searchsorted(arc_lengths_of(waypoints.points), foot.along - 1e-9))
    points = np.vstack([waypoints.points[:passed], target.place])
    return _stage(points, waypoints.speed[: len(points)], stage.reverse)


def _end_of(stage: Stage) -> Pose:
    before, end = stage.waypoints.points[-2:]
    return _pose(end, float(bearing(before - end if stage.reverse else end - before)))


def _merged(stage: Stage, place: Points) -> Stage:
    """From beside the track, join it at a slant. A step sideways would be a turn in a lane."""
    points, speeds = stage.waypoints.points, stage.waypoints.speed
    aside, arc_lengths = math.dist(place, points[0]), arc_lengths_of(points)
    directions = unit(np.diff(points, axis=0))
    bends = np.append(dot(directions[1:], directions[0]) < STRAIGHT_ON, True)
    joined = min(MERGING * aside, float(arc_lengths[bends.argmax() + 1]))
    if aside <= ON_PATH or (aside <= STEERABLE and joined < 2 * aside):
        return stage
    later = int(np.searchsorted(arc_lengths, joined + 1e-6))
    points = np.vstack([place, interpolate(points, arc_lengths, np.array(joined)), points[later:]])
    speeds = np.append(speeds[: max(later, 1)].min(), speeds[max(later, 1) - 1 :])
    return _stage(points, speeds, stage.reverse)
