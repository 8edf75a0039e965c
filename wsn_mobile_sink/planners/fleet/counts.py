"""How many of the robots to use: the best number up to all of them, or the fewest that suffice.

A number of robots always means the first so many.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.planners.fleet.search import FleetSearch
from wsn_mobile_sink.planners.fleet.trial import Trial
from wsn_mobile_sink.planners.objective import uses_relays
from wsn_mobile_sink.tours.search_budget import SearchBudget

MAX_COUNTS = 6  # numbers of robots that are tried in a small field
CLEARLY = 1.06  # the factor by which fewer robots must be worse, for still fewer not to be tried
PROGRESS = 0.95  # more robots must leave less than this share of the loss, or they have stalled
MAX_STALLS = 2


def with_any_number(search: FleetSearch, budget: SearchBudget) -> list[Trial]:
    """The best trial with all of the robots, and with each smaller number that might do better.

    Raises LimitError if the planner refuses every number that is tried.
    """
    trials: list[Trial] = []
    refusals: list[LimitError] = []
    for count in _descending(len(search.robots), math.ceil(MAX_COUNTS * search.breadth)):
        try:
            trials.append(search.best(search.robots[:count], budget.time_share(0.7)))
        except LimitError as refusal:
            refusals.append(refusal)
            if trials or len(refusals) > 1:
                break
            continue
        if count == 1 or budget.spent or not _fewer_may_win(search, trials, count, budget):
            break
    if not trials:
        raise refusals[0]
    return trials


def _descending(robots: int, most: int) -> Iterator[int]:
    """At most so many numbers, from `robots` down to 1: all of them, or else a geometric run."""
    for left in reversed(range(most)):
        yield robots
        if robots == 1 or not left:
            return
        robots = robots - 1 if robots <= left + 1 else math.floor(robots ** (1 - 1 / left))


def _fewer_may_win(
    search: FleetSearch, trials: list[Trial], count: int, budget: SearchBudget
) -> bool:
    """Whether to try fewer than `count` robots, which made the last of the trials."""
    last, best = trials[-1], search.first(trials)
    if last.avoidable_loss > CLEARLY * best.avoidable_loss or last.is_safe < best.is_safe:
        return False
    if search.problem.settings.slowest:
        return last.plan.predicted.top_speed <= CLEARLY * best.plan.predicted.top_speed
    if last.avoidable_loss and search.has_timetables:
        return False  # such a trial takes the longest, and larger parts would only lose more
    if uses_relays(last.plan):
        return True
    fewer = search.robots[: count - 1]
    if search.estimate(fewer, budget, team_size=count).is_hopeless:
        return False
    if not last.is_safe or not last.is_one_round_each:
        return True
    if last.plan.predicted.tour_time > CLEARLY * best.plan.predicted.tour_time:
        return False
    these = search.estimate(search.robots[:count], budget)
    return these.fill > 1 or search.estimate(fewer, budget).longest <= CLEARLY * these.longest


class Fewest(NamedTuple):
    """The `trial` with the fewest robots that lose no avoidable data, or else that lose least."""

    trial: Trial
    robots: int
    most_tried: int
    is_settled: bool  # false if the search ran out of time


def fewest(search: FleetSearch, budget: SearchBudget) -> Fewest:
    """Gallop from an estimate to a number that is enough, and bisect below it.

    Raises LimitError if the planner refuses every number that is tried.
    """
    trials: dict[int, Trial] = {}
    refusals: list[LimitError] = []

    def loss(count: int) -> float:
        try:
            trials[count] = search.best(search.robots[:count], budget.time_share(0.4))
        except LimitError as refusal:
            refusals.append(refusal)
            return 1 + min(refusal.excess or 0.0, 1e9)  # the nearer it is to fitting, the better
        return trials[count].avoidable_loss

    too_few, count, step = 0, _estimate(search, budget), 1
    least, stalls = math.inf, 0
    while lost := loss(count):
        stalls, least = (stalls + 1 if lost > PROGRESS * least else 0), min(least, lost)
        if stalls >= MAX_STALLS or count == len(search.robots) or (trials and budget.spent):
            if not trials:
                raise refusals[0]
            enough = min(n for n in trials if PROGRESS * trials[n].avoidable_loss <= least)
            return Fewest(trials[enough], enough, count, not budget.spent)
        too_few, count, step = count, min(count + step, len(search.robots)), 2 * step
    enough, most, step = count, count, 1
    while enough - too_few > 1 and not budget.spent:
        count = max(enough - step, (enough + too_few) // 2)
        too_few, enough = (count, enough) if loss(count) else (too_few, count)
        step *= 2
    return Fewest(trials[enough], enough, most, enough - too_few == 1)


def _estimate(search: FleetSearch, budget: SearchBudget) -> int:
    """About the robots that it takes to come by each site as often as its buffer fills."""
    robot = search.robots[0]
    division = search.estimate([robot], budget)
    needed = division.divider.workload(robot).robots_needed(float(division.metres[0]))
    return max(min(math.ceil(min(needed, 1e6)), len(search.robots)), 1)
