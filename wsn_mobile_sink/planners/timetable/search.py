"""Running the kernel on several cycles, with more of the budget for the more promising.

Every cycle gets a brief probe. Those that nearly keep to the limits, and would then beat the best
that does, get a longer one. The best is annealed in full.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Ints, Points
from wsn_mobile_sink.planners.timetable.cycles import Cycle
from wsn_mobile_sink.planners.timetable.ruin_recreate import RuinRecreate
from wsn_mobile_sink.planners.timetable.sites import TimetableSites
from wsn_mobile_sink.tours.search_budget import SearchBudget, geometric_interpolation

WORK_PER_STEP = 300_000  # kernel work units: about three milliseconds
MOST_STEPS = 4000
PROBE, SECOND_PROBE, FULL = 0.015, 0.1, 0.8  # shares of the search budget
TEMPERATURES = (2.0, 0.04)  # at the start and the end, in mean legs

# What a second of overrun costs, in seconds of driving. It adapts so that about `FEASIBLE_SHARE` of
# the moves keep to the limits.
LEAST_PENALTY, LOW_PENALTY, HIGH_PENALTY, GREATEST_PENALTY = 0.2, 2.5, 30.0, 1000.0
FEASIBLE_SHARE = 0.3

SMALL = 250
"""The most visits of a cycle whose search starts with few and overfull trips, and several times."""
RESTARTS, FEW_SITES = 4, 10  # one start finds the best order of so few

# The shares of its time by which a cycle may overrun, and get a second probe or the full search.
PROMISING, NEARLY = 2.0, 0.2
WORTH_PROBING = 1.3  # the factor by which an estimate may exceed that of a cycle that is feasible
MAX_SECOND_PROBES = 3
MAX_STALLED, MAX_STALLED_IF_PATIENT = 5, 12  # probes in a row that come no nearer to the limits


class CutOffError(Exception):
    """The time limit or Ctrl-C came while a large cycle was first being filled with its visits."""


def _require_time() -> None:
    if SearchBudget().is_cut_off:
        raise CutOffError


class FoundTrip(NamedTuple):
    departure: float  # s on the plan's clock
    sites: Ints
    places: Points


class Search:
    """The search in one cycle. It can be continued. Making one may raise CutOffError."""

    def __init__(self, sites: TimetableSites, cycle: Cycle, seed: int) -> None:
        self.sites, self.cycle, self._speed = sites, cycle, sites.problem.robot.speed
        self.visits = int(cycle.visits.sum())
        # Where sites may be left out, no overrun may be cheaper than that.
        may_skip = np.isfinite(cycle.skip_costs).any()
        self._least_penalty = GREATEST_PENALTY if may_skip else LEAST_PENALTY
        self._penalty = max(
            LOW_PENALTY if self.visits <= SMALL else HIGH_PENALTY, self._least_penalty
        )
        # The sites that are visited most often lay down the trips. In a small cycle the far ones
        # give them their shape; in a large one they are filled one by one, along a tour.
        order = np.argsort(-sites.lone_trip, kind="stable") if self.visits <= SMALL else cycle.tour
        order = order[np.argsort(-cycle.visits[order], kind="stable")]
        check = _require_time if self.visits > SMALL else None
        self._kernel = RuinRecreate(sites, cycle, order, seed, self._penalty * self._speed, check)

    @property
    def is_feasible(self) -> bool:
        return not self._kernel.best_overrun

    @property
    def overrun_share(self) -> float:
        """The seconds by which the limits are broken, over those of driving and uploading."""
        busy = self._kernel.best_metres / self._speed + self.cycle.uploads @ self.cycle.visits
        return self._kernel.best_overrun / max(float(busy), 1.0)

    @property
    def metres_a_second(self) -> float:
        return self._kernel.best_metres / self.cycle.seconds

    @property
    def rank(self) -> tuple[float, float]:
        """A sort key: the search with the smaller one is better."""
        return self.overrun_share, self.metres_a_second

    def anneal(self, budget: SearchBudget) -> "Search":
        """Go on from the cycle that the last call left."""
        visits = self.visits
        mean_leg = max(self._kernel.best_metres / visits, 1e-6)
        enough = len(self.sites) ** 1.5 * visits**0.5 / 3 + 1  # steps; few sites have few orders
        usual = min(enough, 700 + 4 * visits, MOST_STEPS)
        steps = max(usual * budget.scale, 1.0)
        # A brief search has no time to undo what heat would do to a large cycle.
        hottest = max(TEMPERATURES[0] * min(steps / visits, 1.0) * min(SMALL / visits, 1.0), 0.1)
        work = WORK_PER_STEP * min(len(self.sites), FEW_SITES) // FEW_SITES
        first_cap = LOW_PENALTY if visits <= SMALL else HIGH_PENALTY
        for used in budget.steps(usual, "Annealing the timetable", most=10 * enough):
            cap = geometric_interpolation((first_cap, GREATEST_PENALTY), used**2)
            self._penalty = max(min(self._penalty, cap), self._least_penalty)
            temperature = mean_leg * geometric_interpolation((hottest, TEMPERATURES[1]), used)
            feasible = self._kernel.anneal(work, temperature, self._penalty * self._speed)
            change = 1 + min(30 / steps, 1.0)
            self._penalty *= change if feasible < FEASIBLE_SHARE else 1 / change
        if not self.is_feasible:  # a brief search ends before the penalty has risen
            self._kernel.anneal(work, 0.0, GREATEST_PENALTY * self._speed)
        return self

    def finished(self, budget: SearchBudget) -> "Search":
        """The best of its full search and, if the cycle is small, of some from other starts."""
        runs = RESTARTS if len(self.sites) > FEW_SITES and self.visits <= SMALL else 1
        searches = [self]
        for run in range(runs):
            if run:
                searches.append(Search(self.sites, self.cycle, budget.seed << 8 | run))
            share = FULL / runs if budget.deadline is None else FULL / (runs - run)
            searches[-1].anneal(budget.share(share))
        return min(searches, key=lambda each: each.rank)

    def trips(self) -> list[FoundTrip]:
        """The best cycle's trips, in order of time."""
        sites, points, opens, departures = self._kernel.best_visits()
        depot = self.sites.problem.field.depot
        return [
            FoundTrip(float(departures[each[0]]), sites[each], depot + points[each])
            for each in np.split(np.arange(len(sites)), np.flatnonzero(opens))
            if len(each)
        ]


