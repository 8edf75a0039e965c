"""Whether the velocity commands that reach the drive move the robot's pose.

If they do not, the robot is stuck, or else it is driving blind on a pose that has frozen under new
stamps. The two look alike from here, so the robot is stopped for both. On tracks it
may then try to back away, which takes a robot with a frozen pose only some 0.3 m.
"""

import math
from collections import deque
from typing import NamedTuple

from wsn_mobile_sink.geometry.pose import Pose, Velocity, angle_between
from wsn_mobile_sink.model.robot import Robot


class Thresholds(NamedTuple):
    """When a coordinate that does not change at all counts as frozen. In metres or radians."""

    moving: float  # a second; above this the robot cannot stop between two poses
    under_way: float  # that a moving robot must have been told to cover
    from_rest: float  # that a standing one must have been, as motors lag and have a dead band


POSITION, HEADING = Thresholds(0.1, 0.05, 0.25), Thresholds(0.3, 0.15, 1.0)
RETRY_DELAYS = (5.0, 30.0)  # s before each further try, for a robot that did not set off

STANDSTILL = 1e-3  # m/s or rad/s, below which a command is one to stand
SMOOTHING_TIME = 0.5  # s
LEAST_HEADWAY = 0.25  # m
SLIP = 8.0  # times the headway that the wheels may be told to cover for it
STALL_TIME = 3.0  # s of commands, at least, before the lack of headway counts
LONGEST_SPIN = 6 * math.tau  # rad that the robot may be told to turn on one spot
BLOCKED_TIME = 3.0  # s for which it must be stuck; a pose that comes back to life does so sooner
MOST_BLOCKAGES, BACKED_AWAY = 3, 1.0  # within so many m of one another
ADVICE = "check the drive and the localisation, and call resume"


class FreezeDetector:
    """Finds at once a pose that stays exactly the same while the robot is told to move.

    The fault ends when the pose changes. A robot that was at rest is also tried again, as its
    motors may have been off. One that stopped dead has lost its pose or has hit something.
    """

    def __init__(self) -> None:
        self._position, self._heading = _Coordinate(POSITION), _Coordinate(HEADING)
        self._frozen: _Coordinate | None = None
        self._may_retry, self._retries, self._waited = False, 0, 0.0

    def update(
        self, before: Pose, pose: Pose, command: Velocity, seconds: float, timeout: float
    ) -> None:
        """Take two successive poses, the command between them, and how long a pose may last."""
        moved = math.dist(before[:2], pose[:2])
        turned = abs(angle_between(before.heading, pose.heading))
        self._position.update(moved, abs(command.forward), seconds)
        self._heading.update(turned, 0.0 if moved else abs(command.turning), seconds)
        if moved or (turned and self._frozen is self._heading):
            self._frozen, self._retries = None, 0
        elif self._frozen is None:
            for coordinate in (self._heading, self._position):
                if coordinate.is_frozen(timeout - seconds / 2):
                    self._frozen, self._waited = coordinate, 0.0
                    self._may_retry = not coordinate.under_way and self._retries < len(RETRY_DELAYS)
        elif self._may_retry:
            self._waited += seconds
            if self._waited >= RETRY_DELAYS[self._retries]:
                self._frozen, self._retries = None, self._retries + 1

    @property
    def has_given_up(self) -> bool:
        """Whether there is a fault that will not be tried again."""
        return self._frozen is not None and not self._may_retry

    @property
    def fault(self) -> str | None:
        if self._frozen is None:
            return None
        advice = "it will be tried again" if self._may_retry else ADVICE
        return f"The pose is frozen, or the robot does not move when it is told to: {advice}"


class _Coordinate:
    """The position or the heading: how far it has been told to move since it last changed."""

    def __init__(self, thresholds: Thresholds) -> None:
        self._thresholds = thresholds
        self._commanded = self._seconds = 0.0
        self.under_way = False

    def update(self, change: float, rate: float, seconds: float) -> None:
        if change or rate < STANDSTILL:
            self._commanded = self._seconds = 0.0
            moving = self._thresholds.moving
            self.under_way = rate > moving and change > moving * seconds
        else:
            self._commanded += rate * seconds
            self._seconds += seconds

    def is_frozen(self, timeout: float) -> bool:
        least = self._thresholds.under_way if self.under_way else self._thresholds.from_rest
        return self._seconds >= timeout and self._commanded >= least


