"""The built-in robot: a differential drive with limits on speed, acceleration and turn rate."""

import math

from wsn_mobile_sink.geometry.pose import Pose, Velocity
from wsn_mobile_sink.model.robot import Robot

COMMAND_LIFE = 0.5  # s after which a command that is not renewed means stop
CLOCK_JUMP = 10.0  # s; a longer step is the clock being set, and moves nothing


def attainable(robot: Robot, now: Velocity, wanted: Velocity, seconds: float) -> Velocity:
    """The velocity nearest to `wanted` that the robot's limits let it reach in some seconds."""
    change = robot.acceleration * seconds
    forward = min(max(wanted.forward, now.forward - change, -robot.speed), now.forward + change)
    turning = min(max(wanted.turning, -robot.turn_rate), robot.turn_rate)
    return Velocity(min(forward, robot.speed), turning)


class DifferentialDrive:
    """The kinematics alone, with no slip and no noise."""

    def __init__(self, robot: Robot, pose: Pose) -> None:
        self.robot, self.pose, self.velocity = robot, pose, Velocity()

    def step(self, command: Velocity, seconds: float) -> None:
        """Hold a command for some time. One that is not a number means stop."""
        wanted = command if all(map(math.isfinite, command)) else Velocity()
        self.velocity = attainable(self.robot, self.velocity, wanted, seconds)
        self.pose = self.pose.advanced(*(part * seconds for part in self.velocity))


class SimulatedRobot:
    """A differential drive with a clock. It stops when velocity commands stop coming."""

    def __init__(self, robot: Robot, start: tuple[float, float] = (0.0, 0.0)) -> None:
        self.drive = DifferentialDrive(robot, Pose(*start, 0.0))
        self.time = self._command_age = 0.0
        self._command = Velocity()

    @property
    def stands(self) -> bool:
        """Whether it neither moves nor has been told to."""
        is_told = any(self._command) and self._command_age <= COMMAND_LIFE
        return not is_told and not any(self.drive.velocity)

    def command(self, velocity: Velocity) -> None:
        self._command, self._command_age = velocity, 0.0

    def advance(self, until: float) -> None:
        """Move the robot on to a time, under its latest command."""
        seconds, self.time = until - self.time, until
        if 0 < seconds < CLOCK_JUMP:
            fresh = self._command_age <= COMMAND_LIFE
            self.drive.step(self._command if fresh else Velocity(), seconds)
            self._command_age += seconds
