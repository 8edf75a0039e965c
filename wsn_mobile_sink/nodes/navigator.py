"""The `navigator` node: it drives the robot along the plan, and publishes its progress."""

import math
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String

from wsn_mobile_sink.control.distribution import apt_install
from wsn_mobile_sink.control.messages import KEPT_ANSWERS, LONGEST_NAME, Answer, Diagnosis, Uploads
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.geometry.pose import Velocity
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.navigator.battery_monitor import charge_share
from wsn_mobile_sink.navigator.clock_check import ClockCheck
from wsn_mobile_sink.navigator.control_loop import WATCH_PERIOD, ControlLoop
from wsn_mobile_sink.navigator.mission import Mission
from wsn_mobile_sink.navigator.traffic.beacon import Beacon
from wsn_mobile_sink.nodes.common.base import FLEET_NAMESPACE, WsnNode, latched, run
from wsn_mobile_sink.nodes.common.drive_listener import DriveListener
from wsn_mobile_sink.nodes.common.lockstep import LockstepFollower
from wsn_mobile_sink.nodes.common.messages import MapFrame, seconds_of, twist
from wsn_mobile_sink.nodes.common.poses import PoseSource

if TYPE_CHECKING:
    from wsn_mobile_sink.nodes.common.docking_client import DockingClient
    from wsn_mobile_sink.nodes.common.nav2_client import Nav2Client

LATEST_ONLY = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
BEACONS = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)
SERVICES = {
    "pause": (Mission.pause, "Pausing"),
    "resume": (Mission.resume, "Driving on"),
    "return_to_base": (Mission.return_to_base, "Returning to the base"),
    "open_tracks": (Mission.open_tracks, "Opening the tracks that were blocked"),
}


class Navigator(WsnNode):
    """Connects `ControlLoop` to ROS. Each new pose of the robot runs one step of the loop."""

    def __init__(self) -> None:
        super().__init__("navigator")
        options = self.options
        if options.autostart is None:
            options = replace(options, autostart=self.get_clock().ros_time_is_active)
        self._lockstep = LockstepFollower(self, "navigator", options.robot)
        self._dock = self._connect_to_dock() if options.dock_id else None
        self._nav2 = self._connect_to_nav2() if options.driver == "nav2" else None
        output = self._nav2 or self._connect_to_drive()
        announce = self.json_publisher("status", latched())
        self._answer = self.json_publisher("answers", latched(KEPT_ANSWERS))
        beacons = f"{FLEET_NAMESPACE}beacons"
        self._loop = loop = ControlLoop(
            options,
            self.given,
            output,
            announce,
            dock=self._dock,
            clock_check=self._clock_check(),
            send_beacon=self.json_publisher(beacons, BEACONS) if options.robot else None,
        )

        self.on_json("plan", latched(), lambda data: loop.offer(TimedPlan.from_json(data)))
        self.on_json("uploads", latched(), lambda data: loop.hear_uploads(Uploads.from_json(data)))
        if options.robot:
            self.on_json(f"{FLEET_NAMESPACE}fleet", latched(), loop.hear_fleet)
            self.on_json(beacons, BEACONS, lambda data: loop.hear_beacon(Beacon.from_json(data)))
        self.create_subscription(String, "call", self._on_call, KEPT_ANSWERS)
        # Before the poses, so that of two messages that wait together the charge is taken first.
        self.create_subscription(BatteryState, options.battery_topic, self._on_battery, LATEST_ONLY)
        self._poses = PoseSource(self, self._on_odometry, LATEST_ONLY)
        self._drive = self._nav2 and DriveListener(self, self._on_velocity)
        for service, (action, reply) in SERVICES.items():
            self.on_trigger(service, partial(loop.command, action), reply)
        if not options.lockstep:  # in which no time passes without a pose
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
        with _needing_nav2("driver nav2"):
            from wsn_mobile_sink.nodes.common.nav2_client import Nav2Client
        return Nav2Client(self, lambda: self._dock is not None and self._dock.ever_accepted)

    def _connect_to_dock(self) -> "DockingClient":
        if self.options.lockstep:
            raise InputError("Nav2's docking server cannot keep in lockstep, so unset dock_id")
        with _needing_nav2("dock_id"):
            from wsn_mobile_sink.nodes.common.docking_client import DockingClient
        return DockingClient(self)

    def _clock_check(self) -> ClockCheck:
        """Simulated time has nothing to be checked against but its own past."""
        if self.options.start_time is not None:
            return ClockCheck()
        written = -math.inf
        with suppress(OSError):  # the file may be on the planner's computer alone
            written = os.path.getmtime(self.options.plan or "")
        return ClockCheck(partial(time.clock_gettime, time.CLOCK_BOOTTIME), written)

    def _on_call(self, call: String) -> None:
        name = call.data.strip()[:LONGEST_NAME]
        try:
            self._loop.hear_call(name)
        except InputError as error:
            self._answer(Answer(name, "refused", str(error))._asdict())
        self._publish_answers()

    def _publish_answers(self) -> None:
        for answer in self._loop.take_answers():
            self._answer(answer._asdict())

    def _on_velocity(self, velocity: Velocity) -> None:
        self._loop.hear_velocity(self.now(), velocity)

    def _on_battery(self, state: BatteryState) -> None:
        self._loop.hear_battery(charge_share(state.percentage, state.charge, state.capacity))

    @property
    def _holds_lockstep(self) -> bool:
        """Whether DDS has yet to match the robot or the collector. That must take no time."""
        return self.options.lockstep and not (
            self._commands.get_subscription_count() and self._loop.has_heard_collector
        )

    def _on_odometry(self, odometry: Odometry) -> None:
        mission, now = self._loop.mission, self._lockstep.time_of(odometry)
        if mission is None or now is None or self._holds_lockstep:
            return
        frame = MapFrame(self.options.map_frame, mission.timed_plan.plan.problem.field.map_origin)
        if self._nav2 is not None:
            self._nav2.frame = frame
        if (pose := frame.field_pose(odometry.pose.pose)) is not None:
            self._loop.step(now, pose, seconds_of(odometry.header.stamp))
            self._publish_answers()
        self._lockstep.answer(odometry, self._loop.period)


@contextmanager
def _needing_nav2(parameter: str) -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise InputError(f"{parameter} needs {error.name}: {apt_install('nav2_msgs')}") from None


def main() -> int:
    return run(Navigator)


if __name__ == "__main__":
    sys.exit(main())