class StallDetector:
    """Finds within seconds a pose that only jitters, or spins, while the robot is told to move.

    The fault ends when the position has clearly moved. Positions are x + iy, in metres.
    """

    def __init__(self, robot: Robot) -> None:
        self._headway = max(robot.position_error / 2, LEAST_HEADWAY)
        self._smoothed: complex | None = None
        self._spot = 0j
        self._spun = self._turned = 0.0  # rad of commands: at that spot, and since the last drive
        self._driven = self._seconds = 0.0  # of forward commands, in all
        self._window: deque[tuple[float, float, complex]] = deque()  # those two, and the position
        self._reverses, self._geared_at = False, 0j  # the direction of driving, and where it began
        self.fault: str | None = None

    def update(self, position: complex, command: Velocity, seconds: float) -> None:
        """Take a position, and the command of the seconds since the one before."""
        if self._smoothed is None:
            self._smoothed = self._spot = self._geared_at = position
        self._smoothed += (position - self._smoothed) * -math.expm1(-seconds / SMOOTHING_TIME)
        # Noise must not end a fault, however long the robot stands.
        if abs(self._smoothed - self._spot) > self._headway * (SLIP / 2 if self.fault else 1):
            self._spot, self._spun, self.fault = self._smoothed, 0.0, None
        drives = abs(command.forward) >= STANDSTILL
        turn = 0.0 if drives else abs(command.turning) * seconds
        self._spun, self._turned = self._spun + turn, 0.0 if drives else self._turned + turn
        if self._turned > math.pi / 2:  # a robot that has turned back will be where it was
            self._window.clear()
        if drives and (command.forward < 0) != self._reverses:
            # So will one that backs up; unless it got nowhere before, and only rocks to and fro.
            if abs(self._smoothed - self._geared_at) > self._headway:
                self._window.clear()
            self._reverses, self._geared_at = command.forward < 0, self._smoothed
        if self._spun > LONGEST_SPIN or (drives and self._slips(self._smoothed, command, seconds)):
            self.fault = f"The robot makes no progress, though it is told to move: {ADVICE}"
            self._spot, self._spun = self._smoothed, 0.0
            self._window.clear()

    def _slips(self, position: complex, command: Velocity, seconds: float) -> bool:
        """Whether the robot has stayed in one place through enough of the latest commands."""
        self._driven += abs(command.forward) * seconds
        self._seconds += seconds
        window = self._window
        window.append((self._driven, self._seconds, position))

        def is_enough(driven: float, since: float, _position: complex) -> bool:
            far = self._driven - driven >= SLIP * self._headway
            return far and self._seconds - since >= STALL_TIME

        while len(window) > 1 and is_enough(*window[1]):
            window.popleft()
        earlier = window[0][2], window[len(window) // 2][2]  # the middle, for a tight loop
        return is_enough(*window[0]) and all(abs(position - at) < self._headway for at in earlier)


class BlockageDetector:
    """Finds a robot that is stuck, and that was driving and not turning on the spot.

    At one place it may be blocked a few times, as on each branch of a junction. But a robot that
    can move neither forwards nor backwards has some other fault.
    """

    def __init__(self) -> None:
        self._stuck_since, self._forward = math.inf, 0.0
        self._position = self._found_at = 0j
        self._found: list[float] = []  # the speeds that the robot was told to have there

    def update(self, time: float, position: complex, command: Velocity, *, is_stuck: bool) -> None:
        """Take a position, as x + iy in metres, and the command that should have led to it."""
        if max(map(abs, command)) >= STANDSTILL:
            self._forward = command.forward
        if abs(position - self._found_at) > BACKED_AWAY:
            self._found.clear()
        self._position = position
        self._stuck_since = min(self._stuck_since, time) if is_stuck else math.inf

    def take(self, time: float) -> bool:
        """Whether there is a new blockage."""
        if time - self._stuck_since < BLOCKED_TIME or abs(self._forward) < STANDSTILL:
            return False
        if len(self._found) >= MOST_BLOCKAGES or any(
            each * self._forward < 0 for each in self._found
        ):
            return False
        self._found.append(self._forward)
        self._found_at, self._stuck_since = self._position, math.inf
        return True
