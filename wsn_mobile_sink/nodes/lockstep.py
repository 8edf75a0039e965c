"""Holding the simulated clock until the nodes have dealt with each step.

The built-in robot publishes odometry, and each node answers on `lockstep` with that stamp, its
name, and how far the clock may go next. So a busy machine slows a run, but does not change it.
"""

from nav_msgs.msg import Odometry
from sensor_msgs.msg import TimeReference

from wsn_mobile_sink.nodes.base import WsnNode
from wsn_mobile_sink.nodes.messages import seconds_of, stamp

TOPIC = "lockstep"
FOLLOWERS = ("navigator", "sensor_field")
LONGEST_STEP = 5.0  # s


class Follower:
    """A node's side. Without the parameter `lockstep` it answers nobody."""

    def __init__(self, node: WsnNode, role: str) -> None:
        self._node, self._role = node, role
        self.active = node.options.lockstep
        self._answers = node.create_publisher(TimeReference, TOPIC, 10) if self.active else None

    def time_of(self, odometry: Odometry) -> float:
        """In lockstep a step's stamp is the time, as /clock may come after it."""
        return seconds_of(odometry.header.stamp) if self.active else self._node.now()

    def answer(self, odometry: Odometry, step: float = LONGEST_STEP) -> None:
        if self._answers is not None:
            answer = TimeReference(source=self._role, time_ref=stamp(self.time_of(odometry) + step))
            answer.header.stamp = odometry.header.stamp
            self._answers.publish(answer)
