"""What the planner node does alike for one robot and for a fleet, and what it reports of that."""

import logging
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from wsn_mobile_sink.control.messages import ERROR, OK, WARN, Diagnosis, Status
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import SHORTEST_ROUND
from wsn_mobile_sink.planners.diagnosis.messages import loss_explanation, reserve_advice

log = logging.getLogger(__name__)
T = TypeVar("T")


class PlanningFailure(NamedTuple):
    """Why an attempt to plan gave no plan."""

    reason: str
    refused: bool  # true if the input was at fault, and false for a bug


class PlanningReport:
    """Reports the plan in force, and any later failure, in the log and the diagnostics."""

    def __init__(self) -> None:
        self._plan_id: str | None = None
        self._planner = ""
        self._advice: str | None = None
        self._failure: PlanningFailure | None = None

    def adopted(self, plan_id: str, plan: Plan, advice: str | None) -> None:
        """A plan has come into force."""
        self._plan_id, self._planner = plan_id, plan.planner
        self._advice, self._failure = advice, None
        for note in filter(None, [*plan.notes, advice]):
            log.info("%s", note)

    def advised(self, advice: str) -> None:
        """Fuller advice has been found for that plan."""
        self._advice = advice
        log.info("%s", advice)

    def failed(self, failure: PlanningFailure) -> None:
        self._failure = failure
        log.error("%s", self.diagnose(is_planning=False)[1])

    def diagnose(self, *, is_planning: bool) -> Diagnosis:
        """The planner node's diagnostics."""
        failure = self._failure
        refused = failure is not None and failure.refused
        values = {"plan": self._plan_id, "planning": is_planning, "refused": refused}
        if self._plan_id is None:
            return (ERROR, failure.reason, values) if failure else (WARN, "Planning", values)
        if failure:
            return WARN, f"The old plan stands. {failure.reason}", values
        if self._advice:
            return WARN, self._advice, values
        return OK, f"The plan by {self._planner} loses nothing", values


def try_to(plan: Callable[[], T]) -> T | PlanningFailure:
    """The result of some planning, or else why there is none."""
    try:
        return plan()
    except InputError as error:
        return PlanningFailure(str(error), refused=True)
    except Exception as error:  # a robot under way must keep its old plan, whatever went wrong
        return PlanningFailure(f"Planning failed: {error!r}", refused=False)


def advice_on(plan: Plan) -> str | None:
    """What to tell the user, if a plan loses data or leaves too little reserve."""
    return loss_explanation(plan, as_parameters=True) or reserve_advice(plan)


def with_measured_battery(problem: Problem, status: Status) -> Problem:
    """The problem with the battery that a navigator has measured, where that is the worse."""
    settings = problem.settings
    if settings.run_time is None or not (status.run_time or status.charge_time):
        return problem
    run_time = max(status.run_time or settings.run_time, SHORTEST_ROUND)
    worse = {
        "run_time": min(settings.run_time, run_time),
        "charge_time": max(settings.charge_time, status.charge_time or 0.0),
    }
    return Problem(problem.field, settings.updated(worse))
