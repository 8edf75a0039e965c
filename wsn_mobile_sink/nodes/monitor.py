"""The `monitor` node, through which `wsn-sink demo` watches the other nodes.

It prints each message that it receives on standard output, as a line of JSON: `[topic, data]`.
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
    """Prints the plan, status, rounds, totals, buffer fills and error diagnostics."""

    def __init__(self) -> None:
        super().__init__("monitor")
        for topic, depth in (("plan", 10), ("status", 1), ("rounds", KEPT_ROUNDS)):
            self.on_json(topic, latched(depth), partial(_print_message, topic))
        for topic in ("loss", "collected"):
            self.create_subscription(Float64, topic, partial(_print_number, topic), latched())
        self.create_subscription(PointCloud2, "sensors", _print_fill, latched())
        self.create_subscription(DiagnosticArray, "/diagnostics", _print_errors, 10)


def _print_message(topic: str, data: Any) -> None:
    print(json.dumps([topic, data]), flush=True)


def _print_number(topic: str, number: Float64) -> None:
    _print_message(topic, number.data)


def _print_fill(cloud: PointCloud2) -> None:
    _print_message("fill", cloud_column(cloud, "fill").round(2).tolist())


def _print_errors(array: DiagnosticArray) -> None:
    for status in array.status:
        if status.level == ERROR and status.name.startswith("/wsn/"):
            refused = any((each.key, each.value) == ("refused", "True") for each in status.values)
            _print_message("refusal" if refused else "fault", status.message)


if __name__ == "__main__":
    sys.exit(run(Monitor))
