"""Spread the relaying of a finished plan over more sensors, and keep its tours.

Where the tours are settled by something else, this finds most of the lifetime that `lifetime`'s
search would, at a small part of its cost. It anneals the routing trees as that search does.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.geometry.segments import closest_approach
from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import SINK, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.motion.trajectory import Trajectory
from wsn_mobile_sink.network.mixing import drain
from wsn_mobile_sink.planners.lifetime.candidate_cycle import CandidateCycle
from wsn_mobile_sink.planners.lifetime.energy_network import EnergyNetwork
from wsn_mobile_sink.planners.lifetime.timed_tour import RoundEstimate, TimedTour
from wsn_mobile_sink.planners.objective import rank, uses_relays
from wsn_mobile_sink.planners.time_limit import is_out_of_time
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.search_budget import SearchBudget

STEP_SHARE = 0.4  # of the usual steps of `CandidateCycle.balance`; more gain under 1%
TIME_SHARE = 0.7  # of a time limit; the rest is for the scheduler


def with_balanced_routes(plan: Plan, budget: SearchBudget) -> Plan:
    """The better, by `rank`, of a plan and one that drives its tours under balanced routes.

    The plan is returned as it is if it does not relay, or if its routes change between rounds.
    """
    problem, next_hop = plan.problem, plan.rounds[0].next_hop
    if not uses_relays(plan) or any((each.next_hop != next_hop).any() for each in plan.rounds):
        return plan
    for drafts in _balanced_drafts(plan, budget):
        with suppress(LimitError):
            balanced = schedule(problem, plan.planner, drafts, notes=plan.notes)
            if rank(balanced) < rank(plan):
                return balanced
        if is_out_of_time(problem):
            break
    return plan


def _balanced_drafts(plan: Plan, budget: SearchBudget) -> Iterator[list[Draft]]:
    """Drafts in which any sensor that the robot passes may store, and then only those that did.

    The first spare the relays more, but their uploads and detours may not fit.
    """
    problem, next_hop = plan.problem, plan.rounds[0].next_hop
    network, passing = EnergyNetwork.of(problem), _as_one_tour(plan)
    tours = [each.waypoints.points for each in plan.rounds]

    def balanced(upload_cost: Floats) -> Ints:
        timed_tour = replace(passing, upload_cost=upload_cost)
        cycle = CandidateCycle(problem, network, [timed_tour], [next_hop], np.ones(1))
        cycle.balance(budget.share(STEP_SHARE if budget.deadline is None else TIME_SHARE))
        return cycle.drafts()[0].next_hop

    if len(tours) == 1:
        beside = np.where(np.isfinite(passing.upload_cost), _least_upload_cost(problem), np.inf)
        routes = balanced(beside)
        peak = drain(problem, routes, _finite(beside)).max()
        too_far = drain(problem, routes, _finite(passing.upload_cost)) > peak * (1 + 1e-9)
        yield [Draft(_through(problem, tours[0], np.flatnonzero(too_far))[1:-1], routes)]
    else:
        routes = balanced(passing.upload_cost)
        yield [Draft(tour[1:-1], routes) for tour in tours]
    routes = balanced(np.where(next_hop == SINK, passing.upload_cost, np.inf))
    yield [Draft(tour[1:-1], routes) for tour in tours]


def _as_one_tour(plan: Plan) -> TimedTour:
    """The plan's rounds, one after the other, as a single tour that lasts the whole cycle."""
    problem = plan.problem
    tour = np.vstack([problem.field.depot, *(each.waypoints.points[1:] for each in plan.rounds)])
    waypoints = TravelModel.of(problem).without_stops(tour, problem.robot.speed)
    seconds = sum(Trajectory.of(each.waypoints, problem.robot).period for each in plan.rounds)
    estimate = RoundEstimate(tour, Trajectory.of(waypoints, problem.robot), seconds)
    timed_tour = TimedTour.of(problem, estimate)
    # Under --round-time its period is that of one round.
    rounds = seconds / timed_tour.period
    return replace(timed_tour, period=seconds, airtime=timed_tour.airtime * rounds)


def _least_upload_cost(problem: Problem) -> Floats:
    """By sensor: the joules to upload a byte from as near as the robot can get."""
    metres = np.nan_to_num(norm(TravelModel.of(problem).approaches - problem.field.positions))
    return problem.radio.send_cost(metres**2, problem.link.throughput[:1])


def _finite(upload_cost: Floats) -> Floats:
    return np.where(np.isfinite(upload_cost), upload_cost, 0.0)


def _through(problem: Problem, tour: Points, sensors: Ints) -> Points:
    """The tour with a visit to each of `sensors`, added to the leg that passes nearest."""
    if not len(sensors):
        return tour
    visits = TravelModel.of(problem).visit_points[sensors]
    legs, passing = closest_approach(tour, visits)
    order = np.lexsort((norm(passing - tour[legs]), legs))
    return np.insert(tour, legs[order] + 1, visits[order], axis=0)
