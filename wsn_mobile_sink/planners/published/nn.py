"""NN: drive on to the nearest sensor not yet visited, for as long as the tour has room.

A baseline of "Load Balanced Rendezvous Data Collection in Wireless Sensor Networks", section VI.A.
"""

import numpy as np

from wsn_mobile_sink.model.arrays import Ints, norm
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.common.constraints import plan_within_budget
from wsn_mobile_sink.planners.common.sensor_tours import improved_order, round_length
from wsn_mobile_sink.planners.published.backbone import Backbone
from wsn_mobile_sink.schedule.scheduler import schedule


def plan(problem: Problem) -> Plan:
    backbone = Backbone(problem.field)
    return plan_within_budget(
        problem, lambda metres: schedule(problem, "nn", [backbone.draft(walk(backbone, metres))])
    )


def walk(backbone: Backbone, metres: float) -> Ints:
    """The stops in order. Those of cut-off groups that the walk misses are on the way home."""
    field = backbone.field
    stops = owed = improved_order(field, backbone.cut_off)
    walked, here = np.empty(0, np.int64), field.depot
    while len(walked) < len(field):
        away = norm(field.positions - here)
        away[walked] = np.inf
        nearest = away.argmin()
        walked, here = np.append(walked, nearest), field.positions[nearest]
        owed = owed[owed != nearest]
        if round_length(field, np.append(walked, owed)) > metres:
            break
        stops = np.append(walked, owed)
    return stops
