"""The travelling-salesman baseline: drive to every sensor along one short tour."""

import numpy as np

from wsn_mobile_sink.model.plan import SINK, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.common.sensor_tours import visiting_order
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.tours.search_budget import SearchBudget


def plan(problem: Problem) -> Plan:
    """Visit each sensor's own position once a round, with no relaying."""
    field = problem.field
    order = visiting_order(field, np.arange(len(field)), SearchBudget.of(problem.settings))
    return schedule(problem, "tsp", [Draft(field.positions[order], np.full(len(field), SINK))])
