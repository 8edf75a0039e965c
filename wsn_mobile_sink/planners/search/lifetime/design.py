"""The choice of a cycle to refine: how long its tours are, or whether to keep a known one."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from wsn_mobile_sink.geometry.effort import Effort
from wsn_mobile_sink.model.plan import SINK, UNSERVED
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.search.lifetime.course import Course, Trial
from wsn_mobile_sink.planners.search.lifetime.cycle import Cycle
from wsn_mobile_sink.planners.search.lifetime.network import Network
from wsn_mobile_sink.planners.search.lifetime.tours import RELUCTANCE, TourSearch
from wsn_mobile_sink.schedule.scheduler import Draft

MOST_NODES = 50_000  # sensors times rounds
SCOUT_ROUNDS = 4
SCOUT_EFFORT = 0.04  # of a deadline; a count of steps is cut less, as there are fewer rounds
SCOUT_STEPS = 0.4
SHORTER = 0.55  # each length that is scouted, as a share of the last
MOST_LENGTHS = 6

Recipe = Callable[[int, Effort], Cycle | None]
"""Makes a cycle of at most so many rounds."""


class Designer:
    """`known` lists rounds to start from, the best first."""

    def __init__(self, problem: Problem, known: Sequence[Draft]) -> None:
        self._problem, self._network = problem, Network.of(problem)
        self._known = known
        self._crowded = False  # whether cheapest routes have overloaded a buffer or the link

    def design(self, metres: float, effort: Effort) -> Cycle | None:
        """A cycle with tours of at most `metres`, whose trees are yet to be levelled."""
        wanted = round(self._problem.settings.max_rounds * min(effort.scale / 0.5, 1.0))
        count = max(min(wanted, MOST_NODES // len(self._network)), SCOUT_ROUNDS)
        count = min(count, self._problem.settings.max_rounds)
        return self._best_recipe(metres, min(count, SCOUT_ROUNDS), effort)(count, effort)

    def _best_recipe(self, metres: float, count: int, effort: Effort) -> Recipe:
        """Try each in small. A shorter round holds less data, so its stops can take more routes."""

        def scout(recipe: Recipe) -> tuple[float, ...]:
            share = SCOUT_STEPS if effort.deadline is None else SCOUT_EFFORT
            if (cycle := recipe(count, effort.share(share))) is None:
                return (np.inf,)
            cycle.level(effort.share(share))
            return cycle.rank

        best: Recipe = partial(self._shaped, metres)
        rank = scout(best)
        if self._crowded and not self._problem.settings.round_time:
            for step in range(1, MOST_LENGTHS):
                shorter = partial(self._shaped, metres * SHORTER**step)
                if (tried := scout(shorter)) < rank:
                    best, rank = shorter, tried
                elif tried[0] > rank[0] or (not rank[1] and tried[-1] > 1.1 * rank[-1]):
                    break
        return self._rerouted if scout(self._rerouted) < rank else best

    def _shaped(self, metres: float, count: int, effort: Effort) -> Cycle | None:
        """New tours, with their cheapest routes if those fit."""
        seeds = [draft.corners for draft in reversed(self._known)]
        search = TourSearch(self._problem, self._network, metres, count, seeds)
        search.run(effort)
        courses, shares = search.courses()
        if not courses:
            return None
        cycles = []
        # The base has no buffer to fill, so routes that shun the robot are a safer start.
        for reluctance in (1.0, RELUCTANCE):
            trees = [search.tree(course, reluctance) for course in courses]
            cycles.append(Cycle(self._problem, self._network, courses, trees, shares))
            if not cycles[-1].excess:
                break
            self._crowded = True
        return min(cycles, key=lambda cycle: cycle.rank)

    def _rerouted(self, count: int, _effort: Effort) -> Cycle | None:
        """The known tour in every round, so that only the routes take turns."""
        if not self._known:
            return None
        course = Course.of(self._problem, Trial.of(self._problem, self._known[0]))
        tree = self._known[0].next_hop
        tree = np.where((tree == SINK) & np.isinf(course.upload_cost), UNSERVED, tree)
        shares = np.full(count, 1 / count)
        return Cycle(self._problem, self._network, [course] * count, [tree] * count, shares)
