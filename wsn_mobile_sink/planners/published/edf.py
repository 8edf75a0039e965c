"""Earliest Deadline First: a baseline of the paper on Partitioning-Based Scheduling."""

import itertools
from functools import cache, partial

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.published.online import Walker, plan_by_rule


def plan(problem: Problem) -> Plan:
    return plan_by_rule(problem, "edf", partial(earliest_deadline, problem.settings.lookahead))


def earliest_deadline(lookahead: int, walker: Walker, slack: Floats, drives: Floats) -> int:
    """Of the sensors that overflow first, the one that begins the best order through them.

    The best order is the least late, and of those the first to finish. Ties go to the nearest.
    """
    if lookahead == 1:
        return int(np.where(slack == slack.min(), drives, np.inf).argmin())
    due = np.lexsort((drives, slack))[:lookahead]
    due = due[np.isfinite(slack[due])]
    between = np.array([walker.drives(sensor)[due] for sensor in due])
    orders = _orders(len(due))
    legs = np.vstack([drives[due][orders[0]], between[orders[:-1], orders[1:]]])
    now, lateness = np.zeros((2, orders.shape[1]))
    for sensors, leg in zip(due[orders], legs, strict=True):
        spare = slack[sensors] - now - leg
        lateness -= np.minimum(spare, 0.0)
        now += leg + walker.upload(sensors, spare)
    return int(due[orders[0, np.where(lateness == lateness.min(), now, np.inf).argmin()]])


@cache
def _orders(count: int) -> Ints:
    """Every order of so many things, one in each column."""
    return np.array(list(itertools.permutations(range(count)))).T.copy()
