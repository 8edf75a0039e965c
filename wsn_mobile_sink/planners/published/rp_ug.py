"""RP-UG: greedily add the rendezvous point that saves the most routing per metre of tour.

A baseline of "Load Balanced Rendezvous Data Collection in Wireless Sensor Networks", section VI.A.
"""

import numpy as np

from wsn_mobile_sink.model.arrays import Ints
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.common.constraints import plan_within_length
from wsn_mobile_sink.planners.common.sensor_tours import (
    improved_order,
    insertions,
    sensor_tour_length,
)
from wsn_mobile_sink.planners.published.spanning_tree import SpanningTree
from wsn_mobile_sink.schedule.scheduler import schedule

MIN_DETOUR = 1e-9  # m; avoids dividing by 0 for a sensor that lies on the tour


def plan(problem: Problem) -> Plan:
    """Add rendezvous points while any fits. The other sensors relay along the spanning tree."""
    tree = SpanningTree(problem.field)

    def within(metres: float) -> Plan:
        return schedule(problem, "rp-ug", [tree.draft(greedy_points(tree, metres))])

    return plan_within_length(problem, within)


def greedy_points(tree: SpanningTree, metres: float) -> Ints:
    """The rendezvous points in visiting order, for a tour of at most `metres`.

    A sensor's utility is the routing distance along the tree that it would save the sources,
    divided by the metres of its cheapest insertion. Each cut-off component gets its stop, even
    beyond that length.
    """
    field = tree.field
    stops = improved_order(field, tree.cut_off)
    routing = tree.metres_from(np.append(stops, tree.base))
    # Lazy greedy: a sensor's saving only falls as points are added, so an old value is an upper
    # bound. It is computed again only when that bound is the best.
    saving = np.where(routing > 0, routing @ tree.sources, 0.0)
    while True:
        added, place = insertions(field, stops, np.arange(len(field)))
        fits = added <= metres - sensor_tour_length(field, stops)
        per_metre = fits / np.maximum(added, MIN_DETOUR)
        fresh = np.zeros(len(field), dtype=bool)
        while (utility := saving * per_metre).any() and not fresh[best := utility.argmax()]:
            shorter = routing - tree.metres_from(np.array([best]))
            saving[best], fresh[best] = shorter.clip(0) @ tree.sources, True
        if not utility.any():
            return stops
        stops = improved_order(field, np.insert(stops, place[best], best))
        routing = tree.metres_from(np.append(stops, tree.base))
