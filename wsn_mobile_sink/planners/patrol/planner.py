"""A round that returns to fast-filling sensors more often. docs/methods/patrol.md tells how."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.geometry.polyline import arc_lengths_of
from wsn_mobile_sink.model.arrays import Ints, Points, norm
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import BASE, SINK, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import LEAST_SPEED
from wsn_mobile_sink.network.links import reaches_base
from wsn_mobile_sink.planners.close_enough import planner as close_enough
from wsn_mobile_sink.planners.common.constraints import plan_within_budget, within_limits
from wsn_mobile_sink.planners.common.overflow import link_notes, overflow_times
from wsn_mobile_sink.planners.common.sensor_tours import driving_order, round_length
from wsn_mobile_sink.planners.objective import is_safe, rank
from wsn_mobile_sink.planners.patrol.race import mend, race
from wsn_mobile_sink.planners.patrol.sites import Sites
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.split import cheapest_cuts

# Shares of the effort that is left.
SINGLE_VISITS, FIRST_TOUR, MENDING = 0.04, 0.01, 0.1
MARGINS = (0.96, 0.9, 0.8)
"""Shares of each overflow time to plan for in turn, if the search's timing proves too hopeful."""


def plan(
    problem: Problem, budget: SearchBudget | None = None, *, single: Plan | None = None
) -> Plan:
    """`single` is a plan of single visits that is known not to be enough."""
    budget = budget or SearchBudget.of(problem.settings)
    plans, refusal = [single] if single else [], None
    for candidates in (_repeated_visits,) if single else (_single_visits, _repeated_visits):
        try:
            for candidate in candidates(problem, budget):
                plans.append(candidate)
        except LimitError as error:
            refusal = error
        if any(map(is_safe, plans)) and not problem.settings.slowest:
            break
    if not plans:
        raise refusal or LimitError("no round fits")
    best = min(plans, key=rank)
    return replace(best, planner="patrol", notes=(*link_notes(problem), *best.notes))


def _single_visits(problem: Problem, budget: SearchBudget) -> Iterator[Plan]:
    """No round is quicker than one that visits each sensor once, so it is best if it is enough."""
    yield (quick := close_enough.plan(problem, budget.share(SINGLE_VISITS)))
    if is_safe(quick) and not problem.settings.slowest and not budget.spent:
        yield close_enough.plan(problem, budget)


def _repeated_visits(problem: Problem, budget: SearchBudget) -> Iterator[Plan]:
    field, settings = problem.field, problem.settings
    next_hop = np.where(reaches_base(field), BASE, SINK)
    sensors = np.flatnonzero((next_hop == SINK) & within_limits(problem))
    if not field.rate[sensors].any():
        return
    sensors = driving_order(problem, sensors, budget.share(FIRST_TOUR))
    sites = Sites.of(problem, sensors, *_rough_pace(problem, sensors))
    walk = race(sites, budget if settings.slowest else budget.share(1 - MENDING))
    order, points = walk.best_visits()
    yield (made := _schedule(problem, sites, order, points, next_hop))
    for margin in MARGINS:
        if is_safe(made) or walk.best_loss or budget.spent:
            return
        cautious = replace(sites, overflow=sites.overflow * margin)
        share = budget.share(MENDING if budget.deadline is None else 0.5)
        walk = mend(cautious, order, share)
        order, points = walk.best_visits()
        yield (made := _schedule(problem, sites, order, points, next_hop))


def _rough_pace(problem: Problem, tour: Ints) -> tuple[float, float]:
    """A guess at the patrol's speed and at the longest time between visits, from a single tour."""
    field, speed, overflow = problem.field, problem.robot.speed, overflow_times(problem)[tour]
    length = round_length(field, tour)
    if not problem.settings.slowest:
        return speed, max(2 * length / speed, problem.limits.fixed_period or 0.0)
    overflow = overflow[np.isfinite(overflow)]
    lap = math.sqrt(overflow.min() * np.median(overflow))
    return min(max(length / lap, LEAST_SPEED), speed), float(overflow.max())


def _schedule(problem: Problem, sites: Sites, order: Ints, points: Points, next_hop: Ints) -> Plan:
    depot = problem.field.depot

    def within(metres: float) -> Plan:
        rounds = _sorties(sites, order, points, metres)
        return schedule(problem, "patrol", [Draft(depot + each, next_hop) for each in rounds])

    if problem.limits.is_unlimited:
        return schedule(problem, "patrol", [Draft(depot + points[1:], next_hop)])
    return plan_within_budget(problem, within)


def _sorties(sites: Sites, order: Ints, points: Points, metres: float) -> list[Points]:
    """The corners of each round, measured from the base. One ends wherever the walk comes home.

    The search only penalises a round that is too long, so here it is cut to `metres`.
    """
    points = sites.brought_within(order, points, metres / 2)
    near = 2 * norm(points) <= metres
    rounds = []
    for visits in np.split(points[near], np.flatnonzero(order[near] == 0))[1:]:
        if len(corners := visits[1:]):
            rounds += np.split(
                corners, cheapest_cuts(norm(corners), arc_lengths_of(corners), metres)
            )
    return rounds or [points[:0]]
