"""Column generation for the tours of a cycle, while data may still split among routes.

A column is a tour with one routing tree. Each tour keeps a running mean of its columns' drains,
and the prices are the slopes of a soft maximum of the mix. Unlike a linear program's duals these
change smoothly, so that the tours settle.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.model.plan import UNSERVED
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.lifetime.course import Course, Trial
from wsn_mobile_sink.planners.lifetime.network import Network
from wsn_mobile_sink.planners.lifetime.routing import Router
from wsn_mobile_sink.planners.lifetime.shaping import MOST_CORNERS, Shaper
from wsn_mobile_sink.schedule.scheduler import Draft
from wsn_mobile_sink.tours.search_budget import SearchBudget, between
from wsn_mobile_sink.tours.tsp import local_tour, tour_length

PASSES = 40  # over all the tours, without a time limit
TRIALS = 6  # changes tried on each tour in a pass
SHARPNESS = 3.0, 100.0  # of the soft maximum, at the start and at the end
BLEND = 0.2, 0.03  # the weight of a new column in its tour's mean
FORGETTING = 2.5  # blends by which the prices that shape the tours move in a pass
SHARE_STEP = 5.0  # over the sharpness
LEAP = 0.7  # the most that one column may add to the logarithm of a price
RENEWING = 0.75  # for so much of the search, tours with little use are replaced
IDLE = 0.4  # of an even share
CHECKPOINTS = (0.3, 0.7)  # when tours are driven, to see how long they may be drawn
MOST_PAIRS = 1_000_000  # of a sensor and a leg, in a tour that is worth reshaping
RELUCTANCE = 1e6  # a factor on the cost of uploads that leaves them as the last resort


@dataclass(eq=False)
class _Tour:
    corners: Points  # from the base
    upload_cost: Floats


class TourSearch:
    """Some tours of one length, with their shares of the time."""

    def __init__(
        self, problem: Problem, network: Network, metres: float, count: int, seeds: Sequence[Points]
    ) -> None:
        self._problem, self._network = problem, network
        self._longest = self._metres = metres
        self._rng = np.random.default_rng(problem.settings.seed)
        self._router = Router(network)
        self._shaper = Shaper(network, self._router, metres, problem.settings.seed)
        self._most_corners = min(MOST_CORNERS, max(MOST_PAIRS // len(network), 2))
        self._seeds = [
            each - problem.field.base for each in seeds if len(each) <= self._most_corners
        ]
        self._prices = np.full(len(network), 1 / len(network))
        self._tours = [self._new_tour(0) for _ in range(count)]
        self._drains = np.array([self._router.route(tour.upload_cost)[1] for tour in self._tours])
        self._shares = np.full(count, 1 / count)

    def run(self, budget: SearchBudget) -> None:
        checkpoints = list(CHECKPOINTS)
        most = 20 * len(self._network)
        for used in budget.steps(PASSES, "Shaping the rounds", most):
            if checkpoints and used >= checkpoints[0]:
                del checkpoints[0]
                self._allow_for_driving()
            costs = self._reshape()
            self._reroute(between(SHARPNESS, used), between(BLEND, used))
            self._reshare(costs > 2 * costs.min(), SHARE_STEP / between(SHARPNESS, used))
            if used < RENEWING:
                self._renew(costs)

    def courses(self) -> tuple[list[Course], Floats]:
        """The tours that can be driven within the limits and strand fewest, and their shares."""
        fitted = (self._fitted(tour.corners) for tour in self._tours)
        courses = {number: course for number, course in enumerate(fitted) if course}
        stranded = {number: (self.tree(courses[number]) == UNSERVED).sum() for number in courses}
        kept = [number for number in courses if stranded[number] == min(stranded.values())]
        return [courses[number] for number in kept], self._shares[kept]

    def tree(self, course: Course, reluctance: float = 1.0) -> Ints:
        """The cheapest routes on a course, were uploads so many times dearer."""
        return self._router.route(course.upload_cost * reluctance)[0]

    def _reshape(self) -> Floats:
        self._router.set_prices(self._prices)
        costs = np.empty(len(self._tours))
        for number, tour in enumerate(self._tours):
            tour.corners, costs[number] = self._shaper.improve(tour.corners, self._metres, TRIALS)
            tour.upload_cost = self._shaper.upload_costs(tour.corners)
        return costs

    def _reroute(self, sharpness: float, blend: float) -> None:
        """Blend a new column into each tour, at the prices that the last one left."""
        mixed, mean = self._shares @ self._drains, np.zeros_like(self._prices)
        for number in self._rng.permutation(len(self._tours)):
            prices = np.exp(sharpness * (mixed / max(mixed.max(), 1e-300) - 1)) + 1e-4
            prices /= prices.sum()
            self._router.set_prices(prices)
            column = self._router.route(self._tours[number].upload_cost)[1]
            step = column - self._drains[number]
            # A tree of cheapest routes crowds a few relays, whose prices must not leap.
            leap = sharpness * self._shares[number] * step.max() / max(mixed.max(), 1e-300)
            step *= min(blend, LEAP / max(leap, 1e-9))
            self._drains[number] += step
            mixed += self._shares[number] * step
            mean += prices / len(self._tours)
        self._prices += FORGETTING * blend * (mean - self._prices)

    def _reshare(self, hopeless: Bools, step: float) -> None:
        """Move time to the cheaper tours, but not to one that is cheap for stranding sensors."""
        costs = self._drains @ self._prices
        dearer = (costs / max(self._shares @ costs, 1e-300) - 1).clip(-1, 1)
        self._shares = self._shares * np.where(hopeless, 0.5, np.exp(-step * dearer)) + 1e-9
        self._shares /= self._shares.sum()

    def _renew(self, costs: Floats) -> None:
        """Replace the least used tour: by a new one if it is cheap, else by half the busiest."""
        idle, busy = int(self._shares.argmin()), int(self._shares.argmax())
        if self._shares[idle] > IDLE / len(self._shares) and costs[idle] < 2 * costs.min():
            return
        self._router.set_prices(self._prices)
        tour = self._new_tour(5 * TRIALS)
        if self._shaper.improve(tour.corners, self._metres, 0)[1] < np.median(costs):
            self._tours[idle] = tour
            return
        pair = [idle, busy]
        self._tours[idle] = _Tour(self._tours[busy].corners, self._tours[busy].upload_cost)
        self._drains[pair] = np.average(self._drains[pair], axis=0, weights=self._shares[pair])
        self._shares[pair] = self._shares[pair].mean()

    def _new_tour(self, trials: int) -> _Tour:
        """A seed while there are any; then a tour through sensors drawn by their prices."""
        corners = self._seeds.pop() if self._seeds else self._drawn()
        corners, _ = self._shaper.improve(corners, self._metres, trials)
        return _Tour(corners, self._shaper.upload_costs(corners))

    def _drawn(self) -> Points:
        queue = np.argsort(self._rng.exponential(size=len(self._prices)) / self._prices)
        count = 1
        while True:
            points = np.vstack([np.zeros(2), self._network.positions[queue[:count]]])
            points = points[local_tour(points)]
            length, count = tour_length(points), count + 1 + count // 2
            if length >= self._metres or count > min(len(queue), self._most_corners):
                corners: Points = points[1:] * min(self._metres / max(length, 1e-9), 1.0)
                return corners

    def _trial(self, corners: Points) -> Trial:
        next_hop, _ = self._router.route(self._shaper.upload_costs(corners))
        return Trial.of(self._problem, Draft(corners + self._problem.field.base, next_hop))

    def _allow_for_driving(self) -> None:
        """Leave room in the limits for what turns, detours and uploads add to the busiest tours."""
        self._router.set_prices(self._prices)
        room = [
            _length(corners) / max(self._trial(corners).excess(self._problem), 1e-9)
            for corners in (self._tours[each].corners for each in np.argsort(-self._shares)[:3])
            if norm(corners).any()
        ]
        self._metres = min(self._longest, float(np.median(room or [np.inf])))

    def _fitted(self, corners: Points) -> Course | None:
        self._router.set_prices(self._prices)
        for attempt in range(6):
            trial = self._trial(corners)
            if (excess := trial.excess(self._problem)) <= 1 + 1e-6:
                return Course.of(self._problem, trial)
            metres = _length(corners) / excess * (1 - 0.001 * 3**attempt)
            corners, _ = self._shaper.improve(corners, metres, 4 * TRIALS)
        return None


def _length(corners: Points) -> float:
    return tour_length(np.vstack([np.zeros(2), corners]))
