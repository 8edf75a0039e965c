"""The `builtin_robot` node: a simulated differential drive that needs neither Gazebo nor Nav2.

It subscribes to `cmd_vel` and publishes `odom`. With `speedup` or `lockstep` it also publishes
`/clock`, and so sets the pace of the simulation. With `run_time` it has a battery.
"""

import sys
from time import monotonic, sleep

import numpy as np
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import TimeReference

from wsn_mobile_sink.control.messages import ERROR, Diagnosis
from wsn_mobile_sink.geometry.pose import Velocity
from wsn_mobile_sink.model.battery import Battery
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.nodes.common import lockstep, messages
from wsn_mobile_sink.nodes.common.base import WsnNode, run
from wsn_mobile_sink.nodes.common.battery_publisher import BatteryPublisher
from wsn_mobile_sink.nodes.common.poses import pose_broadcaster
from wsn_mobile_sink.sim.diff_drive import SimulatedRobot
from wsn_mobile_sink.sim.lockstep import SHORT_STEP, Barrier

PERIOD = 0.05  # s between steps, out of lockstep
REPEAT_PERIOD = 0.2  # s of wall time after which an unanswered step is published again
CLOCK_PERIOD = 0.1  # s of wall time, at least, between messages on /clock in lockstep


class BuiltinRobot(WsnNode):
    """The robot starts at the origin of the map frame, facing east. Its odometry is exact."""

    def __init__(self) -> None:
        super().__init__("builtin_robot")
        options = self.options
        self._robot = robot = SimulatedRobot(Robot.of(self.settings))
        self._frame = messages.MapFrame(options.map_frame, np.zeros(2))
        self._barrier = Barrier()
        stated = Battery.of(self.settings)
        self._battery = BatteryPublisher(self, stated) if stated else None
        self._stepped = self._clock_published = 0.0  # wall time

        self._odometry = self.create_publisher(Odometry, options.odom_topic, 10)
        self.create_subscription(Twist, options.cmd_vel_topic, self._on_command, 1)
        self._broadcast = pose_broadcaster(self) if options.publish_tf else None
        keeps_time = options.lockstep or options.speedup
        self._clock_out = self.create_publisher(Clock, "/clock", 10) if keeps_time else None
        if options.lockstep:
            self.create_subscription(TimeReference, lockstep.TOPIC, self._on_answer, 10)
            self.every(REPEAT_PERIOD, self._repeat)
        elif options.speedup:
            self.every(PERIOD / options.speedup, lambda: self._step(robot.time + PERIOD))
        else:
            self.create_timer(PERIOD, lambda: self._step(self.now()))

    def diagnose(self) -> Diagnosis:
        return (ERROR, "The battery is flat", {}) if self._is_flat else super().diagnose()

    @property
    def _is_flat(self) -> bool:
        return self._battery is not None and not self._battery.battery.charge

    def _on_command(self, message: Twist) -> None:
        wanted = Velocity(message.linear.x, message.angular.z)
        self._robot.command(Velocity() if self._is_flat else wanted)

    def _on_answer(self, answer: TimeReference) -> None:
        if answer.header.stamp != messages.stamp(self._robot.time):
            return
        until = self._barrier.answer(answer.source, messages.seconds_of(answer.time_ref))
        if until is not None:
            if speedup := self.options.speedup:
                until = min(until, self._robot.time + max(REPEAT_PERIOD * speedup, SHORT_STEP))
                due = self._stepped + (until - self._robot.time) / speedup
                sleep(min(max(due - monotonic(), 0.0), SHORT_STEP))
            self._step(until)

    def _repeat(self) -> None:
        """Publish the step again, for a node that was still starting or waiting for a plan."""
        if monotonic() - self._stepped >= REPEAT_PERIOD:
            self._publish()

    def _step(self, until: float) -> None:
        self._robot.advance(until)
        self._stepped = monotonic()
        self._publish()

    def _publish(self) -> None:
        robot = self._robot
        if self._battery is not None:  # first, so that the navigator has it when the pose comes
            self._battery.advance(robot.time, robot.drive.pose, robot.drive.velocity)
        odometry = Odometry(
            header=self._frame.header(robot.time), child_frame_id=self.options.base_frame
        )
        odometry.pose.pose = self._frame.pose(robot.drive.pose)
        odometry.twist.twist = messages.twist(robot.drive.velocity)
        # In lockstep the nodes go by the stamp, so /clock is only for tools such as rviz.
        paced = self.options.lockstep and monotonic() - self._clock_published < CLOCK_PERIOD
        if self._clock_out is not None and not paced:
            self._clock_published = monotonic()
            self._clock_out.publish(Clock(clock=odometry.header.stamp))
        self._odometry.publish(odometry)
        if self._broadcast is not None:
            self._broadcast(odometry)


def main() -> int:
    return run(BuiltinRobot)


if __name__ == "__main__":
    sys.exit(main())
