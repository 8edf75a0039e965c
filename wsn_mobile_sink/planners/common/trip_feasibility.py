"""How far from the base --max-length and --round-time let the robot go."""

import math

import numpy as np

from wsn_mobile_sink.model.arrays import Ints, Points, norm
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.radio import SLACK
from wsn_mobile_sink.motion.speed_profile import without_stops
from wsn_mobile_sink.motion.trajectory import Trajectory
from wsn_mobile_sink.planners.common.constraints import most_metres
from wsn_mobile_sink.schedule.scheduler import Draft, drivable
from wsn_mobile_sink.terrain.travel_model import TravelModel


class TripFeasibility:
    """Judges drives from the base and back, under one set of routes."""

    def __init__(self, problem: Problem, next_hop: Ints) -> None:
        self._problem, self._terrain, self._next_hop = problem, TravelModel.of(problem), next_hop
        robot = problem.robot
        self.driven = problem.limits.time * robot.speed
        """The metres that a round has the time for, at top speed all the way."""
        self.longest = most_metres(problem)
        half_turn = robot.speed * (robot.speed / robot.acceleration + math.pi / robot.turn_rate)
        self.surely = 0.4 * self.longest - 1.5 * half_turn
        """The metres from the base within which a sortie to one place fits, detours and all."""

    def fits(self, corners: Points) -> bool:
        problem = self._problem
        tour = drivable(problem, Draft(corners, self._next_hop))
        trajectory = Trajectory.of(without_stops(tour, problem.robot.speed), problem.robot)
        return problem.limits.fits(trajectory.length, trajectory.period)

    def spot_for(self, sensor: int, spot: Points) -> Points:
        """That place to hear the sensor from, if a sortie gets there; else another, or NaN."""
        field, link = self._problem.field, self._problem.safe_link
        apart = norm(link.centres[sensor] - field.depot)
        if 2 * (apart - link.farthest[sensor]) <= self.longest + SLACK / 2:
            if 2 * norm(spot - field.depot) <= self.longest and self.fits(spot[np.newaxis]):
                return spot
            if self.fits((nearest := self._terrain.nearest_contact(sensor))[np.newaxis]):
                return nearest
        return np.full(2, np.nan)
