"""Label-Covering: leave stops out of a TSP tour, as long as it passes within range of each sensor.

The baseline of "A Progressive Approach to Reducing Data Collection Latency in Wireless Sensor
Networks with Mobile Elements", built from that paper's description.
"""

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Points, norm
from wsn_mobile_sink.model.plan import SINK, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.common.sensor_tours import visiting_order
from wsn_mobile_sink.planners.published.shortcuts import ROUNDING, candidate_ends, covers
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.tours.search_budget import SearchBudget


def plan(problem: Problem) -> Plan:
    """Find a TSP tour, and take its shortest shortcuts within reach of the nearest link tier."""
    field = problem.field
    order = visiting_order(field, np.arange(len(field)), SearchBudget.of(problem.settings))
    stops = covering_stops(field.depot, field.positions[order], problem.safe_link.reach[order, 0])
    return schedule(problem, "label-covering", [Draft(stops, np.full(len(field), SINK))])


def covering_stops(depot: Points, sensors: Points, ranges: Floats) -> Points:
    """The positions of the sensors to keep as stops, found by dynamic programming.

    `sensors` has shape (n, 2), in tour order, and `ranges` is in metres. The result is the shortest
    tour in that order in which each leg passes within range of the sensors that it skips.
    """
    stops = np.vstack([depot, sensors, depot])
    metres, previous = np.full(len(stops), np.inf), np.zeros(len(stops), np.int64)
    metres[0], counts = 0.0, np.arange(len(stops))
    for here, start in enumerate(stops[:-1]):
        ahead, reach = sensors[here:], ranges[here:]
        ends = (
            here + 1 + candidate_ends(start, stops[here + 1 :], counts[: -here - 1], ahead, reach)
        )
        through = metres[here] + norm(stops[ends] - start)
        shorter = through < metres[ends] - ROUNDING
        for end, total in zip(ends[shorter], through[shorter], strict=True):
            skipped = end - here - 1
            if covers(start, stops[end], ahead[:skipped], reach[:skipped]):
                metres[end], previous[end] = total, here
    kept = [previous[-1]]
    while kept[-1]:
        kept.append(previous[kept[-1]])
    return stops[kept[::-1]][1:]
