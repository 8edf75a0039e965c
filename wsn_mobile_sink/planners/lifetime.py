"""Rounds and routes, used in turn, that keep every sensor alive longest."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.geometry.effort import Effort
from wsn_mobile_sink.geometry.terrain import Terrain
from wsn_mobile_sink.geometry.tour import tour_length
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import SINK, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners import rendezvous
from wsn_mobile_sink.planners.aims import rank, relays
from wsn_mobile_sink.planners.budget import most_metres
from wsn_mobile_sink.planners.search.lifetime.design import Designer
from wsn_mobile_sink.planners.search.lifetime.fallbacks import round_within
from wsn_mobile_sink.planners.search.lifetime.refine import NAME, lasting, refined, scheduled
from wsn_mobile_sink.planners.sorties import schedule_sorties
from wsn_mobile_sink.planners.table import find_planner
from wsn_mobile_sink.planners.visits import driving_order
from wsn_mobile_sink.schedule.scheduler import Draft, schedule

RIVALS = ("eearth", "wrp", "cb", "rp-rotation")
"""Quick methods whose plans are the ones to beat, and whose tours are the first to be reshaped."""

MOST_FOR_RIVALS = 2000  # sensors; beyond this they would take longer than the search


def plan(problem: Problem, effort: Effort | None = None, *, start: Sequence[Draft] = ()) -> Plan:
    """`start` is the rounds of a known plan, which the result is never worse than."""
    effort = effort or Effort.of(problem.settings)
    everyone = _visiting_everyone(problem, effort.share(0.02))
    metres = tour_length(np.vstack([problem.field.base, everyone.corners]))
    given = scheduled(problem, start)
    plans = given + (scheduled(problem, [everyone]) if metres <= most_metres(problem) else [])
    if not any(map(_unbeatable, plans)):
        plans += _rivals(problem)
        if not start and not _any_lossless(plans):
            with suppress(LimitError):
                plans.append(rendezvous.plan(problem, effort.share(0.1 if effort.deadline else 1)))
        plans += _searched(problem, metres, plans, effort)
    if not _any_lossless(plans):
        plans += _last_resorts(problem, effort.share(0.2))
    best = min([min(plans, key=lasting), *given], key=lambda each: rank(each)[:-1])
    return replace(best, planner=NAME, problem=problem)


def _any_lossless(plans: list[Plan]) -> bool:
    return any(not each.predicted.loss_share for each in plans)


def _metres_to_overflow(problem: Problem) -> float:
    """The length of a round in which even the slowest sensor would fill its own buffer."""
    making = problem.field.rate > 0
    if problem.settings.round_time or not making.any():
        return math.inf
    seconds = problem.safe_buffer[making] / problem.field.rate[making]
    return float(seconds.max()) * problem.robot.speed


def _visiting_everyone(problem: Problem, effort: Effort) -> Draft:
    order = driving_order(problem, np.flatnonzero(Terrain.of(problem).reachable), effort)
    return Draft(problem.field.positions[order], np.full(len(problem.field), SINK))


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


def _searched(problem: Problem, metres: float, plans: list[Plan], effort: Effort) -> list[Plan]:
    """Search from the tours of the plans so far. No round needs to be longer than `metres`."""
    metres = min(metres, most_metres(problem), _metres_to_overflow(problem))
    rounds = [each.rounds[0] for each in sorted(plans, key=lasting) if len(each.rounds) == 1]
    known = [Draft(each.waypoints.points[1:-1], each.next_hop) for each in rounds]
    cycle = Designer(problem, known).design(metres, effort.share(0.5 if effort.deadline else 1))
    return [] if cycle is None else refined(problem, cycle, effort)


def _last_resorts(problem: Problem, effort: Effort) -> Iterator[Plan]:
    """Stay at the base; or take turns among sorties, for a field that no one round can serve."""
    parked = round_within(problem, 0.0, effort)
    yield schedule(problem, NAME, [replace(parked, corners=parked.corners[:0])])
    with suppress(LimitError):
        draft = round_within(problem, most_metres(problem) / 2, effort)
        made = schedule_sorties(problem, NAME, draft)
        if len(made.rounds) <= problem.settings.max_rounds:
            yield made
