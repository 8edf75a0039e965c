"""The `sensor_field` node: it announces the field, and collects from it as the robot passes."""

import math
import sys
from time import monotonic
from typing import Any

import numpy as np
from geometry_msgs.msg import PointStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Float64
from visualization_msgs.msg import MarkerArray

from wsn_mobile_sink.bridge.station import Station
from wsn_mobile_sink.control.reports import Announcer, Status
from wsn_mobile_sink.formats.example import EXAMPLE_FIELD
from wsn_mobile_sink.formats.field_file import read_field
from wsn_mobile_sink.formats.plan_file import problem_to_json
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.nodes.base import ERROR, OK, WARN, Diagnosis, WsnNode, latched, run
from wsn_mobile_sink.nodes.lockstep import Follower
from wsn_mobile_sink.nodes.markers import loss_markers
from wsn_mobile_sink.nodes.messages import MapFrame
from wsn_mobile_sink.nodes.poses import PoseSource
from wsn_mobile_sink.study.wording import amount, share

DISPLAY_PERIOD, RECEIVE_PERIOD = 0.2, 0.05  # s of wall time
PLANNING_WAIT = 10.0  # s of wall time, at most, for which a clock in lockstep waits for a new plan
KEPT_ROUNDS, KEPT_READINGS = 100, 1000


class SensorField(WsnNode):
    def __init__(self) -> None:
        super().__init__("sensor_field")
        self._field = read_field(self.options.field or EXAMPLE_FIELD, self.settings)
        self._frame = MapFrame(self.options.map_frame, self._field.map_origin)
        self._lockstep, self._held_until = Follower(self, "sensor_field"), -math.inf
        self._poses = PoseSource(self, self._on_odometry)
        self._station = Station(Problem(self._field, self.settings), self.options)
        self._collection = self._station.collection

        self._known_plan = self.json_publisher("known_plan", latched())
        self._field_out = self.json_publisher("field", latched())
        self._uploads_out = self.json_publisher("uploads", latched())
        self._uploads = Announcer(self._tell_uploads)
        self._rounds = self.json_publisher("rounds", latched(KEPT_ROUNDS))
        self._readings = self.json_publisher("readings", KEPT_READINGS)
        self._sensors = self.create_publisher(PointCloud2, "sensors", latched())
        self._loss = self.create_publisher(Float64, "loss", latched())
        self._collected = self.create_publisher(Float64, "collected", latched())
        self._markers = self.create_publisher(MarkerArray, "loss_markers", latched())
        if self._station.latest_plan:
            self._known_plan(self._station.latest_plan)
        self._field_out(problem_to_json(self._station.outlook.problem))

        self.on_json("plan", latched(), self._on_plan)
        self.on_json("status", latched(10), self._on_status)
        self.create_subscription(PointStamped, "/clicked_point", self._on_click, 10)
        self.every(DISPLAY_PERIOD, self._display)
        if self._station.real:
            self.every(RECEIVE_PERIOD, self._receive)

    def diagnose(self) -> Diagnosis:
        sensors = self._collection.sensors
        dead = [self._field.ids[sensor] for sensor in np.flatnonzero(sensors.dead)]
        values = sensors.ledger.totals() | {"dead": len(dead)} | self._station.counts()
        if trouble := self._station.trouble:
            return ERROR, trouble, values
        silent = f"; silent: {', '.join(dead[:10])}" if dead else ""
        return WARN if values["lost"] or dead else OK, self._caption() + silent, values

    def stop(self) -> None:
        self._station.close()

    def _on_plan(self, data: Any) -> None:
        self._station.learn(data)
        self._known_plan(data)
        self._held_until = -math.inf

    def _on_status(self, data: Any) -> None:
        if record := self._collection.follow(Status.from_json(data)):
            self._station.save()
            self._rounds(record)

    def _on_click(self, click: PointStamped) -> None:
        place = np.array([click.point.x, click.point.y]) + self._frame.origin
        try:
            if click.header.frame_id not in ("", self._frame.name) or not np.isfinite(place).all():
                raise InputError(f"it is not at a place in the frame {self._frame.name}")
            self.get_logger().info(self._station.surge(place))
        except InputError as error:
            self.get_logger().warning(f"Ignoring a click: {error}")

    def _on_odometry(self, odometry: Odometry) -> None:
        if (pose := self._frame.field_pose(odometry.pose.pose)) is None:
            return
        time = self._lockstep.time_of(odometry)
        self._collection.advance(time, np.array(pose[:2]))
        self._announce(time)
        if self._collection.poller.has_plan and monotonic() > self._held_until:
            self._lockstep.answer(odometry)

    def _announce(self, time: float) -> None:
        uploads = self._collection.uploads()
        self._uploads.offer(time, uploads, uploads.news)
        if self._station.review(time):
            self._field_out(problem_to_json(self._station.outlook.problem))
            self._held_until = monotonic() + PLANNING_WAIT

    def _tell_uploads(self, uploads: object) -> None:
        self._station.save()  # first, so that a restart takes back nothing that was said
        self._uploads_out(uploads)

    def _receive(self) -> None:
        for reading in self._station.real.receive() if self._station.real else ():
            key = {"sensor": reading.sensor, "seq": reading.seq, "time": reading.stamp}
            self._readings(key | reading.values | key)

    def _display(self) -> None:
        if not self._lockstep.active and self.now():  # buffers fill even with no robot about
            self._collection.advance(self.now())
            self._announce(self.now())
        field, sensors = self._field, self._collection.sensors
        ledger = sensors.ledger
        fill = np.minimum(ledger.held / field.buffer, 1.0)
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
