"""Choosing the direction of a new tour, so that changing to it keeps no sensor waiting too long.

A sensor that the old tour visits first, and the new one last, waits for almost two rounds.
"""

from contextlib import suppress

import numpy as np

from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.planners.objective import is_safe
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator

HARMLESS_FILL = 0.5  # of a buffer, below which the direction does not matter
SLOWER = 1.02  # times as long as the planned tour, that the reversed one may take


def oriented_after(previous: Plan | None, plan: Plan) -> Plan:
    """A plan of one round, reversed if that leaves buffers emptier as it replaces `previous`."""
    if previous is None or len(plan.rounds) > 1 or plan.problem.needs_timetable:
        return plan
    if (fill := _peak_fill(previous, plan)) <= HARMLESS_FILL:
        return plan
    (round_,) = plan.rounds
    draft = Draft(round_.waypoints.points[::-1], round_.next_hop, round_.repeat)
    with suppress(LimitError):
        other = schedule(
            plan.problem, plan.planner, [draft], notes=plan.notes, measures=plan.measures
        )
        is_as_good = (
            is_safe(other) >= is_safe(plan)
            and other.predicted.loss_share <= SLOWER * plan.predicted.loss_share
            and other.predicted.tour_time <= SLOWER * plan.predicted.tour_time
        )
        if is_as_good and _peak_fill(previous, other) < fill:
            return other
    return plan


def _peak_fill(previous: Plan, plan: Plan) -> float:
    """The fullest that a buffer gets from its last upload in one plan to its first in the next."""
    field, last = plan.problem.field, PlanSimulator.of(previous).rounds[-1]
    waited = np.zeros(len(field))
    for sensor, end in zip(last.round.transfers.sensor, last.round.transfers.end, strict=True):
        if (number := field.index.get(previous.problem.field.ids[sensor])) is not None:
            waited[number] = last.trajectory.period - end
    first = plan.rounds[0]
    sensors, transfer = np.unique(first.transfers.sensor, return_index=True)
    gaps = waited[sensors] + first.transfers.start[transfer]
    return float(
        ((Routes(field, first.next_hop).flow / field.buffer)[sensors] * gaps).max(initial=0)
    )
