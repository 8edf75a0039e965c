"""What the sensor_field node shows in rviz: the sensors, the robot among them, and the coverage."""

from collections.abc import Callable
from functools import cached_property
from time import monotonic

from visualization_msgs.msg import Marker

from wsn_mobile_sink.collector.service import CollectorService
from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.nodes.common.base import WsnNode
from wsn_mobile_sink.nodes.display.canvas import Canvas
from wsn_mobile_sink.nodes.display.coverage_markers import coverage_markers
from wsn_mobile_sink.nodes.display.marker_topic import MarkerTopic
from wsn_mobile_sink.nodes.display.robot_markers import RobotMarkers
from wsn_mobile_sink.nodes.display.sensor_markers import LossMarkers, label_markers
from wsn_mobile_sink.sim.ledger import ROUNDING_SHARE

SENSORS_PERIOD, ROBOT_PERIOD = 0.2, 0.1  # s of wall time


class FieldDisplay:
    """Publishes four topics of markers, and draws none that has no subscriber.

    `caption` returns the totals so far, as a line of text.
    """

    def __init__(
        self, node: WsnNode, field: Field, service: CollectorService, caption: Callable[[], str]
    ) -> None:
        self._service, self._collection, self._caption = service, service.collection, caption
        self._canvas = Canvas(node.options.map_frame, field)
        self._robot = RobotMarkers(self._canvas)
        self._loss_topic = MarkerTopic(node, "loss_markers")
        self._label_topic = MarkerTopic(node, "label_markers")
        self._robot_topic = MarkerTopic(node, "robot_markers")
        self._coverage_topic = MarkerTopic(node, "coverage_markers")
        node.every(SENSORS_PERIOD, self._show_sensors)
        node.every(ROBOT_PERIOD, self._show_robot)

    def see(self, pose: Pose) -> None:
        """Take each pose of the robot, once the collection has advanced to it."""
        self._robot.see(monotonic(), pose, self._collection.sensors.heard)

    def _show_sensors(self) -> None:
        canvas = self._canvas
        self._loss_topic.stream(self._draw_loss)
        self._label_topic.update(canvas, lambda: label_markers(canvas))
        if (coverage := self._service.coverage) is not None:
            self._coverage_topic.update(coverage, lambda: coverage_markers(canvas, coverage))

    def _show_robot(self) -> None:
        status = self._collection.poller.status
        self._robot_topic.stream(lambda: self._robot.draw(monotonic(), status))

    def _draw_loss(self) -> list[Marker]:
        sensors = self._collection.sensors
        lost = sensors.ledger.lost > ROUNDING_SHARE * sensors.ledger.made.sum()
        return self._loss.draw(self._collection.fill, lost, sensors.dead, self._caption())

    @cached_property
    def _loss(self) -> LossMarkers:
        return LossMarkers(self._canvas)
