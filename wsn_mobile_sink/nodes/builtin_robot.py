"""The `builtin_robot` node: a simulated differential drive that needs neither Gazebo nor Nav2.

It subscribes to `cmd_vel` and publishes `odom`. With `speedup` or `lockstep` it also publishes
`/clock`, and so sets the pace of the simulation. With `run_time` it has a battery. One node
simulates all the robots of a fleet, so that they have one clock.
"""

import math
import sys
from collections.abc import Iterator
from time import monotonic, sleep

import numpy as np
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import TimeReference
from std_msgs.msg import Float64

from wsn_mobile_sink.control.fleet.parking import parking_places
from wsn_mobile_sink.control.messages import ERROR, WARN, Diagnosis
from wsn_mobile_sink.geometry.pose import Velocity
from wsn_mobile_sink.model.battery import Battery
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.nodes.common import lockstep, messages
from wsn_mobile_sink.nodes.common.base import WsnNode, latched, run
from wsn_mobile_sink.nodes.common.battery_publisher import BatteryPublisher
from wsn_mobile_sink.nodes.common.poses import pose_broadcaster
from wsn_mobile_sink.nodes.common.problem import is_in_fleet, read_problem
from wsn_mobile_sink.sim.diff_drive import SimulatedRobot
from wsn_mobile_sink.sim.lockstep import SHORT_STEP, Barrier

PERIOD = 0.05  # s between steps, out of lockstep
REPEAT_PERIOD = 0.2  # s of wall time after which an unanswered step is published again
CLOCK_PERIOD = 0.1  # s of wall time, at least, between messages on /clock in lockstep


class Body:
    """One simulated robot on its topics. It starts at a place in the map frame, facing east."""

    def __init__(
        self, node: WsnNode, settings: Settings, options: NodeSettings, start: tuple[float, float]
    ) -> None:
        self.name, self.robot = options.robot, SimulatedRobot(Robot.of(settings), start)
        self._frame = messages.MapFrame(options.map_frame, np.zeros(2))
        self._base_frame = "/".join(filter(None, [self.name, options.base_frame]))
        stated = Battery.of(settings)
        self._battery = BatteryPublisher(node, stated, options) if stated else None
        self._odometry = node.create_publisher(Odometry, options.odom_topic, 10)
        self.commands = node.create_subscription(Twist, options.cmd_vel_topic, self._on_command, 1)
        self._broadcast = pose_broadcaster(node) if options.publish_tf else None

    @property
    def is_flat(self) -> bool:
        return self._battery is not None and not self._battery.battery.charge

    def publish(self) -> None:
        robot = self.robot
        if self._battery is not None:  # first, so that the navigator has it when the pose comes
            self._battery.advance(robot.time, robot.drive.pose, robot.drive.velocity)
        odometry = Odometry(header=self._frame.header(robot.time), child_frame_id=self._base_frame)
        odometry.pose.pose = self._frame.pose(robot.drive.pose)
        odometry.twist.twist = messages.twist(robot.drive.velocity)
        self._odometry.publish(odometry)
        if self._broadcast is not None:
            self._broadcast(odometry)

    def _on_command(self, message: Twist) -> None:
        wanted = Velocity(message.linear.x, message.angular.z)
        self.robot.command(Velocity() if self.is_flat else wanted)


class BuiltinRobot(WsnNode):
    """One robot starts at the origin of the map frame, and those of a fleet where they park.

    Their odometry is exact. They do not collide, but pass through each other.
    """

    def __init__(self) -> None:
        super().__init__("builtin_robot")
        options = self.options
        self._bodies = list(self._make_bodies())
        self._barrier = Barrier(body.name for body in self._bodies)
        self._time = 0.0
        self._stepped = self._clock_published = 0.0  # wall time

        keeps_time = options.lockstep or options.speedup
        self._clock_out = self.create_publisher(Clock, "/clock", 10) if keeps_time else None
        if options.lockstep:
            depth = 10 * len(self._bodies)
            self.create_subscription(TimeReference, lockstep.TOPIC, self._on_answer, depth)
            if self._bodies[0].name:
                self.create_subscription(Float64, lockstep.CLOCK_LIMIT, self._on_limit, latched())
            self.every(REPEAT_PERIOD, self._repeat)
        elif options.speedup:
            self.every(PERIOD / options.speedup, lambda: self._step(self._time + PERIOD))
        else:
            self.create_timer(PERIOD, lambda: self._step(self.now()))

    def diagnose(self) -> Diagnosis:
        flat = [body.name for body in self._bodies if body.is_flat]
        if not flat:
            return super().diagnose()
        if flat[0] is None:
            return ERROR, "The battery is flat", {}
        return WARN, f"The battery of {', '.join(map(str, flat))} is flat", {}

    def _make_bodies(self) -> Iterator[Body]:
        if not is_in_fleet(self):
            yield Body(self, self.settings, self.options, (0.0, 0.0))
            return
        if self.options.robot:
            raise InputError("one builtin_robot simulates the whole fleet, so unset robot")
        problem = read_problem(self)
        places = parking_places(problem)
        for robot in problem.fleet:
            x, y = (places[robot.name] - problem.field.map_origin).tolist()
            options = self.options.for_robot(robot.name).updated({"charger": (x, y)})
            yield Body(self, problem.settings.updated(robot.settings), options, (x, y))

    def _on_answer(self, answer: TimeReference) -> None:
        is_current = answer.header.stamp == messages.stamp(self._time)
        until = messages.seconds_of(answer.time_ref) if is_current else None
        self._barrier.answer(answer.source, until)
        self._step_if_answered()

    def _on_limit(self, limit: Float64) -> None:
        self._barrier.limit = limit.data
        self._step_if_answered()

    def _step_if_answered(self) -> None:
        if (until := self._barrier.take(self._time)) is None:
            return
        rests = all(body.robot.stands for body in self._bodies)
        if speedup := self.options.rest_speedup * rests or self.options.speedup:
            until = min(until, self._time + max(REPEAT_PERIOD * speedup, SHORT_STEP))
            due = self._stepped + (until - self._time) / speedup
            sleep(min(max(due - monotonic(), 0.0), SHORT_STEP))
        self._step(until)

    def _repeat(self) -> None:
        """Publish the step again, for a node that was still starting or waiting for a plan.

        The clock of a fleet does not wait for a node that DDS knows to have ended.
        """
        if monotonic() - self._stepped < REPEAT_PERIOD:
            return
        self._publish()
        for body in self._bodies:
            if body.name and not body.commands.get_publisher_count():
                self._barrier.drop(body.name)
        if not self.count_publishers(lockstep.CLOCK_LIMIT):
            self._barrier.limit = math.inf
        self._step_if_answered()

    def _step(self, until: float) -> None:
        for body in self._bodies:
            body.robot.advance(until)
        self._time, self._stepped = until, monotonic()
        self._publish()

    def _publish(self) -> None:
        # In lockstep the nodes go by the stamp, so /clock is only for tools such as rviz.
        paced = self.options.lockstep and monotonic() - self._clock_published < CLOCK_PERIOD
        if self._clock_out is not None and not paced:
            self._clock_published = monotonic()
            self._clock_out.publish(Clock(clock=messages.stamp(self._time)))
        for body in self._bodies:
            body.publish()


def main() -> int:
    return run(BuiltinRobot)


if __name__ == "__main__":
    sys.exit(main())
