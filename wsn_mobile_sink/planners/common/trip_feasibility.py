"""How far from the base --max-length and --round-time let the robot go."""

import math

import numpy as np

from wsn_mobile_sink.geometry.segments import heading, unit
from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.radio import SLACK
from wsn_mobile_sink.motion.speed_profile import without_stops
from wsn_mobile_sink.motion.trajectory import Trajectory
from wsn_mobile_sink.planners.common.constraints import most_metres
from wsn_mobile_sink.schedule.scheduler import Draft, drivable
from wsn_mobile_sink.terrain.travel_model import TravelModel

ON_RIM = 24  # places tried round a sensor that obstacles may put out of a sortie's reach
BATCH = 128  # places in one matrix of driving distances


class TripFeasibility:
    """Judges drives from the base and back, under one set of routes."""

    def __init__(self, problem: Problem, next_hop: Ints) -> None:
        self._problem, self._terrain, self._next_hop = problem, TravelModel.of(problem), next_hop
        settings, robot = problem.settings, problem.robot
        self.driven = (settings.round_time or math.inf) * robot.speed
        """The metres that a round has the time for, at top speed all the way."""
        self.longest = most_metres(problem)
        half_turn = robot.speed * (robot.speed / robot.acceleration + math.pi / robot.turn_rate)
        self.surely = 0.4 * self.longest - 1.5 * half_turn
        """The metres from the base within which a sortie to one place fits, detours and all."""

    def fits(self, corners: Points) -> bool:
        problem = self._problem
        tour = drivable(problem, Draft(corners, self._next_hop))
        trajectory = Trajectory.of(without_stops(tour, problem.robot.speed), problem.robot)
        in_time = trajectory.period <= (problem.settings.round_time or math.inf)
        return in_time and trajectory.length <= self.longest + SLACK / 2

    def spot_for(self, sensor: int, spot: Points) -> Points:
        """That place to hear the sensor from, if a sortie gets there; else another, or NaN."""
        field, link = self._problem.field, self._problem.safe_link
        apart = norm(link.centres[sensor] - field.base)
        if 2 * (apart - link.farthest[sensor]) <= self.longest + SLACK / 2:
            if 2 * norm(spot - field.base) <= self.longest and self.fits(spot[np.newaxis]):
                return spot
            if self.fits((nearest := self._nearest_spot(sensor))[np.newaxis]):
                return nearest
        return np.full(2, np.nan)

    def from_base(self, places: Points) -> Floats:
        base = self._problem.field.base
        if self._terrain.open or not len(places):
            return norm(places - base)
        batches = np.array_split(places, len(places) // BATCH + 1)
        return np.concatenate(
            [self._terrain.distances(np.vstack([base, each]))[0, 1:] for each in batches]
        )

    def _nearest_spot(self, sensor: int) -> Points:
        """The place in the sensor's reach with the shortest drive from the base."""
        field, reach = self._problem.field, self._problem.safe_link.farthest[sensor]
        centre = self._problem.safe_link.centres[sensor]
        spot: Points = centre + unit(field.base - centre) * min(reach, norm(field.base - centre))
        if self._terrain.open:
            return spot
        approach = self._terrain.approaches[sensor]
        way = self._terrain.path(field.base, approach)
        outside = way[max(int((norm(way - centre) <= reach + SLACK).argmax()) - 1, 0)]
        spokes = heading(np.linspace(0, math.tau, ON_RIM, endpoint=False))
        spots = np.vstack([spot, centre + reach * np.vstack([unit(outside - centre), spokes])])
        spots = np.vstack([approach, spots[self._terrain.is_clear(spots, spots)]])
        nearest: Points = spots[self.from_base(spots).argmin()]
        return nearest
