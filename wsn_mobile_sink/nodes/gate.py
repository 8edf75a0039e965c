"""The `gate` node: it passes velocity commands on only while the navigator is at work."""

import sys

from geometry_msgs.msg import Twist, TwistStamped
from std_msgs.msg import Empty

from wsn_mobile_sink.control.cmd_vel_watchdog import WATCH_PERIOD, CmdVelWatchdog
from wsn_mobile_sink.control.messages import OK, WARN, Diagnosis
from wsn_mobile_sink.nodes.common.base import WsnNode, run

HEARTBEAT = "heartbeat"


class Gate(WsnNode):
    def __init__(self) -> None:
        super().__init__("gate")
        self._kind = TwistStamped if self.options.gate_stamped else Twist
        self._switch = CmdVelWatchdog(self.now())
        self._output = self.create_publisher(self._kind, self.options.cmd_vel_topic, 1)
        self.create_subscription(self._kind, self.options.gate_input, self._on_command, 1)
        self.create_subscription(Empty, HEARTBEAT, self._on_heartbeat, 1)
        self.create_timer(WATCH_PERIOD, self._watch)

    def diagnose(self) -> Diagnosis:
        if self._switch.is_open(self.now()):
            return OK, "Open", {}
        return WARN, "Shut: the navigator is not driving", {}

    def stop(self) -> None:
        command = self._kind()
        if self.options.gate_stamped:
            command.header.stamp = self.get_clock().now().to_msg()
            command.header.frame_id = self.options.base_frame
        self._output.publish(command)

    def _on_heartbeat(self, _beat: Empty) -> None:
        self._switch.beat(self.now())

    def _on_command(self, command: Twist | TwistStamped) -> None:
        if self._switch.admit(self.now()):
            self._output.publish(command)

    def _watch(self) -> None:
        if self._switch.must_stop(self.now()):
            self.stop()


def main() -> int:
    return run(Gate)


if __name__ == "__main__":
    sys.exit(main())
