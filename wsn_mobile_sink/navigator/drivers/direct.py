"""The direct driver: from a command to velocities, for the built-in robot or a bare base."""

import math
from collections.abc import Callable

from wsn_mobile_sink.geometry.pose import Pose, Velocity, angle_between
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.navigator.drivers.base import Command, Feedback
from wsn_mobile_sink.navigator.drivers.braking import speed_constraints, speed_limit
from wsn_mobile_sink.sim.diff_drive import attainable

HEADING_GAIN = 4.0  # 1/s
REJOIN_DISTANCE = 0.5  # m ahead, at least, that the robot aims for when it is off the path
# Errors of heading, in radians: it sets off below the first, and stops to turn above the second.
LINED_UP, ASKEW = 0.1, 0.6


class DirectDriver:
    """A `Driver` that tracks the path itself, and calls `send` with each velocity command."""

    tolerance, leeway = 0.02, 1.0

    def __init__(
        self, robot: Robot, send: Callable[[Velocity], None], reverse_speed: float = 0.0
    ) -> None:
        self._robot, self._send, self.reverse_speed = robot, send, reverse_speed
        self._velocity = Velocity()
        self._latest: Command | None = None

    def drive(self, command: Command | None, pose: Pose, period: float) -> Feedback:
        self._latest = command or self._latest
        wanted = self._track(command, pose, period) if command else self._brake(pose, period)
        self._velocity = attainable(self._robot, self._velocity, wanted, period)
        self._send(self._velocity)
        return Feedback()

    def abreast(self, command: Command, pose: Pose) -> Pose:
        return command.section.pose_at(command.arc_length)

    def halt(self) -> None:
        self._velocity = Velocity()
        self._send(self._velocity)

    def _brake(self, pose: Pose, period: float) -> Velocity:
        """Keep to the path while slowing down, as straight ahead of a corner may be an obstacle."""
        speed = abs(self._velocity.forward) - self._robot.acceleration * period
        if self._latest is None or speed <= 0:
            return Velocity()
        arc_length = self._latest.section.locate(pose, self._latest.arc_length)
        self._latest = self._latest._replace(arc_length=arc_length, until=math.inf, speed=speed)
        return Velocity(0.0, self._track(self._latest, pose, period).turning)

    def _track(self, command: Command, pose: Pose, period: float) -> Velocity:
        """Feed the path's curvature forward, and steer towards it in proportion to the error."""
        # In reverse it steers as a robot would whose front were its back.
        gear, facing = (-1, pose.heading + math.pi) if command.reverse else (1, pose.heading)
        robot, speed = self._robot, max(gear * self._velocity.forward, 0.0)
        abreast = command.section.pose_at(command.arc_length)
        _, left = abreast.to_local(pose)
        aim = abreast.heading - math.atan2(left, max(REJOIN_DISTANCE, speed * max(1.0, period)))
        error = angle_between(facing, aim)
        correction = error * (1 / period if robot.ideal else min(HEADING_GAIN, 1 / period))
        if abs(error) > (LINED_UP if robot.ideal or speed == 0 else ASKEW):
            return Velocity(0.0, correction)

        # No step may carry the robot past a corner or the stop, however hard it can brake.
        in_one_step = (max(metres / period, final) for metres, final in speed_constraints(command))
        # A command stands for a whole period, so braking lags by half of one on average.
        limit = speed_limit(robot, command, period / 2)
        forward = min(limit, *in_one_step, speed + robot.acceleration * period)
        ahead = command.section.pose_at(command.arc_length + forward * period)
        return Velocity(
            gear * forward, angle_between(abreast.heading, ahead.heading) / period + correction
        )
