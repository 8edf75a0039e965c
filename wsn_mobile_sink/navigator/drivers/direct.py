"""The direct driver: from a command to velocities, for the built-in robot or a bare base."""

import math
from collections.abc import Callable

from wsn_mobile_sink.geometry.pose import Pose, Velocity, angle_between
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.navigator.drivers.base import Command, Feedback
from wsn_mobile_sink.sim.diff_drive import attainable

HEADING_GAIN = 4.0  # 1/s
REJOIN_DISTANCE = 0.5  # m ahead, at least, that the robot aims for when it is off the path
# Errors of heading, in radians: it sets off below the first, and stops to turn above the second.
LINED_UP, ASKEW = 0.1, 0.6


class DirectDriver:
    tolerance = 0.02

    def __init__(self, robot: Robot, send: Callable[[Velocity], None]) -> None:
        self._robot, self._send = robot, send
        self._velocity = Velocity()

    def drive(self, command: Command | None, pose: Pose, period: float) -> Feedback:
        wanted = Velocity() if command is None else self._track(command, pose, period)
        self._velocity = attainable(self._robot, self._velocity, wanted, period)
        self._send(self._velocity)
        return Feedback()

    def halt(self) -> None:
        self._velocity = Velocity()
        self._send(self._velocity)

    def _track(self, command: Command, pose: Pose, period: float) -> Velocity:
        """Turn with the path ahead, and on top of that towards it."""
        robot, speed = self._robot, self._velocity.forward
        abreast = command.section.pose_at(command.arc_length)
        _, left = abreast.sees(pose)
        aim = abreast.heading - math.atan2(left, max(REJOIN_DISTANCE, speed * max(1.0, period)))
        error = angle_between(pose.heading, aim)
        correction = error * (1 / period if robot.ideal else min(HEADING_GAIN, 1 / period))
        if abs(error) > (LINED_UP if robot.ideal or speed == 0 else ASKEW):
            return Velocity(0.0, correction)

        segment = command.section.segment_at(command.arc_length)
        forward = min(
            command.speed,
            segment.speed,
            self._braking_speed(command.until - command.arc_length, 0.0, period),
            self._braking_speed(segment.end - command.arc_length, segment.exit_speed, period),
            speed + robot.acceleration * period,
        )
        ahead = command.section.pose_at(command.arc_length + forward * period)
        return Velocity(
            forward, angle_between(abreast.heading, ahead.heading) / period + correction
        )

    def _braking_speed(self, metres: float, final: float, period: float) -> float:
        """The most from which, braking once a period, it slows to a speed within some metres."""
        at_once = max(metres / period, final)
        if self._robot.ideal:
            return at_once
        acceleration = self._robot.acceleration
        half_step = acceleration * period / 2
        gradual = math.sqrt((final + half_step) ** 2 + 2 * acceleration * max(metres, 0.0))
        return min(gradual - half_step, at_once)
