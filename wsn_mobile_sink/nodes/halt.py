"""The node with which field_sim.launch.py stops a robot whose bridge or gate has died.

It waits for a subscriber on the topic that it is given, sends it a zero velocity, and exits. It is
internal to that launch file.
"""

import sys

from geometry_msgs.msg import Twist
from rclpy.utilities import remove_ros_args

from wsn_mobile_sink.nodes.common.base import WsnNode, run

PERIOD = 0.1  # s of wall time between two stops
REPEATS = 30  # as a subscriber may learn of this node later than this node does of it


class Halt(WsnNode):
    """Its one argument is the topic."""

    def __init__(self) -> None:
        super().__init__("halt")
        [topic] = remove_ros_args()[1:]
        self._output = self.create_publisher(Twist, topic, 1)
        self._sent = 0
        self.every(PERIOD, self._send)

    def _send(self) -> None:
        if self._sent == REPEATS:
            sys.exit(0)
        if self._output.get_subscription_count():
            self._output.publish(Twist())
            self._sent += 1


if __name__ == "__main__":
    sys.exit(run(Halt))
