"""MWSF (Minimum Weighted Sum First): choose each visit by its deadline and its driving time.

A baseline of "Data Harvesting with Mobile Elements in Wireless Sensor Networks".
"""

from functools import partial

import numpy as np

from wsn_mobile_sink.model.arrays import Floats
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.published.online import OnlineRobot, plan_by_rule


def plan(problem: Problem) -> Plan:
    """Run the rule with --deadline-weight, and close its walk into a round (see `online`)."""
    rule = partial(least_weighted_sum, problem.settings.deadline_weight)
    return plan_by_rule(problem, "mwsf", rule)


def least_weighted_sum(weight: float, _: OnlineRobot, slack: Floats, drive_times: Floats) -> int:
    """Choose the sensor with the least weight * slack + (1 - weight) * driving time.

    With `weight` bound, this is an `online.Rule`.
    """
    # At a weight of 0, an infinite slack must still rule a sensor out.
    urgency = weight * slack if weight else np.where(np.isinf(slack), np.inf, 0.0)
    return int((urgency + (1 - weight) * drive_times).argmin())
