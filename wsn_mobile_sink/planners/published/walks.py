"""Scheduling the closed walks of PBS, EDF and MWSF, which visit a sensor several times a round."""

from collections.abc import Mapping

import numpy as np

from wsn_mobile_sink.model.arrays import Ints
from wsn_mobile_sink.model.plan import SINK, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.common.overflow import link_notes
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.tours.tsp import insertion_costs


def schedule_walk(
    problem: Problem, planner: str, walk: Ints, measures: Mapping[str, float] | None = None
) -> Plan:
    """Schedule a closed walk as one round with no relays. The depot goes where it adds least.

    `walk` lists sensor numbers in visiting order, and may repeat them. Raises LimitError if the
    round breaks a limit.
    """
    field = problem.field
    corners = field.positions[walk]
    if len(walk):
        corners = np.roll(corners, -insertion_costs(corners, field.depot).argmin(), axis=0)
    draft = Draft(corners, np.full(len(field), SINK))
    return schedule(problem, planner, [draft], notes=link_notes(problem), measures=measures)
