"""Relays and repeated visits at once, for a field that neither serves alone."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.model.arrays import Ints
from wsn_mobile_sink.model.plan import SINK, UNSERVED, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import links
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.network.trees import by_transmissions, cut_off_stops, nearest_stop_tree
from wsn_mobile_sink.planners.common.constraints import most_hops
from wsn_mobile_sink.planners.patrol import planner as patrol
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.search_budget import SearchBudget

NAME = "patrol with relays"
UNREACHABLE = 1e12  # m by which a sensor that the robot cannot get near is a worse stop


def routings(problem: Problem) -> Iterator[Ints]:
    """All that can reach the base relay to it. The rest store; or gather at one stop a group."""
    field = problem.field
    heard, penalty = links(field), np.where(TravelModel.of(problem).reachable, 0.0, UNREACHABLE)
    gathering = cut_off_stops(field, heard, penalty)
    seen: list[Ints] = []
    for stops in (gathering[:0], gathering):
        next_hop = nearest_stop_tree(by_transmissions(field, heard), stops)
        too_far = Routes(field, next_hop).hops > most_hops(problem)
        next_hop[too_far | (next_hop == UNSERVED)] = SINK
        if (next_hop >= 0).any() and not any(np.array_equal(next_hop, each) for each in seen):
            seen.append(next_hop)
            yield next_hop


def patrol_of_stops(problem: Problem, next_hop: Ints, budget: SearchBudget) -> Plan:
    """Patrol those that store under some routes, as if each made all that it receives."""
    field, stops = problem.field, np.flatnonzero(next_hop == SINK)
    gathered = replace(field.subset(stops), rate=Routes(field, next_hop).flow[stops])
    drafts = []
    for round_ in patrol.plan(Problem(gathered, problem.settings), budget).rounds:
        hops = next_hop.copy()
        hops[stops] = np.where(
            round_.next_hop >= 0, stops[round_.next_hop.clip(0)], round_.next_hop
        )
        drafts.append(Draft(round_.waypoints.points, hops, round_.repeat))
    return schedule(problem, NAME, drafts)
