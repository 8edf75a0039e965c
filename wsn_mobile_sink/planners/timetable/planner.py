"""The timetable planner's entry point: search for a cycle that loses nothing, and schedule it.

If there is none, it searches as if the buffers were larger, which loses some data at many sensors;
and as if only the small ones were, which spares the others. Last, it tries leaving sensors out.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Ints
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import BASE, SINK, UNSERVED, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import reaches_base
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.network.sleep import forwarding_delays, unheard
from wsn_mobile_sink.planners.close_enough import planner as close_enough
from wsn_mobile_sink.planners.objective import LOSS_DECIMALS, rank
from wsn_mobile_sink.planners.time_limit import is_out_of_time
from wsn_mobile_sink.planners.timetable.cycles import MAX_VISITS, Caution, Cycle, Cycles
from wsn_mobile_sink.planners.timetable.drafts import draft_choices
from wsn_mobile_sink.planners.timetable.search import (
    FULL,
    CutOffError,
    Search,
    first_feasible,
    least_distance,
)
from wsn_mobile_sink.planners.timetable.sites import TimetableSites
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator
from wsn_mobile_sink.tours.search_budget import SearchBudget, within

NAME = "timetable"
CAUTIONS = (Caution(1.0, 1.0), Caution(1.02, 0.8), Caution(1.12, 0.5))
"""Tried in turn, while the scheduler finds that the search's times were too hopeful."""
OVERFLOWS = (1.1, 1.24, 1.5, 2.0, 3.0, 5.0, 10.0)
"""The factors by which buffers count as larger. The second uses up the usual reserve."""
FIRST_TOUR, SHORTENING, FALLBACK = 0.02, 0.3, 0.3  # shares of the search budget
SMALL_BUFFERS = (0.25, 0.5, 1.0)  # quantiles of the times to fill, below which buffers overflow
WORTHWHILE = 1.001  # the factor by which a further search must be able to raise the data collected
MAX_LONE_SITES = 8  # that are planned alone
FEW_SERVED, MAX_ADDITIONS = 16, 5  # if so few sites are served, others are added in so many trials


def plan(
    problem: Problem, budget: SearchBudget | None = None, next_hop: Ints | None = None
) -> Plan:
    """Plan the trips and rests of a cycle that keeps to the battery, the hours and the radios.

    Under --least-driving or --max-age the aim is the least distance a day, and otherwise a short
    cycle. `next_hop` gives routes to keep. By default a sensor sends to the base station if it can,
    and else stores its data.

    Raises LimitError for more sensors than the search can hold, or if no plan keeps to the limits.
    """
    budget = budget or SearchBudget.of(problem.settings)
    sites = TimetableSites.of(problem, _direct_routes(problem) if next_hop is None else next_hop)
    if len(sites) > MAX_VISITS:
        raise LimitError(f"it plans for at most {MAX_VISITS:,} sensors; try --planner close-enough")
    if problem.settings.drives_least and (far := _in_farthest_tier(sites)) is not None:
        attempts = _attempts_for(sites, budget.time_share(0.5))
        _try_slower_uploads(attempts, far, budget)
    else:
        attempts = _attempts_for(sites, budget)
    if len(sites) > 1 and not attempts.safe and not attempts.is_cut_off:
        budget = _after_a_full_search(budget)
        _try_lone_sites(attempts, budget)
        if 0 < len(attempts.served) <= FEW_SERVED:
            _try_to_add_sites(attempts, budget)
    if not attempts.plans and attempts.is_cut_off and next_hop is None:
        with suppress(LimitError):  # the scheduler can time the trips of any tour
            return replace(close_enough.plan(problem, budget), planner=NAME)
        _try_one_cycle(attempts, budget)
    if not attempts.plans:
        hops = np.where(sites.next_hop == SINK, UNSERVED, sites.next_hop)
        return schedule(problem, NAME, [Draft(np.empty((0, 2)), hops)])
    return attempts.best


def _direct_routes(problem: Problem) -> Ints:
    routes = Routes(problem.field, np.where(reaches_base(problem.field), BASE, SINK))
    must_store = unheard(routes) | (forwarding_delays(routes) > problem.limits.age)
    return np.where(must_store, SINK, routes.next_hop)


