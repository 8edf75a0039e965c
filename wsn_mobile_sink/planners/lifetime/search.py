"""The search for a long-lived cycle of rounds, which both `lifetime` and `auto` run.

It returns the best of a tour to every sensor, several published planners, and its own cycles (see
`cycle_builder` and `refine`).

The search takes the base station as the start of its tours too. If a field has a depot of its own,
the scheduler closes the tours there.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import takewhile

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Ints, norm
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import SINK, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.close_enough.demand import Demand
from wsn_mobile_sink.planners.close_enough.tours import shortest_tour
from wsn_mobile_sink.planners.common.bounds import loses_only_unavoidable
from wsn_mobile_sink.planners.common.constraints import max_tour_length
from wsn_mobile_sink.planners.common.multi_trip import schedule_trips
from wsn_mobile_sink.planners.common.overflow import overflow_times
from wsn_mobile_sink.planners.common.sensor_tours import driving_order, sensor_tour_length
from wsn_mobile_sink.planners.common.trip_feasibility import TripFeasibility
from wsn_mobile_sink.planners.lifetime.column_generation import UPLOAD_PENALTY
from wsn_mobile_sink.planners.lifetime.cycle_builder import CycleBuilder
from wsn_mobile_sink.planners.lifetime.energy_network import EnergyNetwork
from wsn_mobile_sink.planners.lifetime.refine import NAME, lifetime_rank, refine_cycle, try_schedule
from wsn_mobile_sink.planners.lifetime.routing import Router
from wsn_mobile_sink.planners.objective import uses_relays
from wsn_mobile_sink.planners.registry import find_planner
from wsn_mobile_sink.planners.rendezvous import planner as rendezvous
from wsn_mobile_sink.planners.time_limit import is_out_of_time
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.search_budget import SearchBudget, within

# Quick published planners. Their plans compete with the search's, and their tours start it off.
BASELINES = ("eearth", "wrp", "cb", "rp-rotation")

MAX_SENSORS_FOR_BASELINES = 2000  # beyond this they would take longer than the search
BASELINE_SHARE = 0.3  # of a time limit
ORDER_SHARE = 0.02  # of the search budget, for a tour to every sensor


class LifetimeSearch:
    """The search for one problem. Runs with different search budgets share the baselines' plans."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def run(self, budget: SearchBudget, start: Plan | None = None) -> Plan:
        """Return the best plan found by `lifetime_rank`, which relays only where that is needed.

        If no plan within the limits serves every sensor, it is the one that loses least. `start`
        is a plan that relays and loses nothing. It replaces the other planners' as the one to beat.
        """
        problem, field = self._problem, self._problem.field
        reachable = np.flatnonzero(TravelModel.of(problem).reachable)
        order = driving_order(problem, reachable, budget.share(ORDER_SHARE))
        visit_all = Draft(field.positions[order], np.full(len(field), SINK))
        length = sensor_tour_length(field, order)
        plans = [start] if start else []
        if not start and length <= max_tour_length(problem):
            plans += try_schedule(problem, [visit_all])

        def has_time() -> bool:
            return not (plans and is_out_of_time(problem))

        if not any(map(is_near_optimal, plans)):
            if not start and has_time():
                with within(_for_baselines(problem, budget)):
                    plans += self.baseline_plans
            if not _any_lossless(plans) and has_time():
                share = budget.share(0.1 if budget.deadline else 1)
                plans += filter(None, [rendezvous.plan_one_round(problem, share)])
            if has_time():
                plans += _cycle_plans(problem, length, plans, budget)
        if not _any_lossless(plans) and has_time():
            plans += _fallback_plans(problem, budget.share(0.2))
        return replace(min(plans, key=lifetime_rank), planner=NAME, problem=problem)

    @cached_property
    def baseline_plans(self) -> list[Plan]:
        """The plans of the baseline planners that keep to the limits and to --max-rounds."""
        problem = self._problem
        if len(problem.field) > MAX_SENSORS_FOR_BASELINES:
            return []
        # Each baseline would use up a part of a time limit, and none may send beyond the range.
        settings = replace(problem.settings, time_limit=None, direct_to_stop=False)
        if settings != problem.settings:
            problem = Problem(problem.field, settings)
        plans = []
        for name in takewhile(lambda _: not is_out_of_time(problem), BASELINES):
            with suppress(LimitError):
                made = find_planner(name)(problem)
                if len(made.rounds) <= problem.settings.max_rounds:
                    note = f"No plan was found to beat {name}'s."
                    plans.append(replace(made, notes=(note,), measures={}))
        return plans


