"""The outer loop of the rendezvous planner: repeated annealing, with a search on the period.

A sensor's capacity depends on the round's period, and without --round-time the period depends on
the tour. Short annealings first iterate to a period that fits. Longer passes then aim at shorter
periods, and a result is kept only if its loads fit the period that it really takes.
"""

import math
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints
from wsn_mobile_sink.model.plan import SINK, UNSERVED
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import SHORTEST_ROUND
from wsn_mobile_sink.motion.speed_profile import CORNER_CUT
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.planners.close_enough.demand import REAL_MARGIN
from wsn_mobile_sink.planners.common.period_iteration import iterate_period
from wsn_mobile_sink.planners.common.sensor_tours import driving_order, tour_within
from wsn_mobile_sink.planners.rendezvous import solutions
from wsn_mobile_sink.planners.rendezvous.flow_network import FlowNetwork
from wsn_mobile_sink.planners.rendezvous.solutions import Solution
from wsn_mobile_sink.planners.time_limit import is_out_of_time
from wsn_mobile_sink.schedule.scheduler import Draft, drivable, estimate_tour_time
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp import tour_length

PERIOD_GUESS_SHARE = 0.02  # of the search budget, for each guess at the period
TEMPERATURES = (0.8, 0.8, 0.5, 0.25)  # at the start of each pass, in mean legs of the tour
PASSES_SHARE = 0.85  # of the search budget; the rest is for the final tour
MIN_PERIOD_RATIO = 0.7  # of the best period: the lower end of the passes' bisection on the period


def minimises_time(problem: Problem) -> bool:
    """Whether tours are judged by their seconds, which stops and turns add to, not their metres."""
    return not problem.robot.ideal and math.isinf(problem.limits.length)


