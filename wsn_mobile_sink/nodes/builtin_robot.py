"""The built-in robot: it takes `cmd_vel`, gives `odom`, and can be the simulation's clock."""

import sys
import time

import numpy as np
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import TimeReference

from wsn_mobile_sink.control.drive import DifferentialDrive
from wsn_mobile_sink.control.pose import Pose, Velocity
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.nodes import lockstep, messages
from wsn_mobile_sink.nodes.base import WsnNode, run
from wsn_mobile_sink.nodes.poses import pose_broadcaster

PERIOD = 0.05  # s between steps, out of lockstep
COMMAND_LIFE = 0.5  # s after which a command that is not renewed means stop
REPEAT_PERIOD = 0.2  # s of wall time after which an unanswered step is published again
CLOCK_PERIOD = 0.01  # s of wall time, at least, between messages on /clock


class BuiltinRobot(WsnNode):
    """It starts at the origin of the map frame, facing east, and its odometry is exact."""

    def __init__(self) -> None:
        super().__init__("builtin_robot")
        options = self.options
        self._drive = DifferentialDrive(Robot.of(self.settings), Pose(0.0, 0.0, 0.0))
        self._frame = messages.MapFrame(options.map_frame, np.zeros(2))
        self._time = self._commanded = self._stepped = self._clock_told = 0.0
        self._command = Velocity()
        self._answers: dict[str, float] = {}

        self._odometry = self.create_publisher(Odometry, options.odom_topic, 10)
        self.create_subscription(Twist, options.cmd_vel_topic, self._on_command, 1)
        self._broadcast = pose_broadcaster(self) if options.publish_tf else None
        keeps_time = options.lockstep or options.speedup
        self._clock_out = self.create_publisher(Clock, "/clock", 10) if keeps_time else None
        if options.lockstep:
            self.create_subscription(TimeReference, lockstep.TOPIC, self._on_answer, 10)
            self.every(REPEAT_PERIOD, self._repeat)
        elif options.speedup:
            self.every(PERIOD / options.speedup, lambda: self._step(self._time + PERIOD))
        else:
            self._time = self.now()
            self.create_timer(PERIOD, lambda: self._step(self.now()))

    def _on_command(self, message: Twist) -> None:
        self._command, self._commanded = Velocity(message.linear.x, message.angular.z), self._time

    def _on_answer(self, answer: TimeReference) -> None:
        if answer.header.stamp == messages.stamp(self._time):
            self._answers[answer.source] = messages.seconds_of(answer.time_ref)
        if self._answers.keys() >= set(lockstep.FOLLOWERS):
            until, self._answers = min(self._answers.values()), {}
            if self.options.speedup:
                due = self._stepped + (until - self._time) / self.options.speedup
                time.sleep(min(max(due - time.monotonic(), 0.0), lockstep.LONGEST_STEP))
            self._step(until)

    def _repeat(self) -> None:
        """A node that has just started, or was waiting for a plan, has missed the step."""
        if time.monotonic() - self._stepped >= REPEAT_PERIOD:
            self._publish()

    def _step(self, until: float) -> None:
        if until > self._time:
            fresh = self._time - self._commanded <= COMMAND_LIFE
            self._drive.step(self._command if fresh else Velocity(), until - self._time)
        self._time, self._stepped = until, time.monotonic()
        self._publish()

    def _publish(self) -> None:
        odometry = Odometry(
            header=self._frame.header(self._time), child_frame_id=self.options.base_frame
        )
        odometry.pose.pose = self._frame.pose(self._drive.pose)
        odometry.twist.twist = messages.twist(self._drive.velocity)
        # In lockstep the nodes go by the stamp, so /clock is only for those who watch.
        paced = self.options.lockstep and time.monotonic() - self._clock_told < CLOCK_PERIOD
        if self._clock_out is not None and not paced:
            self._clock_told = time.monotonic()
            self._clock_out.publish(Clock(clock=odometry.header.stamp))
        self._odometry.publish(odometry)
        if self._broadcast is not None:
            self._broadcast(odometry)


def main() -> int:
    return run(BuiltinRobot)


if __name__ == "__main__":
    sys.exit(main())
