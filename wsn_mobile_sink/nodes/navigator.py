"""The `navigator` node: it drives the robot along the plan, and publishes its progress."""

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import BatteryState

from wsn_mobile_sink.control.distribution import apt_install
from wsn_mobile_sink.control.messages import Diagnosis, Uploads
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.geometry.pose import Velocity
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.navigator.battery_monitor import charge_share
from wsn_mobile_sink.navigator.control_loop import WATCH_PERIOD, ControlLoop
from wsn_mobile_sink.navigator.mission import Mission
from wsn_mobile_sink.nodes.common.base import WsnNode, latched, run
from wsn_mobile_sink.nodes.common.drive_listener import DriveListener
from wsn_mobile_sink.nodes.common.lockstep import LockstepFollower
from wsn_mobile_sink.nodes.common.messages import MapFrame, seconds_of, twist
from wsn_mobile_sink.nodes.common.poses import PoseSource

if TYPE_CHECKING:
    from wsn_mobile_sink.nodes.common.nav2_client import Nav2Client

LATEST_ONLY = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
SERVICES = {
    "pause": (Mission.pause, "Pausing"),
    "resume": (Mission.resume, "Driving on"),
    "return_to_base": (Mission.return_to_base, "Returning to the base"),
}


class Navigator(WsnNode):
    """Connects `ControlLoop` to ROS. Each new pose of the robot runs one step of the loop."""

    def __init__(self) -> None:
        super().__init__("navigator")
        options = self.options
        if options.autostart is None:
            options = replace(options, autostart=self.get_clock().ros_time_is_active)
        self._lockstep = LockstepFollower(self, "navigator")
        self._nav2 = self._connect_to_nav2() if options.driver == "nav2" else None
        output = self._nav2 or self._connect_to_drive()
        announce = self.json_publisher("status", latched())
        self._loop = loop = ControlLoop(options, self.given, output, announce)

        self.on_json("plan", latched(), lambda data: loop.offer(TimedPlan.from_json(data)))
        self.on_json("uploads", latched(), lambda data: loop.hear_uploads(Uploads.from_json(data)))
        self._poses = PoseSource(self, self._on_odometry, LATEST_ONLY)
        self._drive = self._nav2 and DriveListener(self, self._on_velocity)
        self.create_subscription(BatteryState, options.battery_topic, self._on_battery, LATEST_ONLY)
        for service, (action, reply) in SERVICES.items():
            self.on_trigger(service, partial(loop.command, action), reply)
        self.create_timer(WATCH_PERIOD, lambda: loop.watch(self.now()))

    def diagnose(self) -> Diagnosis:
        return self._loop.diagnose()

    def warnings(self) -> list[str]:
        deaf = self._drive.warning if self._drive and self._nav2 and self._nav2.active else None
        return [*super().warnings(), *filter(None, [deaf, self._loop.battery_warning])]

    def stop(self) -> None:
        self._loop.halt()
        if self._nav2 is not None:
            self._nav2.speed_limits.release()

    def _connect_to_drive(self) -> Callable[[Velocity], None]:
        self._commands = self.create_publisher(Twist, self.options.cmd_vel_topic, 1)
        return lambda velocity: self._commands.publish(twist(velocity))

    def _connect_to_nav2(self) -> "Nav2Client":
        if self.options.lockstep:
            raise InputError("Nav2 cannot keep in lockstep, so driver must be direct")
        try:
            from wsn_mobile_sink.nodes.common.nav2_client import Nav2Client
        except ImportError as error:
            raise InputError(
                f"driver nav2 needs {error.name}: {apt_install('nav2_msgs')}"
            ) from None
        return Nav2Client(self)

    def _on_velocity(self, velocity: Velocity) -> None:
        self._loop.hear_velocity(self.now(), velocity)

    def _on_battery(self, state: BatteryState) -> None:
        self._loop.hear_battery(charge_share(state.percentage, state.charge, state.capacity))

    def _on_odometry(self, odometry: Odometry) -> None:
        mission, time = self._loop.mission, self._lockstep.time_of(odometry)
        # In lockstep, a command sent before DDS has matched the robot would be lost with its step.
        unmatched = self.options.lockstep and not self._commands.get_subscription_count()
        if mission is None or time is None or unmatched:
            return
        frame = MapFrame(self.options.map_frame, mission.timed_plan.plan.problem.field.map_origin)
        if self._nav2 is not None:
            self._nav2.frame = frame
        if (pose := frame.field_pose(odometry.pose.pose)) is not None:
            self._loop.step(time, pose, seconds_of(odometry.header.stamp))
        self._lockstep.answer(odometry, self._loop.period)


def main() -> int:
    return run(Navigator)


if __name__ == "__main__":
    sys.exit(main())
