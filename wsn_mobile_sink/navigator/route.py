"""Where a drive off the tour should end, and the way there."""

from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.geometry.polyline import arc_lengths_of, interpolate
from wsn_mobile_sink.geometry.segments import bearing, dot, unit
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.plan import Waypoints
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.motion.trajectory import Trajectory

ROLL_ON = 10.0  # m of its tour that a robot may skip, if it finds itself farther on
SAME_WAY = 0.5  # the cosine of the most that the tour may turn in those metres
SAME_POINT = 1e-6  # m


class Target(NamedTuple):
    """A place to drive to. The rest matters on tracks, where the robot cannot turn everywhere."""

    place: Points
    heading: float | None = None  # rad, in which the robot will drive on; None for any
    onward: Points | None = None  # a polyline from the place, any point of which will do as well

    @classmethod
    def on(cls, waypoints: Waypoints, arc_length: float) -> "Target":
        """The place so many metres along a tour, for a robot that is to drive on from there.

        `onward` ends before the tour dwells, or takes a corner that could lead back past the place.
        """
        points, arc_lengths = waypoints.points, arc_lengths_of(waypoints.points)
        place = interpolate(points, arc_lengths, np.array(arc_length))
        ahead = np.flatnonzero(arc_lengths > arc_length + SAME_POINT)
        if not len(ahead):
            return cls(place)
        direction = unit(points[ahead[0]] - place)
        turned = dot(unit(np.diff(points[ahead[0] - 1 :], axis=0)), direction) < SAME_WAY
        stops = np.append(arc_lengths[ahead[0] - 1 : -1][turned], arc_lengths[waypoints.dwell > 0])
        end = stops[stops >= arc_length - SAME_POINT].min(initial=arc_length + ROLL_ON)
        if end <= arc_length + SAME_POINT:
            return cls(place, float(bearing(direction)))
        passed = np.unique(np.append(arc_length, arc_lengths[ahead].clip(max=end)))
        return cls(place, float(bearing(direction)), interpolate(points, arc_lengths, passed))


class Stage(NamedTuple):
    """A part of a route that is driven in one gear. Its speeds are limits."""

    waypoints: Waypoints
    reverse: bool = False


class Route(NamedTuple):
    """The stages of a drive, of which there are none if the robot is there already."""

    stages: tuple[Stage, ...]
    heading: float  # rad, the way that the robot faces at the end
    beyond: float = 0.0  # m along the target's `onward` at which it ends

    @property
    def metres(self) -> float:
        return sum(float(stage.waypoints.legs.sum()) for stage in self.stages)

    def seconds(self, robot: Robot) -> float:
        """How long a robot takes, from rest to rest."""
        return sum(Trajectory.of(stage.waypoints, robot).period for stage in self.stages)
