"""The patrol planner's entry point: try single visits, search for a walk, and schedule it."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.model.arrays import Ints, Points
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import BASE, SINK, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import MIN_SPEED
from wsn_mobile_sink.network.links import reaches_base
from wsn_mobile_sink.planners.close_enough import planner as close_enough
from wsn_mobile_sink.planners.close_enough.demand import Demand
from wsn_mobile_sink.planners.close_enough.tours import shortest_tour
from wsn_mobile_sink.planners.common.bounds import is_as_safe_as_possible
from wsn_mobile_sink.planners.common.constraints import reachable_within_limits
from wsn_mobile_sink.planners.common.multi_trip import plans_with_trips
from wsn_mobile_sink.planners.common.overflow import link_notes, overflow_times
from wsn_mobile_sink.planners.common.sensor_tours import driving_order, sensor_tour_length
from wsn_mobile_sink.planners.common.trip_splitter import VisitSequence
from wsn_mobile_sink.planners.objective import rank
from wsn_mobile_sink.planners.patrol.multi_start import multi_start_search, reanneal
from wsn_mobile_sink.planners.patrol.sites import Sites
from wsn_mobile_sink.planners.patrol.walk import Walk
from wsn_mobile_sink.planners.time_limit import is_out_of_time
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.terrain.travel_model import track_network
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp import tour_length

NAME = "patrol"
# Fractions of the remaining search budget.
SINGLE_VISITS, INITIAL_TOUR, TRACK_TOUR, REANNEALING = 0.04, 0.01, 0.15, 0.1
MARGINS = (0.96, 0.9, 0.8)
"""Fractions of each overflow time to plan for in turn, if the search's timing was optimistic."""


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
    for candidates in (_repeated_visits,) if single else (_single_visits, _repeated_visits):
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


def _repeated_visits(problem: Problem, budget: SearchBudget) -> Iterator[Plan]:
    """Yield the best walk's plan, then more cautious plans while the scheduler finds it unsafe."""
    field, settings = problem.field, problem.settings
    next_hop = np.where(reaches_base(field), BASE, SINK)
    sensors = np.flatnonzero((next_hop == SINK) & reachable_within_limits(problem))
    if not field.rate[sensors].any():
        return
    sites, sensors = _sites(problem, sensors, budget)
    walk = multi_start_search(sites, budget if settings.slowest else budget.share(1 - REANNEALING))
    yield (candidate := _schedule(problem, sites, sensors, walk, next_hop))
    for margin in MARGINS:
        if is_as_safe_as_possible(candidate) or walk.best_loss or budget.spent:
            return
        cautious = replace(sites, overflow_time=sites.overflow_time * margin)
        share = budget.share(REANNEALING if budget.deadline is None else 0.5)
        walk = reanneal(cautious, walk.best_visits()[0], share)
        yield (candidate := _schedule(problem, sites, sensors, walk, next_hop))


def _sites(problem: Problem, sensors: Ints, budget: SearchBudget) -> tuple[Sites, Ints]:
    """The sites of some sensors, and those sensors, both in the order of a short tour."""
    if (network := track_network(problem)) is None:
        sensors = driving_order(problem, sensors, budget.share(INITIAL_TOUR))
        length = sensor_tour_length(problem.field, sensors)
        return Sites.of(problem, sensors, *_speed_and_gap(problem, sensors, length)), sensors
    from wsn_mobile_sink.planners.patrol.track_sites import on_tracks  # it loads shapely

    tour = shortest_tour(Demand(problem, sensors), budget.share(INITIAL_TOUR))
    speed, gap = _speed_and_gap(problem, sensors, tour_length(tour))
    sites = Sites.of(problem, sensors, speed, gap)
    return on_tracks(problem, network, sites, sensors, speed, budget.share(TRACK_TOUR))


def _speed_and_gap(problem: Problem, sensors: Ints, length: float) -> tuple[float, float]:
    """Estimate the patrol's speed (m/s) and its longest gap (s) from the metres of one tour."""
    speed, overflow = problem.robot.speed, overflow_times(problem)[sensors]
    if not problem.settings.slowest:
        return speed, max(2 * length / speed, problem.limits.fixed_period or 0.0)
    overflow = overflow[np.isfinite(overflow)]
    pass_time = math.sqrt(overflow.min() * np.median(overflow))
    return min(max(length / pass_time, MIN_SPEED), speed), float(overflow.max())


def _schedule(problem: Problem, sites: Sites, sensors: Ints, walk: Walk, next_hop: Ints) -> Plan:
    """Schedule the best walk found, whose sites after the depot are `sensors`.

    Under round limits, each return to the depot ends a round. The search only penalises a round
    that is too long, so such rounds are split further.
    """
    order, points = walk.best_visits()
    points = problem.field.depot + points

    def corners(visits: Ints) -> Points:
        if sites.options is None:
            return points[visits]
        return sites.options.tour(walk.best_options()[visits])

    visits = np.arange(len(order))
    if problem.limits.is_unlimited:
        return schedule(problem, NAME, [Draft(corners(visits[1:]), next_hop)])
    trips = [each[1:] for each in np.split(visits, np.flatnonzero(order == 0)) if len(each) > 1]
    with suppress(LimitError):
        drafts = [
            Draft(corners(each), next_hop, visited=sensors[order[each] - 1]) for each in trips
        ]
        return schedule(problem, NAME, drafts)
    rounds = [
        VisitSequence(sensors[order[each] - 1], points[each], tour_length(points), fixed=True)
        for each in trips
    ]
    return next(plans_with_trips(problem, NAME, rounds, next_hop))
