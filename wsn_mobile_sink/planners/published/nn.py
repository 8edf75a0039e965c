"""NN (nearest neighbour): drive to the nearest unvisited source, until the tour is at its limit.

A baseline of "Load Balanced Rendezvous Data Collection in Wireless Sensor Networks", section VI.A.
"""

import numpy as np

from wsn_mobile_sink.model.arrays import Ints, norm
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.common.constraints import plan_within_length
from wsn_mobile_sink.planners.common.sensor_tours import improved_order, sensor_tour_length
from wsn_mobile_sink.planners.published.spanning_tree import SpanningTree
from wsn_mobile_sink.schedule.scheduler import schedule


def plan(problem: Problem) -> Plan:
    """Make rendezvous points of the sensors visited. The others relay along the spanning tree."""
    tree = SpanningTree(problem.field)
    return plan_within_length(
        problem,
        lambda metres: schedule(problem, "nn", [tree.draft(nearest_neighbour_stops(tree, metres))]),
    )


def nearest_neighbour_stops(tree: SpanningTree, metres: float) -> Ints:
    """The rendezvous points in visiting order, for a tour of at most `metres`.

    Each cut-off component needs its stop, even beyond that length. Those that the nearest-neighbour
    walk misses are visited on the way back to the depot.
    """
    field = tree.field
    stops = required = improved_order(field, tree.cut_off)
    walked, here = np.empty(0, np.int64), field.depot
    while len(walked) < tree.sources.sum():
        away = np.where(tree.sources, norm(field.positions - here), np.inf)
        away[walked] = np.inf
        nearest = away.argmin()
        walked, here = np.append(walked, nearest), field.positions[nearest]
        required = required[required != nearest]
        if sensor_tour_length(field, np.append(walked, required)) > metres:
            break
        stops = np.append(walked, required)
    return stops
