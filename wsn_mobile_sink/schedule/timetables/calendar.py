"""When the robot may be away from the depot, and which lengths a cycle may have."""

import math
from dataclasses import dataclass

import numpy as np

from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import SHORTEST_ROUND
from wsn_mobile_sink.model.windows import DAY, SLACK, Window, common_period

FINEST_UNIT = 1e-3  # s to which a cycle is rounded if no period is in play
PHASES = 720  # times of a period at which the radios that are awake are counted


@dataclass(frozen=True)
class Calendar:
    """Times are seconds on the plan's clock. A cycle's trips lie between `origin` and its end."""

    origin: float
    unit: float  # a cycle lasts a whole number of these
    hours: Window  # less the reserve of time
    round_time: float  # of the rounds that follow one another from the origin; else infinite

    @classmethod
    def of(cls, problem: Problem) -> "Calendar":
        """Raises InputError if the periods in play come round together less than once a year."""
        limits, unit = problem.limits, problem.clock_period
        if limits.fixed_period:
            unit = common_period([unit, limits.time]) if unit else limits.time
        return cls(_origin(problem), unit or FINEST_UNIT, limits.hours, limits.time)

    @property
    def is_free(self) -> bool:
        """Whether a cycle may have any length, and a trip start at any time."""
        return self.unit == FINEST_UNIT

    def rounded_up(self, seconds: float) -> float:
        return self.unit * max(math.ceil((seconds - SLACK) / self.unit), 1)

    def rounded_down(self, seconds: float) -> float:
        """The longest cycle of at most so many seconds, or else the shortest cycle of all."""
        return self.unit * max(math.floor((seconds + SLACK) / self.unit), 1)

    def round_start(self, time: float) -> float:
        """Under --round-time, the start of the round that is under way at `time`."""
        return self.origin + (time - self.origin + SLACK) // self.round_time * self.round_time

    def deadline(self, departure: float) -> float:
        """When a robot that leaves at `departure` must be back."""
        if math.isinf(self.round_time):
            return self.hours.closes(departure)
        return min(self.hours.closes(departure), self.round_start(departure) + self.round_time)

    def next_opening(self, departure: float) -> float:
        """The first time after `departure` from which a trip has a later deadline."""
        return self.hours.earliest(self.deadline(departure), 4 * SLACK)

    def next_round(self, departure: float, returns: float) -> float:
        """The earliest start of the round that follows a trip."""
        if math.isinf(self.round_time):
            return max(returns, departure + SHORTEST_ROUND)
        return self.round_start(departure) + self.round_time


def _origin(problem: Problem) -> float:
    """A time at which to begin the cycle, such that no trip needs to be under way then."""
    hours = problem.work_hours
    if not hours.is_always:
        return hours.offset if hours.offset + hours.length > DAY else 0.0
    if problem.field.awake is None or problem.clock_period is None:
        return 0.0
    # The middle of the radios' longest common sleep, in which the robot can go home and out again.
    times = np.arange(PHASES) * problem.clock_period / PHASES
    nearest = np.full(PHASES, np.inf)
    for length, period, offset in {each for each in problem.field.awake if not each.is_always}:
        phase = (times - offset) % period
        nearest = np.minimum(nearest, np.minimum(phase - length, period - phase).clip(0))
    return float(times[nearest.argmax()].round())
