"""Plans with repeated visits: search for a walk, schedule it, and improve on the result."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.model.arrays import Ints, Points
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import BASE, SINK, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.model.settings.shared import MIN_SPEED
from wsn_mobile_sink.network.links import reaches_base
from wsn_mobile_sink.planners.close_enough.demand import Demand
from wsn_mobile_sink.planners.close_enough.tours import shortest_tour
from wsn_mobile_sink.planners.common.bounds import is_as_safe_as_possible, loses_only_unavoidable
from wsn_mobile_sink.planners.common.constraints import reachable_within_limits
from wsn_mobile_sink.planners.common.corner_rounding import with_rounded_corners
from wsn_mobile_sink.planners.common.multi_trip import plans_with_trips
from wsn_mobile_sink.planners.common.overflow import overflow_times
from wsn_mobile_sink.planners.common.sensor_tours import driving_order, sensor_tour_length
from wsn_mobile_sink.planners.common.trip_splitter import VisitSequence
from wsn_mobile_sink.planners.objective import rank
from wsn_mobile_sink.planners.patrol.multi_start import multi_start_search, reanneal
from wsn_mobile_sink.planners.patrol.reshape import can_reshape, reshape
from wsn_mobile_sink.planners.patrol.sites import PatrolSites
from wsn_mobile_sink.planners.patrol.walk import Walk
from wsn_mobile_sink.planners.time_limit import is_out_of_time
from wsn_mobile_sink.schedule.scheduler import Draft, drivable, schedule
from wsn_mobile_sink.terrain.travel_model import track_network
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp import tour_length

NAME = "patrol"
# Fractions of the remaining search budget.
INITIAL_TOUR, TRACK_TOUR, REANNEALING = 0.01, 0.15, 0.1
WALKS = 0.45  # of the search, if the best walk is then reshaped
MARGINS = (0.96, 0.9, 0.8)
"""Fractions of each overflow time to plan for in turn, if the search's timing was optimistic."""
FULLEST = 0.99  # of a buffer, where its reserve cannot be kept
SAME_FILL = 0.02  # of a buffer: fills that differ by less are equally safe
OVERSTATED_FILL = 0.02  # by the search, which ignores the time spent within reach


def repeated_visits(problem: Problem, budget: SearchBudget) -> Iterator[Plan]:
    """Yield plans to choose from; none if no sensor that stores its data makes any."""
    next_hop = np.where(reaches_base(problem.field), BASE, SINK)
    sensors = np.flatnonzero((next_hop == SINK) & reachable_within_limits(problem))
    if problem.field.rate[sensors].any():
        yield from _PatrolSearch(problem, sensors, next_hop, budget).plans()


