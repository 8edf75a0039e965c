"""Simulated annealing of a whole tour for the least time, by decomposition into subpaths.

Each sweep cuts the tour at new places and anneals each subpath with the sensors nearest to it, so
the cost of a move does not grow with the field. The temperature falls geometrically between sweeps.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from wsn_mobile_sink.geometry.segment_tree import SegmentTree
from wsn_mobile_sink.geometry.segments import closest_approach
from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.planners.close_enough.demand import Demand
from wsn_mobile_sink.planners.close_enough.subpath_annealing import SubpathAnnealer
from wsn_mobile_sink.planners.close_enough.time_estimator import TimeEstimator
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp import tour_length

MAX_UNSPLIT = 32  # points; a tour up to this size is annealed as one subpath
SUBPATH_LEGS = 12
SWEEPS = 24  # over the tour, without a time limit
WORK = 20_000  # kernel work units per sensor and sweep; fewer above 200 sensors
HOT, COLD = 0.04, 2e-4  # first and last temperature, as fractions of the mean leg's time
TOLERANCE = 2e-6  # m added to each reach, so that a tour that only touches a disk counts as inside


class TourAnnealer:
    """Improves a depot-to-depot tour, and keeps the best found so far in `tour`, shape (m, 2).

    The tour always stays within reach of every sensor of the demand, and crosses no wall. A sensor
    that the initial tour misses has its reach extended to that tour.
    """

    def __init__(self, demand: Demand, tour: Points) -> None:
        travel = TravelModel.of(demand.problem)
        self._demand = demand
        self._walls = SegmentTree(travel.walls) if len(travel.walls) else None
        tour = travel.drivable(tour, demand.sensors)
        self._rng = np.random.default_rng(demand.problem.settings.seed)
        self._robot = demand.robot(tour_length(tour))
        distances = norm(closest_approach(tour, demand.centres)[1] - demand.centres)
        self._reach = demand.reach + TOLERANCE
        self._reach[:, -1] = np.maximum(self._reach[:, -1], distances + TOLERANCE)
        self.tour = tour
        self.driving_seconds = tour_length(tour) / self._robot.speed
        """The initial tour's length divided by the top speed."""
        self.seconds = self.driving_seconds
        """The estimated time of `tour`, including corners and dwells."""
        self._converge_time()

    def improve(self, budget: SearchBudget) -> None:
        """Anneal from the best tour until the budget is spent, updating `tour` and `seconds`."""
        size = len(self._demand.sensors)
        work = WORK * size * min(1.0, (200 / size) ** 0.3)
        tour, seconds, above_best = self.tour, self.seconds, 0.0
        # A long tour starts cooler, as the budget is too small to repair a hot start.
        hot, leg_time = HOT * min(1.0, MAX_UNSPLIT / len(tour)), seconds / len(tour)
        for used in budget.steps(SWEEPS, "Shortening the round's time", most=size**2):
            temperature = leg_time * hot * min(COLD / hot, 0.1) ** used
            parts, total = [], 0.0
            for subpath in self._subpaths(tour, seconds):
                above_best -= subpath.seconds
                if not budget.spent:
                    subpath.anneal(int(work * (len(subpath) - 1) / (len(tour) - 1)), temperature)
                above_best, total = above_best + subpath.seconds, total + subpath.seconds
                parts.append(subpath.points()[:-1])
            tour, seconds = np.vstack([*parts, tour[-1]]), total
            if above_best < 0:
                self.tour, self.seconds, above_best = tour, seconds, 0.0

    def _converge_time(self) -> None:
        """Iterate `seconds` to a fixed point: dwells lengthen the round, which adds more data."""
        for _ in range(30):
            before = self.seconds
            self.seconds = sum(each.seconds for each in self._subpaths(self.tour, before))
            if self._demand.problem.limits.fixed_period or self.seconds <= 1.01 * before:
                return

    def _subpaths(self, tour: Points, seconds: float) -> Iterator[SubpathAnnealer]:
        """Cut the tour at a random offset, and give each sensor to the subpath nearest to it."""
        demand, last = self._demand, len(tour) - 1
        leg, _ = closest_approach(tour, demand.centres)
        reach, loads = self._reach, demand.loads(seconds)
        by_leg = np.argsort(leg, kind="stable")
        first_on_leg = np.searchsorted(leg[by_leg], np.arange(len(tour)))
        cuts = (
            range(self._rng.integers(1, SUBPATH_LEGS + 1), last, SUBPATH_LEGS)
            if last >= MAX_UNSPLIT
            else ()
        )
        for start, end in pairwise([0, *cuts, last]):
            own, path = by_leg[first_on_leg[start] : first_on_leg[end]], tour[start : end + 1]
            # Fixing the leg next to a cut keeps the turn at the cut unchanged.
            fixed = 2 if start else 1, 2 if end < last else 1
            subpath = self._annealer(path, fixed, own, reach[own], loads[own])
            if math.isinf(subpath.seconds):
                # A sensor at the very end of its reach from a cut may, by rounding, be heard only
                # on the cut's other side. Any move would then pass for a gain, so none is made.
                fixed = len(path), len(path)
                subpath = self._annealer(path, fixed, own, reach[own] + TOLERANCE, loads[own])
            yield subpath

    def _annealer(
        self, path: Points, fixed: tuple[int, int], own: Ints, reach: Floats, loads: Floats
    ) -> SubpathAnnealer:
        """The annealer of a subpath that serves the demand's sensors `own`."""
        centres, throughput = self._demand.centres[own], self._demand.problem.link.throughput
        estimator = TimeEstimator(centres, reach, throughput, loads, self._robot)
        return SubpathAnnealer(estimator, path, fixed, self._walls, int(self._rng.integers(2**63)))
