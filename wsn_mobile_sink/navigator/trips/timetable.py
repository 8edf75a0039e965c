"""A plan's trips, and where its rounds lie in the cycle and on the local clock."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.model.arrays import norm
from wsn_mobile_sink.model.radio import SLACK
from wsn_mobile_sink.model.windows import DAY, common_period
from wsn_mobile_sink.sim.plan_simulator import TimedRound


class PlannedTrip(NamedTuple):
    """The part of a round between two rests at the depot: its waypoints, and their seconds."""

    first: int
    last: int
    leaves: float
    returns: float


class Timetable:
    """Rounds and repeats go by number, and `progress` is the seconds into a round."""

    def __init__(self, plan: TimedPlan) -> None:
        self._problem = plan.plan.problem
        self._trips = [_trips(timed) for timed in plan.rounds]
        self._periods = np.array([timed.trajectory.period for timed in plan.rounds])
        self._repeats = np.array([timed.round.repeat for timed in plan.rounds])
        ends = np.cumsum(self._periods * self._repeats)
        self._starts = plan.plan.start + np.append(0.0, ends[:-1])
        self.keeps_clock, self.cycle = self._problem.keeps_clock, float(ends[-1])
        if period := self._problem.clock_period:  # or rounding would add up over the years
            self.cycle = max(round(self.cycle / period), 1) * period

    def offset(self, round_: int, repeat: int) -> float:
        """The seconds from the cycle's time 0 to the start of a round."""
        return float(self._starts[round_] + repeat * self._periods[round_])

    def trip_at(self, round_: int, progress: float) -> PlannedTrip | None:
        """The round's trip that is under way, or else its next."""
        return next((trip for trip in self._trips[round_] if trip.returns > progress + 1e-6), None)

    def next_departure(self, round_: int, repeat: int, progress: float) -> float:
        """The seconds from a round's start until the next trip leaves, in it or in a later one."""
        if trip := self.trip_at(round_, progress):
            return trip.leaves
        if self._trips[round_] and repeat + 1 < self._repeats[round_]:
            return float(self._periods[round_]) + self._trips[round_][0].leaves
        for later in range(round_ + 1, round_ + 1 + len(self._trips)):
            cycles, number = divmod(later, len(self._trips))
            if trips := self._trips[number]:
                start = cycles * self.cycle + self.offset(number, 0)
                return start + trips[0].leaves - self.offset(round_, repeat)
        return math.inf

    def first_epoch(self, local: float) -> float:
        """The local midnight to take as time 0, for a mission that begins at a local time.

        It keeps every window's phase. A cycle of several days begins with its first trip, today's
        if that is not over.
        """
        step = common_period([DAY, self._problem.clock_period or DAY])
        epoch = local // step * step
        first = next((number for number, trips in enumerate(self._trips) if trips), None)
        if first is not None and self.cycle > step:
            epoch += step * (local > epoch + self.offset(first, 0) + self._trips[first][0].returns)
        return epoch

    def locate(self, epoch: float, local: float, *, late: bool) -> tuple[float, int, int, float]:
        """Where to join the plan at a local time: the cycle's time 0, round, repeat and progress.

        `epoch` is the local time 0 of any cycle. A trip that is under way is joined at its start
        if it is to be driven `late`, and else at its end.
        """
        cycles, into = divmod(local - epoch - float(self._starts[0]), self.cycle)
        into += float(self._starts[0])
        round_ = int(np.searchsorted(self._starts, into, "right")) - 1
        repeats = (into - self._starts[round_]) // self._periods[round_]
        repeat = int(min(repeats, self._repeats[round_] - 1))
        progress = into - self.offset(round_, repeat)
        if trip := self.trip_at(round_, progress):
            progress = (
                min(progress, trip.leaves) if late or progress <= trip.leaves else trip.returns
            )
        return epoch + cycles * self.cycle, round_, repeat, progress


def _trips(timed: TimedRound) -> list[PlannedTrip]:
    waypoints, trajectory = timed.round.waypoints, timed.trajectory
    rests = (norm(waypoints.points - waypoints.points[0]) <= SLACK) & (waypoints.dwell > 0)
    rests[[0, -1]] = True
    arc_lengths = trajectory.profile.arc_lengths
    return [
        PlannedTrip(
            first, last, float(trajectory.departure[first]), float(trajectory.arrival[last])
        )
        for first, last in pairwise(np.flatnonzero(rests).tolist())
        if arc_lengths[last] > arc_lengths[first]
    ]
