"""The quickest round that hears every sensor directly."""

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
    budget, field = budget or SearchBudget.of(problem.settings), problem.field
    in_range = reaches_base(field)
    direct = in_range & _better_off_direct(problem)
    demand = Demand(problem, np.flatnonzero(~direct & TravelModel.of(problem).reachable))
    if math.isinf(problem.limits.length):
        tour = quickest_tour(demand, budget)
    else:
        tour = quickest_tour(demand, budget.share(0.7))
        with suppress(LimitError):
            return _mended(schedule(problem, NAME, [_draft(tour, direct)]), tour, direct, in_range)
        tour = min(tour, shortest_tour(demand, budget), key=tour_length)
    return _mended(schedule_trips(problem, NAME, _draft(tour, direct)), tour, direct, in_range)


def _better_off_direct(problem: Problem) -> Bools:
    """The sensors that would cost the robot a drive or a wait, or would overflow if they stored."""
    field = problem.field
    everyone = Demand(problem, np.arange(len(field)))
    length, from_base = everyone.rough_length, norm(everyone.centres - field.depot)
    loads = everyone.loads(length / everyone.robot(length).speed) * problem.link.efficiency
    overflows = loads > problem.safe_buffer
    # The robot has the way out of the fastest tier to hear it in, unless the link is busy anyway.
    uploading = everyone.uploading(0, length)
    passing = 0.0 if uploading.sum() > length / 2 else problem.safe_link.reach[:, 0] - from_base
    waits: Bools = uploading > np.maximum(passing, 0)
    unheard: Bools = from_base > problem.safe_link.farthest
    return unheard | overflows | waits


def _mended(made: Plan, tour: Points, direct: Bools, in_range: Bools) -> Plan:
    """If the plan loses data, see whether it helps that all in range of the base send to it."""
    problem = made.problem
    if not made.predicted.loss_share or not problem.field.rate[in_range & ~direct].any():
        return made
    return min(made, schedule_trips(problem, NAME, _draft(tour, in_range)), key=rank)


def _draft(tour: Points, direct: Bools) -> Draft:
    # The scheduler finds relays for those that the robot cannot get near, or names them.
    return Draft(tour[1:-1], np.where(direct, BASE, SINK))
