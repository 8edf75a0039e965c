"""The `gate` node: a watchdog between Nav2's velocity commands and the robot's drive.

Nav2 goes on with the goal of a client that has died. The gate forwards commands only while the
navigator's heartbeat arrives, and otherwise stops the robot. `CmdVelWatchdog` has the timing, and
`gate_wiring` keeps the gate from going round a collision monitor.
"""

import sys

from geometry_msgs.msg import Twist, TwistStamped
from std_msgs.msg import Empty

from wsn_mobile_sink.control.cmd_vel_watchdog import WATCH_PERIOD, CmdVelWatchdog
from wsn_mobile_sink.control.gate_wiring import Wiring, find_wiring
from wsn_mobile_sink.control.messages import ERROR, OK, WARN, Diagnosis
from wsn_mobile_sink.nodes.common.base import WsnNode, run
from wsn_mobile_sink.nodes.common.graph import velocity_nodes

HEARTBEAT = "heartbeat"
WIRING_PERIOD = 0.5  # s of wall time between two looks at the ROS graph


class Gate(WsnNode):
    """Forwards `gate_input` to `cmd_vel_topic`, as Twist or TwistStamped."""

    def __init__(self) -> None:
        super().__init__("gate")
        self._kind = TwistStamped if self.options.gate_stamped else Twist
        self._watchdog = CmdVelWatchdog(self.now())
        self._output = self.create_publisher(self._kind, self.options.cmd_vel_topic, 1)
        self._given_input = self.resolve_topic_name(self.options.gate_input)
        self._wiring = Wiring(self._given_input)
        self._input = self.create_subscription(self._kind, self._given_input, self._on_command, 1)
        self.create_subscription(Empty, HEARTBEAT, self._on_heartbeat, 1)
        self.create_timer(WATCH_PERIOD, self._watch)
        self.every(WIRING_PERIOD, self._check_wiring)

    def diagnose(self) -> Diagnosis:
        if self._wiring.fault:
            return ERROR, f"Shut: {self._wiring.fault}", {}
        if self._watchdog.is_open(self.now()):
            return OK, "Open", {}
        return WARN, "Shut: the navigator is not driving", {}

    def warnings(self) -> list[str]:
        advice = "gate_stamped must be true for TwistStamped, and false for Twist"
        return [*warnings, advice] if (warnings := super().warnings()) else []

    def stop(self) -> None:
        """Publish a zero velocity."""
        command = self._kind()
        if self.options.gate_stamped:
            command.header.stamp = self.get_clock().now().to_msg()
            command.header.frame_id = self.options.base_frame
        self._output.publish(command)

    def _check_wiring(self) -> None:
        """A monitor that leaves the graph has died, so what was found of it stays in force."""
        wiring = find_wiring(velocity_nodes(self), self._given_input, self._output.topic_name)
        if wiring is None or wiring == self._wiring:
            return
        self._wiring = wiring
        if wiring.source is None:
            self.get_logger().error(f"Shut: {wiring.fault}")
        else:
            self.get_logger().info(f"Forwarding {wiring.source}, the collision monitor's output")
            self.destroy_subscription(self._input)
            self._input = self.create_subscription(self._kind, wiring.source, self._on_command, 1)

    def _on_heartbeat(self, _beat: Empty) -> None:
        if not self._watchdog.is_open(self.now()):
            self._check_wiring()
        self._watchdog.beat(self.now())

    def _on_command(self, command: Twist | TwistStamped) -> None:
        if self._watchdog.admit(self.now()) and not self._wiring.fault:
            self._output.publish(command)

    def _watch(self) -> None:
        if self._watchdog.must_stop(self.now()):
            self.stop()


def main() -> int:
    return run(Gate)


if __name__ == "__main__":
    sys.exit(main())
