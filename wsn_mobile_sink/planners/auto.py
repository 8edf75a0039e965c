"""The simplest way that serves a field: one visit each, then repeated visits, then relays."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import reaches_base
from wsn_mobile_sink.planners.close_enough import planner as close_enough
from wsn_mobile_sink.planners.close_enough.demand import Demand
from wsn_mobile_sink.planners.common.constraints import within_limits
from wsn_mobile_sink.planners.objective import is_safe, rank, relays
from wsn_mobile_sink.tours.search_budget import SearchBudget

RELAYING = "This plan needs sensors to relay each other's data. If yours cannot, give --max-hops 0."
PROBE = 0.05  # of a time limit: enough to see whether a method could serve the field
QUICK_LIFETIME = 0.3  # of its usual steps; the rest would add a few percent, for seconds more
SURE_ROOM = 3.0  # times the rough guess at a round's data that a buffer must hold for no probe


def plan(problem: Problem) -> Plan:
    trials, budget = _Trials(), SearchBudget.of(problem.settings)
    attempts = [_try_direct, _try_relays][: 1 if problem.settings.max_hops == 0 else 2]
    for attempt in reversed(attempts) if _needs_relays(problem) else attempts:
        if not trials.lossless:
            attempt(problem, trials, budget)
    best = trials.best()
    why = f"auto took {best.planner}: {_reason(best, trials.plans)}."
    return replace(best, notes=(*[RELAYING] * relays(best), why, *best.notes))


class _Trials:
    """The plans made so far. A method that cannot keep to a limit is passed over."""

    def __init__(self) -> None:
        self.plans: list[Plan] = []
        self._refusals: list[LimitError] = []

    def run(self, method: Callable[[SearchBudget], Plan], budget: SearchBudget) -> None:
        try:
            self.plans.append(method(budget))
        except LimitError as refusal:
            self._refusals.append(refusal)

    @property
    def safe(self) -> bool:
        return any(map(is_safe, self.plans))

    @property
    def lossless(self) -> bool:
        return any(not each.predicted.loss_share for each in self.plans)

    def best(self) -> Plan:
        if not self.plans:
            raise self._refusals[0]
        return min(self.plans, key=rank)


def _needs_relays(problem: Problem) -> bool:
    """Whether some sensor's data can neither be fetched nor be sent straight to the base."""
    field = problem.field
    return bool(field.rate[~reaches_base(field) & ~within_limits(problem)].any())


def _try_direct(problem: Problem, trials: _Trials, budget: SearchBudget) -> None:
    if not problem.settings.slowest or not problem.field.rate.any():
        _try_single_visits(problem, trials, budget)
    if not trials.safe:
        _try_repeated_visits(problem, trials, budget)


def _try_single_visits(problem: Problem, trials: _Trials, budget: SearchBudget) -> None:
    method = partial(close_enough.plan, problem)
    if budget.deadline is not None and not _surely_roomy(problem):
        trials.run(method, budget.share(PROBE))
        if not trials.safe or budget.spent:
            return
    trials.run(method, budget)


def _surely_roomy(problem: Problem) -> bool:
    field = problem.field
    if not field.rate.any():
        return True
    seconds = Demand(problem, np.arange(len(field))).rough_length / problem.robot.speed
    busy = field.rate.sum() / problem.link.throughput[-1]
    loads = field.rate * SURE_ROOM * max(seconds, problem.limits.fixed_period or 0.0)
    return (
        math.isinf(problem.limits.length)
        and busy < 0.5
        and bool((loads <= problem.safe_buffer).all())
    )


def _try_repeated_visits(problem: Problem, trials: _Trials, budget: SearchBudget) -> None:
    from wsn_mobile_sink.planners.patrol import (
        planner as patrol,  # most fields need no more, and start sooner
    )

    single = next((each for each in trials.plans if each.planner == close_enough.NAME), None)
    method = partial(patrol.plan, problem, single=single)
    if problem.settings.max_hops != 0 and budget.deadline is not None:
        trials.run(method, budget.share(4 * PROBE))
        if not trials.lossless or budget.spent:
            return
    trials.run(method, budget)


def _try_relays(problem: Problem, trials: _Trials, budget: SearchBudget) -> None:
    from wsn_mobile_sink.planners import relay_patrol as combined
    from wsn_mobile_sink.planners.lifetime import planner as lifetime

    share = QUICK_LIFETIME if budget.deadline is None else 1 - 2 * PROBE
    trials.run(partial(lifetime.plan, problem), budget.share(share))
    for next_hop in combined.routings(problem):
        if not trials.lossless:
            trials.run(partial(combined.patrol_of_stops, problem, next_hop), budget.share(0.5))


def _reason(best: Plan, plans: list[Plan]) -> str:
    direct = [each.predicted.loss_share for each in plans if not relays(each)]
    without = "some sensors are beyond the robot's reach"
    if direct:
        without = f"the best plan found without relays loses {min(direct):.1%}"
    if best.predicted.loss_share:
        return "no plan was found that loses nothing, and this one loses least"
    if relays(best):
        return f"{without}, and of those that lose nothing this one spares the batteries most"
    if best.problem.settings.slowest:
        return "it loses nothing at the least speed found, with no relaying"
    if best.planner == close_enough.NAME:
        return "one pass by each sensor loses nothing, with no relaying"
    return "one pass by each sensor leaves some buffer too full, and this needs no relaying"
