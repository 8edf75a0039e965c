"""The `sensor_field` node: it publishes the field, and collects data as the robot passes."""

import sys
from time import monotonic
from typing import Any

import numpy as np
from geometry_msgs.msg import PointStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Float64

from wsn_mobile_sink.collector.service import CollectorService
from wsn_mobile_sink.control.messages import KEPT_ROUNDS, WARN, Announcer, Diagnosis, Status
from wsn_mobile_sink.formats.field.example import EXAMPLE_FIELD
from wsn_mobile_sink.formats.field.field_file import read_field, with_coverage_file
from wsn_mobile_sink.formats.plan.plan_file import problem_to_json, read_plan
from wsn_mobile_sink.formats.wording import amount, share
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.nodes.common.base import WsnNode, latched, run
from wsn_mobile_sink.nodes.common.lockstep import LockstepFollower
from wsn_mobile_sink.nodes.common.messages import MapFrame, seconds_of
from wsn_mobile_sink.nodes.common.poses import PoseSource
from wsn_mobile_sink.nodes.display.field_display import FieldDisplay
from wsn_mobile_sink.sim.lockstep import PlanWait

TOTALS_PERIOD, RECEIVE_PERIOD = 0.2, 0.05  # s of wall time
KEPT_READINGS = 1000


class SensorField(WsnNode):
    """Connects `CollectorService` to ROS. The sensors are emulated, or real over MQTT or serial."""

    def __init__(self) -> None:
        super().__init__("sensor_field")
        problem = self._read_problem()
        self._field = problem.field
        self._frame = MapFrame(self.options.map_frame, self._field.map_origin)
        self._lockstep = LockstepFollower(self, "sensor_field")
        self._poses = PoseSource(self, self._on_odometry)
        self._service = CollectorService(
            problem,
            self.options,
            lockstep=self.options.lockstep,
            start_time=self.options.start_time,
        )
        self._collection = self._service.collection
        self._plan_wait = PlanWait(has_plan=self._collection.poller.has_plan)

        self._known_plan = self.json_publisher("known_plan", latched())
        self._field_out = self.json_publisher("field", latched())
        self._uploads_out = self.json_publisher("uploads", latched())
        self._uploads = Announcer(self._publish_uploads)
        self._rounds = self.json_publisher("rounds", latched(KEPT_ROUNDS))
        self._readings = self.json_publisher("readings", KEPT_READINGS)
        self._sensors = self.create_publisher(PointCloud2, "sensors", latched())
        self._loss = self.create_publisher(Float64, "loss", latched())
        self._certain_loss = self.create_publisher(Float64, "certain_loss", latched())
        self._collected = self.create_publisher(Float64, "collected", latched())
        self._display = FieldDisplay(self, self._field, self._service, self._caption)
        if self._service.latest_plan:
            self._known_plan(self._service.latest_plan)
        self._publish_field()

        self.on_json("plan", latched(), self._on_plan)
        self.on_json("status", latched(10), self._on_status)
        self.create_subscription(PointStamped, "/clicked_point", self._on_click, 10)
        self.every(TOTALS_PERIOD, self._publish_totals)
        if self._service.real:
            self.every(RECEIVE_PERIOD, self._receive)

    def diagnose(self) -> Diagnosis:
        service = self._service
        level, message, values = self._collection.diagnose(
            self._caption(), service.trouble, service.counts()
        )
        hindrances = service.hindrances()
        return max(level, WARN) if hindrances else level, ". ".join([message, *hindrances]), values

    def stop(self) -> None:
        self._service.close()

    def _read_problem(self) -> Problem:
        if self.options.plan and not self.options.field:
            saved = read_plan(self.options.plan).problem
            settings = saved.settings.updated(self.given)
            return Problem(with_coverage_file(saved.field, settings), settings)
        return Problem(
            read_field(self.options.field or EXAMPLE_FIELD, self.settings), self.settings
        )

    def _on_plan(self, data: Any) -> None:
        self._service.add_plan(data)
        self._known_plan(data)
        self._plan_wait.end()

    def _on_status(self, data: Any) -> None:
        status, last = Status.from_json(data), self._collection.poller.status
        if (status.run_time, status.charge_time) != (last.run_time, last.charge_time):
            self._await_plan()  # which the planner makes for the battery as it was measured
        if record := self._collection.follow(status):
            self._service.save()
            self._rounds(vars(record))

    def _on_click(self, click: PointStamped) -> None:
        try:
            self.get_logger().info(self._service.surge(self._frame.field_point(click)))
        except InputError as error:
            self.get_logger().warning(f"Ignoring a click: {error}")

    def _on_odometry(self, odometry: Odometry) -> None:
        pose, time = self._frame.field_pose(odometry.pose.pose), self._lockstep.time_of(odometry)
        if pose is None or time is None:
            return
        self._collection.advance(time, np.array(pose[:2]), seconds_of(odometry.header.stamp))
        self._display.see(pose)
        self._announce(time)
        if self.options.lockstep and not self._plan_wait.holds(monotonic()):
            self._lockstep.answer(odometry, self._service.longest_step())

    def _announce(self, time: float) -> None:
        """Publish the state of the uploads if due, and the field if it needs a new plan."""
        uploads = self._collection.uploads()
        self._uploads.offer(time, uploads, uploads.change_key(time))
        if self._service.review(time):
            self._publish_field()
            self._await_plan()

    def _await_plan(self) -> None:
        if not self.options.plan:
            timetable = self._collection.sensors.problem.needs_timetable
            self._plan_wait.begin(monotonic(), timetable=timetable)

    def _publish_field(self) -> None:
        self._field_out(problem_to_json(self._service.replan_trigger.problem))

    def _publish_uploads(self, uploads: object) -> None:
        self._service.save()  # first, so that a restart never contradicts a published message
        self._uploads_out(uploads)

    def _receive(self) -> None:
        for reading in self._service.real.receive() if self._service.real else ():
            key = {"sensor": reading.sensor, "seq": reading.seq, "time": reading.stamp}
            self._readings(key | reading.values | key)

    def _publish_totals(self) -> None:
        """Publish the buffers and the totals."""
        now = self.now()
        if now and not self.options.lockstep:
            self._collection.idle(now)
            self._announce(now)
        field, sensors, fill = self._field, self._collection.sensors, self._collection.fill
        ledger = sensors.ledger
        values = {"fill": fill, "energy": sensors.charge, "loss": ledger.lost}
        self._sensors.publish(self._frame.cloud(now, field.positions, values))
        self._loss.publish(Float64(data=ledger.loss_share))
        self._certain_loss.publish(Float64(data=self._collection.certain_loss_share))
        self._collected.publish(Float64(data=ledger.totals()["collected"]))

    def _caption(self) -> str:
        ledger = self._collection.sensors.ledger
        lost, certain = share(ledger.loss_share), share(self._collection.certain_loss_share)
        loss = lost if lost == certain else f"about {lost} ({certain} for certain)"
        return f"Collected {amount(ledger.totals()['collected'])}, lost {loss}"


def main() -> int:
    return run(SensorField)


if __name__ == "__main__":
    sys.exit(main())
