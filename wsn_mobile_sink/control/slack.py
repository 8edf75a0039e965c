"""How long the robot can stay with one upload before that costs another sensor its data."""

from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Floats
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.values import LARGEST

SPENDABLE_RESERVE = 0.5  # of each buffer's reserve; the rest is for whatever goes wrong next


class Slack(NamedTuple):
    seconds: float  # of delay that the other sensors can take
    break_even: float  # B/s that the upload must gain to be worth more delay than that


def slack_for(
    problem: Problem, sensor: int, held: Floats, inflow: Floats, next_visit: Floats
) -> Slack:
    """The arrays are by sensor: bytes, bytes a second, and seconds until it is next heard.

    A sensor that will overflow even with no delay sets no deadline, or nobody would be waited for.
    """
    buffer, filling = problem.field.buffer, inflow > 0
    at_visit = held + inflow * np.where(filling, next_visit, 0.0)
    overflows = at_visit > buffer
    others = filling & (np.arange(len(held)) != sensor)
    room = buffer * (1 - (1 - SPENDABLE_RESERVE) * problem.robot.reserve) - at_visit
    deadlines = room[others & ~overflows] / inflow[others & ~overflows]
    # Staying saves nothing unless this sensor would overflow, and costs at most the others' inflow.
    break_even = float(inflow[others].sum()) if overflows[sensor] else LARGEST
    return Slack(float(deadlines.min(initial=LARGEST)), min(break_even, LARGEST))