def first_feasible(
    sites: TimetableSites, cycles: Iterable[Cycle], budget: SearchBudget, *, patient: bool = False
) -> Search | None:
    """The full search of the first cycle whose probe keeps to the limits; None if there is none.

    If `patient`, it tries more cycles, and a few that nearly keep to the limits get a second probe.
    """
    least, stalled, second_probes = np.inf, 0, MAX_SECOND_PROBES * patient
    for cycle in cycles:
        search = _probe(sites, cycle, budget)
        if second_probes and 0 < search.overrun_share <= NEARLY:
            search.anneal(budget.share(SECOND_PROBE))
            second_probes -= 1
        if search.is_feasible:
            return search.finished(budget)
        stalled = 0 if search.overrun_share < 0.9 * least else stalled + 1
        if stalled == (MAX_STALLED_IF_PATIENT if patient else MAX_STALLED):
            break
        least = min(least, search.overrun_share)
    return None


def least_distance(
    sites: TimetableSites, cycles: list[Cycle], budget: SearchBudget
) -> Search | None:
    """The full search of the best of the cycles, which are in order of their estimates.

    None if no cycle was found that keeps to the limits.
    """
    probes: list[Search] = []
    for cycle in cycles:
        known = min((each.cycle.estimate for each in probes if each.is_feasible), default=np.inf)
        if cycle.estimate <= WORTH_PROBING * known and not (budget.spent and known < np.inf):
            try:
                probes.append(_probe(sites, cycle, budget))
            except CutOffError:
                if known == np.inf:
                    raise
    probes = [each for each in probes if each.overrun_share <= PROMISING]
    probes.sort(key=lambda each: each.metres_a_second * (1 + each.overrun_share))
    for each in probes[:MAX_SECOND_PROBES]:
        if each.is_feasible or each.anneal(budget.share(SECOND_PROBE)).is_feasible:
            break
    best = min(probes, key=lambda each: each.rank, default=None)
    if best is None or best.overrun_share > NEARLY:
        return None
    best = best.finished(budget)
    return best if best.is_feasible else None


def _probe(sites: TimetableSites, cycle: Cycle, budget: SearchBudget) -> Search:
    return Search(sites, cycle, budget.seed).anneal(budget.share(PROBE))