def _for_baselines(problem: Problem, budget: SearchBudget) -> SearchBudget:
    """Their usual steps, whatever the search's own; but only a share of a time limit."""
    cutoff = budget.time_share(BASELINE_SHARE).cut_off_at_deadline().cutoff
    return replace(SearchBudget.of(problem.settings), cutoff=cutoff)


def _any_lossless(plans: list[Plan]) -> bool:
    return any(map(loses_only_unavoidable, plans))


def _length_to_overflow(problem: Problem) -> float:
    """The metres driven before the last sensor fills its buffer with its own data.

    Infinite if the round time is fixed, or if no sensor produces data.
    """
    producing = problem.field.rate > 0
    if problem.limits.fixed_period or not producing.any():
        return math.inf
    return float(overflow_times(problem)[producing].max()) * problem.robot.speed


def is_near_optimal(plan: Plan) -> bool:
    """Whether a plan has no loss or relays, and a lifetime within 1% of an upper bound.

    The bound has each sensor send only its own data, over zero distance, at the fastest rate.
    """
    problem, figures = plan.problem, plan.predicted
    if figures.loss_share or uses_relays(plan):
        return False
    if figures.lifetime is None:
        return True
    fastest = np.array([max(problem.link.throughput[0], problem.radio.hop_throughput)])
    min_power = problem.field.rate * problem.radio.send_cost(np.zeros(1), fastest)
    min_power += problem.settings.background_power
    return bool((min_power * figures.lifetime >= 0.99 * problem.field.energy).any())


def _cycle_plans(
    problem: Problem, length: float, plans: list[Plan], budget: SearchBudget
) -> list[Plan]:
    """Build and refine cycles, starting from the tours of `plans`.

    `length` is that of a tour to every sensor, in metres: no round needs to be longer.
    """
    length = min(length, max_tour_length(problem), _length_to_overflow(problem))
    rounds = [each.rounds[0] for each in sorted(plans, key=lifetime_rank) if len(each.rounds) == 1]
    known = [Draft(each.waypoints.points[1:-1], each.next_hop) for each in rounds]
    cycles = CycleBuilder(problem, known).build(length, budget.share(0.5 if budget.deadline else 1))
    found = []
    for done, cycle in enumerate(takewhile(lambda _: not is_out_of_time(problem), cycles)):
        share = 1 / (len(cycles) - done) if budget.deadline else 1
        found += refine_cycle(problem, cycle, budget.share(share))
    return found


def _fallback_plans(problem: Problem, budget: SearchBudget) -> Iterator[Plan]:
    """Plans for a field that no one round can serve: stay at the depot, or make several trips."""
    network, link = EnergyNetwork.of(problem), problem.safe_link
    at_depot = norm(link.centres - problem.field.depot) <= network.reach[:, -1]
    yield schedule(problem, NAME, [Draft(np.empty((0, 2)), _routes_to(network, at_depot))])
    next_hop = _routes_to(network, TripFeasibility(problem).servable())
    tour = shortest_tour(Demand(problem, np.flatnonzero(next_hop == SINK)), budget)
    with suppress(LimitError):
        made = schedule_trips(problem, NAME, Draft(tour[1:-1], next_hop))
        if len(made.rounds) <= problem.settings.max_rounds:
            yield made


def _routes_to(network: EnergyNetwork, may_store: Bools) -> Ints:
    """Next hops that lead to the base station where possible, and otherwise to `may_store`."""
    upload_cost = np.where(may_store, network.tier_cost[-1] * UPLOAD_PENALTY, np.inf)
    return Router(network).route(upload_cost)[0]
