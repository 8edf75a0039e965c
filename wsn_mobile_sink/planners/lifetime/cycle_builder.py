"""Building the cycles that are worth refining.

There are two kinds: new tours from column generation, and a known tour repeated in every round with
different routing trees. If the round time is not fixed, short probing searches first choose the
length of the new tours.
"""

from collections.abc import Sequence

import numpy as np

from wsn_mobile_sink.model.plan import SINK, UNSERVED
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.lifetime.candidate_cycle import CandidateCycle
from wsn_mobile_sink.planners.lifetime.column_generation import UPLOAD_PENALTY, ColumnGeneration
from wsn_mobile_sink.planners.lifetime.energy_network import EnergyNetwork
from wsn_mobile_sink.planners.lifetime.timed_tour import RoundEstimate, TimedTour
from wsn_mobile_sink.planners.time_limit import is_out_of_time
from wsn_mobile_sink.schedule.scheduler import Draft, seconds_per_round
from wsn_mobile_sink.tours.search_budget import SearchBudget

MAX_SENSOR_ROUNDS = 30_000  # sensors * rounds; a large field gets fewer rounds
PROBE_ROUNDS = 6  # in a probing search; also the fewest in a full one, if --max-rounds allows
PROBE_TIME_SHARE = 0.04  # of the search budget for each stage of a probe, given a deadline
PROBE_STEP_SHARE = 0.4  # the same with no deadline; larger, as a probe's steps have fewer rounds
SCHEDULING_SHARE = 0.3  # of the time; it gets no more rounds than can be scheduled in that
LENGTH_RATIO = 0.55  # of each probed length to the previous one
MAX_LENGTHS = 6
KNOWN_TOUR_ROUNDS = 8
KNOWN_TOUR_PENALTY = 1.15  # a factor on its peak drain, as new tours gain more from balancing


class CycleBuilder:
    """Builds initial cycles for a problem.

    `known` holds rounds from other planners, best first. Their tours are the initial tours of the
    column generation, and the first is also tried unchanged.
    """

    def __init__(self, problem: Problem, known: Sequence[Draft]) -> None:
        self._problem, self._network = problem, EnergyNetwork.of(problem)
        self._known, self._min_buffer = known, problem.safe_buffer.min()
        self._overloaded = False  # whether shortest-path trees overloaded a buffer or the link

    def build(self, length_limit: float, budget: SearchBudget) -> list[CandidateCycle]:
        """Return up to two cycles to refine, the more promising first.

        New tours are at most `length_limit` metres long.
        """
        wanted = round(self._problem.settings.max_rounds * min(budget.scale / 0.5, 1.0))
        count = max(min(wanted, MAX_SENSOR_ROUNDS // len(self._network)), PROBE_ROUNDS)
        count = min(count, self._problem.settings.max_rounds)
        if budget.deadline is not None and (each := seconds_per_round(self._problem)):
            count = min(count, max(int(SCHEDULING_SHARE * budget.seconds_left / each), 2))
        if not self._problem.limits.fixed_period:
            length_limit = self._best_length(length_limit, min(count, PROBE_ROUNDS), budget)
        new_tours = self._with_new_tours(length_limit, count, budget)
        if is_out_of_time(self._problem):
            return []
        known_tour = self._with_known_tour(min(count, KNOWN_TOUR_ROUNDS))
        if new_tours is None or known_tour is None:
            return [cycle for cycle in (new_tours, known_tour) if cycle]
        *violations, peak = known_tour.rank
        if (*violations, peak * KNOWN_TOUR_PENALTY) >= new_tours.rank:
            return [new_tours]
        # Under overload, new tours cannot be judged until their trees are balanced, so keep both.
        return [known_tour, new_tours] if self._overloaded and new_tours.feasible else [known_tour]

    def _best_length(self, length_limit: float, count: int, budget: SearchBudget) -> float:
        """Choose a tour length, in metres, by probing ever shorter ones.

        A shorter round collects less data, so each rendezvous point can serve more sensors. That
        helps only if a buffer can fill.
        """
        if self._network.rate.sum() * length_limit / self._problem.robot.speed <= self._min_buffer:
            return length_limit
        share = PROBE_STEP_SHARE if budget.deadline is None else PROBE_TIME_SHARE
        best: tuple[float, ...] = (np.inf,)
        for length in length_limit * LENGTH_RATIO ** np.arange(MAX_LENGTHS):
            if (cycle := self._with_new_tours(length, count, budget.share(share))) is None:
                continue
            cycle.balance(budget.share(share))
            unserved, _, peak = rank = cycle.rank
            if rank < best:
                best, length_limit = rank, length
            elif unserved > best[0] or (not best[1] and peak > 1.1 * best[-1]):
                break
            if not self._overloaded or budget.spent:
                break
        return length_limit

    def _with_new_tours(
        self, length_limit: float, count: int, budget: SearchBudget
    ) -> CandidateCycle | None:
        """A cycle of up to `count` tours from column generation; None if none fits the limits."""
        if is_out_of_time(self._problem):
            return None
        initial_tours = [draft.corners for draft in reversed(self._known)]
        search = ColumnGeneration(self._problem, self._network, length_limit, count, initial_tours)
        search.run(budget)
        timed_tours, shares = search.timed_tours()
        if not timed_tours or is_out_of_time(self._problem):
            return None
        cycles = []
        # The base station has no buffer to fill. So if the cheapest routes are overloaded, start
        # again from routes that prefer it to the robot.
        for upload_penalty in (1.0, UPLOAD_PENALTY):
            trees = [search.tree(timed_tour, upload_penalty) for timed_tour in timed_tours]
            cycles.append(CandidateCycle(self._problem, self._network, timed_tours, trees, shares))
            self._overloaded |= cycles[-1].overload > 0
            cycles[-1].warm_up()
            if not cycles[-1].overload:
                break
        return min(cycles, key=lambda cycle: cycle.rank)

    def _with_known_tour(self, count: int) -> CandidateCycle | None:
        """A cycle of the best known tour, where only the routes change; None if there is none."""
        if not self._known:
            return None
        timed_tour = TimedTour.of(self._problem, RoundEstimate.of(self._problem, self._known[0]))
        tree = self._known[0].next_hop
        tree = np.where((tree == SINK) & np.isinf(timed_tour.upload_cost), UNSERVED, tree)
        shares = np.full(count, 1 / count)
        cycle = CandidateCycle(
            self._problem, self._network, [timed_tour] * count, [tree] * count, shares
        )
        cycle.warm_up()
        return cycle
