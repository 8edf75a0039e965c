"""The `planner` node: it plans for the `field` topic, and publishes the plan and current round.

The logic is in `control/plan_manager.py`. This module only connects it to topics and services.
"""

import sys
from contextlib import suppress

from nav_msgs.msg import Path
from rclpy.exceptions import InvalidHandle
from trajectory_msgs.msg import MultiDOFJointTrajectory
from visualization_msgs.msg import MarkerArray

from wsn_mobile_sink.control.messages import Diagnosis, Status
from wsn_mobile_sink.control.plan_manager import PlanManager
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.formats.plan.plan_file import read_plan
from wsn_mobile_sink.nodes.common.base import WsnNode, latched, run
from wsn_mobile_sink.nodes.common.markers import plan_markers
from wsn_mobile_sink.nodes.common.messages import MapFrame
from wsn_mobile_sink.planners.registry import require_planner


class Planner(WsnNode):
    """Publishes `plan` for the other nodes, and `tour`, `waypoints` and `plan_markers` to view.

    With the `plan` parameter, it publishes that saved plan and does not subscribe to `field`.
    """

    def __init__(self) -> None:
        super().__init__("planner")
        require_planner(self.settings.planner)
        self._tour = self.create_publisher(Path, "tour", latched())
        self._waypoints = self.create_publisher(MultiDOFJointTrajectory, "waypoints", latched())
        self._markers = self.create_publisher(MarkerArray, "plan_markers", latched())
        self._planned = self.create_guard_condition(self._collect)
        publish = self.json_publisher("plan", latched())
        self._manager = manager = PlanManager(self.given, publish, self._show, self._wake)

        self.on_json("status", latched(), lambda data: manager.on_status(Status.from_json(data)))
        self.on_trigger("replan", manager.replan, "Planning")
        if self.options.plan:
            manager.load(read_plan(self.options.plan))
        else:
            self.on_json("known_plan", latched(), manager.on_known_plan)
            self.on_json("field", latched(), manager.on_field)

    def diagnose(self) -> Diagnosis:
        return self._manager.diagnose()

    def stop(self) -> None:
        """Cancel any search, so that it does not use a core while the node shuts down."""
        self._manager.stop()

    def _wake(self) -> None:
        """Have the executor call `_collect`. This runs on the planning thread."""
        with suppress(InvalidHandle):  # the planning thread may outlive the node
            self._planned.trigger()

    def _collect(self) -> None:
        self._manager.collect()
        self.publish_diagnosis()

    def _show(self, timed_plan: TimedPlan, number: int) -> None:
        problem, timed = timed_plan.plan.problem, timed_plan.rounds[number]
        frame = MapFrame(self.options.map_frame, problem.field.map_origin)
        self._tour.publish(frame.tour(timed.trajectory))
        self._waypoints.publish(frame.trajectory(timed.trajectory, self.options.base_frame))
        self._markers.publish(plan_markers(frame, problem, timed.round))


def main() -> int:
    return run(Planner)


if __name__ == "__main__":
    sys.exit(main())
