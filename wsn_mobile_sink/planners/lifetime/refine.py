"""Turning a candidate cycle into a plan: balance it, schedule it, simulate it and repair it.

The search models buffers and uploads only roughly. Where the plan simulator finds a loss, the
capacities that the search assumes are derated and the routing trees are annealed again.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.lifetime.candidate_cycle import CandidateCycle
from wsn_mobile_sink.planners.objective import cost_rank, is_safe, lifetime_of, safety_rank
from wsn_mobile_sink.planners.time_limit import is_out_of_time
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator
from wsn_mobile_sink.tours.search_budget import SearchBudget

NAME = "lifetime"
MAX_REPAIRS = 5
REHEAT_PROGRESS = 0.8  # where in the cooling schedule, from 0 to 1, a later annealing starts


def lifetime_rank(plan: Plan) -> tuple[float, ...]:
    """A sort key, lowest best: as `objective.rank`, but lifetime counts even without relays."""
    driving, _, speed_or_time = cost_rank(plan)
    return *safety_rank(plan), driving, -lifetime_of(plan), speed_or_time


def try_schedule(problem: Problem, drafts: Sequence[Draft]) -> list[Plan]:
    """A list of the drafts' plan; empty if there are no drafts or they break a limit."""
    with suppress(LimitError):
        return [schedule(problem, NAME, drafts)] if drafts else []
    return []


def refine_cycle(problem: Problem, cycle: CandidateCycle, budget: SearchBudget) -> list[Plan]:
    """Optimise `cycle` in place, and return a list of its best plan; empty if none fits the limits.

    With --slowest the cycle is optimised at top speed, and only the result is slowed down.
    """
    has_deadline, slowest = budget.deadline is not None, problem.settings.slowest
    at_top_speed = (
        Problem(problem.field, replace(problem.settings, slowest=False)) if slowest else problem
    )
    cycle.balance(budget.share(0.75) if has_deadline else budget)
    found = _schedule_and_repair(at_top_speed, cycle, budget)
    if has_deadline and found and not budget.spent:
        cycle.correct(1 / PlanSimulator.of(found[-1]).lifetimes.clip(1e-300))
        cycle.balance(budget.share(0.7), REHEAT_PROGRESS)
        found += _schedule_and_repair(at_top_speed, cycle, budget)
    best = sorted(found, key=lifetime_rank)[:1]
    return [_schedule_slowest(problem, each) for each in best] if slowest else best


def _schedule_and_repair(
    problem: Problem, cycle: CandidateCycle, budget: SearchBudget
) -> list[Plan]:
    """Schedule the cycle, and repair it while it loses data or breaks the buffer reserve.

    Returns every plan made on the way, as a repair may make things worse.
    """
    found = _schedule_fitting_rounds(problem, cycle.drafts())
    for repair in range(MAX_REPAIRS):
        if not found or is_safe(found[-1]) or not cycle.feasible or is_out_of_time(problem):
            break
        # Derate the overfull sensors first. If that only moves the overflow, derate the others too.
        steady = PlanSimulator.of(found[-1]).steady
        overfull = (steady.lost > 0) | (steady.fullest > problem.safe_buffer)
        cycle.derate(np.where(overfull, 0.85, 1.0 if repair < 2 else 0.93), link=0.7)
        # A budget of steps, with no deadline, so that repairs are made even when the time is up.
        cycle.balance(SearchBudget(budget.seed, scale=0.2, cutoff=math.inf), REHEAT_PROGRESS)
        found += _schedule_fitting_rounds(problem, cycle.drafts())
    return found


def _schedule_fitting_rounds(problem: Problem, drafts: Sequence[Draft]) -> list[Plan]:
    """As `try_schedule`, but if the cycle breaks a limit, drop the rounds that do so alone.

    Balancing can give a round more uploads than its time allows.
    """
    return try_schedule(problem, drafts) or try_schedule(
        problem, [draft for draft in drafts if try_schedule(problem, [draft])]
    )


def _schedule_slowest(problem: Problem, at_top_speed: Plan) -> Plan:
    """The same rounds scheduled under --slowest, or the given plan if that breaks a limit."""
    drafts = [Draft(r.waypoints.points[1:-1], r.next_hop, r.repeat) for r in at_top_speed.rounds]
    return next(iter(try_schedule(problem, drafts)), at_top_speed)
