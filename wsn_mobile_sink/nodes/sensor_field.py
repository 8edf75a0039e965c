"""The `sensor_field` node: it announces the field, and collects from it as the robot passes."""

import sys
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Float64
from visualization_msgs.msg import MarkerArray

from wsn_mobile_sink.control.collection import Collection
from wsn_mobile_sink.control.itinerary import Itinerary
from wsn_mobile_sink.control.reports import Announcer, Status
from wsn_mobile_sink.formats.example import EXAMPLE_FIELD
from wsn_mobile_sink.formats.field_file import read_field
from wsn_mobile_sink.formats.plan_file import problem_to_json
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.nodes.base import OK, WARN, Diagnosis, WsnNode, latched, run
from wsn_mobile_sink.nodes.lockstep import Follower
from wsn_mobile_sink.nodes.markers import loss_markers
from wsn_mobile_sink.nodes.messages import MapFrame
from wsn_mobile_sink.study.wording import amount, share

DISPLAY_PERIOD = 0.2  # s of wall time
KEPT_ROUNDS = 100


class SensorField(WsnNode):
    def __init__(self) -> None:
        super().__init__("sensor_field")
        self._field = read_field(self.options.field or EXAMPLE_FIELD, self.settings)
        problem = Problem(self._field, self.settings)
        self._collection = Collection(problem)
        self._frame = MapFrame(self.options.map_frame, self._field.map_origin)
        self._lockstep = Follower(self, "sensor_field")

        self.json_publisher("field", latched())(problem_to_json(problem))
        self._uploads = Announcer(self.json_publisher("uploads", latched()))
        self._rounds = self.json_publisher("rounds", latched(KEPT_ROUNDS))
        self._sensors = self.create_publisher(PointCloud2, "sensors", latched())
        self._loss = self.create_publisher(Float64, "loss", latched())
        self._collected = self.create_publisher(Float64, "collected", latched())
        self._markers = self.create_publisher(MarkerArray, "loss_markers", latched())

        self.on_json(
            "plan", latched(), lambda data: self._collection.learn(Itinerary.from_json(data))
        )
        self.on_json("status", latched(10), self._on_status)
        topic = self.options.odom_topic
        self.create_subscription(Odometry, topic, self._on_odometry, qos_profile_sensor_data)
        self.every(DISPLAY_PERIOD, self._display)

    def diagnose(self) -> Diagnosis:
        sensors = self._collection.sensors
        totals = sensors.ledger.totals() | {"dead": int(sensors.dead.sum())}
        return WARN if totals["lost"] or totals["dead"] else OK, self._caption(), totals

    def _on_status(self, data: Any) -> None:
        if record := self._collection.follow(Status.from_json(data)):
            self._rounds(record)

    def _on_odometry(self, odometry: Odometry) -> None:
        if (pose := self._frame.field_pose(odometry.pose.pose)) is None:
            return
        time = self._lockstep.time_of(odometry)
        self._collection.advance(time, np.array(pose[:2]))
        self._announce(time)
        if self._collection.poller.has_plan:
            self._lockstep.answer(odometry)

    def _announce(self, time: float) -> None:
        uploads = self._collection.uploads()
        self._uploads.offer(time, uploads, uploads.news)

    def _display(self) -> None:
        if not self._lockstep.active and self.now():  # buffers fill even with no robot about
            self._collection.advance(self.now())
            self._announce(self.now())
        field, sensors = self._field, self._collection.sensors
        ledger = sensors.ledger
        fill = ledger.held / field.buffer
        values = {"fill": fill, "energy": sensors.charge, "loss": ledger.lost}
        self._sensors.publish(self._frame.cloud(self.now(), field.positions, values))
        self._loss.publish(Float64(data=ledger.loss_share))
        self._collected.publish(Float64(data=ledger.totals()["collected"]))
        if self._markers.get_subscription_count():  # they take long to build
            self._markers.publish(loss_markers(self._frame, field, fill, self._caption()))

    def _caption(self) -> str:
        ledger = self._collection.sensors.ledger
        return f"Collected {amount(ledger.totals()['collected'])}, lost {share(ledger.loss_share)}"


def main() -> int:
    return run(SensorField)


if __name__ == "__main__":
    sys.exit(main())
