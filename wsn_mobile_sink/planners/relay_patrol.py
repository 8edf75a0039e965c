"""Relays combined with repeated visits: `auto`'s last resort when neither alone avoids loss.

The routes are fixed first. `patrol` then plans the visits to the sensors that still store data.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Ints
from wsn_mobile_sink.model.plan import SINK, UNSERVED, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import links
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.network.trees import (
    by_transmissions,
    required_rendezvous_points,
    shortest_path_forest,
)
from wsn_mobile_sink.planners.common.constraints import hop_limit, reachable_within_limits
from wsn_mobile_sink.planners.patrol import planner as patrol
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.tours.search_budget import SearchBudget

NAME = "patrol with relays"
UNREACHABLE_PENALTY = 1e12  # m; makes an unreachable sensor the last choice of rendezvous point


def candidate_routes(problem: Problem, *, gather: bool = True) -> Iterator[Ints]:
    """Yield up to two arrays of next hops, each of shape (sensors,) and with some relaying.

    In both, every sensor with a route to the base station sends along it. In the first, all other
    sensors store their own data. In the second, each connected component that is cut off from the
    base station relays to one rendezvous point. A sensor whose route would exceed --max-hops
    stores. Without `gather`, only the first is given.
    """
    field = problem.field
    graph = links(field)
    penalty = np.where(reachable_within_limits(problem), 0.0, UNREACHABLE_PENALTY)
    gathering = required_rendezvous_points(field, graph, penalty)
    seen: list[Ints] = []
    for stops in (gathering[:0], gathering)[: 1 + gather]:
        next_hop = shortest_path_forest(by_transmissions(field, graph), stops)
        too_far = Routes(field, next_hop).hops > hop_limit(problem)
        next_hop[too_far | (next_hop == UNSERVED)] = SINK
        if (next_hop >= 0).any() and not any(np.array_equal(next_hop, each) for each in seen):
            seen.append(next_hop)
            yield next_hop


def could_gather(problem: Problem, storing: Bools) -> bool:
    """Whether relaying might lose less than a patrol in which all of `storing` keep their own data.

    It might if one of them is out of reach, or has a neighbour that can hold the data of both for
    as long as it can hold its own.
    """
    field, ends = problem.field, links(problem.field)[:, :-1].tocoo()
    sender, receiver = ends.row[storing[ends.row]], ends.col[storing[ends.row]]
    own = field.rate[sender]
    has_room = field.buffer[receiver] * own >= field.buffer[sender] * (own + field.rate[receiver])
    return bool((has_room | ~reachable_within_limits(problem)[sender]).any())


def patrol_rendezvous_points(problem: Problem, next_hop: Ints, budget: SearchBudget) -> Plan:
    """Run `patrol` on the sensors that store under `next_hop`, and schedule it on the whole field.

    For the patrol, each such sensor's rate includes all the data relayed to it. Raises LimitError
    if a round breaks a limit.
    """
    field, stops = problem.field, np.flatnonzero(next_hop == SINK)
    others = np.delete(field.keepout_centres, stops, axis=0)
    flow = Routes(field, next_hop).flow[stops]
    gathered = replace(field.subset(stops), rate=flow, other_sensors=others)
    drafts = []
    for round_ in patrol.plan(Problem(gathered, problem.settings), budget).rounds:
        hops = next_hop.copy()
        hops[stops] = round_.renumbered_hops(stops)
        drafts.append(Draft(round_.waypoints.points, hops, round_.repeat))
    return schedule(problem, NAME, drafts)
