"""Putting the robot on its dock for each rest, and taking it off, by Nav2's docking server.

    UNKNOWN, FREE, ADRIFT   a long enough rest   DOCKING
    UNKNOWN, DOCKED, ADRIFT the end of the rest  UNDOCKING
    DOCKING, UNDOCKING      success              DOCKED, FREE
    DOCKING, UNDOCKING      failure, or `halt`   ADRIFT, from which it is tried again

The server drives the robot itself, so the navigator's own driver must be silent meanwhile.
"""

import enum
import logging
import math
from typing import Protocol

from wsn_mobile_sink.navigator.drivers.nav2_goals import Goal

log = logging.getLogger(__name__)

NEAR = 5.0  # m from the base, within which the dock is
SHORTEST_REST = 60.0  # s that are worth docking for
UNDOCKING_TIME = 20.0  # s before it is to set out at which the robot leaves the dock
SETTLING_TIME = 2.0  # s from the last command, in which the gate repeats its stop
TIMEOUT = 300.0  # s after which a goal has failed; a server that has died reports nothing
RETRY_DELAYS = (2.0, 10.0, 30.0, 300.0)  # s; the last goes on for ever
TRIES = 3  # failures in a row that are an error


class DockingServer(Protocol):
    """Nav2's `dock_robot` and `undock_robot`. No call waits."""

    @property
    def goal(self) -> Goal:
        """The state of the latest goal."""

    @property
    def error_code(self) -> int | None:
        """The server's, if it aborted that goal."""

    def dock(self) -> None: ...

    def undock(self) -> None: ...

    def cancel(self) -> None: ...


class Berth(enum.Enum):
    """The states of the table above."""

    UNKNOWN = enum.auto()  # a new navigator cannot know whether the robot is on the dock
    FREE = enum.auto()
    DOCKING = enum.auto()
    DOCKED = enum.auto()
    UNDOCKING = enum.auto()
    ADRIFT = enum.auto()  # somewhere between the base and the dock


class Docking:
    """Times are seconds."""

    def __init__(self, server: DockingServer) -> None:
        self._server = server
        self.berth = Berth.UNKNOWN
        self._not_before = self._deadline = -math.inf
        self._failures, self._failed, self._was_off_dock = 0, Berth.DOCKING, False

    @property
    def is_driving(self) -> bool:
        """Whether the server drives the robot."""
        return self.berth in (Berth.DOCKING, Berth.UNDOCKING)

    @property
    def has_robot(self) -> bool:
        """Whether the server has taken the robot from the base, and has not brought it back."""
        return self.berth not in (Berth.UNKNOWN, Berth.FREE)

    @property
    def state(self) -> str | None:
        """The key `dock` of the status."""
        return self.berth.name.lower() if self.is_driving or self.berth is Berth.DOCKED else None

    @property
    def trouble(self) -> str | None:
        """A sentence, while the server keeps failing."""
        if self._failures < TRIES:
            return None
        verb = "dock" if self._failed is Berth.DOCKING else "undock"
        return f"The robot cannot {verb}: the docking server has failed {self._failures} times"

    def step(self, time: float, rest: float | None, *, near: bool) -> None:
        """`rest` is the seconds for which the robot will stay at the base; None is to do nothing.

        `near` is whether it is within `NEAR` of the base.
        """
        self._not_before = min(self._not_before, time + RETRY_DELAYS[-1])  # the clock may be set
        if self.is_driving:
            self._watch(time)
        elif not near:
            self.berth = Berth.FREE
        elif rest is None:
            return
        elif self.berth is Berth.FREE and rest < SHORTEST_REST:
            self._not_before = max(self._not_before, time + SETTLING_TIME)
        elif rest <= UNDOCKING_TIME:
            if time >= self._not_before or self._failed is Berth.DOCKING:
                self._send(Berth.UNDOCKING, time)
        elif rest >= SHORTEST_REST and self.berth is not Berth.DOCKED and time >= self._not_before:
            self._send(Berth.DOCKING, time)

    def halt(self) -> None:
        """Stop the server at once."""
        if self.is_driving:
            self._server.cancel()
            self.berth = Berth.ADRIFT

    def _send(self, berth: Berth, time: float) -> None:
        self.berth, self._deadline = berth, time + TIMEOUT
        if berth is Berth.DOCKING:
            self._server.dock()
        else:
            self._server.undock()

    def _watch(self, time: float) -> None:
        server, undocking = self._server, self.berth is Berth.UNDOCKING
        if server.goal is Goal.RUNNING and time < self._deadline:
            return
        # The server aborts with no code if the robot is not on a dock. It does the same if the
        # goal displaces that of a dead navigator, so only the second such answer is believed.
        off_dock = undocking and server.goal is Goal.FAILED and server.error_code == 0
        if server.goal is Goal.SUCCEEDED or (off_dock and self._was_off_dock):
            log.info("The robot is %s the dock", "off" if undocking else "on")
            self.berth = Berth.FREE if undocking else Berth.DOCKED
            self._failures, self._not_before = 0, -math.inf
        else:
            server.cancel()
            self._not_before = time + RETRY_DELAYS[min(self._failures, len(RETRY_DELAYS) - 1)]
            self._failures += not off_dock
            self._failed, self.berth = self.berth, Berth.ADRIFT
        self._was_off_dock = off_dock and self.berth is Berth.ADRIFT
