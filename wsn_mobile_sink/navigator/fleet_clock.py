"""Keeping a robot's rounds at their offsets from those of the rest of its fleet.

A plan that keeps the local clock needs none of this. Any other has its time 0 from the first robot
that begins it. A robot that is late catches up where the plan lets it. But if it shares sensors,
it moves the time 0 instead, and the others wait at their bases: robots that bunch up on one tour
would leave a gap in which buffers overflow.
"""

import math

from wsn_mobile_sink.control.messages import FleetTime
from wsn_mobile_sink.control.timed_plan import TimedPlan

LONGEST_WAIT, LONGEST_SHARED_WAIT = 0.1, 0.5  # of a round, for its time to come


class FleetClock:
    """Times are ROS time."""

    def __init__(self) -> None:
        self.time_zero: float | None = None
        """Of the plan that is being driven, as this robot last kept to it."""
        self.common = FleetTime()
        """What the planner last said of it."""
        self._plan: str | None = None

    def begin(self, plan: TimedPlan, offset: float, period: float, ready: float) -> float:
        """When a round begins, or should have, that the robot is `ready` for at a time.

        It lasts `period` seconds, and is due `offset` seconds into the plan's cycle.
        """
        assert plan.assignment is not None
        is_first, (zero, plans) = self._plan is None, self.common
        if zero is None or plan.id not in plans:
            zero = self.time_zero if plan.id == self._plan else None
        self._plan = plan.id
        if zero is None:  # buffers cannot wait for the offsets of a plan that replaces another
            zero = ready if is_first else ready - offset
        early = zero + offset - ready
        if not (is_first and 0 <= early <= offset):
            early = math.remainder(early, plan.cycle)
            shares = bool((plan.assignment.sharing > 1).any())
            if early > period * (LONGEST_SHARED_WAIT if shares else LONGEST_WAIT):
                early = 0.0
            if shares and early < 0:
                zero, early = zero - early, 0.0
        self.time_zero = zero
        return ready + max(early, -period)
