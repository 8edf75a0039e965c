"""The plans that `auto` has made so far, and whether it need go on."""

from collections.abc import Callable

from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.common.bounds import (
    is_as_safe_as_possible,
    loses_only_unavoidable,
)
from wsn_mobile_sink.planners.objective import rank
from wsn_mobile_sink.planners.time_limit import is_out_of_time
from wsn_mobile_sink.tours.search_budget import SearchBudget


class Candidates:
    """The plans made so far, and the errors of the planners that refused a limit."""

    def __init__(self) -> None:
        self.plans: list[Plan] = []
        self.refusals: list[LimitError] = []
        self.settled = False
        """Whether there is a plan that the planners still to come are not expected to beat."""

    def run(self, method: Callable[[SearchBudget], Plan], budget: SearchBudget) -> None:
        """Run a planner within a search budget, and record its plan or its refusal.

        Once there is a plan, none is begun if the time is out.
        """
        if self.plans and is_out_of_time(self.plans[0].problem):
            return
        try:
            self.plans.append(method(budget))
        except LimitError as refusal:
            self.refusals.append(refusal)
        self.settled = self.lossless

    @property
    def best(self) -> Plan:
        return min(self.plans, key=rank)

    @property
    def safe(self) -> bool:
        return any(map(is_as_safe_as_possible, self.plans))

    @property
    def lossless(self) -> bool:
        """Whether some plan loses no data that any plan could save."""
        return any(map(loses_only_unavoidable, self.plans))


Attempt = Callable[[Problem, Candidates, SearchBudget], None]
"""Runs some planners on a problem, and adds their plans to the candidates."""
