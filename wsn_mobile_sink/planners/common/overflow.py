"""What the methods that visit a sensor many times have in common."""

from collections.abc import Mapping

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.model.plan import SINK, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.tours.tsp import insertion_costs


def overflow_times(problem: Problem) -> Floats:
    """The seconds in which each empty buffer fills up to its reserve; infinite at a rate of 0."""
    rate = problem.field.rate
    seconds = np.full(len(rate), np.inf)
    np.divide(problem.safe_buffer, rate, out=seconds, where=rate > 0)
    return seconds


def upload_share(rate: Floats, throughput: Floats | float) -> Floats:
    """The seconds to empty a buffer, which fills meanwhile, for each second that it has filled."""
    return rate / (throughput - rate * (rate < throughput))


def link_notes(problem: Problem) -> list[str]:
    """A warning if the sensors make data faster than the robot can take it in."""
    made, carried = 8 * problem.field.rate.sum(), 8 * problem.link.throughput.max()
    if made < carried:
        return []
    return [
        f"The sensors make {made:,.0f} bit/s and the link carries {carried:,.0f} bit/s, "
        "so no speed is enough."
    ]


def schedule_walk(
    problem: Problem, planner: str, walk: Ints, measures: Mapping[str, float] | None = None
) -> Plan:
    """Drive a closed walk through sensors as one round, with the base where it adds least."""
    field = problem.field
    corners = field.positions[walk]
    if len(walk):
        corners = np.roll(corners, -insertion_costs(corners, field.depot).argmin(), axis=0)
    draft = Draft(corners, np.full(len(field), SINK))
    return schedule(problem, planner, [draft], notes=link_notes(problem), measures=measures)
