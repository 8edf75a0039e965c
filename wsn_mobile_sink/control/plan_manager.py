"""The planner node's logic: which plan is in force, and planning another in the background."""

import json
import logging
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from wsn_mobile_sink.control.handover import oriented_after
from wsn_mobile_sink.control.messages import ERROR, OK, WARN, Diagnosis, Status
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.control.worker import Worker
from wsn_mobile_sink.formats.plan.plan_file import (
    plan_from_json,
    plan_to_json,
    problem_from_json,
    problem_to_json,
)
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.diagnosis.messages import loss_advice, reserve_advice
from wsn_mobile_sink.planners.registry import make_plan

log = logging.getLogger(__name__)


class Offer(NamedTuple):
    """A plan that is ready to be published."""

    timed_plan: TimedPlan
    document: Any
    advice: str | None

    @classmethod
    def of(cls, plan: Plan, document: Any) -> "Offer":
        advice = loss_advice(plan) or reserve_advice(plan)
        return cls(TimedPlan(str(document.get("id")), plan), document, advice)


class Failure(NamedTuple):
    reason: str
    refused: bool  # because of the input, and not of a fault of ours


class PlanManager:
    """It plans with the field's settings, except for those that it is `given`.

    `publish` gets each new plan's JSON, and `show` each round as it begins. `wake` is
    called on the planning thread, to have `collect` called on the manager's own.
    """

    def __init__(
        self,
        given: Mapping[str, object],
        publish: Callable[[Any], None],
        show: Callable[[TimedPlan, int], None],
        wake: Callable[[], None],
    ) -> None:
        self._given, self._publish, self._show = given, publish, show
        self._worker: Worker[Offer | Failure] = Worker(wake)
        self._field: Any = None  # as it was sent
        self._problem: Problem | None = None
        self._known: Offer | None = None
        self._standing: Offer | None = None
        self._driven: Plan | None = None  # the latest that the navigator has taken up
        self._failure: Failure | None = None
        self._round = 0

    def load(self, plan: Plan) -> None:
        """Stand by a saved plan."""
        self._adopt(Offer.of(plan, plan_to_json(plan)))

    def hear_field(self, data: Any) -> None:
        sent = problem_from_json(data)
        if data != self._field:  # else the field node has only started again
            self._problem = Problem(sent.field, sent.settings.updated(self._given))
            self._field = data
            if not self._resume():
                self.replan()

    def hear_known_plan(self, document: Any) -> None:
        if self._standing is None:
            self._known = Offer.of(plan_from_json(document), document)
            self._resume()

    def hear_status(self, status: Status) -> None:
        if self._standing is None or status.plan != (timed_plan := self._standing.timed_plan).id:
            return
        self._driven = timed_plan.plan
        if self._round != status.round < len(timed_plan.rounds):
            self._round = status.round
            self._show(timed_plan, status.round)

    def replan(self) -> None:
        if self._problem is None:
            raise InputError(
                "The plan is a saved one" if self._standing else "There is no field yet"
            )
        self._worker.submit(partial(_attempt, self._problem, self._driven))

    def collect(self) -> None:
        """Take what the planning thread has come to."""
        outcome = self._worker.take()
        if isinstance(outcome, Offer):
            self._adopt(outcome)
        elif outcome is not None:
            self._failure = outcome
            log.error("%s", self.diagnose()[1])

    def diagnose(self) -> Diagnosis:
        standing, failure = self._standing, self._failure
        values = {
            "plan": standing and standing.timed_plan.id,
            "planning": self._worker.busy,
            "refused": failure is not None and failure.refused,
        }
        if standing is None:
            if failure:
                return ERROR, failure.reason, values
            return WARN, "Planning" if self._problem else "Waiting for a field", values
        if failure:
            return WARN, f"The old plan stands. {failure.reason}", values
        if standing.advice:
            return WARN, standing.advice, values
        return OK, f"The plan by {standing.timed_plan.plan.planner} loses nothing", values

    def _resume(self) -> bool:
        """After a restart, stand by the known plan: a search with a time limit would differ."""
        if self._known is None or self._problem is None:
            return False
        if self._known.document["field"] != json.loads(json.dumps(problem_to_json(self._problem))):
            return False
        self._worker.cancel()
        self._adopt(self._known)
        return True

    def _adopt(self, offer: Offer) -> None:
        self._standing, self._failure, self._known, self._round = offer, None, None, 0
        self._publish(offer.document)
        self._show(offer.timed_plan, 0)
        for note in filter(None, [*offer.timed_plan.plan.notes, offer.advice]):
            log.info("%s", note)


def _attempt(problem: Problem, driven: Plan | None) -> Offer | Failure:
    try:
        plan = oriented_after(driven, make_plan(problem))
        return Offer.of(plan, plan_to_json(plan))
    except InputError as error:
        return Failure(str(error), refused=True)
    except Exception as error:  # a robot under way must keep its old plan, whatever went wrong
        return Failure(f"Planning failed: {error!r}", refused=False)
