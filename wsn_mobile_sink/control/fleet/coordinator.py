"""The planner node's logic for a fleet, free of ROS: who drives what, as robots fail and return."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, Protocol

import numpy as np

from wsn_mobile_sink.control.driven_plans import DrivenPlans
from wsn_mobile_sink.control.fleet.assignment import ASSIGNMENT, Assignment
from wsn_mobile_sink.control.fleet.call_router import CallRouter
from wsn_mobile_sink.control.fleet.last_uploads import LastUploads
from wsn_mobile_sink.control.fleet.parts import FleetPlan, Part, prepare, with_measured_batteries
from wsn_mobile_sink.control.fleet.reports import FieldReport, merged
from wsn_mobile_sink.control.fleet.roster import Roster
from wsn_mobile_sink.control.messages import WARN, Diagnosis, FleetTime, Status
from wsn_mobile_sink.control.planning import PlanningFailure, PlanningReport, try_to
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.control.worker import Worker
from wsn_mobile_sink.formats.plan.plan_file import problem_identity
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.registry import make_plan

NOTICEABLE_DELAY = 0.5  # s by which a robot must be late to delay those that share its sensors


class FleetTopics(Protocol):
    """Where a `Coordinator` sends its messages. Each takes JSON."""

    def publish_plan(self, document: object) -> None: ...

    def publish_part(self, robot: str, document: object) -> None: ...

    def publish_state(self, state: object) -> None: ...

    def publish_answer(self, answer: object) -> None: ...

    def call(self, robot: str, sensor: str) -> None: ...

    def show(self, robot: str, plan: TimedPlan, round_: int) -> None:
        """Show the round that a robot is in, or else will drive next."""


class Coordinator:
    """Runs the fleet of a `saved` plan, or else that of a `problem`, whose reports then follow.

    `given` and `wake` are as for a `PlanManager`, and `patience` as for a `Roster`. Call every
    method from one thread, and `review` often. Times are ROS time.
    """

    def __init__(
        self,
        problem: Problem,
        saved: Plan | None,
        given: Mapping[str, object],
        topics: FleetTopics,
        patience: float,
        wake: Callable[[], None],
    ) -> None:
        self._stated = self.problem = problem
        self.names = [robot.name for robot in problem.fleet]
        self._saved, self._topics = saved, topics
        self._given = {key: each for key, each in given.items() if key != "robots"}
        self._worker: Worker[tuple[int, FleetPlan | PlanningFailure]] = Worker(wake)
        self._roster, self._uploads = Roster(self.names, patience), LastUploads()
        self._calls = CallRouter(topics.call, topics.publish_answer)
        self._plans = {name: DrivenPlans(partial(topics.show, name)) for name in self.names}
        self._reports: dict[str, FieldReport] = {}
        self._measured: dict[str, Status] = {}  # each robot's last with a measured battery
        self._statuses: dict[str, Status] = {}
        self._identity: Any = None  # of `problem`, once it has been given to the worker
        self._absent: tuple[str, ...] = ()
        self._stopped: dict[str, tuple[float, float]] = {}  # where absent robots are known to be
        self._current: FleetPlan | None = None
        self._report = PlanningReport()
        self._asked = self._answered = 0  # the numbers of the latest jobs
        self._time = 0.0
        self._time_zero: float | None = None
        self._state: object = None
        if saved is not None:
            self._plan()

    @property
    def field(self) -> Field:
        return self.problem.field

    @property
    def quiet_until(self) -> float:
        """The time up to which a clock in lockstep may run without waiting for the planner."""
        return self._time if self._is_planning else self._roster.next_review

    @property
    def _is_planning(self) -> bool:
        return self._answered < self._asked

    def on_report(self, report: FieldReport) -> None:
        """Take a collector's `field` message. Raises InputError if it is of another fleet."""
        if report.problem.field.ids != self._stated.field.ids or report.robot not in self.names:
            raise InputError(f"{report.robot} has another field or fleet than the other robots")
        self._reports.pop(report.robot, None)
        self._reports[report.robot] = report
        self._restate()

    def on_status(self, robot: str, status: Status, time: float) -> None:
        """Take a navigator's status."""
        self._time, self._statuses[robot] = time, status
        self._roster.hear(robot, status, time)
        self._plans[robot].follow(status)
        if (plan := self._plans[robot].driven) is not None and plan.id == status.plan:
            self._uploads.follow(robot, plan, status, time)
            if robot not in self._absent:
                self._calls.follow(robot, plan, status, time)
        self._keep_in_step(robot, status)
        if status.has_new_battery(self._measured.get(robot, Status())):
            self._measured[robot] = status
            self._restate()
        if robot in self._absent:
            self._follow_roster()

    def on_call(self, sensor: str) -> None:
        """Take an urgent call."""
        self._calls.call(sensor, self._robots_of(sensor))

    def on_answer(self, robot: str, answer: Any) -> None:
        """Take the JSON of a navigator's answer to a call."""
        self._calls.hear_answer(robot, answer, self._robots_of)

    def review(self, time: float) -> None:
        """Have the others take over from any robot that has failed by this time."""
        self._time = time
        self._roster.review(time)
        self._follow_roster()
        self._publish_state()

    def replan(self) -> None:
        """Plan again. Raises InputError if that could change nothing."""
        if self._saved is not None and not self._absent:
            raise InputError("The plan is a saved one")
        self._plan(afresh=True)

    def collect(self) -> None:
        """Publish the plan that the worker thread has finished, or log its failure."""
        self._answered, outcome = self._worker.take() or (self._answered, None)
        if isinstance(outcome, FleetPlan):
            if not self._is_planning or outcome.parts.keys() == {*self.names} - {*self._absent}:
                self._adopt(outcome)
        elif outcome is not None:
            self._report.failed(outcome)

    def stop(self) -> None:
        """Cancel any planning, without waiting for it to end."""
        self._worker.cancel()

    def diagnose(self) -> Diagnosis:
        """The level, message and values that the node publishes on /diagnostics."""
        level, message, values = self._report.diagnose(is_planning=self._is_planning)
        failures = self._roster.failures
        lines = [f"{name} has failed. {reason}" for name, reason in failures.items()]
        return max(level, WARN) if lines else level, ". ".join([*lines, message]), values

    def _robots_of(self, sensor: str) -> list[str]:
        parts = self._current.parts.items() if self._current else ()
        return [name for name, part in parts if sensor in part.timed_plan.plan.problem.field.index]

    def _restate(self, *, must_plan: bool = False) -> None:
        if self._saved is None and self._reports:
            found = merged(list(self._reports.values()), self._absent)
            found = Problem(found.field, found.settings.updated(self._given))
            problem = with_measured_batteries(found, self._measured)
            if (identity := problem_identity(problem)) != self._identity:
                self.problem, self._identity, must_plan = problem, identity, True
        if must_plan:
            self._plan()

    def _follow_roster(self) -> None:
        """With no robot left there is nothing to plan, and the first that returns drives on."""
        absent = tuple(self._roster.failures)
        witnessed = (each for status in self._statuses.values() for each in status.standing)
        stopped = {each.robot: (each.x, each.y) for each in witnessed if each.robot in absent}
        if (absent, stopped.keys()) != (self._absent, self._stopped.keys()):
            self._absent, self._stopped = absent, stopped
            self._calls.withdraw_from(absent)
            if len(absent) < len(self.names):
                self._restate(must_plan=True)

    def _plan(self, *, afresh: bool = False) -> None:
        current, whole = self._current, self._saved
        if whole is None and current and current.whole.problem is self.problem and not afresh:
            whole = current.whole
        held: dict[str, float] = {}
        for part in current.parts.values() if current else ():
            held |= zip(part.timed_plan.plan.problem.field.ids, self._held(part), strict=True)
        job = partial(_make, self.problem, whole, self._absent, self._stopped, held, self._stated)
        self._asked = number = self._asked + 1
        self._worker.submit(lambda: (number, try_to(job)))

    def _held(self, part: Part) -> list[float]:
        ages = self._uploads.ages(part.timed_plan.plan.problem.field.ids, self._time)
        held: list[float] = (part.timed_plan.inflow(0) * part.sharing * ages).tolist()
        return held

    def _adopt(self, new: FleetPlan) -> None:
        if self._current is None or self._current.document["id"] != new.document["id"]:
            self._time_zero = None
        self._current = new
        self._topics.publish_plan(new.document)
        for name, part in new.parts.items():
            self._uploads.assign(name, part.timed_plan.plan.problem.field.ids)
        for name, part in new.parts.items():
            assignment = Assignment(
                self._time,
                part.parking,
                tuple(part.robot.settings),
                tuple(each for each in self.names if each not in new.parts),
                part.sharing,
                self._uploads.have_several_robots(part.timed_plan.plan.problem.field.ids),
                np.array(self._held(part)),
            )
            self._topics.publish_part(name, part.document | {ASSIGNMENT: assignment.to_json()})
            self._plans[name].offer(part.timed_plan)
        self._report.adopted(new.document["id"], new.plan, new.advice)
        self._publish_state()

    def _keep_in_step(self, robot: str, status: Status) -> None:
        """The first robot to begin a plan sets its time 0. One that shares sensors may delay it."""
        part = self._current and self._current.parts.get(robot)
        if part and status.time_zero is not None and status.plan == part.timed_plan.id:
            zero, shares = self._time_zero, (part.sharing > 1).any()
            if zero is None or (shares and status.time_zero > zero + NOTICEABLE_DELAY):
                self._time_zero = status.time_zero
                self._publish_state()

    def _publish_state(self) -> None:
        parts, failures = self._current.parts if self._current else {}, self._roster.failures
        robots = {}
        for name in self.names:
            sensors = len(parts[name].sharing) if name in parts else 0
            state = "failed" if name in failures else "working" if sensors else "spare"
            robots[name] = {"state": state, "reason": failures.get(name), "sensors": sensors}
        plans = tuple(part.timed_plan.id for part in parts.values())
        message = {"robots": robots, "internal": FleetTime(self._time_zero, plans)._asdict()}
        if parts and message != self._state:
            self._state = message
            self._topics.publish_state(message)


def _make(
    problem: Problem,
    whole: Plan | None,
    absent: Sequence[str],
    stopped: Mapping[str, tuple[float, float]],
    held: Mapping[str, float],
    stated: Problem,
) -> FleetPlan:
    whole = whole or make_plan(problem)
    by_sensor = np.array([held.get(name, 0.0) for name in whole.problem.field.ids])
    return prepare(whole, absent, [*map(np.array, stopped.values())], by_sensor, stated)
