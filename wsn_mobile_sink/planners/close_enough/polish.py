"""Annealing a whole tour for the least time, one stretch after another."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from wsn_mobile_sink.geometry.segments import closest_approach
from wsn_mobile_sink.model.arrays import Points, norm
from wsn_mobile_sink.planners.close_enough.demand import Demand
from wsn_mobile_sink.planners.close_enough.stopwatch import Stopwatch
from wsn_mobile_sink.planners.close_enough.stretch import Stretch, surroundings
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp import tour_length

WHOLE = 32  # points up to which a tour is one stretch
STRETCH = 12  # legs
PASSES = 24  # over the tour, without a time limit
WORK = 20_000  # of the kernel's units, for each sensor in a pass over 200 of them
HOT, COLD = 0.04, 2e-4  # temperatures, as shares of the mean leg's time
ROUNDING = 2e-6  # m


class Polisher:
    """The best form of a tour from base to base that hears every sensor. No leg crosses a wall."""

    def __init__(self, demand: Demand, tour: Points) -> None:
        terrain = TravelModel.of(demand.problem)
        self._demand, self._walls = demand, terrain.walls
        tour = terrain.drivable(tour, demand.sensors)
        self._rng = np.random.default_rng(demand.problem.settings.seed)
        self._robot = demand.robot(tour_length(tour))
        gaps = norm(closest_approach(tour, demand.centres)[1] - demand.centres)
        self._reach = demand.reach + ROUNDING
        self._reach[:, -1] = np.maximum(self._reach[:, -1], gaps + ROUNDING)
        self.tour = tour
        self.driving = tour_length(tour) / self._robot.speed
        """The seconds that the first tour's length takes at top speed."""
        self.seconds = self.driving
        """An estimate of the best tour's whole time."""
        self._settle()

    def improve(self, budget: SearchBudget) -> None:
        size = len(self._demand.sensors)
        work = WORK * size * min(1.0, (200 / size) ** 0.3)
        tour, seconds, behind = self.tour, self.seconds, 0.0
        # A long tour has more to lose from heat than it has the time to win back.
        hot, leg_time = HOT * min(1.0, WHOLE / len(tour)), seconds / len(tour)
        for used in budget.steps(PASSES, "Quickening the round", most=size**2):
            temperature = leg_time * hot * min(COLD / hot, 0.1) ** used
            parts, total = [], 0.0
            for stretch in self._stretches(tour, seconds):
                behind -= stretch.seconds
                if not budget.spent:
                    stretch.anneal(int(work * (len(stretch) - 1) / (len(tour) - 1)), temperature)
                behind, total = behind + stretch.seconds, total + stretch.seconds
                parts.append(stretch.points()[:-1])
            tour, seconds = np.vstack([*parts, tour[-1]]), total
            if behind < 0:
                self.tour, self.seconds, behind = tour, seconds, 0.0

    def _settle(self) -> None:
        """Waits lengthen the round, which brings more data, and so more waits."""
        for _ in range(30):
            before = self.seconds
            self.seconds = sum(each.seconds for each in self._stretches(self.tour, before))
            if self._demand.problem.limits.fixed_period or self.seconds <= 1.01 * before:
                return

    def _stretches(self, tour: Points, seconds: float) -> Iterator[Stretch]:
        """The tour cut at random, each part with the sensors that it passes nearest to."""
        demand, last = self._demand, len(tour) - 1
        leg, _ = closest_approach(tour, demand.centres)
        reach, loads = self._reach, demand.loads(seconds)
        by_leg = np.argsort(leg, kind="stable")
        first_on_leg = np.searchsorted(leg[by_leg], np.arange(len(tour)))
        cuts = range(self._rng.integers(1, STRETCH + 1), last, STRETCH) if last >= WHOLE else ()
        for start, end in pairwise([0, *cuts, last]):
            own, path = by_leg[first_on_leg[start] : first_on_leg[end]], tour[start : end + 1]
            throughput = demand.problem.link.throughput
            watch = Stopwatch(demand.centres[own], reach[own], throughput, loads[own], self._robot)
            # Holding the leg at a cut keeps the turn there as it is.
            held = 2 if start else 1, 2 if end < last else 1
            yield Stretch(watch, path, held, self._near(path), int(self._rng.integers(2**63)))

    def _near(self, path: Points) -> Points:
        if not len(self._walls):
            return self._walls
        low, high = surroundings(path)
        starts, ends = self._walls[:, 0], self._walls[:, 1]
        inside = (np.maximum(starts, ends) >= low) & (np.minimum(starts, ends) <= high)
        near: Points = self._walls[inside.all(axis=1)]
        return near
