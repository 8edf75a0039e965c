"""RP-UG: add the rendezvous point that saves the most routing for each metre that it adds.

A baseline of "Load Balanced Rendezvous Data Collection in Wireless Sensor Networks", section VI.A.
"""

import numpy as np

from wsn_mobile_sink.model.arrays import Ints
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.common.constraints import plan_within_budget
from wsn_mobile_sink.planners.common.sensor_tours import improved_order, insertions, round_length
from wsn_mobile_sink.planners.published.backbone import Backbone
from wsn_mobile_sink.schedule.scheduler import schedule

ON_THE_WAY = 1e-9  # m that a sensor on the tour itself is taken to add


def plan(problem: Problem) -> Plan:
    backbone = Backbone(problem.field)

    def within(metres: float) -> Plan:
        return schedule(problem, "rp-ug", [backbone.draft(greedy_points(backbone, metres))])

    return plan_within_budget(problem, within)


def greedy_points(backbone: Backbone, metres: float) -> Ints:
    """The rendezvous points, in the order of their tour."""
    field = backbone.field
    stops = improved_order(field, backbone.cut_off)
    routing = backbone.metres_from(np.append(stops, backbone.base))
    # A sensor's saving only falls as points are added, so an old one is a bound. It is worked out
    # again only when that bound would win.
    saving = np.where(routing > 0, routing.sum(), 0.0)
    while True:
        added, place = insertions(field, stops, np.arange(len(field)))
        fits = added <= metres - round_length(field, stops)
        worth = fits / np.maximum(added, ON_THE_WAY)
        fresh = np.zeros(len(field), dtype=bool)
        while (utility := saving * worth).any() and not fresh[best := utility.argmax()]:
            shorter = routing - backbone.metres_from(np.array([best]))
            saving[best], fresh[best] = shorter.clip(0).sum(), True
        if not utility.any():
            return stops
        stops = improved_order(field, np.insert(stops, place[best], best))
        routing = backbone.metres_from(np.append(stops, backbone.base))
