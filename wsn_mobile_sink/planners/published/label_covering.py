"""Label-Covering: the shortest way along a tour's stops that misses no sensor's range.

The baseline of the paper on combine-skip-substitute (CSS).
"""

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Points, norm
from wsn_mobile_sink.model.plan import SINK, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.common.sensor_tours import visiting_order
from wsn_mobile_sink.planners.published.shortcuts import ROUNDING, covers, ends_in_sight
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.tours.search_budget import SearchBudget


def plan(problem: Problem) -> Plan:
    field = problem.field
    order = visiting_order(field, np.arange(len(field)), SearchBudget.of(problem.settings))
    stops = covering_stops(field.depot, field.positions[order], problem.safe_link.reach[order, 0])
    return schedule(problem, "label-covering", [Draft(stops, np.full(len(field), SINK))])


def covering_stops(base: Points, sensors: Points, ranges: Floats) -> Points:
    """The sensors to keep, in their order. Each leg covers those left out between its ends."""
    stops = np.vstack([base, sensors, base])
    metres, previous = np.full(len(stops), np.inf), np.zeros(len(stops), np.int64)
    metres[0], counts = 0.0, np.arange(len(stops))
    for here, start in enumerate(stops[:-1]):
        ahead, reach = sensors[here:], ranges[here:]
        ends = here + 1 + ends_in_sight(start, stops[here + 1 :], counts[: -here - 1], ahead, reach)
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