def longest_period(problem: Problem, next_hop: Ints) -> float:
    """The longest period, in seconds, in which no sensor that receives data exceeds its buffer.

    A sensor that stores the data must keep its reserve too. Infinite if the next hops give no
    sensor another's data.
    """
    flow = Routes(problem.field, next_hop).flow
    relays = flow > problem.field.rate
    room = np.where(next_hop == SINK, problem.safe_buffer, problem.field.buffer)
    return float((room[relays] / flow[relays]).min(initial=np.inf)) * (1 + 1e-9)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A draft, evaluated as the robot would drive it."""

    draft: Draft
    period: float  # s
    fits: bool  # whether the loads of that period fit the buffers
    # Lowest best: unserved sensors, rendezvous points that their own data overfills, then the
    # tour's metres or, for a real robot, its seconds.
    rank: tuple[int, int, float]

    @classmethod
    def of(cls, problem: Problem, draft: Draft) -> "Candidate":
        """Time a draft, with its turns, detours and uploads, and check its loads."""
        fixed, by_time = problem.limits.fixed_period, minimises_time(problem)
        seconds = estimate_tour_time(problem, draft) if by_time or not fixed else fixed
        period = max(fixed or seconds, SHORTEST_ROUND)
        cost = seconds if by_time else tour_length(drivable(problem, draft))
        overfull = (draft.next_hop == SINK) & (problem.field.rate * period > problem.safe_buffer)
        rank = int((draft.next_hop == UNSERVED).sum()), int(overfull.sum()), round(cost, 6)
        return cls(draft, period, period <= longest_period(problem, draft.next_hop), rank)

    def beats(self, other: "Candidate") -> bool:
        """Whether its loads fit and it ranks no worse than `other`. A tie goes to this one."""
        return self.fits and self.rank <= other.rank


class RendezvousSearch:
    """One search for a problem's rendezvous points, routes and tour. Call `run` once.

    `may_store` says, by sensor, which may be rendezvous points. By default all reachable ones may.
    """

    def __init__(
        self, problem: Problem, budget: SearchBudget, may_store: Bools | None = None
    ) -> None:
        self._problem, self._budget = problem, budget
        self._network, self._seeds = FlowNetwork(problem, may_store), count(budget.seed << 16)
        self._solutions: dict[Draft, Solution] = {}
        self._last: Solution | None = None

    def run(self) -> list[Draft]:
        """Return one or two drafts of the shortest tour found whose loads fit.

        The first has routes that were improved for energy. The second, if it differs, has the
        routes from before that step, which need fewer uploads.
        """
        draft, _ = iterate_period(self._problem, self._anneal_for_period)
        if is_out_of_time(self._problem):
            return [draft]
        best = self._run_passes(Candidate.of(self._problem, draft))
        if is_out_of_time(self._problem):
            return [best.draft]
        for draft in self._other_tours(self._solutions[best.draft], best.period):
            best = self._better(best, draft)
        if is_out_of_time(self._problem):
            return [best.draft]
        tour = drivable(self._problem, best.draft)
        capacity = self._network.capacity(best.period)
        routes = solutions.reduce_route_energy(self._network, capacity, best.draft.next_hop, tour)
        cheap = self._better(best, replace(best.draft, next_hop=routes))
        return list(dict.fromkeys([cheap.draft, best.draft]))

    def _run_passes(self, best: Candidate) -> Candidate:
        """Anneal from the best solution once for each temperature, and return the best candidate.

        A shorter period means lighter loads, which may allow a tour that is short enough to achieve
        it. So each pass but the last aims below the best period, and above the last that failed.
        """
        fixed, failed_period = self._problem.limits.fixed_period, 0.0
        for left, temperature in zip(range(len(TEMPERATURES), 0, -1), TEMPERATURES, strict=True):
            if self._budget.spent:
                break
            target = (max(failed_period, MIN_PERIOD_RATIO * best.period) + best.period) / 2
            period = fixed or (min(target, best.period) if left > 1 else best.period)
            self._last = self._solutions[best.draft]
            share = PASSES_SHARE / (left if self._budget.deadline else len(TEMPERATURES))
            best = self._better(best, self._anneal_for_period(period, temperature, share))
            failed_period = period if best.period > period else failed_period
        return best

    def _anneal_for_period(
        self,
        period: float,
        temperature: float = TEMPERATURES[-1],
        share: float = PERIOD_GUESS_SHARE,
    ) -> Draft:
        """Anneal the last solution with the capacities of a period, in seconds.

        `share` is the fraction of the search budget to spend.
        """
        network, start = self._network, self._last
        capacity = network.capacity(period)
        routes = solutions.min_hop_routes(network) if start is None else start.next_hop
        fitted = solutions.cut_to_capacity(network, capacity, routes)
        if start is None or not np.array_equal(fitted, routes):
            start = solutions.build_tour(network, fitted)
        budget = replace(self._budget.share(share), seed=next(self._seeds))
        self._last = solutions.anneal(network, capacity, start, temperature, budget)
        draft = self._draft(self._last)
        self._solutions[draft] = self._last
        return draft

    def _draft(self, solution: Solution) -> Draft:
        return Draft(solution.waypoints + self._problem.field.base, solution.next_hop)

    def _other_tours(self, solution: Solution, period: float) -> list[Draft]:
        """Other tours of the same rendezvous points, from the dedicated tour solvers."""
        problem, travel = self._problem, TravelModel.of(self._problem)
        budget = self._budget if self._budget.deadline else self._budget.share(1 - PASSES_SHARE)
        if travel.is_euclidean or problem.field.tracks is not None:
            radii = self._radii(solution.next_hop, period)
            return [tour_within(problem, solution.next_hop, radii, budget)]
        rendezvous_points = driving_order(problem, solution.rendezvous_points, budget)
        tight = solutions.place_waypoints(self._network, solution.next_hop, rendezvous_points)
        return [self._draft(tight), Draft(travel.approaches[rendezvous_points], solution.next_hop)]

    def _radii(self, next_hop: Ints, period: float) -> Floats:
        """By sensor: how near the tour should come, for a round of `period` seconds.

        A real robot would have to stop at the edge of a contact disk. It is quicker to drive into
        the disk by half of the distance that the upload takes. On contact, the travel model finds
        the place beside the sensor.
        """
        problem, robot, link = self._problem, self._problem.robot, self._problem.safe_link
        if not minimises_time(problem) or problem.field.tracks is not None:
            return self._network.reach
        loads = Routes(problem.field, next_hop).flow * period / link.efficiency
        uploading = robot.speed * loads / link.throughput[-1]
        radii = self._network.reach - uploading / 2 * (1 + REAL_MARGIN) - CORNER_CUT
        return np.where(radii > robot.clearance, radii, 0.0)

    def _better(self, best: Candidate, draft: Draft) -> Candidate:
        found = Candidate.of(self._problem, draft)
        return found if found.beats(best) else best
