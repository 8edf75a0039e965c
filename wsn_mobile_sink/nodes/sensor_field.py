"""The `sensor_field` node: it publishes the field, and collects data as the robot passes."""

import sys

from geometry_msgs.msg import PointStamped
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Float64

from wsn_mobile_sink.control.messages import WARN, Diagnosis
from wsn_mobile_sink.formats.wording import amount, share
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.nodes.common.base import WsnNode, latched, run
from wsn_mobile_sink.nodes.common.messages import MapFrame
from wsn_mobile_sink.nodes.common.problem import read_problem
from wsn_mobile_sink.nodes.common.robot_collector import RobotCollector
from wsn_mobile_sink.nodes.display.field_display import SensorsDisplay
from wsn_mobile_sink.sim.emulated_sensors import EmulatedSensors

TOTALS_PERIOD, RECEIVE_PERIOD = 0.2, 0.05  # s of wall time
KEPT_READINGS = 1000


class SensorField(WsnNode):
    """The sensors are emulated, or real over MQTT or serial.

    Each robot of a fleet has a node of its own for real sensors. Emulated ones are the same for all
    the robots, so one node has them, and every robot's collector.
    """

    def __init__(self) -> None:
        super().__init__("sensor_field")
        problem = read_problem(self)
        self._field = problem.field
        self._frame = MapFrame(self.options.map_frame, self._field.map_origin)
        self._collectors = self._make_collectors(problem)
        self._service = self._collectors[0].service
        self._collection = self._service.collection

        self._readings = self.json_publisher("readings", KEPT_READINGS)
        self._sensors = self.create_publisher(PointCloud2, "sensors", latched())
        self._loss = self.create_publisher(Float64, "loss", latched())
        self._certain_loss = self.create_publisher(Float64, "certain_loss", latched())
        self._collected = self.create_publisher(Float64, "collected", latched())
        SensorsDisplay(self, self._field, self._collection, self._caption)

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
        for collector in self._collectors:
            collector.service.close()

    def _make_collectors(self, problem: Problem) -> list[RobotCollector]:
        options = self.options
        if not problem.is_fleet:
            return [RobotCollector(self, problem)]
        if options.source != "emulated":
            if options.robot is None:
                raise InputError("in a fleet, each robot runs a sensor_field of its own: set robot")
            return [RobotCollector(self, problem, options.robot)]
        if options.robot or options.store:
            raise InputError("one sensor_field emulates a fleet's sensors, without robot or store")
        shared = EmulatedSensors(problem)
        return [RobotCollector(self, problem, robot.name, shared) for robot in problem.fleet]

    def _on_click(self, click: PointStamped) -> None:
        try:
            self.get_logger().info(self._service.surge(self._frame.field_point(click)))
        except InputError as error:
            self.get_logger().warning(f"Ignoring a click: {error}")

    def _receive(self) -> None:
        for reading in self._service.real.receive() if self._service.real else ():
            key = {"sensor": reading.sensor, "seq": reading.seq, "time": reading.stamp}
            self._readings(key | reading.values | key)

    def _publish_totals(self) -> None:
        """Publish the buffers and the totals."""
        now = self.now()
        if now and not self.options.lockstep:
            for collector in self._collectors:
                collector.idle(now)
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