def _in_farthest_tier(sites: TimetableSites) -> TimetableSites | None:
    """The same sites, each in its farthest link tier; None if all are in that tier already."""
    link = sites.problem.link
    if (sites.throughput == link.throughput[-1] * link.efficiency[sites.sensors]).all():
        return None
    return TimetableSites.of(sites.problem, sites.next_hop, farthest=True)


class _Attempts:
    """The plans made so far. They are `safe` once one keeps the reserve of every site."""

    def __init__(self, sites: TimetableSites) -> None:
        self.sites, self.safe, self.refusals = sites, False, 0
        self.plans: list[Plan] = []
        self.is_cut_off = False  # whether the time ran out before all searches were made

    @property
    def best(self) -> Plan:
        """Sensors are left out to lose less data, but never to drive less."""
        return min(self.plans, key=lambda each: (_loss(each), -_storing(each).sum(), rank(each)))

    @property
    def loss(self) -> float:
        return min(map(_loss, self.plans), default=math.inf)

    @property
    def served(self) -> Ints:
        """The sites that the best plan visits."""
        return np.flatnonzero(_storing(self.best)[self.sites.sensors] if self.plans else [])

    @property
    def flow(self) -> float:
        """The bytes a second that the best plan collects from the sites."""
        if not self.plans:
            return -math.inf
        sites, everything = self.sites, self.sites.problem.field.rate.sum()
        direct = Routes(sites.problem.field, sites.next_hop).flow[sites.next_hop == BASE].sum()
        return float(everything * (1 - self.loss) - direct)

    def schedule(self, search: Search, budget: SearchBudget, *, own_times: bool = True) -> None:
        """Schedule a search's trips. Without `own_times` the scheduler may repeat them."""
        problem, sensors = self.sites.problem, self.sites.sensors
        cycle = search.cycle.seconds if own_times else None
        for drafts in draft_choices(self.sites, search.trips(), budget.share(SHORTENING)):
            try:
                made = schedule(problem, NAME, drafts, only_visited=True, cycle=cycle)
            except LimitError:
                self.refusals += 1
                continue
            self.plans.append(made)
            simulator = PlanSimulator.of(made)
            fill = simulator.steady.fullest[sensors] / problem.safe_buffer[sensors]
            self.safe = not simulator.losses[sensors].any() and fill.max() <= 1 + 1e-6
            if self.safe or not search.cycle.may_be_safe or is_out_of_time(problem):
                return


def _loss(made: Plan) -> float:
    return round(made.predicted.loss_share, LOSS_DECIMALS)


def _storing(made: Plan) -> Bools:
    storing: Bools = made.rounds[0].next_hop == SINK
    return storing


def _attempts_for(sites: TimetableSites, budget: SearchBudget) -> _Attempts:
    attempts = _Attempts(sites)
    try:
        if len(sites):
            _try_to_lose_nothing(attempts, budget)
        if len(sites) and not attempts.safe:
            _try_to_lose_little(attempts, budget)
            _try_to_lose_at_small_buffers(attempts, budget)
    except CutOffError:
        attempts.is_cut_off = True
    return attempts


def _try_to_lose_nothing(attempts: _Attempts, budget: SearchBudget) -> None:
    sites = attempts.sites
    for caution in CAUTIONS:
        cycles, search = Cycles(sites, caution, budget.share(FIRST_TOUR)), None
        if not sites.problem.settings.drives_least:
            search = first_feasible(sites, cycles.single_passes(), budget)
            # The least driving is the last resort, as it leaves data until the buffers are full.
            if not search and (short := first_feasible(sites, cycles.with_revisits(), budget)):
                attempts.schedule(short, budget)
                if attempts.safe:
                    return
        if (search := search or least_distance(sites, cycles.least_driving(), budget)) is None:
            return
        attempts.schedule(search, budget)
        if attempts.safe or not search.cycle.may_be_safe:
            return
        budget = _after_a_full_search(budget)


def _try_slower_uploads(attempts: _Attempts, far: TimetableSites, budget: SearchBudget) -> None:
    """Upload from the farthest tier, which drives less wherever there is time for it."""
    slower = _Attempts(far)
    if len(far) == len(attempts.sites) and not is_out_of_time(far.problem):
        with suppress(CutOffError):
            _try_to_lose_nothing(slower, budget)
    attempts.plans += slower.plans
    attempts.safe |= slower.safe


