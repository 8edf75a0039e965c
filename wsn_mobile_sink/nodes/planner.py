"""The `planner` node: it plans for the `field` topic, and publishes the plan and current round.

The logic is in `control/plan_manager.py`. This module only connects it to topics and services.
"""

import sys
from contextlib import suppress

from nav_msgs.msg import Path
from rclpy.exceptions import InvalidHandle
from trajectory_msgs.msg import MultiDOFJointTrajectory

from wsn_mobile_sink.control.messages import Diagnosis, Status
from wsn_mobile_sink.control.plan_manager import PlanManager
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.formats.plan.plan_file import read_plan
from wsn_mobile_sink.nodes.common.base import WsnNode, latched, run
from wsn_mobile_sink.nodes.common.messages import MapFrame
from wsn_mobile_sink.nodes.display.plan_display import Notice, PlanDisplay
from wsn_mobile_sink.planners.registry import require_planner

DISPLAY_PERIOD = 0.5  # s of wall time


class Planner(WsnNode):
    """Publishes `plan` for the other nodes, and `tour`, `waypoints` and `plan_markers` to view.

    With the `plan` parameter, it publishes that saved plan and does not subscribe to `field`.
    """

    def __init__(self) -> None:
        super().__init__("planner")
        require_planner(self.settings.planner)
        self._tour = self.create_publisher(Path, "tour", latched())
        self._waypoints = self.create_publisher(MultiDOFJointTrajectory, "waypoints", latched())
        self._display = PlanDisplay(self)
        self._planned = self.create_guard_condition(self._collect)
        publish = self.json_publisher("plan", latched())
        self._manager = manager = PlanManager(self.given, publish, self._show, self._wake)

        self.on_json("status", latched(), lambda data: manager.on_status(Status.from_json(data)))
        self.on_trigger("replan", manager.replan, "Planning")
        self.every(DISPLAY_PERIOD, self._refresh)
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
        self._display.show_round(problem, timed.round, self._notice())

    def _refresh(self) -> None:
        if not self.count_publishers("status"):  # a navigator that has gone drives nothing
            self._manager.on_status(Status())
        self._display.refresh(self._manager.field, self._notice())

    def _notice(self) -> Notice:
        level, message, _ = self.diagnose()
        if self._manager.has_next_plan:
            message = f"A new plan starts with the next round. {message}"
        return level, message


def main() -> int:
    return run(Planner)


if __name__ == "__main__":
    sys.exit(main())
