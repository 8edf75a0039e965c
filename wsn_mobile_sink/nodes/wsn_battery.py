"""The `wsn_battery` node: the built-in robot's battery, for a robot in another simulator."""

import sys

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data

from wsn_mobile_sink.control.messages import ERROR, OK, Diagnosis
from wsn_mobile_sink.geometry.pose import Velocity
from wsn_mobile_sink.model.battery import Battery
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.nodes.common.base import WsnNode, run
from wsn_mobile_sink.nodes.common.battery_publisher import BatteryPublisher
from wsn_mobile_sink.nodes.common.messages import MapFrame, seconds_of


class BatteryNode(WsnNode):
    """Goes by the odometry, which must be in the map frame. It cannot stop the robot."""

    def __init__(self) -> None:
        super().__init__("wsn_battery")
        if (stated := Battery.of(self.settings)) is None:
            raise InputError("a simulated battery needs run_time")
        self._publisher = BatteryPublisher(self, stated)
        self._frame = MapFrame(self.options.map_frame, np.zeros(2))
        topic = self.options.odom_topic
        self.create_subscription(Odometry, topic, self._on_odometry, qos_profile_sensor_data)

    def diagnose(self) -> Diagnosis:
        charge = self._publisher.battery.charge
        return (OK, f"At {charge:.0%}", {}) if charge else (ERROR, "The battery is flat", {})

    def _on_odometry(self, odometry: Odometry) -> None:
        if (pose := self._frame.field_pose(odometry.pose.pose)) is not None:
            twist, time = odometry.twist.twist, seconds_of(odometry.header.stamp)
            self._publisher.advance(time, pose, Velocity(twist.linear.x, twist.angular.z))


def main() -> int:
    return run(BatteryNode)


if __name__ == "__main__":
    sys.exit(main())
