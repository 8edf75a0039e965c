"""The choice of cycles to refine: how long their tours are, or whether to keep a known one."""

from collections.abc import Sequence

import numpy as np

from wsn_mobile_sink.model.plan import SINK, UNSERVED
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.lifetime.course import Course, Trial
from wsn_mobile_sink.planners.lifetime.cycle import Cycle
from wsn_mobile_sink.planners.lifetime.network import Network
from wsn_mobile_sink.planners.lifetime.tours import RELUCTANCE, TourSearch
from wsn_mobile_sink.schedule.scheduler import Draft
from wsn_mobile_sink.tours.search_budget import SearchBudget

MOST_NODES = 30_000  # sensors times rounds
SCOUT_ROUNDS = 6
SCOUT_EFFORT = 0.04  # of a deadline; a count of steps is cut less, as there are fewer rounds
SCOUT_STEPS = 0.4
SHORTER = 0.55  # each length that is scouted, as a share of the last
MOST_LENGTHS = 6
REROUTED_ROUNDS = 8
HANDICAP = 1.15  # on a known tour's peak, since new tours gain more from levelling


class Designer:
    """`known` lists rounds to start from, the best first."""

    def __init__(self, problem: Problem, known: Sequence[Draft]) -> None:
        self._problem, self._network = problem, Network.of(problem)
        self._known, self._least_buffer = known, problem.safe_buffer.min()
        self._crowded = False  # whether cheapest routes have overloaded a buffer or the link

    def design(self, metres: float, budget: SearchBudget) -> list[Cycle]:
        """The cycles worth levelling, the likeliest first, with tours of at most `metres`."""
        wanted = round(self._problem.settings.max_rounds * min(budget.scale / 0.5, 1.0))
        count = max(min(wanted, MOST_NODES // len(self._network)), SCOUT_ROUNDS)
        count = min(count, self._problem.settings.max_rounds)
        if not self._problem.limits.fixed_period:
            metres = self._best_length(metres, min(count, SCOUT_ROUNDS), budget)
        shaped = self._shaped(metres, count, budget)
        rerouted = self._rerouted(min(count, REROUTED_ROUNDS))
        if shaped is None or rerouted is None:
            return [cycle for cycle in (shaped, rerouted) if cycle]
        *faults, peak = rerouted.rank
        if (*faults, peak * HANDICAP) >= shaped.rank:
            return [shaped]
        # Trees that were forced to fit say little of their tours until they are levelled.
        return [rerouted, shaped] if self._crowded and shaped.sound else [rerouted]

    def _best_length(self, metres: float, count: int, budget: SearchBudget) -> float:
        """Try a few in small: a shorter round holds less, so each stop can take more routes."""
        if self._network.rate.sum() * metres / self._problem.robot.speed <= self._least_buffer:
            return metres
        share = SCOUT_STEPS if budget.deadline is None else SCOUT_EFFORT
        best: tuple[float, ...] = (np.inf,)
        for length in metres * SHORTER ** np.arange(MOST_LENGTHS):
            if (cycle := self._shaped(length, count, budget.share(share))) is None:
                continue
            cycle.level(budget.share(share))
            unserved, _, peak = rank = cycle.rank
            if rank < best:
                best, metres = rank, length
            elif unserved > best[0] or (not best[1] and peak > 1.1 * best[-1]):
                break
            if not self._crowded or budget.spent:
                break
        return metres

    def _shaped(self, metres: float, count: int, budget: SearchBudget) -> Cycle | None:
        """New tours, with their cheapest routes if those fit."""
        seeds = [draft.corners for draft in reversed(self._known)]
        search = TourSearch(self._problem, self._network, metres, count, seeds)
        search.run(budget)
        courses, shares = search.courses()
        if not courses:
            return None
        cycles = []
        # The base has no buffer to fill, so routes that shun the robot are a safer start.
        for reluctance in (1.0, RELUCTANCE):
            trees = [search.tree(course, reluctance) for course in courses]
            cycles.append(Cycle(self._problem, self._network, courses, trees, shares))
            self._crowded |= cycles[-1].excess > 0
            cycles[-1].settle()
            if not cycles[-1].excess:
                break
        return min(cycles, key=lambda cycle: cycle.rank)

    def _rerouted(self, count: int) -> Cycle | None:
        """The known tour in every round, so that only the routes take turns."""
        if not self._known:
            return None
        course = Course.of(self._problem, Trial.of(self._problem, self._known[0]))
        tree = self._known[0].next_hop
        tree = np.where((tree == SINK) & np.isinf(course.upload_cost), UNSERVED, tree)
        shares = np.full(count, 1 / count)
        cycle = Cycle(self._problem, self._network, [course] * count, [tree] * count, shares)
        cycle.settle()
        return cycle
