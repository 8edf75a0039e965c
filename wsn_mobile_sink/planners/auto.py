"""The default planner: try our own planners from the simplest on, until one loses no data.

The order is `close-enough` (one visit to each sensor), `patrol` (repeated visits), `lifetime`
(relays) and `relay_patrol` (both). Relays come last because many sensors cannot relay.
Under a battery, the clock or the least driving, `timetable` comes first, with and without relays.
docs/model.md gives the rules, under "How `auto` chooses".
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import SINK, UNSERVED, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import links, reaches_base
from wsn_mobile_sink.planners.close_enough import planner as close_enough
from wsn_mobile_sink.planners.close_enough.demand import Demand
from wsn_mobile_sink.planners.common.constraints import reachable_within_limits
from wsn_mobile_sink.planners.objective import is_safe, rank, uses_relays
from wsn_mobile_sink.tours.search_budget import SearchBudget

if TYPE_CHECKING:
    from wsn_mobile_sink.planners.lifetime.search import LifetimeSearch

RELAY_NOTE = (
    "This plan needs sensors to relay each other's data. If yours cannot, give --max-hops 0."
)
PROBE_SHARE = 0.05  # of a time limit: enough to see whether a planner can serve the field
LIFETIME_SHARE = 0.3  # of `lifetime`'s search budget; the rest takes seconds and gains a few %
SECOND_OPINION = 0.3  # of the search budget, for a planner that is tried after `timetable`
BUFFER_MARGIN = 3.0  # the probe is skipped if buffers hold this many times a round's estimated data


def plan(problem: Problem) -> Plan:
    """Return the best plan tried, by `objective.rank`, with a note that says why it was chosen.

    Raises LimitError if every planner that was tried refused a limit.
    """
    plans = candidate_plans(problem, SearchBudget.of(problem.settings))
    best = min(plans, key=rank)
    why = f"auto took {best.planner}: {_reason(best, plans)}."
    return replace(best, notes=(*[RELAY_NOTE] * uses_relays(best), why, *best.notes))


def candidate_plans(
    problem: Problem, budget: SearchBudget, search: "LifetimeSearch | None" = None
) -> list[Plan]:
    """Run the planners in turn, and return all of their plans. `plan` chooses among these.

    `search` is this problem's search for a long lifetime, if the caller has one to share. Raises
    the first LimitError if every planner that was tried refused a limit.
    """
    trials = _Trials()
    attempts: list[Callable[..., None]] = [_try_direct, partial(_try_relays, search=search)]
    if problem.needs_timetable:
        attempts = [_try_timetable, _try_timetable_with_relays]
    if problem.settings.max_hops == 0:
        attempts.pop()
    elif _needs_relays(problem):
        attempts.reverse()
    for attempt in attempts:
        if not trials.lossless:
            attempt(problem, trials, budget)
    if not trials.plans:
        raise trials.refusals[0]
    return trials.plans


class _Trials:
    """The plans made so far, and the errors of the planners that refused a limit."""

    def __init__(self) -> None:
        self.plans: list[Plan] = []
        self.refusals: list[LimitError] = []

    def run(self, method: Callable[[SearchBudget], Plan], budget: SearchBudget) -> None:
        """Run a planner within a search budget, and record its plan or its refusal."""
        try:
            self.plans.append(method(budget))
        except LimitError as refusal:
            self.refusals.append(refusal)

    @property
    def safe(self) -> bool:
        return any(map(is_safe, self.plans))

    @property
    def lossless(self) -> bool:
        return any(not each.predicted.loss_share for each in self.plans)


def _needs_relays(problem: Problem) -> bool:
    """Whether a sensor with data is out of reach of both the robot and the base station."""
    field = problem.field
    return bool(field.rate[~reaches_base(field) & ~reachable_within_limits(problem)].any())


def _try_direct(problem: Problem, trials: _Trials, budget: SearchBudget) -> None:
    """Try the planners that use no relays."""
    if not problem.settings.slowest or not problem.field.rate.any():
        _try_single_visits(problem, trials, budget)
    if not trials.safe:
        _try_repeated_visits(problem, trials, budget)


def _try_single_visits(problem: Problem, trials: _Trials, budget: SearchBudget) -> None:
    """Run `close-enough`.

    Under a time limit, a short trial comes first unless the buffers clearly suffice. If it does not
    keep the reserve, the rest of the time is left for the other planners.
    """
    method = partial(close_enough.plan, problem)
    if budget.deadline is not None and not _buffers_clearly_suffice(problem):
        trials.run(method, budget.share(PROBE_SHARE))
        if not trials.safe or budget.spent:
            return
    trials.run(method, budget)


def _buffers_clearly_suffice(problem: Problem) -> bool:
    """Whether a rough estimate shows that one visit in each round overflows no buffer."""
    field = problem.field
    if not field.rate.any():
        return True
    seconds = Demand(problem, np.arange(len(field))).estimated_length / problem.robot.speed
    link_load = field.rate.sum() / problem.link.throughput[-1]
    loads = field.rate * BUFFER_MARGIN * max(seconds, problem.limits.fixed_period or 0.0)
    return (
        math.isinf(problem.limits.length)
        and link_load < 0.5
        and bool((loads <= problem.safe_buffer).all())
    )


def _try_repeated_visits(problem: Problem, trials: _Trials, budget: SearchBudget) -> None:
    """Run `patrol`.

    Under a time limit with relays allowed, a short trial comes first. If it loses data, the rest of
    the time is left for the planners that relay.
    """
    # Imported here for a faster start: most fields never need it.
    from wsn_mobile_sink.planners.patrol import planner as patrol

    single = next((each for each in trials.plans if each.planner == close_enough.NAME), None)
    method = partial(patrol.plan, problem, single=single)
    if problem.settings.max_hops != 0 and budget.deadline is not None:
        trials.run(method, budget.share(4 * PROBE_SHARE))
        if not trials.lossless or budget.spent:
            return
    trials.run(method, budget)


def _try_relays(
    problem: Problem, trials: _Trials, budget: SearchBudget, search: "LifetimeSearch | None"
) -> None:
    """Run `lifetime`'s search; then, while data is still lost, a patrol of rendezvous points."""
    from wsn_mobile_sink.planners import relay_patrol
    from wsn_mobile_sink.planners.lifetime.search import LifetimeSearch

    share = LIFETIME_SHARE if budget.deadline is None else 1 - 2 * PROBE_SHARE
    trials.run((search or LifetimeSearch(problem)).run, budget.share(share))
    for next_hop in relay_patrol.candidate_routes(problem):
        if not trials.lossless:
            trials.run(
                partial(relay_patrol.patrol_rendezvous_points, problem, next_hop), budget.share(0.5)
            )


