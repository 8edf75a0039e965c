"""The remedy of more robots: the fewest with which planning again was found to lose nothing."""

import math
from collections.abc import Sequence

from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import MAX_ROBOTS
from wsn_mobile_sink.planners.diagnosis.causes import Cause, CauseKind
from wsn_mobile_sink.planners.diagnosis.changes import AddedRobots, Change, SettingChange
from wsn_mobile_sink.planners.diagnosis.trials import Trials

TOO_MUCH_WORK = frozenset(
    {
        CauseKind.SLOW_ROBOT,
        CauseKind.FULL_LINK,
        CauseKind.BUSY_LINK,
        CauseKind.SHORT_ROUND_TIME,
        CauseKind.LONG_ROUND_TIME,
        CauseKind.SHORT_WINDOWS,
        CauseKind.LONG_UPLOADS,
        CauseKind.SLOW_CHARGING,
        CauseKind.SHORT_HOURS,
        CauseKind.NO_TIME_BY_MAX_AGE,
        CauseKind.LEFT_OUT,
    }
)
"""The causes that more robots can remove."""
MAX_ATTEMPTS = 3
MOST_ADDED = 4  # robots, or as many again if there are more already
POOR_PLAN = 0.9  # a plan may collect only this share of what its robots could


def more_robots(
    plan: Plan, causes: Sequence[Cause], trials: Trials, preamble: Sequence[Change] = ()
) -> Change | None:
    """The change to the fewest robots that were found to be enough, after those of `preamble`.

    Robots collect about in proportion to their number, so the loss says how many to try.
    """
    if any(cause.kind not in TOO_MUCH_WORK for cause in causes):
        return None
    problem, loss = plan.problem, plan.predicted.loss_share
    count = len(problem.fleet)
    most = min(count + max(count, MOST_ADDED), MAX_ROBOTS)
    for _ in range(MAX_ATTEMPTS):
        count = max(math.ceil(count * POOR_PLAN / max(1 - loss, 1e-9)), count + 1)
        if count > most:
            break
        change = _change(problem, plan, causes, count)
        outcome = trials.plan([*preamble, change])
        if not isinstance(outcome, Plan) or outcome.predicted.loss_share >= loss:
            break
        if not (loss := outcome.predicted.loss_share):
            return change
    return None


def _change(problem: Problem, plan: Plan, causes: Sequence[Cause], count: int) -> Change:
    """The change to so many robots. A table gains copies of the robot that loses most."""
    table = problem.field.fleet
    if table is None or count <= len(table):
        return SettingChange("robots", count)
    worst = (part.name for part in plan.parts if causes[0].sensors[0] in part.sensors)
    return AddedRobots(next(worst, table[0].name), count - len(table))
