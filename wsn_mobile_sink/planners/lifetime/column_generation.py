"""Column generation for the tours of a cycle.

A column is the vector of drains that one tour gives with one routing tree. This stage solves a
relaxation in which a sensor may split its data among routes: each tour keeps a running mean of its
columns. `candidate_cycle` later chooses one tree per tour.

Each battery has a price. Pricing finds the tour (`shaping`) and the tree (`routing`) with the
lowest price-weighted drain. The prices are the gradient of a soft maximum (log-sum-exp) of the
cycle's drains, so blending in a column is a Frank-Wolfe step (Frank and Wolfe, "An Algorithm for
Quadratic Programming"). A linear program's dual prices would jump between iterations; these change
smoothly, which lets the tours converge.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.model.plan import UNSERVED
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.lifetime.energy_network import EnergyNetwork
from wsn_mobile_sink.planners.lifetime.routing import Router
from wsn_mobile_sink.planners.lifetime.shaping import MAX_CORNERS, TourShaper
from wsn_mobile_sink.planners.lifetime.timed_tour import RoundEstimate, TimedTour
from wsn_mobile_sink.planners.time_limit import is_out_of_time
from wsn_mobile_sink.schedule.scheduler import Draft
from wsn_mobile_sink.tours.search_budget import SearchBudget, geometric_interpolation
from wsn_mobile_sink.tours.tsp import local_tour, tour_length

PASSES = 40  # over all the tours, if there is no time limit
# Moves per tour and pass, at the start and the end. All tours follow the same prices, so with many
# moves they swing together, and the last pass would leave a poor set.
PASS_TRIALS = 16, 2
NEW_TOUR_TRIALS, FITTING_TRIALS = 30, 24
SHARPNESS = 3.0, 100.0  # of the soft maximum, at the start and the end of the search
BLEND = 0.2, 0.06  # the weight of a new column in its tour's mean, at the start and the end
PRICE_SMOOTHING = 2.5  # times BLEND: the weight of a pass's prices in their running mean
SHARE_STEP = 15.0  # divided by the sharpness: the step size for the time shares
MAX_LOG_PRICE_STEP = 0.7  # the most that one column may add to the logarithm of a price
REPLACE_UNTIL = 0.75  # the progress after which idle tours are no longer replaced
IDLE_SHARE = 0.4  # a tour is idle if it has less than this fraction of an equal time share
CHECKPOINTS = (0.3, 0.7)  # the progress at which tours are timed, to update the length limit
MAX_SENSOR_LEG_PAIRS = 1_000_000  # sensors * legs; a larger tour is too slow to reshape
UPLOAD_PENALTY = 1e6  # a factor on upload costs that makes routes prefer the base station


@dataclass(eq=False)
class _Tour:
    corners: Points  # m, relative to the base station
    upload_cost: Floats  # (sensors,) J/B; infinite out of reach


class ColumnGeneration:
    """A search for `count` tours of at most `length_limit` metres, and for their time shares.

    `initial_tours` holds arrays of corners in the field's frame, and is used from its end. Further
    tours are drawn at random. Call `run`, then `timed_tours`.
    """

    def __init__(
        self,
        problem: Problem,
        network: EnergyNetwork,
        length_limit: float,
        count: int,
        initial_tours: Sequence[Points],
    ) -> None:
        self._problem, self._network = problem, network
        self._initial_length_limit = self._length_limit = length_limit
        self._rng = np.random.default_rng(problem.settings.seed)
        self._router = Router(network)
        self._shaper = TourShaper(network, self._router, length_limit, problem.settings.seed)
        self._max_corners = min(MAX_CORNERS, max(MAX_SENSOR_LEG_PAIRS // len(network), 2))
        self._initial_tours = [
            each - problem.field.base for each in initial_tours if len(each) <= self._max_corners
        ]
        self._prices = np.full(len(network), 1 / len(network))
        self._tours = [self._new_tour(0) for _ in range(count)]
        self._drains = np.array([self._router.route(tour.upload_cost)[1] for tour in self._tours])
        self._shares = np.full(count, 1 / count)

    def run(self, budget: SearchBudget) -> None:
        """Improve the tours, prices and time shares in turn until the budget is spent."""
        checkpoints = list(CHECKPOINTS)
        max_passes = 20 * len(self._network)
        for used in budget.steps(PASSES, "Shaping the tours", max_passes):
            if checkpoints and used >= checkpoints[0]:
                del checkpoints[0]
                self._update_length_limit()
            costs = self._improve_tours(round(geometric_interpolation(PASS_TRIALS, used)))
            self._add_columns(
                geometric_interpolation(SHARPNESS, used), geometric_interpolation(BLEND, used)
            )
            self._update_shares(
                costs > 2 * costs.min(), SHARE_STEP / geometric_interpolation(SHARPNESS, used)
            )
            if used < REPLACE_UNTIL:
                self._replace_idle_tour(costs)

    def timed_tours(self) -> tuple[list[TimedTour], Floats]:
        """The tours, shortened to fit the limits, and their time shares.

        Tours that cannot be made to fit are dropped, as are those that serve fewer sensors than the
        best. So the list may be empty, and the shares may sum to less than 1.
        """
        in_time = takewhile(lambda _: not is_out_of_time(self._problem), self._tours)
        fitted = (self._fit_to_limits(tour.corners) for tour in in_time)
        timed_tours = {number: timed_tour for number, timed_tour in enumerate(fitted) if timed_tour}
        unserved = {
            number: (self.tree(timed_tours[number]) == UNSERVED).sum() for number in timed_tours
        }
        kept = [number for number in timed_tours if unserved[number] == min(unserved.values())]
        return [timed_tours[number] for number in kept], self._shares[kept]

    def tree(self, timed_tour: TimedTour, upload_penalty: float = 1.0) -> Ints:
        """The cheapest next hops at current prices, with upload costs times `upload_penalty`."""
        return self._router.route(timed_tour.upload_cost * upload_penalty)[0]

    def _improve_tours(self, trials: int) -> Floats:
        """Try `trials` local moves on every tour, and return each tour's price-weighted drain."""
        self._router.set_prices(self._prices)
        costs = np.empty(len(self._tours))
        for number, tour in enumerate(self._tours):
            tour.corners, costs[number] = self._shaper.improve(
                tour.corners, self._length_limit, trials
            )
            tour.upload_cost = self._shaper.upload_costs(tour.corners)
        return costs

    def _add_columns(self, sharpness: float, blend: float) -> None:
        """Blend a new column into each tour in turn, updating the prices after each."""
        mixed, mean = self._shares @ self._drains, np.zeros_like(self._prices)
        for number in self._rng.permutation(len(self._tours)):
            prices = np.exp(sharpness * (mixed / max(mixed.max(), 1e-300) - 1)) + 1e-4
            prices /= prices.sum()
            self._router.set_prices(prices)
            column = self._router.route(self._tours[number].upload_cost)[1]
            step = column - self._drains[number]
            # A shortest-path tree loads a few relays heavily. Limit the jump in their prices.
            log_price_step = (
                sharpness * self._shares[number] * step.max() / max(mixed.max(), 1e-300)
            )
            step *= min(blend, MAX_LOG_PRICE_STEP / max(log_price_step, 1e-9))
            self._drains[number] += step
            mixed += self._shares[number] * step
            mean += prices / len(self._tours)
        self._prices += PRICE_SMOOTHING * blend * (mean - self._prices)

    def _update_shares(self, uncompetitive: Bools, step: float) -> None:
        """Move time to the cheaper tours, by a multiplicative weights update.

        An `uncompetitive` tour has its share halved: its drains may be low only because it leaves
        sensors unserved.
        """
        costs = self._drains @ self._prices
        relative_cost = (costs / max(self._shares @ costs, 1e-300) - 1).clip(-1, 1)
        self._shares = (
            self._shares * np.where(uncompetitive, 0.5, np.exp(-step * relative_cost)) + 1e-9
        )
        self._shares /= self._shares.sum()

    def _replace_idle_tour(self, costs: Floats) -> None:
        """Replace the least used tour, if it is idle or uncompetitive.

        A new tour takes its place if that costs less than the median. Otherwise a copy of the most
        used tour does, and the two split their time equally.
        """
        idle, busy = int(self._shares.argmin()), int(self._shares.argmax())
        if self._shares[idle] > IDLE_SHARE / len(self._shares) and costs[idle] < 2 * costs.min():
            return
        self._router.set_prices(self._prices)
        tour = self._new_tour(NEW_TOUR_TRIALS)
        if self._shaper.improve(tour.corners, self._length_limit, 0)[1] < np.median(costs):
            self._tours[idle] = tour
            return
        pair = [idle, busy]
        self._tours[idle] = _Tour(self._tours[busy].corners, self._tours[busy].upload_cost)
        self._drains[pair] = np.average(self._drains[pair], axis=0, weights=self._shares[pair])
        self._shares[pair] = self._shares[pair].mean()

    def _new_tour(self, trials: int) -> _Tour:
        """The next initial tour, or a random one if none is left, after `trials` local moves."""
        corners = self._initial_tours.pop() if self._initial_tours else self._random_tour()
        corners, _ = self._shaper.improve(corners, self._length_limit, trials)
        return _Tour(corners, self._shaper.upload_costs(corners))

    def _random_tour(self) -> Points:
        """A tour through sensors sampled in proportion to price, scaled to the length limit."""
        # Sorting by exponential variates over weights is weighted sampling without replacement.
        sampled = np.argsort(self._rng.exponential(size=len(self._prices)) / self._prices)
        count = 1
        while True:
            points = np.vstack([np.zeros(2), self._network.positions[sampled[:count]]])
            points = points[local_tour(points)]
            length, count = tour_length(points), count + 1 + count // 2
            if length >= self._length_limit or count > min(len(sampled), self._max_corners):
                corners: Points = points[1:] * min(self._length_limit / max(length, 1e-9), 1.0)
                return corners

    def _estimate(self, corners: Points) -> RoundEstimate:
        next_hop, _ = self._router.route(self._shaper.upload_costs(corners))
        return RoundEstimate.of(self._problem, Draft(corners + self._problem.field.base, next_hop))

    def _update_length_limit(self) -> None:
        """Set the limit so as to leave room for turns, detours and uploads.

        What these add is measured on the three most used tours.
        """
        self._router.set_prices(self._prices)
        lengths = [
            _length(corners) / max(self._estimate(corners).excess(self._problem), 1e-9)
            for corners in (self._tours[each].corners for each in np.argsort(-self._shares)[:3])
            if norm(corners).any()
        ]
        self._length_limit = min(self._initial_length_limit, float(np.median(lengths or [np.inf])))

    def _fit_to_limits(self, corners: Points) -> TimedTour | None:
        """Shorten a tour until its estimated round fits the limits; None if it still does not."""
        self._router.set_prices(self._prices)
        for attempt in range(6):
            estimate = self._estimate(corners)
            if (excess := estimate.excess(self._problem)) <= 1 + 1e-6:
                return TimedTour.of(self._problem, estimate)
            length_limit = _length(corners) / excess * (1 - 0.001 * 3**attempt)
            corners, _ = self._shaper.improve(corners, length_limit, FITTING_TRIALS)
        return None


def _length(corners: Points) -> float:
    return tour_length(np.vstack([np.zeros(2), corners]))
