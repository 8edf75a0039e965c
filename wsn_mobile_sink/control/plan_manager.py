"""The planner node's logic, free of ROS: keep the current plan, and replan in the background."""

import logging
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from wsn_mobile_sink.control.driven_plans import DrivenPlans
from wsn_mobile_sink.control.handover import oriented_after
from wsn_mobile_sink.control.messages import Diagnosis, Status
from wsn_mobile_sink.control.planning import (
    PlanningFailure,
    PlanningReport,
    advice_on,
    try_to,
    with_measured_battery,
)
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.control.worker import Worker
from wsn_mobile_sink.formats.plan.plan_file import (
    plan_from_json,
    plan_to_json,
    problem_from_json,
    problem_identity,
)
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.diagnosis.messages import (
    loss_advice,
)
from wsn_mobile_sink.planners.registry import make_plan

log = logging.getLogger(__name__)


class PreparedPlan(NamedTuple):
    """A plan with all that publishing needs, so that the slow parts are off the node's thread."""

    timed_plan: TimedPlan
    document: Any  # the plan's JSON
    advice: str | None  # for the user, if the plan loses data or leaves too little reserve

    @classmethod
    def of(cls, plan: Plan, document: Any) -> "PreparedPlan":
        return cls(TimedPlan(str(document.get("id")), plan), document, advice_on(plan))


class PlanManager:
    """Plans each new field on a worker thread, and keeps the current plan if that fails.

    It plans with the settings in the `field` message; those in `given` override them, and so does a
    battery that the navigator has found to be worse. `publish` is called with each new plan's JSON.
    `show` is called with a plan and the index of the round that the robot is in, or else will drive
    next. `wake` is called on the worker thread when planning ends, and must arrange for `collect`
    to be called. Call every method from one thread.
    """

    def __init__(
        self,
        given: Mapping[str, object],
        publish: Callable[[Any], None],
        show: Callable[[TimedPlan, int], None],
        wake: Callable[[], None],
    ) -> None:
        self._given, self._publish, self._plans = given, publish, DrivenPlans(show)
        self._worker: Worker[PreparedPlan | PlanningFailure] = Worker(wake)
        # Finding remedies takes several plannings, which the robot's plan must not wait for.
        self._adviser: Worker[str | None] = Worker(wake)
        self._field: Any = None  # the last `field` message
        self._stated: Problem | None = None
        self._measured = Status()  # the last with a measured battery
        self._problem: Problem | None = None  # as stated, but with that battery
        self._known: PreparedPlan | None = None  # from the `known_plan` message
        self._report = PlanningReport()

    @property
    def field(self) -> Field | None:
        """The field of the latest `field` message."""
        return self._problem.field if self._problem else None

    @property
    def has_next_plan(self) -> bool:
        """Whether the current plan waits for the robot to finish a round of an earlier one."""
        return self._plans.has_next_plan

    def load(self, plan: Plan) -> None:
        """Publish a saved plan, and make it the current plan."""
        self._adopt(PreparedPlan.of(plan, plan_to_json(plan)))

    def on_field(self, data: Any) -> None:
        """Handle a `field` message: plan for it, unless it is unchanged or the known plan fits it.

        Raises InputError if the message is not a valid problem.
        """
        sent = problem_from_json(data)
        if data != self._field:  # a restarted sensor_field node sends the same field again
            self._stated = Problem(sent.field, sent.settings.updated(self._given))
            self._field = data
            self._restate()

    def on_known_plan(self, document: Any) -> None:
        """Handle a `known_plan` message, which holds the plan that was in use before a restart.

        That plan is adopted if it is for the same problem. The message is ignored once there is a
        current plan; until then, an invalid one raises InputError.
        """
        if not self._has_plan:
            self._known = PreparedPlan.of(plan_from_json(document), document)
            self._resume()

    def on_status(self, status: Status) -> None:
        """Handle the navigator's `status` message: note its plan, and show a round that begins.

        If it has measured another battery, the field is planned again.
        """
        if status.has_new_battery(self._measured):
            self._measured = status
            self._restate()
        self._plans.follow(status)

    def replan(self) -> None:
        """Start planning the latest field again. Raises InputError if no field has arrived."""
        if self._problem is None:
            raise InputError(
                "The plan is a saved one" if self._has_plan else "There is no field yet"
            )
        self._adviser.cancel()
        self._worker.submit(partial(try_to, partial(_plan, self._problem, self._plans.driven)))

    def collect(self) -> None:
        """Publish the plan that a worker thread has finished, or log its failure or its advice."""
        if advice := self._adviser.take():
            self._report.advised(advice)
        outcome = self._worker.take()
        if isinstance(outcome, PreparedPlan):
            self._adopt(outcome)
        elif outcome is not None:
            self._report.failed(outcome)

    def stop(self) -> None:
        """Cancel any planning, without waiting for it to end. Its plan is never published."""
        self._worker.cancel()
        self._adviser.cancel()

    def diagnose(self) -> Diagnosis:
        """The level, message and values that the node publishes on /diagnostics."""
        level, message, values = self._report.diagnose(is_planning=self._worker.busy)
        return level, message if self._has_plan or self._problem else "Waiting for a field", values

    @property
    def _has_plan(self) -> bool:
        return self._plans.newest is not None

    def _restate(self) -> None:
        if self._stated is not None:
            self._problem = with_measured_battery(self._stated, self._measured)
            if not self._resume():
                self.replan()

    def _resume(self) -> bool:
        """Adopt the known plan if it is for the current problem, and return whether it was.

        Planning again after a restart could give another plan, if the search has a time limit.
        """
        if self._known is None or self._problem is None:
            return False
        if problem_identity(self._known.timed_plan.plan.problem) != problem_identity(self._problem):
            return False
        self._worker.cancel()
        self._adopt(self._known)
        return True

    def _adopt(self, prepared: PreparedPlan) -> None:
        self._known, plan = None, prepared.timed_plan.plan
        self._publish(prepared.document)
        self._plans.offer(prepared.timed_plan)
        self._report.adopted(prepared.timed_plan.id, plan, prepared.advice)
        self._adviser.cancel()
        if plan.predicted.loss_share:
            self._adviser.submit(partial(_try_to_advise, plan))


def _try_to_advise(plan: Plan) -> str | None:
    try:
        return loss_advice(plan, as_parameters=True)
    except Exception:  # a worker's job must not raise, and the plan's causes are already known
        log.exception("No advice could be found")
        return None


def _plan(problem: Problem, driven: TimedPlan | None) -> PreparedPlan:
    plan = oriented_after(driven.plan if driven else None, make_plan(problem))
    return PreparedPlan.of(plan, plan_to_json(plan))
