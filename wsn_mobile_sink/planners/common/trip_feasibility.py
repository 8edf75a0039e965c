"""Whether a trip from the depot and back keeps to --max-length and --round-time."""

import math

import numpy as np

from wsn_mobile_sink.model.arrays import Ints, Points, norm
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.radio import SLACK
from wsn_mobile_sink.motion.speed_profile import without_stops
from wsn_mobile_sink.motion.trajectory import Trajectory
from wsn_mobile_sink.planners.common.constraints import max_tour_length
from wsn_mobile_sink.schedule.scheduler import Draft, drivable
from wsn_mobile_sink.terrain.travel_model import TravelModel


class TripFeasibility:
    """Checks trips against the limits, with their detours and turns but without their uploads.

    `next_hop` says which sensors store, and so which a trip must stay within reach of.
    """

    def __init__(self, problem: Problem, next_hop: Ints) -> None:
        self._problem, self._travel, self._next_hop = problem, TravelModel.of(problem), next_hop
        robot = problem.robot
        self.time_as_metres = problem.limits.time * robot.speed
        """--round-time as the metres driven in that time at top speed; infinite if not set."""
        self.max_length = max_tour_length(problem)
        half_turn = robot.speed * (robot.speed / robot.acceleration + math.pi / robot.turn_rate)
        self.safe_radius = 0.4 * self.max_length - 1.5 * half_turn
        """A trip to one point this near the depot, in metres, is assumed to fit unchecked."""

    def fits(self, corners: Points) -> bool:
        """Whether a trip through `corners`, of shape (n, 2) and without the depot, fits."""
        problem = self._problem
        tour = drivable(problem, Draft(corners, self._next_hop))
        trajectory = Trajectory.of(without_stops(tour, problem.robot.speed), problem.robot)
        return problem.limits.fits(trajectory.length, trajectory.period)

    def contact_point(self, sensor: int, preferred: Points) -> Points:
        """A point of shape (2,) within the sensor's reach that a trip can get to and back from.

        It is `preferred` if a trip there fits; otherwise the contact point nearest to the depot if
        that fits; otherwise NaN.
        """
        field, link = self._problem.field, self._problem.safe_link
        apart = norm(link.centres[sensor] - field.depot)
        if 2 * (apart - link.farthest[sensor]) <= self.max_length + SLACK / 2:
            if 2 * norm(preferred - field.depot) <= self.max_length and self.fits(
                preferred[np.newaxis]
            ):
                return preferred
            if self.fits((nearest := self._travel.nearest_contact(sensor))[np.newaxis]):
                return nearest
        return np.full(2, np.nan)
