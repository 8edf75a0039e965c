"""When velocity commands may reach the drive, and when it must be told to stop."""

import math

SILENCE = 0.4  # s without a heartbeat, or without a command, after which the robot is stopped
WATCH_PERIOD = 0.05  # s; with the silence and the delivery, the stop comes within 0.5 s
STOPPING_TIME = 1.0  # s for which the stop is repeated; then the topic is left to others


class CmdVelWatchdog:
    """Passes commands only while the navigator's heartbeat comes. Times are seconds.

    Nav2 finishes the goal of a client that has died, and many drives hold their last command.
    """

    def __init__(self, time: float) -> None:
        self._beat = -math.inf
        self._passed = time  # an earlier gate may have left the robot moving

    def beat(self, time: float) -> None:
        """Take a heartbeat."""
        self._beat = time

    def is_open(self, time: float) -> bool:
        """Whether the last heartbeat is recent."""
        return 0 <= time - self._beat < SILENCE

    def admit(self, time: float) -> bool:
        """Whether to pass on a command that comes now."""
        if self.is_open(time):
            self._passed = time
        return self.is_open(time)

    def must_stop(self, time: float) -> bool:
        """Whether to publish a zero velocity now."""
        idle = time - self._passed
        return (idle >= SILENCE or not self.is_open(time)) and idle < SILENCE + STOPPING_TIME
