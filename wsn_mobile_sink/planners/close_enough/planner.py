"""The close-enough planner's entry point: choose next hops, find a tour and schedule it."""

import math
from contextlib import suppress

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Points, norm
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import BASE, SINK, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import reaches_base
from wsn_mobile_sink.planners.close_enough.demand import Demand
from wsn_mobile_sink.planners.close_enough.tours import quickest_tour, shortest_tour
from wsn_mobile_sink.planners.common.multi_trip import schedule_trips
from wsn_mobile_sink.planners.objective import rank
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp import tour_length

NAME = "close-enough"


def plan(problem: Problem, budget: SearchBudget | None = None) -> Plan:
    """Plan the quickest round that visits each sensor once, with relays only where unavoidable.

    A tour that breaks the round limits is split into trips. `budget` defaults to the search budget
    of the problem's settings. Raises LimitError if no plan keeps to the limits.
    """
    budget, field = budget or SearchBudget.of(problem.settings), problem.field
    in_range = reaches_base(field)
    direct = in_range & _prefers_base_station(problem)
    demand = Demand(problem, np.flatnonzero(~direct & TravelModel.of(problem).reachable))
    if math.isinf(problem.limits.length):
        tour = quickest_tour(demand, budget)
    else:
        tour = quickest_tour(demand, budget.share(0.7))
        with suppress(LimitError):
            return _reduce_loss(
                schedule(problem, NAME, [_draft(tour, direct)]), tour, direct, in_range
            )
        tour = min(tour, shortest_tour(demand, budget), key=tour_length)
    return _reduce_loss(schedule_trips(problem, NAME, _draft(tour, direct)), tour, direct, in_range)


def _prefers_base_station(problem: Problem) -> Bools:
    """For each sensor, whether storing its data would cost a detour, a dwell or an overflow."""
    field = problem.field
    everyone = Demand(problem, np.arange(len(field)))
    length, from_depot = everyone.estimated_length, norm(everyone.centres - field.depot)
    loads = everyone.loads(length / everyone.robot(length).speed) * problem.link.efficiency
    overflows = loads > problem.safe_buffer
    # An upload is free if it ends before the robot, leaving the depot, is out of the fastest tier.
    # That does not hold if the link is busy for over half the round.
    uploading = everyone.upload_distances(0, length)
    passing = 0.0 if uploading.sum() > length / 2 else problem.safe_link.reach[:, 0] - from_depot
    waits: Bools = uploading > np.maximum(passing, 0)
    beyond_reach: Bools = from_depot > problem.safe_link.farthest
    return beyond_reach | overflows | waits


def _reduce_loss(candidate: Plan, tour: Points, direct: Bools, in_range: Bools) -> Plan:
    """The better of a losing plan and one in which all that can send to the base station do so.

    `in_range` is the mask of the sensors that can, and `direct` of those that do in `candidate`.
    """
    problem = candidate.problem
    if not candidate.predicted.loss_share or not problem.field.rate[in_range & ~direct].any():
        return candidate
    return min(candidate, schedule_trips(problem, NAME, _draft(tour, in_range)), key=rank)


def _draft(tour: Points, direct: Bools) -> Draft:
    # The scheduler finds relays for unreachable sensors, or reports them as unserved.
    return Draft(tour[1:-1], np.where(direct, BASE, SINK))
