"""When the navigator acts: on each fresh pose, but not needlessly often."""

import math

from wsn_mobile_sink.navigator.drivers.base import Command

DEFAULT_PERIOD = 0.1  # s
SHORTEST_PERIOD = 0.04  # s; poses that come faster are skipped
STRIDE = 0.1  # m that a slow robot may cover in one simulated step
LONGEST_DRIVING_STEP = 1.0  # s


class ControlRate:
    """Estimates the control period from the times at which poses come."""

    def __init__(self) -> None:
        self.period = DEFAULT_PERIOD
        """The seconds that the next command is expected to stand."""
        self._last = -math.inf

    def tick(self, time: float, timeout: float) -> bool:
        """Whether to act on a pose of this time. A gap of `timeout` seconds is no period."""
        seconds = time - self._last
        if 0 <= seconds < SHORTEST_PERIOD:
            return False
        self._last = time
        if 0 < seconds < timeout:
            self.period += (seconds - self.period) / 4
        return True


def simulated_period(command: Command | None, quiet_for: float) -> float:
    """The seconds of the next lockstep step: long while the robot is slow or has nothing to do."""
    if command is None:
        return max(quiet_for, DEFAULT_PERIOD)
    return min(max(STRIDE / command.speed, DEFAULT_PERIOD), LONGEST_DRIVING_STEP)
