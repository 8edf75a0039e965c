"""The demo's eyes: a node that prints what it hears as lines of JSON, `[topic, data]`."""

import json
import sys
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Float64

from wsn_mobile_sink.formats.plan_file import plan_from_json
from wsn_mobile_sink.nodes.base import ERROR, WsnNode, latched, run
from wsn_mobile_sink.nodes.messages import cloud_column
from wsn_mobile_sink.nodes.sensor_field import KEPT_ROUNDS


class Monitor(WsnNode):
    def __init__(self) -> None:
        super().__init__("monitor")
        self._columns: dict[str, int] = {}  # the first plan has every sensor; later ones may not
        self._planned: list[int] = []
        self.on_json("plan", latched(), self._on_plan)
        for topic, depth in (("status", 1), ("rounds", KEPT_ROUNDS)):
            self.on_json(topic, latched(depth), partial(_tell, topic))
        self.create_subscription(Float64, "loss", lambda m: _tell("loss", m.data), latched())
        self.create_subscription(
            Float64, "collected", lambda m: _tell("collected", m.data), latched()
        )
        self.create_subscription(PointCloud2, "sensors", self._tell_fill, latched())
        self.create_subscription(DiagnosticArray, "/diagnostics", _tell_errors, 10)

    def _on_plan(self, data: Any) -> None:
        ids = plan_from_json(data).problem.field.ids
        self._planned = [self._columns.setdefault(name, len(self._columns)) for name in ids]
        _tell("plan", data)

    def _tell_fill(self, cloud: PointCloud2) -> None:
        fill = cloud_column(cloud, "fill").round(2).tolist()
        _tell("fill", [fill[column] for column in self._planned if column < len(fill)])


def _tell(topic: str, data: Any) -> None:
    print(json.dumps([topic, data]), flush=True)


def _tell_errors(array: DiagnosticArray) -> None:
    for status in array.status:
        if status.level == ERROR and status.name.startswith("/wsn/"):
            refused = any((each.key, each.value) == ("refused", "True") for each in status.values)
            _tell("refusal" if refused else "fault", status.message)


if __name__ == "__main__":
    sys.exit(run(Monitor))
