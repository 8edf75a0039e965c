"""The advice for a plan, as data. It is worked out once, however many outputs show it."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.planners.diagnosis.causes import Cause
from wsn_mobile_sink.planners.diagnosis.findings import Findings
from wsn_mobile_sink.planners.diagnosis.search import Remedy, RemedySearch

_ADVICE: "WeakKeyDictionary[Plan, Advice]" = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Advice:
    """Why a plan loses data, and the alternative remedies that were found for that."""

    causes: list[Cause]
    remedies: list[Remedy]
    trials: int  # how often the problem was planned again
    cancelled: bool  # whether a cancel token ended the search for remedies
    cut_short: bool  # whether the search used up its trials or its time
    out_of_time: bool = False  # whether --time-limit ended it


def advise(plan: Plan) -> Advice:
    """The advice for a plan that loses data. The first call for a plan plans it again a few times.

    The enclosing `cancellable` or `within` block can end that early. `changes.changed` applies a
    remedy.
    """
    if plan not in _ADVICE:
        findings = Findings(plan)
        causes, search = findings.causes, RemedySearch(findings)
        remedies = search.remedies() if causes else []
        trials, count = search.trials, search.trials.count + search.robot_trials
        _ADVICE[plan] = Advice(
            causes, remedies, count, trials.cancelled, trials.spent, trials.out_of_time
        )
    return _ADVICE[plan]
