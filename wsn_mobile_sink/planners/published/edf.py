"""EDF (Earliest Deadline First): always drive to the sensor whose buffer overflows first.

A baseline of "Data Harvesting with Mobile Elements in Wireless Sensor Networks".
"""

import itertools
from functools import cache, partial

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.published.online import OnlineRobot, plan_by_rule


def plan(problem: Problem) -> Plan:
    """Run the rule with --lookahead, and close its walk into a round (see `online`)."""
    return plan_by_rule(problem, "edf", partial(earliest_deadline, problem.settings.lookahead))


def earliest_deadline(
    lookahead: int, robot: OnlineRobot, slack: Floats, drive_times: Floats
) -> int:
    """Choose the next sensor. With `lookahead` bound, this is an `online.Rule`.

    It tries every order of the `lookahead` earliest deadlines, and returns the first sensor of the
    best. The best order has the least total lateness, and then the earliest finish. Ties go to the
    nearest sensor.
    """
    if lookahead == 1:
        return int(np.where(slack == slack.min(), drive_times, np.inf).argmin())
    due = np.lexsort((drive_times, slack))[:lookahead]
    due = due[np.isfinite(slack[due])]
    between = np.array([robot.drive_times(sensor)[due] for sensor in due])
    orders = _orders(len(due))
    legs = np.vstack([drive_times[due][orders[0]], between[orders[:-1], orders[1:]]])
    now, lateness = np.zeros((2, orders.shape[1]))
    for sensors, leg in zip(due[orders], legs, strict=True):
        spare = slack[sensors] - now - leg
        lateness -= np.minimum(spare, 0.0)
        now += leg + robot.upload_time(sensors, spare)
    return int(due[orders[0, np.where(lateness == lateness.min(), now, np.inf).argmin()]])


@cache
def _orders(count: int) -> Ints:
    """All permutations of range(count), one in each column."""
    return np.array(list(itertools.permutations(range(count)))).T.copy()
