"""Whether a trip from the depot and back keeps to --max-length and --round-time.

A trip is judged as the scheduler will make it drivable, never by its straight legs.
"""

import math
from collections.abc import Iterable, Iterator
from weakref import WeakKeyDictionary

import numpy as np

from wsn_mobile_sink.geometry.segments import unit_vectors
from wsn_mobile_sink.model.arrays import Bools, Ints, Points, norm
from wsn_mobile_sink.model.plan import SINK
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.radio import SLACK
from wsn_mobile_sink.motion.trajectory import Trajectory
from wsn_mobile_sink.planners.close_enough.demand import Demand
from wsn_mobile_sink.planners.close_enough.tours import quickest_tour, shortest_tour
from wsn_mobile_sink.planners.common.constraints import max_tour_length, reachable_within_limits
from wsn_mobile_sink.schedule.dwell_points import SHORTEST_STOP
from wsn_mobile_sink.schedule.scheduler import Draft, drivable
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.search_budget import SearchBudget

RIM_SAMPLES = 24  # points tried on a contact disk's rim, if a trip to the nearest does not fit

# By problem and sensor, the trip that was found for it alone. Several planners may ask for it.
_FOUND_TRIPS: "WeakKeyDictionary[Problem, dict[int, Points | None]]" = WeakKeyDictionary()


class TripFeasibility:
    """Checks trips against the limits, with their detours and turns.

    A trip is given by its corners, of shape (n, 2) and without the depot.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self._travel = problem, TravelModel.of(problem)
        self._all_storing = np.full(len(problem.field), SINK)
        robot = problem.robot
        self.max_length = max_tour_length(problem)
        half_turn = robot.speed * (robot.speed / robot.acceleration + math.pi / robot.turn_rate)
        self.safe_radius = 0.4 * self.max_length - 1.5 * half_turn
        """A trip to one point this near the depot, in metres, fits unless the way is winding."""

    def fits(self, corners: Points, sensors: Ints, standing: float = 0.0) -> bool:
        """Whether a trip fits that stays within reach of `sensors`, and stands for some seconds.

        A trip to one sensor cannot be split further, so it must also leave time to stop there.
        """
        problem, robot = self._problem, self._problem.robot
        tour = drivable(problem, Draft(corners, self._all_storing, visited=sensors))
        waypoints = self._travel.without_stops(tour, robot.speed)
        if len(sensors) == 1 and problem.field.rate.any() and not robot.ideal:
            waypoints.dwell[norm(tour - problem.link.centres[sensors]).argmin()] = SHORTEST_STOP
        trajectory = Trajectory.of(waypoints, robot)
        return problem.limits.fits(trajectory.length, trajectory.period + standing)

    def trip_to(self, sensor: int, preferred: Points | None = None) -> Points | None:
        """A trip to one reachable sensor that fits, or None if none is found.

        It goes to `preferred`, a point (2,) within the sensor's reach, if that fits.
        """
        if preferred is not None:
            trip = self._first_fitting(self._trips_within_length(preferred[np.newaxis]), sensor)
            if trip is not None:
                return trip
        found = _FOUND_TRIPS.setdefault(self._problem, {})
        if sensor not in found:
            found[sensor] = self._first_fitting(self._candidate_trips(sensor), sensor)
        return found[sensor]

    def servable(self) -> Bools:
        """By sensor: whether some trip to it fits."""
        problem = self._problem
        servable = reachable_within_limits(problem)
        if problem.limits.is_unlimited:
            return servable
        near = norm(problem.link.centres - problem.field.depot) <= self.safe_radius
        for sensor in np.flatnonzero(servable & ~(near & self._travel.is_euclidean)).tolist():
            servable[sensor] = self.trip_to(sensor) is not None
        return servable

    def _first_fitting(self, trips: Iterable[Points], sensor: int) -> Points | None:
        return next((each for each in trips if self.fits(each, np.array([sensor]))), None)

    def _candidate_trips(self, sensor: int) -> Iterator[Points]:
        """Trips to one sensor that might fit, the most preferred first."""
        problem, travel, link = self._problem, self._travel, self._problem.safe_link
        nearest = travel.nearest_contact(sensor)[np.newaxis]
        if not len(self._trips_within_length(nearest)):
            return
        for tier in range(len(link.throughput) - 1):  # a faster tier is worth the longer drive
            yield from self._trips_within_length(travel.nearest_contact(sensor, tier)[np.newaxis])
        yield nearest
        # The shortest drive ignores turns and the other sensors' keep-outs, so another may fit.
        alone = Demand(problem, np.array([sensor]))
        yield quickest_tour(alone, SearchBudget(problem.settings.seed))[1:-1]
        if problem.field.tracks is not None:  # there the quickest route may not be the shortest
            yield shortest_tour(alone, SearchBudget(problem.settings.seed))[1:-1]
            return
        centre, reach = link.centres[sensor], link.farthest[sensor]
        spokes = unit_vectors(np.linspace(0, math.tau, RIM_SAMPLES, endpoint=False))
        rim = travel.nearest_free(centre + reach * spokes)
        yield from self._trips_within_length(rim[norm(rim - centre) <= reach + SLACK / 2])

    def _trips_within_length(self, points: Points) -> Points:
        """A trip to each point that is near enough, the nearest first, in the shape (n, 1, 2)."""
        lengths = self._travel.round_trip_distances(points)
        order = np.argsort(lengths, kind="stable")
        trips: Points = points[order[lengths[order] <= self.max_length + SLACK / 2], np.newaxis]
        return trips
