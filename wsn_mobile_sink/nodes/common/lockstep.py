"""A node's side of lockstep (`sim.lockstep`), in which the simulated clock waits for the nodes.

The node answers each odometry message with a sensor_msgs/TimeReference. Its stamp is the
odometry's, `source` names the node, and `time_ref` is the time up to which the clock may advance.
"""

from nav_msgs.msg import Odometry
from sensor_msgs.msg import TimeReference

from wsn_mobile_sink.nodes.common.base import WsnNode
from wsn_mobile_sink.nodes.common.messages import seconds_of, stamp

TOPIC = "lockstep"


class LockstepFollower:
    """Answers odometry under the name `role`, if the parameter `lockstep` is set."""

    def __init__(self, node: WsnNode, role: str) -> None:
        self._node, self._role = node, role
        active = node.options.lockstep
        self._answers = node.create_publisher(TimeReference, TOPIC, 10) if active else None

    def time_of(self, odometry: Odometry) -> float | None:
        """The current time in seconds, on receiving an odometry message.

        In lockstep it is the message's stamp, as /clock may lag. Otherwise it is ROS time, or None
        while simulated time has not started.
        """
        if self._answers is not None:
            return seconds_of(odometry.header.stamp)
        return self._node.now() or None

    def answer(self, odometry: Odometry, step: float) -> None:
        """Let the clock advance up to `step` seconds beyond this odometry's stamp."""
        if self._answers is not None:
            until = stamp(seconds_of(odometry.header.stamp) + step)
            answer = TimeReference(source=self._role, time_ref=until)
            answer.header.stamp = odometry.header.stamp
            self._answers.publish(answer)
