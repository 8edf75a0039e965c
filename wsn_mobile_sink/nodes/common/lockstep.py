"""A node's side of lockstep (`sim.lockstep`), in which the simulated clock waits for the nodes.

The node answers each odometry message with a sensor_msgs/TimeReference. Its stamp is the
odometry's, `source` names the node, and `time_ref` is the time up to which the clock may advance.
A fleet's planner does not answer each step, but keeps a latest time on the topic `CLOCK_LIMIT`.
"""

from nav_msgs.msg import Odometry
from sensor_msgs.msg import TimeReference

from wsn_mobile_sink.nodes.common.base import FLEET_NAMESPACE, WsnNode
from wsn_mobile_sink.nodes.common.messages import seconds_of, stamp
from wsn_mobile_sink.sim.lockstep import follower_name

TOPIC, CLOCK_LIMIT = "lockstep", "clock_limit"


class LockstepFollower:
    """Answers odometry in a `role`, for any fleet's `robot`, if the parameter `lockstep` is set."""

    def __init__(self, node: WsnNode, role: str, robot: str | None = None) -> None:
        self._node, self._role = node, follower_name(role, robot)
        active, topic = node.options.lockstep, FLEET_NAMESPACE + TOPIC if robot else TOPIC
        self._answers = node.create_publisher(TimeReference, topic, 10) if active else None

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