def _try_to_lose_little(attempts: _Attempts, budget: SearchBudget) -> None:
    sites, budget = attempts.sites, _after_a_full_search(budget)
    for caution in CAUTIONS:
        cycles, refusals = Cycles(sites, caution, budget.share(FIRST_TOUR)), attempts.refusals
        if search := first_feasible(sites, _overflowing(cycles), budget, patient=True):
            attempts.schedule(search, budget)
        if len(sites) == 1:
            lone_trip = Search(sites, cycles.shortest_pass(), budget.seed)
            attempts.schedule(lone_trip, budget, own_times=False)
        elif search := first_feasible(sites, cycles.single_passes(math.inf), budget):
            attempts.schedule(search, budget, own_times=False)
        if attempts.plans:
            return
        overflow = 1.0 if math.isinf(sites.problem.limits.age) else math.inf
        for cycle in cycles.least_driving(overflow, most=1)[:2]:
            search = Search(sites, cycles.with_skips(cycle), budget.seed)
            if search.anneal(budget.share(FULL)).trips():
                attempts.schedule(search, budget)
        if attempts.plans or attempts.refusals == refusals:  # caution only avoids refusals
            return


def _try_to_lose_at_small_buffers(attempts: _Attempts, budget: SearchBudget) -> None:
    """Visit the small buffers no more often than larger ones, whose time they would take."""
    sites, budget = attempts.sites, _after_a_full_search(budget)
    if not len(times := sites.overflow_time[sites.inflow > 0]):
        return
    for least in np.unique(np.quantile(times, SMALL_BUFFERS, method="higher")):
        flow = np.minimum(
            sites.greatest_flow, sites.inflow * (sites.buffer_time / least).clip(max=1)
        )
        if least > times.min() and flow.sum() > attempts.flow * WORTHWHILE and not budget.spent:
            cycles = Cycles(sites, CAUTIONS[0], budget.share(FIRST_TOUR), least)
            if search := first_feasible(sites, cycles.least_driving(most=1), budget, patient=True):
                attempts.schedule(search, budget)


def _try_one_cycle(attempts: _Attempts, budget: SearchBudget) -> None:
    """Fill one cycle with single visits, however long that takes, unless the user interrupts."""
    sites = attempts.sites
    cycles = Cycles(sites, CAUTIONS[-1], budget)
    with suppress(CutOffError):
        with within(replace(budget, cutoff=math.inf)):
            search = Search(sites, cycles.unhurried_pass(), budget.seed)
        attempts.schedule(search, budget, own_times=False)


def _try_lone_sites(attempts: _Attempts, budget: SearchBudget) -> None:
    """Plan for each site alone that could give more data than the best plan collects."""
    for tried, site in enumerate(attempts.sites.by_flow):
        if tried >= MAX_LONE_SITES and (attempts.plans or budget.spent):
            return
        if attempts.sites.greatest_flow[site] > attempts.flow * WORTHWHILE:
            _improve_with(attempts, np.array([site]), budget)


def _try_to_add_sites(attempts: _Attempts, budget: SearchBudget) -> None:
    """Add sites to the best plan: the most data first, and twice as many after each success."""
    sites = attempts.sites
    waiting, count = sites.by_flow[~np.isin(sites.by_flow, attempts.served)], 1
    for _ in range(MAX_ADDITIONS):
        rows = np.union1d(attempts.served, waiting[:count])
        if not len(waiting) or len(rows) == len(sites):  # all together have been tried
            return
        if _improve_with(attempts, rows, budget):
            waiting, count = waiting[count:], 2 * count
        elif count > 1:
            count //= 2
        else:
            waiting = waiting[1:]


def _improve_with(attempts: _Attempts, rows: Ints, budget: SearchBudget) -> bool:
    """Plan for only these sites, and say whether that gave a better plan."""
    before = attempts.loss, -len(attempts.served)
    if not (budget.spent and attempts.plans):
        attempts.plans += _attempts_for(attempts.sites[rows], budget.time_share(0.5)).plans
    return (attempts.loss, -len(attempts.served)) < before


def _overflowing(cycles: Cycles) -> Iterator[Cycle]:
    """Cycles that lose more and more data."""
    seen = set()
    for overflow in OVERFLOWS:
        for cycle in cycles.least_driving(overflow, most=1):
            if cycle.key not in seen:
                seen.add(cycle.key)
                yield cycle


def _after_a_full_search(budget: SearchBudget) -> SearchBudget:
    return replace(budget, scale=budget.scale * FALLBACK)
