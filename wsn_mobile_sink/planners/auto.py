"""The default planner: try our own planners from the simplest on, until one loses no data.

The order is `close-enough` (one visit to each sensor), `patrol` (repeated visits), `lifetime`
(relays) and `relay_patrol` (both). Relays come last because many sensors cannot relay.
Under a battery, the clock or the least driving, `timetable` comes first, with and without relays.
`large_fields` has quicker orders. docs/model.md gives the rules, under "How `auto` chooses".
"""

import math
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from wsn_mobile_sink.model.plan import SINK, UNSERVED, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import links
from wsn_mobile_sink.planners import large_fields
from wsn_mobile_sink.planners.close_enough import planner as close_enough
from wsn_mobile_sink.planners.close_enough.demand import Demand
from wsn_mobile_sink.planners.common.bounds import (
    loses_only_unavoidable,
    needs_a_relay,
)
from wsn_mobile_sink.planners.common.candidates import Attempt, Candidates
from wsn_mobile_sink.planners.objective import rank, uses_relays
from wsn_mobile_sink.planners.time_limit import is_out_of_time
from wsn_mobile_sink.tours.search_budget import SearchBudget

if TYPE_CHECKING:
    from wsn_mobile_sink.planners.lifetime.search import LifetimeSearch

RELAY_NOTE = (
    "This plan needs sensors to relay each other's data. If yours cannot, give --max-hops 0."
)
PROBE_SHARE = 0.05  # of a time limit: enough to see whether a planner can serve the field
LIFETIME_SHARE = 0.3  # of `lifetime`'s search budget; the rest takes seconds and gains a few %
SECOND_OPINION = 0.3  # of the search budget, for a planner that is tried after `timetable`
FEW_SENSORS = 30  # up to which `close-enough` is tried after a safe timetable, to drive less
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
    candidates = Candidates()
    for attempt in _attempts(problem, search):
        if not candidates.settled and not (candidates.plans and is_out_of_time(problem)):
            attempt(problem, candidates, budget)
    if not candidates.plans:
        raise candidates.refusals[0]
    return candidates.plans


def _attempts(problem: Problem, search: "LifetimeSearch | None") -> list[Attempt]:
    """What to try, the most promising first."""
    direct: Attempt = _try_direct
    relays: Attempt = partial(_try_relays, search=search)
    if problem.needs_timetable:
        direct, relays = _try_timetable, _try_timetable_with_relays
    if problem.settings.max_hops == 0:
        return [direct]
    if attempts := large_fields.attempts(problem, direct, relays):
        return attempts
    return [relays, direct] if needs_a_relay(problem).any() else [direct, relays]


def _try_direct(problem: Problem, candidates: Candidates, budget: SearchBudget) -> None:
    """Try the planners that use no relays."""
    if not problem.settings.slowest or not problem.field.rate.any():
        _try_single_visits(problem, candidates, budget)
    if not candidates.safe:
        _try_repeated_visits(problem, candidates, budget)


def _try_single_visits(problem: Problem, candidates: Candidates, budget: SearchBudget) -> None:
    """Run `close-enough`.

    Under a time limit, a probe comes first unless the buffers clearly suffice. If it does not
    keep the reserve, the rest of the time is left for the other planners.
    """
    method = partial(close_enough.plan, problem)
    if budget.deadline is not None and not _buffers_clearly_suffice(problem):
        candidates.run(method, budget.share(PROBE_SHARE))
        if not candidates.safe or budget.spent:
            return
    candidates.run(method, budget)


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


