"""From a cycle to plans: level it, schedule it, and correct it by what the simulator finds."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.lifetime.cycle import Cycle
from wsn_mobile_sink.planners.objective import is_safe, rank
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator
from wsn_mobile_sink.tours.search_budget import SearchBudget

NAME = "lifetime"
MOST_REPAIRS = 5
POLISH_FROM = 0.8  # of the cooling


def lasting(plan: Plan) -> tuple[float, ...]:
    """Less is better: the usual order of aims, but lifetime counts even with no relaying."""
    *loss_and_relaying, _, haste = rank(plan)
    return *loss_and_relaying, -(plan.predicted.lifetime or math.inf), haste


def scheduled(problem: Problem, drafts: Sequence[Draft]) -> list[Plan]:
    """The drafts' plan, if there are any and they keep to the limits."""
    with suppress(LimitError):
        return [schedule(problem, NAME, drafts)] if drafts else []
    return []


def refined(problem: Problem, cycle: Cycle, budget: SearchBudget) -> list[Plan]:
    """The best plan that the cycle leads to, if any keeps to the limits."""
    timed, slowest = budget.deadline is not None, problem.settings.slowest
    brisk = Problem(problem.field, replace(problem.settings, slowest=False)) if slowest else problem
    cycle.level(budget.share(0.75) if timed else budget)
    found = _repaired(brisk, cycle, budget)
    if timed and found and not budget.spent:
        cycle.correct(1 / PlanSimulator.of(found[-1]).lifetimes.clip(1e-300))
        cycle.level(budget.share(0.7), POLISH_FROM)
        found += _repaired(brisk, cycle, budget)
    best = sorted(found, key=lasting)[:1]
    return [_slowed(problem, each) for each in best] if slowest else best


def _repaired(problem: Problem, cycle: Cycle, budget: SearchBudget) -> list[Plan]:
    """Schedule the cycle. While it loses data or a reserve, load it less and try again."""
    found = _fitting(problem, cycle.drafts())
    for repair in range(MOST_REPAIRS):
        if not found or is_safe(found[-1]) or not cycle.sound:
            break
        # The overfull sensors are derated first. If that only moves the fault, then all are.
        steady = PlanSimulator.of(found[-1]).steady
        overfull = (steady.lost > 0) | (steady.fullest > problem.safe_buffer)
        cycle.tighten(np.where(overfull, 0.85, 1.0 if repair < 2 else 0.93), link=0.7)
        # Repairs are counted in steps, so that they are made even when the time is up.
        cycle.level(SearchBudget(budget.seed, scale=0.2), POLISH_FROM)
        found += _fitting(problem, cycle.drafts())
    return found


def _fitting(problem: Problem, drafts: Sequence[Draft]) -> list[Plan]:
    """As `scheduled`, less any round that levelling has given a stop too many for its time."""
    return scheduled(problem, drafts) or scheduled(
        problem, [draft for draft in drafts if scheduled(problem, [draft])]
    )


def _slowed(problem: Problem, brisk: Plan) -> Plan:
    """The same rounds, scheduled under --slowest."""
    drafts = [Draft(r.waypoints.points[1:-1], r.next_hop, r.repeat) for r in brisk.rounds]
    return next(iter(scheduled(problem, drafts)), brisk)
