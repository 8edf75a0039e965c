"""What `auto` tries on a large field, where it cannot afford every planner in turn.

The bounds of `common.bounds` rule some planners out. Where the tour is settled by a few sensors, or
by all of them, `relay_balance` takes the place of `lifetime`'s search.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from wsn_mobile_sink.model.plan import BASE, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import links, reaches_base
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.network.trees import required_rendezvous_points
from wsn_mobile_sink.planners.close_enough import planner as close_enough
from wsn_mobile_sink.planners.common.bounds import (
    needs_a_relay,
    overflows_without_relays,
)
from wsn_mobile_sink.planners.common.candidates import Attempt, Candidates
from wsn_mobile_sink.planners.common.constraints import reachable_within_limits
from wsn_mobile_sink.planners.common.overflow import overflow_times
from wsn_mobile_sink.tours.search_budget import SearchBudget

LARGE_FIELD, HUGE_FIELD = 500, 3000  # sensors; a smaller field can afford to try every planner
FULL_PATROL = 1000  # sensors; a larger field that must lose data gets no more steps than this
BRIEF_SHARE = 0.05  # of the search budget
FEW = 0.1  # of the sensors
FEW_STOPS_SCALE = 4.0  # of the steps, for a patrol of those few, on which all loss depends
# Of the median overflow time: a patrol that takes longer leaves `lifetime` little to choose. On a
# huge field its search gains less still, as it has too few steps to balance its several trees.
LONG_ROUND, LONG_ROUND_IF_HUGE = 0.6, 0.3


def attempts(problem: Problem, direct: Attempt, relays: Attempt) -> list[Attempt] | None:
    """What to try, given the usual attempts without and with relays; None for the usual order."""
    if len(problem.field) <= LARGE_FIELD or problem.needs_timetable:
        return None
    out_of_reach = needs_a_relay(problem)
    are_few = out_of_reach.mean() <= FEW and problem.limits.is_unlimited
    if overflows_without_relays(problem):
        if (are_few or not out_of_reach.any()) and _is_fragmented(problem):
            return [_try_to_lose_least]
        return [_try_relays_to_base, _try_one_pass_briefly, relays, direct]
    if are_few and out_of_reach.any():
        return [partial(_try_few_relays, direct), relays]
    return None


def patrol_budget(problem: Problem, budget: SearchBudget) -> SearchBudget:
    """The budget for `patrol`: smaller if the field is large and must lose data without relays."""
    is_large = len(problem.field) > FULL_PATROL
    if is_large and budget.deadline is None and overflows_without_relays(problem):
        return _with_capped_steps(problem, budget)
    return budget


def _with_capped_steps(problem: Problem, budget: SearchBudget) -> SearchBudget:
    """Scale a budget down to the search steps of a field of `FULL_PATROL` sensors."""
    return replace(budget, scale=budget.scale * min(FULL_PATROL / len(problem.field), 1.0))


def _try_few_relays(
    direct: Attempt, problem: Problem, candidates: Candidates, budget: SearchBudget
) -> None:
    """Visit all that the robot can reach. The scheduler finds relays for the others."""
    direct(problem, candidates, budget.time_share(0.7))
    if candidates.plans:
        candidates.run(partial(balanced, candidates.best), budget.time_share(0.5))


def _is_fragmented(problem: Problem) -> bool:
    """Whether so many sensors must store, whatever the routes, that gathering shortens no tour."""
    from wsn_mobile_sink.planners.relay_patrol import could_gather

    field = problem.field
    stops = required_rendezvous_points(field, links(field))
    storing = reachable_within_limits(problem) & ~reaches_base(field)
    return len(stops) > len(field) / 2 and not could_gather(problem, storing)


def _try_to_lose_least(problem: Problem, candidates: Candidates, budget: SearchBudget) -> None:
    """For a large field that must lose data: the quickest tour loses least, or very nearly."""
    from wsn_mobile_sink.planners import relay_patrol
    from wsn_mobile_sink.planners.patrol import planner as patrol

    candidates.run(partial(close_enough.plan, problem), budget.time_share(0.5))
    single = candidates.best if candidates.plans else None
    budget = _with_capped_steps(problem, budget)
    candidates.run(partial(patrol.plan, problem, single=single), budget.time_share(0.5))
    for next_hop in relay_patrol.candidate_routes(problem, gather=False):
        candidates.run(partial(relay_patrol.patrol_rendezvous_points, problem, next_hop), budget)


def _try_relays_to_base(problem: Problem, candidates: Candidates, budget: SearchBudget) -> None:
    """If nearly all sensors have a route to the base station, use it, and patrol the others."""
    from wsn_mobile_sink.planners import relay_patrol

    if (next_hop := next(relay_patrol.candidate_routes(problem, gather=False), None)) is None:
        return
    cut_off = Routes(problem.field, next_hop).destination != BASE
    if cut_off.mean() > FEW:
        return
    patrol = partial(relay_patrol.patrol_rendezvous_points, problem, next_hop)
    candidates.run(patrol, replace(budget.time_share(0.2), scale=FEW_STOPS_SCALE * budget.scale))
    if not candidates.plans:
        return
    long_round = LONG_ROUND if len(problem.field) <= HUGE_FIELD else LONG_ROUND_IF_HUGE
    is_final = bool(
        problem.limits.is_unlimited
        and candidates.best.predicted.tour_time >= long_round * np.median(overflow_times(problem))
        and (candidates.lossless or not relay_patrol.could_gather(problem, cut_off))
    )
    candidates.run(partial(balanced, candidates.best), budget.time_share(1.0 if is_final else 0.2))
    candidates.settled = is_final


def _try_one_pass_briefly(problem: Problem, candidates: Candidates, budget: SearchBudget) -> None:
    """Have a plan in hand before `lifetime`'s long search, in case that is cut off."""
    if not candidates.plans:
        candidates.run(partial(close_enough.plan, problem), budget.share(BRIEF_SHARE))


def balanced(plan: Plan, budget: SearchBudget) -> Plan:
    """As `with_balanced_routes`, which is imported only here, as most fields never need it."""
    from wsn_mobile_sink.planners.relay_balance import with_balanced_routes

    return with_balanced_routes(plan, budget)
