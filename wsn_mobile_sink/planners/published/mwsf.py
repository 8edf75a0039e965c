"""Minimum Weighted Sum First: a baseline of the paper on Partitioning-Based Scheduling."""

from functools import partial

import numpy as np

from wsn_mobile_sink.model.arrays import Floats
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.published.online import Walker, plan_by_rule


def plan(problem: Problem) -> Plan:
    rule = partial(least_weighted_sum, problem.settings.deadline_weight)
    return plan_by_rule(problem, "mwsf", rule)


def least_weighted_sum(weight: float, _: Walker, slack: Floats, drives: Floats) -> int:
    """The sensor with the least weighted sum of its deadline and the drive to it."""
    # At a weight of 0, an infinite slack must still rule a sensor out.
    urgency = weight * slack if weight else np.where(np.isinf(slack), np.inf, 0.0)
    return int((urgency + (1 - weight) * drives).argmin())
