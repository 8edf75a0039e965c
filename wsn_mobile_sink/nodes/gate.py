"""The `gate` node: a watchdog between Nav2's velocity commands and the robot's drive.

Nav2 goes on with the goal of a client that has died. The gate forwards commands only while the
navigator's heartbeat arrives, and otherwise stops the robot. `CmdVelWatchdog` has the timing.
"""

import sys

from geometry_msgs.msg import Twist, TwistStamped
from std_msgs.msg import Empty

from wsn_mobile_sink.control.cmd_vel_watchdog import WATCH_PERIOD, CmdVelWatchdog
from wsn_mobile_sink.control.messages import OK, WARN, Diagnosis
from wsn_mobile_sink.nodes.common.base import WsnNode, run

HEARTBEAT = "heartbeat"


class Gate(WsnNode):
    """Forwards `gate_input` to `cmd_vel_topic`, as Twist or TwistStamped."""

    def __init__(self) -> None:
        super().__init__("gate")
        self._kind = TwistStamped if self.options.gate_stamped else Twist
        self._watchdog = CmdVelWatchdog(self.now())
        self._output = self.create_publisher(self._kind, self.options.cmd_vel_topic, 1)
        self.create_subscription(self._kind, self.options.gate_input, self._on_command, 1)
        self.create_subscription(Empty, HEARTBEAT, self._on_heartbeat, 1)
        self.create_timer(WATCH_PERIOD, self._watch)

    def diagnose(self) -> Diagnosis:
        if self._watchdog.is_open(self.now()):
            return OK, "Open", {}
        return WARN, "Shut: the navigator is not driving", {}

    def stop(self) -> None:
        """Publish a zero velocity."""
        command = self._kind()
        if self.options.gate_stamped:
            command.header.stamp = self.get_clock().now().to_msg()
            command.header.frame_id = self.options.base_frame
        self._output.publish(command)

    def _on_heartbeat(self, _beat: Empty) -> None:
        self._watchdog.beat(self.now())

    def _on_command(self, command: Twist | TwistStamped) -> None:
        if self._watchdog.admit(self.now()):
            self._output.publish(command)

    def _watch(self) -> None:
        if self._watchdog.must_stop(self.now()):
            self.stop()


def main() -> int:
    return run(Gate)


if __name__ == "__main__":
    sys.exit(main())
