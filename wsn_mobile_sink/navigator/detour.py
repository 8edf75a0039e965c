"""Where the robot tries a sensor that it cannot hear from its tour, and the drives in between."""

import math
from functools import cache

import numpy as np

from wsn_mobile_sink.geometry.segments import bearing, unit_vectors
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.motion.speed_profile import without_stops
from wsn_mobile_sink.motion.trajectory import Trajectory
from wsn_mobile_sink.terrain.travel_model import TravelModel

STEERING_MARGIN = 0.05  # m that the robot adds to its clearance from the sensor
FAR_SIDE = 1.5  # m from the sensor; far enough to get out from behind its post or its trunk
SAME_PLACE = 0.5  # m within which another try would hear no better


class Detour:
    """A way from a place on the tour to a sensor, round it, and back to the tour at `rejoin`.

    `places` has the shape (n, 2): `start`, then the nearest that the clearance and the obstacles
    let the robot get to the sensor, then its far side. All are in the field's metres.
    """

    def __init__(self, problem: Problem, sensor: int, start: Points, rejoin: Points) -> None:
        self._travel, self._robot, self.rejoin = TravelModel.of(problem), problem.robot, rejoin
        self.places = _listening_places(problem, sensor, start)
        self._seconds = cache(self._drive_time)

    def seconds_to_next(self, place: int) -> float:
        """The seconds to drive from one of the places to the next."""
        return self._seconds(place, place + 1)

    def seconds_back(self, place: int) -> float:
        """The seconds to drive from one of the places back to the tour."""
        return self._seconds(place, None) if place else 0.0

    def _drive_time(self, start: int, end: int | None) -> float:
        goal = self.rejoin if end is None else self.places[end]
        path, robot = self._travel.path(self.places[start], goal), self._robot
        turning = math.pi / 2 / robot.turn_rate  # on average, before it sets out
        return Trajectory.of(without_stops(path, robot.speed), robot).period + turning


def _listening_places(problem: Problem, sensor: int, start: Points) -> Points:
    position = problem.field.positions[sensor]
    outward = unit_vectors(bearing(start - position))
    nearest = problem.robot.clearance + STEERING_MARGIN
    beyond = max(nearest, min(FAR_SIDE, problem.safe_link.farthest[sensor]))
    places = [start]
    for place in TravelModel.of(problem).nearest_free(
        position + np.outer([nearest, -beyond], outward)
    ):
        if min(math.dist(place, earlier) for earlier in places) > SAME_PLACE:
            places.append(place)
    return np.array(places)
