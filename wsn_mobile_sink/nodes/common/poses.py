"""The robot's pose in the map frame: reading it from odometry or TF, and broadcasting it on TF."""

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile, qos_profile_sensor_data
from rclpy.time import Time

from wsn_mobile_sink.control.distribution import apt_install
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.nodes.common.base import WsnNode
from wsn_mobile_sink.nodes.common.messages import point, vector

TF_PERIOD = 0.05  # s
TF_QUEUE = 5  # messages; with tf2's usual 100, a busy node would steer by poses seconds old


class PoseSource:
    """Calls back with each new pose, from the source that the parameter `pose_source` names.

    The pose is always an `Odometry` message, which from TF has no twist. Raises InputError if TF is
    asked for in lockstep, or tf2 is missing. `options` are the robot's, if not the node's own.
    """

    def __init__(
        self,
        node: WsnNode,
        callback: Callable[[Odometry], None],
        qos: QoSProfile = qos_profile_sensor_data,
        options: NodeSettings | None = None,
    ) -> None:
        options = options or node.options
        if options.pose_source == "odom":
            node.create_subscription(Odometry, options.odom_topic, callback, qos)
            return
        if options.lockstep:
            raise InputError("lockstep goes by the odometry's stamps, so pose_source must be odom")
        tf2_ros = _tf2("pose_source tf")
        self._frames, self._callback = (options.map_frame, options.base_frame), callback
        self._buffer, self._stamp = tf2_ros.Buffer(), None
        self._listener = tf2_ros.TransformListener(
            self._buffer, node, qos=QoSProfile(depth=TF_QUEUE)
        )
        node.create_timer(TF_PERIOD, self._look_up)

    def _look_up(self) -> None:
        if not self._buffer.can_transform(*self._frames, Time()):
            return
        latest = self._buffer.lookup_transform(*self._frames, Time())
        if latest.header.stamp == self._stamp:  # TF answers with its last transform for ever
            return
        self._stamp = latest.header.stamp
        at = latest.transform.translation
        odometry = Odometry(header=latest.header, child_frame_id=latest.child_frame_id)
        odometry.pose.pose.position = point(at.x, at.y, at.z)
        odometry.pose.pose.orientation = latest.transform.rotation
        self._callback(odometry)


def pose_broadcaster(node: WsnNode) -> Callable[[Odometry], None]:
    """Return a function that publishes the pose of an odometry message on /tf."""
    broadcaster = _tf2("publish_tf").TransformBroadcaster(node)

    def broadcast(odometry: Odometry) -> None:
        stamped = TransformStamped(header=odometry.header, child_frame_id=odometry.child_frame_id)
        at = odometry.pose.pose.position
        stamped.transform.translation = vector(at.x, at.y, at.z)
        stamped.transform.rotation = odometry.pose.pose.orientation
        broadcaster.sendTransform(stamped)

    return broadcast


def _tf2(user: str) -> Any:
    """Import tf2_ros on demand, as it has no wheel. `user` names the parameter that needs it."""
    try:
        import tf2_ros
    except ImportError:
        raise InputError(f"{user} needs tf2: {apt_install('tf2_ros_py')}") from None
    return tf2_ros
