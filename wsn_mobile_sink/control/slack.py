"""How long the robot can stay with one upload before that costs another sensor its data."""

from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Floats
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.values import LARGEST

# The share of each buffer's reserve that is kept for whatever goes wrong next: as a rule, and when
# the sensor that is waited for would overflow if the robot left it.
KEPT_RESERVE, KEPT_RESERVE_IN_NEED = 0.5, 0.2


class Slack(NamedTuple):
    """The limits on how long the robot may stay with an upload."""

    seconds: float  # of delay that the other sensors can take
    break_even: float  # B/s that the upload must gain to be worth more delay than that


def slack_for(
    problem: Problem, sensor: int, held: Floats, inflow: Floats, next_visit: Floats
) -> Slack:
    """The slack while the robot waits for `sensor`.

    The arrays are by sensor: the bytes that it holds, the bytes a second that flow in, and the
    seconds until it is next heard, which may be infinite.

    A sensor that will overflow even with no delay sets no deadline, or nobody would be waited for.
    But a delay must not add more to the loss of such sensors than the upload brings.
    """
    buffer, visited = problem.field.buffer, (inflow > 0) & np.isfinite(next_visit)
    at_visit = held + inflow * np.where(visited, next_visit, 0.0)
    overflows = (at_visit > buffer) | ~visited
    others = visited & (np.arange(len(held)) != sensor)
    kept = KEPT_RESERVE_IN_NEED if overflows[sensor] and visited[sensor] else KEPT_RESERVE
    room = buffer * (1 - kept * problem.robot.reserve) - at_visit
    seconds = (room[others & ~overflows] / inflow[others & ~overflows]).min(initial=LARGEST)
    if losing := inflow[others & overflows].sum():
        seconds = min(seconds, held[sensor] / losing)
    # Staying saves nothing unless this sensor would overflow, and costs at most the others' inflow.
    break_even = inflow[others].sum() if overflows[sensor] else LARGEST
    return Slack(float(seconds), float(min(break_even, LARGEST)))
