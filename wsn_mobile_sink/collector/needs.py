"""Which sensors need a visit that the plan does not give them in time.

A buffer is *at risk* if, at its present inflow, it will overflow before its next planned upload.
That is watched for in a plan with a timetable, whose trips may be cut short, missed or replaced,
in a robot's first rounds after it has taken over in a fleet, and in any plan for a sensor whose
rate has risen. A loss that the plan foresees is left alone.
"""

import numpy as np

from wsn_mobile_sink.collector.polling import Poller
from wsn_mobile_sink.control.messages import Need
from wsn_mobile_sink.control.slack import slack_for
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints
from wsn_mobile_sink.model.problem import Problem

WORTH_A_VISIT = 1 / 3  # of a buffer; a visit to an emptier one would soon have to be made again
TOLERANCE = 1.001  # a plan for the ideal robot fills buffers to the brim
MOST_AT_RISK = 20  # sensors in one message, of those that overflow first


def find_needs(
    problem: Problem, poller: Poller, held: Floats, inflow: Floats, drift: float | None
) -> tuple[Need, ...]:
    """The needs of the sensors at risk, and of those that the navigator is to call on anyway.

    `held` (B) and `inflow` (B/s) are by sensor. A rate has risen if it is more than the share
    `drift` above the planned one. With None, no buffer counts as at risk.
    """
    plan, numbers, status = poller.plan, poller.numbers, poller.status
    if plan is None or status.progress is None:
        return ()
    watched = np.zeros(len(held), dtype=bool)
    if drift is not None:
        watched[numbers] = _is_watched(plan, status.round, inflow[numbers], drift)
        watched[numbers] |= poller.is_taking_over & plan.keeps_all_data & plan.is_ever_heard
        watched[[request.sensor for request in poller.pending.values()]] = False
    if not (watched.any() or status.calls or status.left):
        return ()

    # The robot that is back early from a trip has yet to wait for the timetable.
    next_visit = poller.next_visits() + max(-status.lateness, 0.0)
    if plan.assignment is not None:  # robots that share a sensor follow at even intervals
        shared = (plan.assignment.sharing > 1) & plan.is_ever_heard
        headways = plan.cycle / plan.assignment.sharing[shared]
        next_visit[numbers[shared]] = next_visit[numbers[shared]] % headways
    room = np.minimum(problem.field.buffer, inflow * (problem.settings.max_age or 1e30))
    full_in = np.maximum(room * TOLERANCE - held, 0.0) / np.maximum(inflow, 1e-30)
    risky = np.flatnonzero(watched & (full_in < next_visit) & (held > WORTH_A_VISIT * room))
    at_risk = risky[np.argsort(full_in[risky], kind="stable")][:MOST_AT_RISK].tolist()
    called, left = (
        _storing(plan, numbers, status.round, each) for each in (status.calls, status.left)
    )

    def need(sensor: int) -> Need:
        found = Need(problem.field.ids[sensor], float(held[sensor]), float(inflow[sensor]))
        if sensor in at_risk or sensor in called:
            slack = slack_for(problem, sensor, held, inflow, next_visit).seconds
            found = found._replace(slack=max(slack, 0.0))
        return found._replace(full_in=float(full_in[sensor])) if sensor in at_risk else found

    return tuple(map(need, dict.fromkeys([*at_risk, *called, *left])))


def _is_watched(plan: TimedPlan, round_: int, inflow: Floats, drift: float) -> Bools:
    """By the plan's sensor."""
    planned = plan.inflow(round_)
    watched: Bools = inflow > planned * (1 + drift)
    if plan.plan.problem.needs_timetable:
        watched |= plan.keeps_all_data
    return watched & plan.is_ever_heard & (planned > 0)


def _storing(plan: TimedPlan, numbers: Ints, round_: int, names: tuple[str, ...]) -> list[int]:
    """The field's numbers of the sensors that hold these sensors' data."""
    holders = (plan.holder(round_, name) for name in names)
    return [int(numbers[sensor]) for sensor in holders if sensor is not None]