class _PatrolSearch:
    """One search for a patrol of `sensors`. Call `plans` once."""

    def __init__(
        self, problem: Problem, sensors: Ints, next_hop: Ints, budget: SearchBudget
    ) -> None:
        self._problem, self._next_hop, self._budget = problem, next_hop, budget
        self._sites, self._sensors = _sites(problem, sensors, budget)
        self._reshapes = can_reshape(problem, self._sites, self._sensors)
        self._search = budget if problem.settings.slowest else budget.share(1 - REANNEALING)

    def plans(self) -> Iterator[Plan]:
        problem, sites, budget = self._problem, self._sites, self._budget
        if self._reshapes:  # its corners will be arcs, which cost almost nothing
            agile = replace(sites, robot=Robot(problem.robot.speed))
            walk = multi_start_search(agile, self._search.share(WALKS))
        else:
            walk = multi_start_search(sites, self._search)
        if self._reshapes and sites.slowest and not walk.best_loss:
            # Scheduling for the least speed is slow, so the walk's own plan is only a fallback.
            yield (best := self._reshaped(sites, walk))
            gains = best.predicted.top_speed <= walk.best_speed_or_time
            if not (gains and is_as_safe_as_possible(best)) and not is_out_of_time(problem):
                yield self._scheduled(walk)
            return
        yield (best := self._scheduled(walk))
        if is_out_of_time(problem):
            return
        if walk.best_loss and problem.robot.reserve and not loses_only_unavoidable(best):
            # The reserve is lost anyway, so spend it on the data.
            sites = _filled_to(sites, FULLEST)
            walk = reanneal(sites, walk.best_visits()[0], budget.share(REANNEALING))
            yield (best := min(best, self._scheduled(walk), key=rank))
        improved = [self._reshaped(sites, walk)] if self._reshapes else with_rounded_corners(best)
        yield (best := min([best, *improved], key=rank))
        if not is_as_safe_as_possible(best):
            yield from self._other_plans(sites, walk, best)

    def _other_plans(self, sites: PatrolSites, walk: Walk, best: Plan) -> Iterator[Plan]:
        """Yield more plans, if the `best` that was made from `walk` is not safe."""
        budget = self._budget
        share = REANNEALING if budget.deadline is None else 0.5
        if walk.best_loss and not (best.predicted.loss_share or sites.slowest or budget.spent):
            # The walk may have grown long for a reserve that it cannot keep. Seek a short one.
            fill = best.predicted.peak_fill + SAME_FILL
            relaxed = _filled_to(self._sites, fill + OVERSTATED_FILL)
            shorter = self._scheduled(multi_start_search(relaxed, budget.share(share)))
            if shorter.predicted.peak_fill <= fill:
                yield shorter
        for margin in MARGINS:
            if is_as_safe_as_possible(best) or walk.best_loss or budget.spent:
                return
            cautious = replace(sites, overflow_time=sites.overflow_time * margin)
            walk = reanneal(cautious, walk.best_visits()[0], budget.share(share))
            yield (best := self._scheduled(walk))

    def _reshaped(self, sites: PatrolSites, walk: Walk) -> Plan:
        problem, search = self._problem, self._search
        corners = problem.field.depot + walk.best_visits()[1][1:]
        tour = drivable(problem, Draft(corners, self._next_hop))
        speed = min(walk.best_speed_or_time if sites.slowest else math.inf, problem.robot.speed)
        budget = search if search.deadline else search.share(1 - WALKS)
        corners = reshape(problem, sites, self._sensors, tour, max(speed, MIN_SPEED), budget)
        return schedule(problem, NAME, [Draft(corners, self._next_hop)])

    def _scheduled(self, walk: Walk) -> Plan:
        return _schedule(self._problem, self._sites, self._sensors, walk, self._next_hop)


def _filled_to(sites: PatrolSites, fill: float) -> PatrolSites:
    """The sites if buffers may fill to this fraction, whatever the robot's reserve."""
    return replace(sites, overflow_time=sites.overflow_time * fill / (1 - sites.robot.reserve))


def _sites(problem: Problem, sensors: Ints, budget: SearchBudget) -> tuple[PatrolSites, Ints]:
    """The sites of some sensors, and those sensors, both in the order of a short tour."""
    if (network := track_network(problem)) is None:
        sensors = driving_order(problem, sensors, budget.share(INITIAL_TOUR))
        length = sensor_tour_length(problem.field, sensors)
        return PatrolSites.of(problem, sensors, *_speed_and_gap(problem, sensors, length)), sensors
    from wsn_mobile_sink.planners.patrol.track_sites import on_tracks  # it loads shapely

    tour = shortest_tour(Demand(problem, sensors), budget.share(INITIAL_TOUR))
    speed, gap = _speed_and_gap(problem, sensors, tour_length(tour))
    sites = PatrolSites.of(problem, sensors, speed, gap)
    return on_tracks(problem, network, sites, sensors, speed, budget.share(TRACK_TOUR))


def _speed_and_gap(problem: Problem, sensors: Ints, length: float) -> tuple[float, float]:
    """Estimate the patrol's speed (m/s) and its longest gap (s) from the metres of one tour."""
    speed, overflow = problem.robot.speed, overflow_times(problem)[sensors]
    if not problem.settings.slowest:
        return speed, max(2 * length / speed, problem.limits.fixed_period or 0.0)
    overflow = overflow[np.isfinite(overflow)]
    pass_time = math.sqrt(overflow.min() * np.median(overflow))
    return min(max(length / pass_time, MIN_SPEED), speed), float(overflow.max())


def _schedule(
    problem: Problem, sites: PatrolSites, sensors: Ints, walk: Walk, next_hop: Ints
) -> Plan:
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
