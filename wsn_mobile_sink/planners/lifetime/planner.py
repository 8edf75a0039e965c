"""Rounds and routes, used in turn, that keep every sensor alive longest."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.model.arrays import Ints, norm
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import SINK, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.common.constraints import most_metres
from wsn_mobile_sink.planners.common.multi_trip import schedule_trips
from wsn_mobile_sink.planners.common.overflow import overflow_times
from wsn_mobile_sink.planners.common.sensor_tours import driving_order, round_length, tour_within
from wsn_mobile_sink.planners.lifetime.design import Designer
from wsn_mobile_sink.planners.lifetime.network import Network
from wsn_mobile_sink.planners.lifetime.refine import NAME, lasting, refined, scheduled
from wsn_mobile_sink.planners.lifetime.routing import Router
from wsn_mobile_sink.planners.lifetime.tours import RELUCTANCE
from wsn_mobile_sink.planners.objective import relays
from wsn_mobile_sink.planners.registry import find_planner
from wsn_mobile_sink.planners.rendezvous import planner as rendezvous
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.search_budget import SearchBudget

RIVALS = ("eearth", "wrp", "cb", "rp-rotation")
"""Quick methods whose plans are the ones to beat, and whose tours are the first to be reshaped."""

MOST_FOR_RIVALS = 2000  # sensors; beyond this they would take longer than the search


def plan(problem: Problem, budget: SearchBudget | None = None) -> Plan:
    budget, field = budget or SearchBudget.of(problem.settings), problem.field
    reachable = np.flatnonzero(TravelModel.of(problem).reachable)
    order = driving_order(problem, reachable, budget.share(0.02))
    everyone = Draft(field.positions[order], np.full(len(field), SINK))
    metres = round_length(field, order)
    plans = scheduled(problem, [everyone]) if metres <= most_metres(problem) else []
    if not any(map(_unbeatable, plans)):
        plans += _rivals(problem)
        if not _any_lossless(plans):
            with suppress(LimitError):
                plans.append(rendezvous.plan(problem, budget.share(0.1 if budget.deadline else 1)))
        plans += _searched(problem, metres, plans, budget)
    if not _any_lossless(plans):
        plans += _last_resorts(problem, budget.share(0.2))
    return replace(min(plans, key=lasting), planner=NAME, problem=problem)


def _any_lossless(plans: list[Plan]) -> bool:
    return any(not each.predicted.loss_share for each in plans)


def _metres_to_overflow(problem: Problem) -> float:
    """The length of a round in which even the slowest sensor would fill its own buffer."""
    making = problem.field.rate > 0
    if problem.limits.fixed_period or not making.any():
        return math.inf
    return float(overflow_times(problem)[making].max()) * problem.robot.speed


def _unbeatable(plan: Plan) -> bool:
    """Whether it neither loses nor relays, and some sensor could live hardly any longer."""
    problem, figures = plan.problem, plan.predicted
    if figures.loss_share or relays(plan):
        return False
    if figures.lifetime is None:
        return True
    fastest = np.array([max(problem.link.throughput[0], problem.radio.hop_throughput)])
    least_power = problem.field.rate * problem.radio.send_cost(np.zeros(1), fastest)
    return bool((least_power * figures.lifetime >= 0.99 * problem.field.energy).any())


def _rivals(problem: Problem) -> Iterator[Plan]:
    if len(problem.field) > MOST_FOR_RIVALS:
        return
    if problem.settings.time_limit is not None:  # each would take a part of it
        problem = Problem(problem.field, replace(problem.settings, time_limit=None))
    for name in RIVALS:
        with suppress(LimitError):
            made = find_planner(name)(problem)
            if len(made.rounds) <= problem.settings.max_rounds:
                yield replace(made, notes=(f"No plan was found to beat {name}'s.",), measures={})


def _searched(
    problem: Problem, metres: float, plans: list[Plan], budget: SearchBudget
) -> list[Plan]:
    """Search from the tours of the plans so far. No round needs to be longer than `metres`."""
    metres = min(metres, most_metres(problem), _metres_to_overflow(problem))
    rounds = [each.rounds[0] for each in sorted(plans, key=lasting) if len(each.rounds) == 1]
    known = [Draft(each.waypoints.points[1:-1], each.next_hop) for each in rounds]
    cycles = Designer(problem, known).design(metres, budget.share(0.5 if budget.deadline else 1))
    found = []
    for done, cycle in enumerate(cycles):
        share = 1 / (len(cycles) - done) if budget.deadline else 1
        found += refined(problem, cycle, budget.share(share))
    return found


def _last_resorts(problem: Problem, budget: SearchBudget) -> Iterator[Plan]:
    """Stay at the base; or take turns among sorties, for a field that no one round can serve."""
    field, network = problem.field, Network.of(problem)
    yield schedule(problem, NAME, [Draft(np.empty((0, 2)), _routes_within(network, 0.0))])
    next_hop = _routes_within(network, most_metres(problem) / 2)
    with suppress(LimitError):
        draft = tour_within(field, next_hop, problem.safe_link.farthest, budget)
        made = schedule_trips(problem, NAME, draft)
        if len(made.rounds) <= problem.settings.max_rounds:
            yield made


def _routes_within(network: Network, radius: float) -> Ints:
    """Send to the base where a route can, and else to a robot that keeps within `radius` of it."""
    reach = network.reach[:, -1]
    heard = (reach >= 0) & (norm(network.positions) - reach <= radius)
    return Router(network).route(np.where(heard, network.tier_cost[-1] * RELUCTANCE, np.inf))[0]
