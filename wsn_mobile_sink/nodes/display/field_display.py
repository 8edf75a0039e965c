"""What the sensor_field node shows in rviz: the sensors, the robots, and the coverage."""

from collections.abc import Callable, Sequence
from functools import cached_property
from time import monotonic

from visualization_msgs.msg import Marker

from wsn_mobile_sink.collector.collection import Collection
from wsn_mobile_sink.collector.service import CollectorService
from wsn_mobile_sink.formats.rviz.colours import robot_colour
from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.nodes.common.base import WsnNode
from wsn_mobile_sink.nodes.display.canvas import WHITE, Canvas
from wsn_mobile_sink.nodes.display.coverage_markers import coverage_markers
from wsn_mobile_sink.nodes.display.marker_topic import MarkerTopic
from wsn_mobile_sink.nodes.display.robot_markers import RobotMarkers
from wsn_mobile_sink.nodes.display.sensor_markers import LossMarkers, label_markers
from wsn_mobile_sink.sim.ledger import ROUNDING_SHARE

SENSORS_PERIOD, ROBOT_PERIOD = 0.2, 0.1  # s of wall time


class SensorsDisplay:
    """Publishes the sensors' fill, loss and labels, but draws no topic that has no subscriber.

    `caption` returns the totals so far, as a line of text.
    """

    def __init__(
        self, node: WsnNode, field: Field, collection: Collection, caption: Callable[[], str]
    ) -> None:
        self._collection, self._caption = collection, caption
        self._canvas = Canvas(node.options.map_frame, field)
        self._loss_topic = MarkerTopic(node, "loss_markers")
        self._label_topic = MarkerTopic(node, "label_markers")
        node.every(SENSORS_PERIOD, self._show)

    def _show(self) -> None:
        self._loss_topic.stream(self._draw_loss)
        self._label_topic.update(self._canvas, lambda: label_markers(self._canvas))

    def _draw_loss(self) -> list[Marker]:
        sensors = self._collection.sensors
        lost = sensors.ledger.lost > ROUNDING_SHARE * sensors.ledger.made.sum()
        return self._loss.draw(self._collection.fill, lost, sensors.dead, self._caption())

    @cached_property
    def _loss(self) -> LossMarkers:
        return LossMarkers(self._canvas)


class RobotDisplay:
    """Likewise for one robot, and the coverage that it has learnt.

    `robot` is its name among the names `fleet`, or empty if it works alone.
    """

    def __init__(
        self,
        node: WsnNode,
        field: Field,
        service: CollectorService,
        robot: str = "",
        fleet: Sequence[str] = (),
    ) -> None:
        self._service, self._collection = service, service.collection
        self._canvas = Canvas(node.options.map_frame, field)
        colour = robot_colour(robot, fleet) if robot else WHITE
        self._robot = RobotMarkers(self._canvas, robot, colour)
        self._robot_topic = MarkerTopic(node, "robot_markers", robot)
        self._coverage_topic = MarkerTopic(node, "coverage_markers", robot)
        node.every(ROBOT_PERIOD, self._show)

    def see(self, pose: Pose) -> None:
        """Take each pose of the robot, once the collection has advanced to it."""
        self._robot.see(monotonic(), pose, self._collection.sensors.heard)

    def _show(self) -> None:
        status = self._collection.poller.status
        self._robot_topic.stream(lambda: self._robot.draw(monotonic(), status))
        if (coverage := self._service.coverage) is not None:
            self._coverage_topic.update(coverage, lambda: coverage_markers(self._canvas, coverage))
