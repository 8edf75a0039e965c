"""Keep a planner to --time-limit, with the work that has to follow its search.

Scheduling and simulating a plan take from milliseconds to seconds, depending on the field and the
machine. So the planner first runs briefly, which shows how long it needs after its deadline. It
then runs again, with that much less than the time that is left.
"""

import time
from collections.abc import Callable
from weakref import WeakKeyDictionary

from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.objective import loss_rank, rank
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.search_budget import SearchBudget, within

FIRST_SHARE = 0.04  # of the time, for the brief run
MARGIN = 1.5  # on the time that the brief run took after its deadline
TOLERATED = 0.4  # s of that, for which no time is spared
SMALL_FIELD = 100  # sensors

_OVERRUN: "WeakKeyDictionary[Problem, float]" = WeakKeyDictionary()


def is_out_of_time(problem: Problem) -> bool:
    """Whether a planner that holds a plan should begin nothing more: the search is cut off.

    That is never so on a small field, where each further method is quick once it does not search,
    and may yet lose less.
    """
    return len(problem.field) > SMALL_FIELD and SearchBudget().is_cut_off


def least_time(problem: Problem) -> float:
    """About the seconds that planning takes with no search; 0 until `plan_in_time` has run."""
    return _OVERRUN.get(problem, 0.0)


def plan_in_time(
    problem: Problem,
    planner: Callable[[Problem], Plan],
    time_after: Callable[[Plan], float] | None = None,
) -> Plan:
    """Call an anytime planner so that it returns within the problem's time limit, if it can.

    `time_after` is given the brief run's plan, and returns the seconds that the caller will need
    after a plan like it. Raises LimitError if no run keeps to the limits on a round.
    """
    budget = SearchBudget.of(problem.settings)
    if not problem.is_fleet:
        _ = TravelModel.of(problem).reachable  # it is kept, so it must not count as overrun
    brief = budget.share(FIRST_SHARE)
    assert brief.deadline is not None
    began = time.monotonic()
    first = _attempt(problem, planner, brief.cut_off_at_deadline())
    ended = time.monotonic()
    overrun = _OVERRUN[problem] = max(ended - max(brief.deadline, began), 0.0)
    spared = max(MARGIN * overrun - TOLERATED, 0.0)
    if time_after is not None and isinstance(first, Plan):
        spared += time_after(first)
    full = budget.sparing(spared)
    outcomes = [first]
    if full.seconds_left > max(brief.deadline - began, 0.0):
        outcomes.insert(0, _attempt(problem, planner, full))
    plans = [each for each in outcomes if isinstance(each, Plan)]
    if not plans:
        assert isinstance(outcomes[0], LimitError)
        raise outcomes[0]
    # Planners' aims differ after the loss, and the longer search serves them better.
    is_interrupted = budget.token is not None and budget.token.cancelled
    return min(plans, key=rank if is_interrupted else loss_rank)


def _attempt(
    problem: Problem, planner: Callable[[Problem], Plan], budget: SearchBudget
) -> Plan | LimitError:
    try:
        with within(budget):
            return planner(problem)
    except LimitError as refusal:
        return refusal
