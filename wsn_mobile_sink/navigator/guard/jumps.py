"""Whether the robot can have got to a pose from the one before, and how noisy its poses are."""

import math

from wsn_mobile_sink.geometry.pose import Pose, angle_between
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.navigator.guard.freshness import LONGEST_INTERVAL

SMALLEST_JUMP = 0.5  # m, beyond what the robot can drive and what noise explains
SMALLEST_TURN = 0.5  # rad, beyond what it can turn
OVERTURN = 2.0  # times `turn_rate`; a stock Nav2 turns that much faster than our default
OVERSPEED = 1.5  # times its top speed that a robot may have, as it may downhill
NOISE_BOUND = 7.0  # standard deviations; the step between two noisy positions is never longer
NOISE_SAMPLES = 20
LEAST_ERROR = 0.25  # m of noise that is allowed for, however small `position_error` is
GLITCH_TIME = 0.25  # s for which the robot drives on, while it ignores the poses
SETTLING_TIME = 3.0  # s without another jump, after which the new position is believed
LONGEST_JUMP = 30.0  # m; a longer one is more likely a fault than a correction


class JumpFilter:
    """Refuses the poses after a jump, until they jump back or have settled."""

    def __init__(self, robot: Robot) -> None:
        self._robot, self._most_noise = robot, max(robot.position_error, LEAST_ERROR)
        self.noise = self._most_noise
        """The standard deviation of the positions' scatter, in metres."""
        self.relocated = False
        """Whether the latest pose was the first to be believed after a lasting jump."""
        self._step, self._samples = 0j, 0
        self._origin: Pose | None = None  # the last pose before a jump that is in doubt
        self._jump = ""  # its size, in words
        self._doubted = self._settled = 0.0  # s since that jump, and since the latest one
        self._turned = self._is_too_far = self._confirmed = False

    def admit(self, before: Pose, pose: Pose, seconds: float, interval: float) -> bool:
        """Whether to believe a pose that comes so many seconds after the one before.

        `interval` is the usual seconds between two positions that differ. It is the longer if the
        fixes of a slow receiver are repeated.
        """
        self.relocated, apart = False, max(seconds, interval)
        turned = not self._can_turn(before, pose, apart)
        jumped = turned or not self._can_drive(before, pose, apart)
        self._measure_noise(complex(pose.x - before.x, pose.y - before.y))
        if self._origin is None:
            if jumped:
                self._doubt(before, pose)
                self._turned = turned
            return not jumped
        self._doubted += seconds
        self._settled = 0.0 if jumped else self._settled + seconds
        gap = math.dist(self._origin[:2], pose[:2])
        self._is_too_far = gap > LONGEST_JUMP and not self._confirmed
        if not self._is_back(self._origin, pose, apart, by_a_jump=jumped):
            if self._settled < SETTLING_TIME or self._is_too_far:
                return False
            self.relocated = True
        self._origin = None
        return True

    @property
    def fault(self) -> str | None:
        """Why the robot must stand, if it must."""
        if self._origin is None or self._doubted <= GLITCH_TIME:
            return None
        if self._is_too_far:
            return (
                f"The pose has jumped more than {LONGEST_JUMP:.0f} m, which is too far to believe: "
                "if it is right, call resume"
            )
        return f"The pose has jumped by {self._jump}, and has yet to settle"

    def reset(self) -> None:
        """Believe the present jump once it has settled, however long it is."""
        self._confirmed = True

    def _doubt(self, before: Pose, pose: Pose) -> None:
        turn = math.degrees(abs(angle_between(before.heading, pose.heading)))
        self._jump = f"{math.dist(before[:2], pose[:2]):.1f} m and {turn:.0f} degrees"
        self._origin, self._doubted, self._settled, self._confirmed = before, 0.0, 0.0, False

    def _is_back(self, origin: Pose, pose: Pose, apart: float, *, by_a_jump: bool) -> bool:
        """With no jump, only a noisy position comes back. A heading would by Nav2's steering."""
        if not by_a_jump:
            return not self._turned and self._can_drive(origin, pose, 2 * apart)
        seconds = self._doubted + apart
        return self._can_drive(origin, pose, seconds) and self._can_turn(origin, pose, seconds)

    def _can_turn(self, start: Pose, end: Pose, seconds: float) -> bool:
        excess = abs(angle_between(start.heading, end.heading)) - SMALLEST_TURN
        return excess / (OVERTURN * self._robot.turn_rate) <= seconds

    def _can_drive(self, start: Pose, end: Pose, seconds: float) -> bool:
        """After a long silence the robot has been stopped, so more time adds no more reach."""
        robot = self._robot
        driving = min(seconds, LONGEST_INTERVAL + robot.speed / robot.acceleration)
        reach = OVERSPEED * robot.speed * driving + SMALLEST_JUMP + NOISE_BOUND * self.noise
        return math.dist(start[:2], end[:2]) <= reach

    def _measure_noise(self, step: complex) -> None:
        """From second differences, in which steady motion cancels and white noise is tripled."""
        scatter, self._step = abs(step - self._step) / 3, step
        scatter = min(scatter, 3 * self.noise + SMALLEST_JUMP / 3)  # so that a jump adds little
        self._samples = min(self._samples + 1, NOISE_SAMPLES)
        self.noise = min(
            self.noise + (scatter - self.noise) / (self._samples + 1), self._most_noise
        )
