"""The quickest round that hears every sensor directly."""

import numpy as np

from wsn_mobile_sink.geometry.disks import tour_through_disks
from wsn_mobile_sink.geometry.effort import Effort
from wsn_mobile_sink.geometry.terrain import Terrain
from wsn_mobile_sink.geometry.tour import tour_length
from wsn_mobile_sink.model.arrays import norm
from wsn_mobile_sink.model.plan import BASE, SINK, UNSERVED, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.aims import rank
from wsn_mobile_sink.schedule.scheduler import Draft, schedule


def plan(problem: Problem, effort: Effort | None = None) -> Plan:
    effort = effort or Effort.of(problem.settings)
    field, reach = problem.field, problem.safe_link.farthest
    from_base = norm(field.positions - field.base)
    in_range = from_base <= field.range
    next_hop = np.where(Terrain.of(problem).reachable, SINK, UNSERVED)
    next_hop[in_range & (from_base > reach)] = BASE
    stores = next_hop == SINK
    corners = tour_through_disks(field.base, field.positions[stores], reach[stores], effort)
    period = problem.settings.round_time or tour_length(corners) / problem.robot.speed
    next_hop[in_range & (field.rate * period > problem.safe_buffer)] = BASE
    made = schedule(problem, "close-enough", [Draft(corners[1:], next_hop)])
    if made.predicted.loss_share and (in_range & (next_hop != BASE)).any():
        direct = Draft(corners[1:], np.where(in_range, BASE, next_hop))
        return min(made, schedule(problem, "close-enough", [direct]), key=rank)
    return made
