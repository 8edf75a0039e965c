"""What the demo has heard from its nodes, and the figures that it has measured."""

from dataclasses import dataclass, field
from typing import Any

from wsn_mobile_sink.collector.round_metrics import (
    RoundRecord,
    first_plans_records,
    measured_figures,
)
from wsn_mobile_sink.control.messages import Status
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.formats.plan.plan_file import plan_from_json
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.sim.ledger import TOTALS

LONGEST = ("length", "tour_time", "period", "top_speed")


@dataclass
class RobotRun:
    """One robot's messages."""

    timed_plans: dict[str | None, TimedPlan] = field(default_factory=dict)  # by id
    records: list[RoundRecord] = field(default_factory=list)
    latest_status: Any = field(default_factory=dict)  # as JSON, since few are ever read

    @property
    def status(self) -> Status:
        return Status.from_json(self.latest_status)

    @property
    def compared(self) -> list[RoundRecord]:
        """The records that can be compared with the plan that it drove first."""
        return first_plans_records(self.records)


class DemoRun:
    """Collects the monitor node's messages until each robot with work has driven `rounds`.

    A robot that works alone has the empty name.
    """

    def __init__(self, fleet: list[str], rounds: int) -> None:
        self.rounds, self.robots = rounds, {name: RobotRun() for name in fleet or [""]}
        self.plans: dict[str, Plan] = {}
        """The whole field's, by id. There are several if the field is planned again."""
        self.totals: dict[str, Any] = {"fill": [], "loss": 0.0, "collected": 0.0}
        self.working: list[str] = []
        """The robots that have work in the latest plan."""

    def on_message(self, topic: str, robot: str, data: Any) -> RoundRecord | None:
        """Take a message's decoded JSON. Return the record of a round that counts, if it is one."""
        if topic == "plan":
            self._on_plan(robot, data)
        elif topic == "status":
            self.robots[robot].latest_status = data
        elif topic != "rounds":
            self.totals[topic] = data
        elif len(records := self.robots[robot].records) < self.rounds:
            records.append(RoundRecord(**data))
            return records[-1]
        return None

    @property
    def has_plans(self) -> bool:
        """Whether the whole plan has come, and each robot's part of it."""
        return bool(self.plans) and all(self.robots[name].timed_plans for name in self.working)

    @property
    def finished(self) -> bool:
        done = [len(self.robots[name].records) >= self.rounds for name in self.working]
        return bool(done) and all(done)

    @property
    def first_plan(self) -> Plan:
        """The plan of the first round; until that has ended, the first that was published."""
        driven = (record.plan for run in self.robots.values() for record in run.records[:1])
        return self.plans.get(str(next(driven, None))) or next(iter(self.plans.values()))

    @property
    def last_to_finish(self) -> RobotRun:
        """The bytes in any record are the whole field's, so this robot's are the final ones."""
        driven = (run for run in self.robots.values() if run.records)
        return max(driven, key=lambda run: run.records[-1].made)

    def measured_by_robot(self) -> dict[str, dict[str, Any]]:
        """The figures of the longest round of each robot that has driven one."""
        driven = {name: run for name, run in self.robots.items() if run.records}
        figures = {name: measured_figures(run.compared) for name, run in driven.items()}
        return {name: {key: each[key] for key in LONGEST} for name, each in figures.items()}

    def measured(self) -> dict[str, Any]:
        """The totals and the figures of the whole field."""
        last, by_robot = self.last_to_finish, self.measured_by_robot().values()
        return (
            {name: getattr(last.records[-1], name) for name in ("rounds", *TOTALS)}
            | measured_figures(last.compared)
            | {key: max(figures[key] for figures in by_robot) for key in LONGEST}
        )

    def _on_plan(self, robot: str, data: Any) -> None:
        if run := self.robots.get(robot):
            timed_plan = TimedPlan.from_json(data)
            run.timed_plans[timed_plan.id] = timed_plan
        if not robot:
            plan = self.plans[data["id"]] = timed_plan.plan if run else plan_from_json(data)
            self.working = [part.name for part in plan.parts]
