"""The entry point of the `lifetime` planner, which maximises the time to the first empty battery.

It takes the longest-lived of its own search's plan, trips to every sensor, and every plan that
`auto` would choose from. So it is never outlived by `auto`, however the searches turn out.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import BASE, SINK, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import reaches_base
from wsn_mobile_sink.planners import auto
from wsn_mobile_sink.planners.common.constraints import max_tour_length, reachable_within_limits
from wsn_mobile_sink.planners.common.multi_trip import loses_only_the_unserved, plans_with_trips
from wsn_mobile_sink.planners.common.sensor_tours import driving_order, sensor_tour_length
from wsn_mobile_sink.planners.common.trip_splitter import VisitSequence
from wsn_mobile_sink.planners.large_fields import LARGE_FIELD
from wsn_mobile_sink.planners.lifetime.refine import NAME
from wsn_mobile_sink.planners.lifetime.search import ORDER_SHARE, LifetimeSearch, is_near_optimal
from wsn_mobile_sink.planners.objective import (
    cost_rank,
    is_safe,
    lifetime_of,
    loss_rank,
    uses_relays,
)
from wsn_mobile_sink.planners.time_limit import is_out_of_time
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.search_budget import SearchBudget

AUTO_SHARE = 0.1  # of a time limit


def plan(problem: Problem, budget: SearchBudget | None = None) -> Plan:
    """Plan the rounds and routes with the longest network lifetime found, within --max-rounds.

    Avoiding loss and keeping the buffer reserve come before lifetime. If no plan within the limits
    serves every sensor, the one that loses least is returned. `budget` defaults to the seed and
    time limit of the problem's settings.
    """
    budget, search = budget or SearchBudget.of(problem.settings), LifetimeSearch(problem)
    most_rounds = problem.settings.max_rounds
    plans = list(_trips_to_every_sensor(problem, budget.share(ORDER_SHARE)))
    unbeatable = any(
        is_safe(each) and is_near_optimal(each) and len(each.rounds) <= most_rounds
        for each in plans
    )
    # With no time limit `auto` gets its usual search budget, and so makes its usual plans.
    plans += _auto_plans(problem, budget.share(AUTO_SHARE if budget.deadline else 1), search)
    has_plan = any(len(each.rounds) <= most_rounds for each in plans)
    if not unbeatable and not (has_plan and is_out_of_time(problem)):
        plans.insert(0, search.run(budget, _start(plans, budget)))
    best = min((each for each in plans if len(each.rounds) <= most_rounds), key=rank)
    return replace(best, planner=NAME, notes=(*best.notes, *_max_rounds_notes(best, plans)))


def _start(plans: list[Plan], budget: SearchBudget) -> Plan | None:
    """On a large field, a time limit is best spent on improving a plan of `auto`'s that relays."""
    if budget.deadline is None:
        return None
    fit = (
        each
        for each in plans
        if len(each.problem.field) > LARGE_FIELD
        and len(each.rounds) <= each.problem.settings.max_rounds
        and uses_relays(each)
        and is_safe(each)
    )
    return min(fit, key=rank, default=None)


def rank(plan: Plan) -> tuple[float, ...]:
    """A sort key, lowest best: loss, the reserve, lifetime, and only then relaying and time."""
    driving, _, speed_or_time = cost_rank(plan)
    lasting = driving, -lifetime_of(plan)
    return *loss_rank(plan), not is_safe(plan), *lasting, uses_relays(plan), speed_or_time


def _trips_to_every_sensor(problem: Problem, budget: SearchBudget) -> Iterator[Plan]:
    """Trips that drive right up to each sensor, where its upload costs least, with no relays.

    There is no such plan if a sensor needs a relay. With no limits, the search tries it.
    """
    field, within = problem.field, reachable_within_limits(problem)
    if problem.limits.is_unlimited or field.rate[~within & ~reaches_base(field)].any():
        return
    order = driving_order(problem, np.flatnonzero(within), budget)
    length = sensor_tour_length(field, order)
    if length > problem.settings.max_rounds * max_tour_length(problem):
        return
    visits = VisitSequence(order, TravelModel.of(problem).visit_points[order], length, fixed=True)
    next_hop = np.where(~within & reaches_base(field), BASE, SINK)
    with suppress(LimitError):
        for made in plans_with_trips(problem, NAME, [visits], next_hop):
            yield made
            if loses_only_the_unserved(made):
                return


def _auto_plans(problem: Problem, budget: SearchBudget, search: LifetimeSearch) -> Iterator[Plan]:
    """The plans that `auto` chooses from, each with a note that names its planner."""
    with suppress(LimitError):
        for each in auto.candidate_plans(problem, budget, search):
            note = f"No plan was found to beat {each.planner}'s."
            yield each if each.planner == NAME else replace(each, notes=(note, *each.notes))


def _max_rounds_notes(best: Plan, plans: list[Plan]) -> list[str]:
    """A note if --max-rounds alone ruled out a better plan."""
    unrestricted = min(plans, key=rank)
    if rank(unrestricted) >= rank(best):
        return []
    gain = "loses less" if loss_rank(unrestricted) < loss_rank(best) else "is better"
    rounds = len(unrestricted.rounds)
    return [f"A plan that {gain} has {rounds} rounds, and needs --max-rounds {rounds}."]
