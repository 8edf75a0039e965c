"""The `gate` node: it passes velocity commands on only while the navigator is at work.

Nav2 finishes a dead client's goal, and many drives hold their last command for ever.
"""

import math
import sys

from geometry_msgs.msg import Twist, TwistStamped
from std_msgs.msg import Empty

from wsn_mobile_sink.nodes.base import OK, WARN, Diagnosis, WsnNode, run

HEARTBEAT = "heartbeat"
SILENCE = 0.5  # s without a heartbeat, or without a command, after which the robot is stopped
WATCH_PERIOD = 0.05  # s
STOPPING_TIME = 1.0  # s for which the stop is repeated; then the topic is left to others


class Gate(WsnNode):
    def __init__(self) -> None:
        super().__init__("gate")
        self._kind = TwistStamped if self.options.gate_stamped else Twist
        self._beat, self._passed = -math.inf, self.now()  # an earlier gate may have left it moving
        self._output = self.create_publisher(self._kind, self.options.cmd_vel_topic, 1)
        self.create_subscription(self._kind, self.options.gate_input, self._on_command, 1)
        self.create_subscription(Empty, HEARTBEAT, self._on_heartbeat, 1)
        self.create_timer(WATCH_PERIOD, self._watch)

    def diagnose(self) -> Diagnosis:
        return (OK, "Open", {}) if self._open else (WARN, "Shut: the navigator is not driving", {})

    def stop(self) -> None:
        command = self._kind()
        if self.options.gate_stamped:
            command.header.stamp = self.get_clock().now().to_msg()
            command.header.frame_id = self.options.base_frame
        self._output.publish(command)

    @property
    def _open(self) -> bool:
        return 0 <= self.now() - self._beat < SILENCE

    def _on_heartbeat(self, _beat: Empty) -> None:
        self._beat = self.now()

    def _on_command(self, command: Twist | TwistStamped) -> None:
        if self._open:
            self._passed = self.now()
            self._output.publish(command)

    def _watch(self) -> None:
        idle = self.now() - self._passed
        if (idle >= SILENCE or not self._open) and idle < SILENCE + STOPPING_TIME:
            self.stop()


def main() -> int:
    return run(Gate)


if __name__ == "__main__":
    sys.exit(main())
