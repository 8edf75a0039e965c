"""A node's side of `sim.lockstep`: it answers each odometry message on a topic.

The answer's stamp is the odometry's, `source` is the node, and `time_ref` is how far to go.
"""

from nav_msgs.msg import Odometry
from sensor_msgs.msg import TimeReference

from wsn_mobile_sink.nodes.common.base import WsnNode
from wsn_mobile_sink.nodes.common.messages import seconds_of, stamp
from wsn_mobile_sink.sim.lockstep import LONGEST_STEP

TOPIC = "lockstep"


class Follower:
    """Without the parameter `lockstep` it answers nobody."""

    def __init__(self, node: WsnNode, role: str) -> None:
        self._node, self._role = node, role
        active = node.options.lockstep
        self._answers = node.create_publisher(TimeReference, TOPIC, 10) if active else None

    def time_of(self, odometry: Odometry) -> float | None:
        """In lockstep it is the stamp, as /clock may come later. Else None until /clock has."""
        if self._answers is not None:
            return seconds_of(odometry.header.stamp)
        return self._node.now() or None

    def answer(self, odometry: Odometry, step: float = LONGEST_STEP) -> None:
        if self._answers is not None:
            until = stamp(seconds_of(odometry.header.stamp) + step)
            answer = TimeReference(source=self._role, time_ref=until)
            answer.header.stamp = odometry.header.stamp
            self._answers.publish(answer)