def _try_repeated_visits(problem: Problem, candidates: Candidates, budget: SearchBudget) -> None:
    """Run `patrol`.

    Under a time limit with relays allowed, a probe comes first. If it loses data, the rest of
    the time is left for the planners that relay.
    """
    # Imported here for a faster start: most fields never need it.
    from wsn_mobile_sink.planners.patrol import planner as patrol

    singles = (each for each in candidates.plans if each.planner == close_enough.NAME)
    single = min(singles, key=rank, default=None)
    method = partial(patrol.plan, problem, single=single)
    budget = large_fields.patrol_budget(problem, budget)
    if problem.settings.max_hops != 0 and budget.deadline is not None:
        candidates.run(method, budget.share(4 * PROBE_SHARE))
        if not candidates.lossless or budget.spent:
            return
    candidates.run(method, budget)


def _try_relays(
    problem: Problem, candidates: Candidates, budget: SearchBudget, search: "LifetimeSearch | None"
) -> None:
    """Run `lifetime`'s search; then, while data is still lost, a patrol of rendezvous points."""
    from wsn_mobile_sink.planners import relay_patrol
    from wsn_mobile_sink.planners.lifetime.search import LifetimeSearch

    share = LIFETIME_SHARE if budget.deadline is None else 1 - 2 * PROBE_SHARE
    start = candidates.best if candidates.lossless else None
    candidates.run(
        partial((search or LifetimeSearch(problem)).run, start=start), budget.share(share)
    )
    searched = len(candidates.plans)
    for next_hop in relay_patrol.candidate_routes(problem):
        if not candidates.lossless:
            candidates.run(
                partial(relay_patrol.patrol_rendezvous_points, problem, next_hop), budget.share(0.5)
            )
    if candidates.plans and candidates.best in candidates.plans[searched:]:
        candidates.run(partial(large_fields.balanced, candidates.best), budget)


def _try_timetable(problem: Problem, candidates: Candidates, budget: SearchBudget) -> None:
    """Run `timetable`; and if that is not safe, the planners whose trips the scheduler times.

    They may do better where a sensor needs many visits on one trip, but know nothing of windows.
    In a small field one tour, repeated, may also drive less than any cycle that `timetable` tries.
    """
    from wsn_mobile_sink.planners.timetable import planner as timetable

    candidates.run(partial(timetable.plan, problem), budget.time_share(0.8))
    if not candidates.safe and (problem.field.awake is None or not candidates.plans):
        _try_direct(problem, candidates, budget.share(SECOND_OPINION))
    elif candidates.safe and problem.settings.drives_least and len(problem.field) <= FEW_SENSORS:
        candidates.run(partial(close_enough.plan, problem), budget.share(SECOND_OPINION))


def _try_timetable_with_relays(
    problem: Problem, candidates: Candidates, budget: SearchBudget
) -> None:
    """Run `timetable` with fixed routes: those of `rendezvous`, then of `relay_patrol`."""
    from wsn_mobile_sink.planners import relay_patrol
    from wsn_mobile_sink.planners.rendezvous import planner as rendezvous
    from wsn_mobile_sink.planners.timetable import planner as timetable

    if not links(problem.field)[:, :-1].nnz:
        return
    known = len(candidates.plans)
    candidates.run(partial(rendezvous.plan, problem), budget.share(SECOND_OPINION))
    routes = [each.rounds[0].next_hop for each in candidates.plans[known:] if uses_relays(each)]
    for number, next_hop in enumerate([*routes, *relay_patrol.candidate_routes(problem)]):
        if not (number and candidates.lossless):
            storing = np.where(next_hop == UNSERVED, SINK, next_hop)
            candidates.run(partial(timetable.plan, problem, next_hop=storing), budget.share(0.5))


def _reason(best: Plan, plans: list[Plan]) -> str:
    """The explanation, for the plan's notes, of why `best` was chosen."""
    direct = [each.predicted.loss_share for each in plans if not uses_relays(each)]
    without = "the robot cannot get to every sensor in time"
    if needs_a_relay(best.problem).any():
        without = "some sensors are beyond the robot's reach"
    if direct:
        without = f"the best plan found without relays loses {min(direct):.1%}"
    if best.predicted.loss_share and loses_only_unavoidable(best):
        return "it loses only the data that has no route to the robot or the base"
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
