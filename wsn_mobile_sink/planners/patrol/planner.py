"""The patrol planner's entry point: try single visits, and then repeated ones."""

from collections.abc import Iterator
from dataclasses import replace

from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.close_enough import planner as close_enough
from wsn_mobile_sink.planners.common.bounds import is_as_safe_as_possible
from wsn_mobile_sink.planners.common.overflow import link_notes
from wsn_mobile_sink.planners.objective import rank
from wsn_mobile_sink.planners.patrol.repeated_visits import NAME, repeated_visits
from wsn_mobile_sink.planners.time_limit import is_out_of_time
from wsn_mobile_sink.tours.search_budget import SearchBudget

SINGLE_VISITS = 0.04  # of the search budget


def plan(
    problem: Problem, budget: SearchBudget | None = None, *, single: Plan | None = None
) -> Plan:
    """Plan rounds that visit fast-filling sensors several times.

    With `--slowest` the aim is the least speed that loses no data. Otherwise it is the least loss,
    and then the quickest round.

    Args:
        problem: The field and the settings.
        budget: The search budget; by default that of the problem's settings.
        single: A plan with one visit to each sensor that is known to be insufficient. It replaces
            the close-enough search, and is returned if no walk is better.

    Raises:
        LimitError: No plan keeps to the round limits.
    """
    budget = budget or SearchBudget.of(problem.settings)
    plans, refusal = [single] if single else [], None
    for candidates in (repeated_visits,) if single else (_single_visits, repeated_visits):
        try:
            for candidate in candidates(problem, budget):
                plans.append(candidate)
        except LimitError as error:
            refusal = error
        if any(map(is_as_safe_as_possible, plans)) and not problem.settings.slowest:
            break
        if plans and is_out_of_time(problem):
            break
    if not plans:
        raise refusal or LimitError("no round fits")
    best = min(plans, key=rank)
    return replace(best, planner=NAME, notes=(*link_notes(problem), *best.notes))


def _single_visits(problem: Problem, budget: SearchBudget) -> Iterator[Plan]:
    """Yield close-enough plans: a brief search, then a full one if single visits are enough."""
    yield (quick := close_enough.plan(problem, budget.share(SINGLE_VISITS)))
    if is_as_safe_as_possible(quick) and not problem.settings.slowest and not budget.spent:
        yield close_enough.plan(problem, budget)
