"""The `monitor` node, through which `wsn-sink demo` watches the other nodes.

It prints each message that it receives on standard output, as a line of JSON:
`[topic, robot, data]`. `robot` is empty unless the message is of one robot of a fleet.
"""

import json
import sys
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Float64

from wsn_mobile_sink.control.messages import ERROR, KEPT_ROUNDS
from wsn_mobile_sink.nodes.common.base import WsnNode, latched, run
from wsn_mobile_sink.nodes.common.messages import cloud_column


class Monitor(WsnNode):
    """Prints the plans, statuses, rounds, totals, buffer fills and error diagnostics."""

    def __init__(self) -> None:
        super().__init__("monitor")
        self._followed: set[str] = set()
        self._follow("")
        self.on_json("fleet", latched(), self._on_fleet)
        for topic in ("loss", "collected"):
            self.create_subscription(Float64, topic, partial(_print_number, topic), latched())
        self.create_subscription(PointCloud2, "sensors", _print_fill, latched())
        self.create_subscription(DiagnosticArray, "/diagnostics", self._print_errors, 10)

    def _on_fleet(self, fleet: Any) -> None:
        for robot in fleet["robots"].keys() - self._followed:
            self._follow(robot)

    def _follow(self, robot: str) -> None:
        self._followed.add(robot)
        for topic, depth in (("plan", 10), ("status", 1), ("rounds", KEPT_ROUNDS)):
            name = f"/{robot}/wsn/{topic}" if robot else topic
            self.on_json(name, latched(depth), partial(_print_message, topic, robot))

    def _print_errors(self, array: DiagnosticArray) -> None:
        for status in array.status:
            root, is_ours, _ = status.name.rpartition("/wsn/")
            if status.level == ERROR and is_ours and root[1:] in self._followed:
                refused = ("refused", "True") in ((each.key, each.value) for each in status.values)
                _print_message("refusal" if refused else "fault", root[1:], status.message)


def _print_message(topic: str, robot: str, data: Any) -> None:
    print(json.dumps([topic, robot, data]), flush=True)


def _print_number(topic: str, number: Float64) -> None:
    _print_message(topic, "", number.data)


def _print_fill(cloud: PointCloud2) -> None:
    _print_message("fill", "", cloud_column(cloud, "fill").round(2).tolist())


if __name__ == "__main__":
    sys.exit(run(Monitor))
