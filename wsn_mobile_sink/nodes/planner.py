"""The `planner` node: it plans for the `field` topic, and publishes the plan and current round.

The logic is in `control/plan_manager.py`, and for a fleet in `control/fleet/`. This module only
connects it to topics and services.
"""

import sys
from contextlib import suppress
from typing import Any

from rclpy.exceptions import InvalidHandle

from wsn_mobile_sink.control.fleet.coordinator import Coordinator
from wsn_mobile_sink.control.fleet.reports import FieldReport, shared_settings
from wsn_mobile_sink.control.messages import Diagnosis, Status
from wsn_mobile_sink.control.plan_manager import PlanManager
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.formats.plan.plan_file import read_plan
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.nodes.common.base import WsnNode, latched, run
from wsn_mobile_sink.nodes.common.fleet_planner import FleetPlanner
from wsn_mobile_sink.nodes.common.round_topics import RoundTopics
from wsn_mobile_sink.nodes.display.plan_display import Notice, PlanDisplay
from wsn_mobile_sink.planners.registry import require_planner

KEPT_FIELDS = 100  # messages, as each robot of a fleet sends its own
DISPLAY_PERIOD = 0.5  # s of wall time


class Planner(WsnNode):
    """Publishes `plan` for the other nodes, and `tour`, `waypoints` and `plan_markers` to view.

    With the `plan` parameter, it publishes that saved plan and does not subscribe to `field`. It
    learns from the one or the other whether it plans for a fleet.
    """

    def __init__(self) -> None:
        super().__init__("planner")
        require_planner(self.settings.planner)
        self._round = RoundTopics(self)
        self._display = PlanDisplay(self)
        self._planned = self.create_guard_condition(self._collect)
        self._publish = self.json_publisher("plan", latched())
        self._manager = manager = PlanManager(self.given, self._publish, self._show, self._wake)
        self._fleet: FleetPlanner | None = None

        self.on_json("status", latched(), lambda data: manager.on_status(Status.from_json(data)))
        self.on_trigger("replan", lambda: self._logic.replan(), "Planning")
        self.every(DISPLAY_PERIOD, self._refresh)
        if not self.options.plan:
            self.on_json("known_plan", latched(), manager.on_known_plan)
            self.on_json("field", latched(KEPT_FIELDS), self._on_field)
        elif (saved := read_plan(self.options.plan)).problem.is_fleet:
            self._run_fleet(saved.problem, saved)
        else:
            manager.load(saved)

    def diagnose(self) -> Diagnosis:
        return self._logic.diagnose()

    def stop(self) -> None:
        """Cancel any search, so that it does not use a core while the node shuts down."""
        self._logic.stop()

    @property
    def _logic(self) -> PlanManager | Coordinator:
        return self._manager if self._fleet is None else self._fleet.coordinator

    def _on_field(self, data: Any) -> None:
        if not FieldReport.is_one(data):
            self._manager.on_field(data)
            return
        report = FieldReport.from_json(data)
        if (fleet := self._fleet) is None:
            settings = shared_settings([report]).updated(self.given)
            fleet = self._run_fleet(Problem(report.problem.field, settings), None)
        fleet.coordinator.on_report(report)
        fleet.limit_clock()

    def _run_fleet(self, problem: Problem, saved: Plan | None) -> FleetPlanner:
        self._fleet = FleetPlanner(self, problem, saved, self._publish, self._display, self._wake)
        return self._fleet

    def _wake(self) -> None:
        """Have the executor call `_collect`. This runs on the planning thread."""
        with suppress(InvalidHandle):  # the planning thread may outlive the node
            self._planned.trigger()

    def _collect(self) -> None:
        self._logic.collect()
        self.publish_diagnosis()

    def _show(self, timed_plan: TimedPlan, number: int) -> None:
        self._round.publish(timed_plan, number)
        round_ = timed_plan.rounds[number].round
        self._display.show_round(timed_plan.plan.problem, round_, self._notice())

    def _refresh(self) -> None:
        if not self.count_publishers("status"):  # a navigator that has gone drives nothing
            self._manager.on_status(Status())
        self._display.refresh(self._logic.field, self._notice())

    def _notice(self) -> Notice:
        level, message, _ = self.diagnose()
        if self._manager.has_next_plan:
            message = f"A new plan starts with the next round. {message}"
        return level, message


def main() -> int:
    return run(Planner)


if __name__ == "__main__":
    sys.exit(main())