def _try_timetable(problem: Problem, trials: _Trials, budget: SearchBudget) -> None:
    """Run `timetable`; and if that is not safe, the planners whose trips the scheduler times.

    They may do better where a sensor needs many visits on one trip, but know nothing of windows.
    """
    from wsn_mobile_sink.planners.timetable import planner as timetable

    trials.run(partial(timetable.plan, problem), budget.time_share(0.8))
    if not trials.safe and (problem.field.awake is None or not trials.plans):
        _try_direct(problem, trials, budget.share(SECOND_OPINION))


def _try_timetable_with_relays(problem: Problem, trials: _Trials, budget: SearchBudget) -> None:
    """Run `timetable` with fixed routes: those of `rendezvous`, then of `relay_patrol`."""
    from wsn_mobile_sink.planners import relay_patrol
    from wsn_mobile_sink.planners.rendezvous import planner as rendezvous
    from wsn_mobile_sink.planners.timetable import planner as timetable

    if not links(problem.field)[:, :-1].nnz:
        return
    known = len(trials.plans)
    trials.run(partial(rendezvous.plan, problem), budget.share(SECOND_OPINION))
    routes = [each.rounds[0].next_hop for each in trials.plans[known:] if uses_relays(each)]
    for number, next_hop in enumerate([*routes, *relay_patrol.candidate_routes(problem)]):
        if not (number and trials.lossless):
            storing = np.where(next_hop == UNSERVED, SINK, next_hop)
            trials.run(partial(timetable.plan, problem, next_hop=storing), budget.share(0.5))


def _reason(best: Plan, plans: list[Plan]) -> str:
    """The explanation, for the plan's notes, of why `best` was chosen."""
    direct = [each.predicted.loss_share for each in plans if not uses_relays(each)]
    without = "some sensors are beyond the robot's reach"
    if direct:
        without = f"the best plan found without relays loses {min(direct):.1%}"
    if best.predicted.loss_share:
        return "no plan was found that loses nothing, and this one loses least"
    if best.problem.needs_timetable:
        aim = (
            "drives least" if best.problem.settings.drives_least else "keeps to the limits on time"
        )
        how = f"{without}, and with them" if uses_relays(best) else "with no relaying,"
        return f"{how} it loses nothing and {aim}"
    if uses_relays(best):
        return f"{without}, and of those that lose nothing this one spares the batteries most"
    if best.problem.settings.slowest:
        return "it loses nothing at the least speed found, with no relaying"
    if best.planner == close_enough.NAME:
        return "one pass by each sensor loses nothing, with no relaying"
    return "one pass by each sensor leaves some buffer too full, and this needs no relaying"
