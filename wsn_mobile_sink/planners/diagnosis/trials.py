"""Planning a problem again with changes, and the bounds on what that may cost."""

import time
from collections.abc import Sequence
from dataclasses import replace

from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.diagnosis.changes import Change, changed
from wsn_mobile_sink.planners.registry import make_plan
from wsn_mobile_sink.planners.time_limit import least_time
from wsn_mobile_sink.tours.search_budget import SearchBudget, within

SMALL_FIELD = 200  # sensors
FULL_EFFORT = 1000  # sensors; a trial of a larger field gets fewer steps in proportion
MAX_TRIALS, MAX_TRIALS_IF_LARGE = 12, 3
MAX_LATE_FAILURES = 2  # once one trial has lost nothing; a trial that loses data takes the longest
CPU_ALLOWANCE = 10.0  # s, after which no trial begins but the second, if the first has failed
SHORTEST_TRIAL = 0.5  # s to which a trial's share of --time-limit may be cut


class Trials:
    """Plans a problem again with changes, as often as the cost of that allows."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.count = problem, 0
        self._most = MAX_TRIALS if len(problem.field) <= SMALL_FIELD else MAX_TRIALS_IF_LARGE
        self._budget, self._began = SearchBudget(), time.thread_time()
        self._allowed = self._budget.seconds_left
        self._succeeded, self._late_failures = False, 0

    @property
    def cancelled(self) -> bool:
        return self._budget.token is not None and self._budget.token.cancelled

    @property
    def out_of_time(self) -> bool:
        """Whether the command's time limit leaves too little for an estimate and a trial."""
        return self._budget.seconds_left <= 2 * least_time(self.problem)

    @property
    def spent(self) -> bool:
        """Whether no more trials may begin."""
        if self.out_of_time or self.count >= self._most or self._late_failures >= MAX_LATE_FAILURES:
            return True
        is_slow = time.thread_time() - self._began > CPU_ALLOWANCE
        return is_slow and (self._succeeded or self.count >= 2)

    def plan(self, changes: Sequence[Change]) -> Plan | LimitError | None:
        """The plan after the changes, or its planner's refusal; None if there is no result."""
        if self.spent:
            return None
        self.count += 1
        try:
            plan = _plan_briefly(self._sharing_time_limit(changed(self.problem, changes)))
        except LimitError as refusal:
            return refusal
        except Exception:  # whatever went wrong with a trial, the user's own plan must survive it
            return None
        if self.cancelled:
            return None
        if not plan.predicted.loss_share:
            self._succeeded = True
        elif self._succeeded:
            self._late_failures += 1
        return plan

    def _sharing_time_limit(self, problem: Problem) -> Problem:
        """A search uses all of --time-limit, so the trials share one between them."""
        if (limit := problem.settings.time_limit) is None:
            return problem
        limit = min(limit, self._allowed)
        share = max(limit / self._most, min(limit, SHORTEST_TRIAL))
        return Problem(problem.field, replace(problem.settings, time_limit=share))


def _plan_briefly(problem: Problem) -> Plan:
    """What loses nothing after a brief search will do so after the user's own, longer one."""
    budget = SearchBudget.of(problem.settings)
    with within(replace(budget, scale=budget.scale * min(FULL_EFFORT / len(problem.field), 1.0))):
        return make_plan(problem)
