"""When the navigator acts: on each fresh pose, but not needlessly often."""

import math

from wsn_mobile_sink.navigator.drivers.base import Command

USUAL_PERIOD = 0.1  # s
SHORTEST_PERIOD = 0.04  # s; poses that come faster are skipped
STALE = 0.5  # s without a pose after which the robot is stopped
STRIDE = 0.1  # m that a slow robot may cover in one simulated step
LONGEST_DRIVING_STEP = 1.0  # s


class ControlRate:
    def __init__(self) -> None:
        self.period = USUAL_PERIOD
        """The seconds that the next command is expected to stand."""
        self._last = -math.inf

    def tick(self, time: float) -> bool:
        """Whether to act on a pose of this time."""
        seconds = time - self._last
        if 0 <= seconds < SHORTEST_PERIOD:
            return False
        self._last = time
        if 0 < seconds < STALE:
            self.period += (seconds - self.period) / 4
        return True

    def stale(self, time: float) -> bool:
        return time - self._last > STALE


class Freshness:
    """TF repeats its last transform for ever, so a pose counts once, and only while it is young."""

    def __init__(self) -> None:
        self._stamp: float | None = None

    def admit(self, stamp: float, time: float) -> bool:
        repeated, self._stamp = stamp == self._stamp, stamp
        return not repeated and time - stamp <= STALE


def simulated_period(command: Command | None, quiet_for: float) -> float:
    """How far a simulated clock may go in one step, which is far while little happens."""
    if command is None:
        return max(quiet_for, USUAL_PERIOD)
    return min(max(STRIDE / command.speed, USUAL_PERIOD), LONGEST_DRIVING_STEP)
