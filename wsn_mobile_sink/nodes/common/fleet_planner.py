"""The planner node's topics for a fleet. The logic is in `control/fleet/coordinator.py`."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64, String

from wsn_mobile_sink.control.fleet.coordinator import Coordinator
from wsn_mobile_sink.control.messages import KEPT_ANSWERS, LONGEST_NAME, Status
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.nodes.common.base import WsnNode, latched
from wsn_mobile_sink.nodes.common.lockstep import CLOCK_LIMIT
from wsn_mobile_sink.nodes.common.messages import seconds_of
from wsn_mobile_sink.nodes.common.round_topics import RoundTopics
from wsn_mobile_sink.nodes.display.plan_display import PlanDisplay

REVIEW_PERIOD = 0.1  # s of wall time


class FleetPlanner:
    """The `FleetTopics` of a `Coordinator`, which takes `problem`, `saved` and `wake`."""

    def __init__(
        self,
        node: WsnNode,
        problem: Problem,
        saved: Plan | None,
        publish_plan: Callable[[object], None],
        display: PlanDisplay,
        wake: Callable[[], None],
    ) -> None:
        self._node, self._plan, self._display = node, publish_plan, display
        self._state = node.json_publisher("fleet", latched())
        self._answers = node.json_publisher("answers", latched(KEPT_ANSWERS))
        self.coordinator = Coordinator(
            problem, saved, node.given, self, node.options.overdue_after, wake
        )
        names = self.coordinator.names
        self._parts = {name: node.json_publisher(f"/{name}/wsn/plan", latched()) for name in names}
        self._rounds = {name: RoundTopics(node, f"/{name}/wsn/") for name in names}
        self._calls = {
            name: node.create_publisher(String, f"/{name}/wsn/call", KEPT_ANSWERS) for name in names
        }
        self._heard = 0.0
        self._reviewed = self._now()
        self.coordinator.review(self._reviewed)  # a saved plan's parts are dated before any timer
        self._limited = -1.0
        self._limit = node.create_publisher(Float64, CLOCK_LIMIT, latched())
        for name in names:
            node.on_json(f"/{name}/wsn/status", latched(), partial(self._on_status, name))
            on_answer = partial(self.coordinator.on_answer, name)
            node.on_json(f"/{name}/wsn/answers", latched(KEPT_ANSWERS), on_answer)
        node.create_subscription(String, "call", self._on_call, KEPT_ANSWERS)
        node.every(REVIEW_PERIOD, self._review)
        if node.options.lockstep:
            node.create_subscription(Clock, "/clock", self._on_clock, 1)
            node.ignore_qos_events()

    def publish_plan(self, document: object) -> None:
        self._plan(document)

    def publish_part(self, robot: str, document: object) -> None:
        self._parts[robot](document)

    def publish_state(self, state: object) -> None:
        self._state(state)

    def publish_answer(self, answer: object) -> None:
        self._answers(answer)

    def call(self, robot: str, sensor: str) -> None:
        self._calls[robot].publish(String(data=sensor))

    def show(self, robot: str, plan: TimedPlan, round_: int) -> None:
        self._rounds[robot].publish(plan, round_)
        whole, own = self.coordinator.problem, plan.plan.problem
        self._display.show_part(whole, robot, own, plan.rounds[round_].round)

    def limit_clock(self) -> None:
        """In lockstep, keep the clock from running past what the planner has yet to decide."""
        if self._node.options.lockstep and self._limited != self.coordinator.quiet_until:
            self._limited = self.coordinator.quiet_until
            self._limit.publish(Float64(data=float(self._limited)))

    def _now(self) -> float:
        """In lockstep /clock lags, so the statuses' times count too."""
        return self._heard if self._node.options.lockstep else self._node.now()

    def _on_clock(self, clock: Clock) -> None:
        self._heard = max(self._heard, seconds_of(clock.clock))

    def _on_status(self, robot: str, data: Any) -> None:
        status = Status.from_json(data)
        self._heard = max(self._heard, status.time)
        self.coordinator.on_status(robot, status, self._now())
        # A change to a limit that is far off can wait for the next review.
        if min(self._limited, self.coordinator.quiet_until) <= self._heard + status.quiet_for:
            self.limit_clock()

    def _on_call(self, call: String) -> None:
        self.coordinator.on_call(call.data.strip()[:LONGEST_NAME])

    def _review(self) -> None:
        """It goes by the time of the review before, so that no status of that time still waits."""
        now = self._now()
        self.coordinator.review(min(self._reviewed, now))
        self._reviewed = now
        self.limit_clock()
