"""Overflow times and closed walks, for the planners that visit a sensor several times a round."""

from collections.abc import Mapping

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.model.plan import SINK, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.tours.tsp import insertion_costs


def overflow_times(problem: Problem) -> Floats:
    """The seconds in which each empty buffer fills, leaving its reserve free.

    The result has shape (sensors,), and is infinite where the rate is 0. Relayed data is not
    counted.
    """
    rate = problem.field.rate
    seconds = np.full(len(rate), np.inf)
    np.divide(problem.safe_buffer, rate, out=seconds, where=rate > 0)
    return seconds


def upload_share(rate: Floats, throughput: Floats | float) -> Floats:
    """The seconds of upload needed for each second in which a buffer has been filling.

    Both arguments are in B/s. The buffer keeps filling during the upload, so the result is rate /
    (throughput - rate). Where the link is too slow ever to empty it, it is rate / throughput.
    """
    return rate / (throughput - rate * (rate < throughput))


def link_notes(problem: Problem) -> list[str]:
    """A note for the plan if the sensors make data faster than the fastest link tier carries it."""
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
