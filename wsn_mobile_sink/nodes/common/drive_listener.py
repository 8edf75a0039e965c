"""The velocity commands that reach the drive under Nav2, after its smoother and its monitor."""

from collections.abc import Callable

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.qos import qos_profile_sensor_data

from wsn_mobile_sink.geometry.pose import Velocity
from wsn_mobile_sink.nodes.common.base import WsnNode
from wsn_mobile_sink.nodes.common.graph import published_velocity_types

SEARCH_PERIOD = 0.25  # s of wall time


class DriveListener:
    """Calls back with each command on `cmd_vel_topic`, be it a Twist or a TwistStamped."""

    def __init__(self, node: WsnNode, callback: Callable[[Velocity], None]) -> None:
        self._node, self._callback, self._topic = node, callback, node.options.cmd_vel_topic
        self._kind: type | None = None
        node.every(SEARCH_PERIOD, self._subscribe)

    @property
    def warning(self) -> str | None:
        """A sentence, while no publisher has been found."""
        if self._kind is not None:
            return None
        return (
            f"Nothing publishes velocities on {self._topic}, so a frozen position cannot be told "
            "from a robot that stands: set cmd_vel_topic"
        )

    def _subscribe(self) -> None:
        """One process cannot have two types on a topic, so it takes the first that it finds."""
        if self._kind is None and (kinds := published_velocity_types(self._node, self._topic)):
            self._kind = TwistStamped if TwistStamped in kinds else Twist
            self._node.create_subscription(
                self._kind, self._topic, self._on_command, qos_profile_sensor_data
            )

    def _on_command(self, command: Twist | TwistStamped) -> None:
        twist = command.twist if isinstance(command, TwistStamped) else command
        self._callback(Velocity(twist.linear.x, twist.angular.z))
