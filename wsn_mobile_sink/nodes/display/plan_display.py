"""What the planner node shows in rviz, on `plan_markers`."""

from visualization_msgs.msg import Marker

from wsn_mobile_sink.formats.rviz.colours import robot_colour
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import Round
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.nodes.common.base import WsnNode
from wsn_mobile_sink.nodes.display.canvas import Canvas
from wsn_mobile_sink.nodes.display.marker_topic import MarkerTopic
from wsn_mobile_sink.nodes.display.plan_markers import ground_markers, notice_marker, round_markers

Notice = tuple[bytes, str]
"""A diagnostic level, and a message."""


class PlanDisplay:
    """Shows the latest round and the planner's notice. With no plan, it still shows the ground.

    In a fleet, each robot's round is on that robot's own topic, in its colour.
    """

    def __init__(self, node: WsnNode) -> None:
        self._map_frame, self._topic = node.options.map_frame, MarkerTopic(node, "plan_markers")
        self._node = node
        self._robot_topics: dict[str, MarkerTopic] = {}
        self._canvas: Canvas | None = None
        self._markers: list[Marker] = []
        self._notice: Notice | None = None
        self._has_round = False

    def show_round(self, problem: Problem, round_: Round, notice: Notice) -> None:
        self._canvas = canvas = Canvas(self._map_frame, problem.field)
        self._markers = [*ground_markers(canvas), *round_markers(canvas, problem, round_)]
        self._has_round = True
        self._publish(canvas, notice)

    def show_part(self, whole: Problem, robot: str, problem: Problem, round_: Round) -> None:
        """Show the round of a fleet's `robot`, whose own `problem` is a part of the `whole`."""
        if robot not in self._robot_topics:
            self._robot_topics[robot] = MarkerTopic(self._node, "plan_markers", robot)
        canvas = Canvas(self._map_frame, whole.field)
        colour = robot_colour(robot, [each.name for each in whole.fleet])
        self._robot_topics[robot].publish(round_markers(canvas, problem, round_, colour))

    def refresh(self, field: Field | None, notice: Notice) -> None:
        """Call it often, with the latest field to be planned, if any."""
        is_new = field is not None and (self._canvas is None or self._canvas.field is not field)
        if field is not None and is_new and not self._has_round:
            self._canvas = Canvas(self._map_frame, field)
            self._markers, self._notice = ground_markers(self._canvas), None
        if self._canvas is not None and notice != self._notice:
            self._publish(self._canvas, notice)
        for topic in (self._topic, *self._robot_topics.values()):
            topic.repeat()

    def _publish(self, canvas: Canvas, notice: Notice) -> None:
        self._notice = notice
        self._topic.publish([*self._markers, notice_marker(canvas, *notice)])
