"""The demo's eyes: a node that prints what it hears as lines of JSON, `[topic, data]`."""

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
    def __init__(self) -> None:
        super().__init__("monitor")
        for topic, depth in (("plan", 10), ("status", 1), ("rounds", KEPT_ROUNDS)):
            self.on_json(topic, latched(depth), partial(_tell, topic))
        for topic in ("loss", "collected"):
            self.create_subscription(Float64, topic, partial(_tell_number, topic), latched())
        self.create_subscription(PointCloud2, "sensors", _tell_fill, latched())
        self.create_subscription(DiagnosticArray, "/diagnostics", _tell_errors, 10)


def _tell(topic: str, data: Any) -> None:
    print(json.dumps([topic, data]), flush=True)


def _tell_number(topic: str, number: Float64) -> None:
    _tell(topic, number.data)


def _tell_fill(cloud: PointCloud2) -> None:
    _tell("fill", cloud_column(cloud, "fill").round(2).tolist())


def _tell_errors(array: DiagnosticArray) -> None:
    for status in array.status:
        if status.level == ERROR and status.name.startswith("/wsn/"):
            refused = any((each.key, each.value) == ("refused", "True") for each in status.values)
            _tell("refusal" if refused else "fault", status.message)


if __name__ == "__main__":
    sys.exit(run(Monitor))
