"""How long the sensors can wait that a robot takes over from another of its fleet."""

import numpy as np

from wsn_mobile_sink.control.slack import KEPT_RESERVE
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.model.arrays import Floats, norm


def latest_departures(new: TimedPlan, old: TimedPlan) -> Floats:
    """For each sensor that a robot gains, the ROS time by which it must leave its base for it."""
    assert new.assignment is not None
    problem, inflow = new.plan.problem, new.inflow(0)
    field, before = problem.field, old.plan.problem.field.index
    gained = np.array([name not in before for name in field.ids], dtype=bool) & (inflow > 0)
    room = field.buffer * (1 - KEPT_RESERVE * problem.robot.reserve) - new.assignment.held
    drive = norm(field.positions[gained] - field.depot) / problem.robot.speed
    times: Floats = new.assignment.time + room[gained] / inflow[gained] - drive
    return times
