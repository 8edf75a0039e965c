"""The entry point of the `rendezvous` planner, which seeks the shortest tour that relays allow.

No sensor may handle more than its buffer in a round. `search` finds the drafts; this module
schedules them and picks the best.

The search takes the base station as the start of its tours too. If a field has a depot of its own,
the scheduler closes the tours there.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Bools
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import SINK, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.close_enough import planner as close_enough
from wsn_mobile_sink.planners.common.bounds import loses_only_unavoidable
from wsn_mobile_sink.planners.common.constraints import reachable_within_limits
from wsn_mobile_sink.planners.common.corner_rounding import with_rounded_corners
from wsn_mobile_sink.planners.common.multi_trip import loses_only_the_unserved, schedule_trips
from wsn_mobile_sink.planners.common.sensor_tours import tour_within
from wsn_mobile_sink.planners.common.trip_feasibility import TripFeasibility
from wsn_mobile_sink.planners.published import eearth
from wsn_mobile_sink.planners.rendezvous.search import (
    RendezvousSearch,
    longest_period,
    minimises_time,
)
from wsn_mobile_sink.planners.time_limit import is_out_of_time
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.tours.search_budget import SearchBudget

NAME = "rendezvous"
MAX_SENSORS_FOR_EEARTH = 500  # its running time is quadratic in the sensors
NEARER_TIER_SHARE = 0.1  # of the search budget, for each tour that uses a nearer link tier


def plan(problem: Problem, budget: SearchBudget | None = None) -> Plan:
    """Plan the round found that loses least data, and then has the shortest tour.

    For a real robot that is the quickest tour, unless --max-length is given.

    A tour that breaks --max-length or --round-time is split into trips. `budget` defaults to the
    seed and time limit of the problem's settings. Raises LimitError if the robot is needed, and
    the limits let it get to no sensor at all.
    """
    budget, within = budget or SearchBudget.of(problem.settings), reachable_within_limits(problem)
    found = _single_rounds(problem, budget, within if within.any() else None)
    plans = found.plans
    if found.refused and not any(map(loses_only_the_unserved, plans)):
        plans += _plans_with_trips(problem, budget, [draft for draft, _ in found.refused])
    if not plans:
        raise found.refused[0][1]
    best = min(plans, key=rank)
    return best if is_out_of_time(problem) else min([best, *with_rounded_corners(best)], key=rank)


def plan_one_round(problem: Problem, budget: SearchBudget) -> Plan | None:
    """As `plan`, but never with trips; None if every tour found breaks a limit."""
    return min(_single_rounds(problem, budget, None).plans, key=rank, default=None)


class _SingleRounds(NamedTuple):
    plans: list[Plan]
    refused: list[tuple[Draft, LimitError]]


def _single_rounds(
    problem: Problem, budget: SearchBudget, may_store: Bools | None
) -> _SingleRounds:
    """Schedule the search's drafts until one loses nothing, and add eEARTH's plan."""
    if not len(problem.field):
        parked = Draft(np.empty((0, 2)), np.empty(0, np.int64))
        return _SingleRounds([schedule(problem, NAME, [parked])], [])
    published, searched, refused = _eearth_plan(problem), [], []
    for draft in _drafts(problem, budget, may_store):
        try:
            searched.append(schedule(problem, NAME, [draft]))
        except LimitError as refusal:
            refused.append((draft, refusal))
        if searched and (loses_only_unavoidable(searched[-1]) or is_out_of_time(problem)):
            break
    return _SingleRounds([*searched, *published], refused)


def _plans_with_trips(
    problem: Problem, budget: SearchBudget, drafts: list[Draft]
) -> Iterator[Plan]:
    """Split drafts that are too long, until one loses no data that has a route.

    The loads were chosen to fit one round, and trips come back less often. So the last resort is
    to relay nothing.
    """
    servable = TripFeasibility(problem).servable()
    if not servable.any():
        return
    if any((draft.next_hop[~servable] == SINK).any() for draft in drafts):
        drafts = list(_drafts(problem, budget, servable))
    for draft in drafts:
        with suppress(LimitError):
            yield (made := schedule_trips(problem, NAME, draft))
            if loses_only_the_unserved(made) or is_out_of_time(problem):
                return
    with suppress(LimitError):
        yield replace(close_enough.plan(problem, budget), planner=NAME)


def _drafts(problem: Problem, budget: SearchBudget, may_store: Bools | None) -> Iterator[Draft]:
    """Yield drafts to schedule, the most preferred first.

    The search assumes the farthest link tier, which may be too slow to upload a round's data. So
    its drafts are followed by tours of the same rendezvous points within each nearer tier.
    """
    drafts = RendezvousSearch(problem, budget, may_store).run()
    yield from drafts
    for reach in problem.safe_link.reach.T[-2::-1]:
        share = budget.share(NEARER_TIER_SHARE)
        yield tour_within(problem, drafts[-1].next_hop, reach, share)


def _eearth_plan(problem: Problem) -> list[Plan]:
    """A list of eEARTH's plan; empty for a large field, or if it breaks a limit or a buffer.

    This keeps an interrupted search from doing worse than the published method.
    """
    if len(problem.field) > MAX_SENSORS_FOR_EEARTH:
        return []
    try:
        made = eearth.plan(Problem(problem.field, replace(problem.settings, time_limit=None)))
    except LimitError:
        return []
    longest = longest_period(problem, made.rounds[0].next_hop)
    fits = problem.settings.slowest or made.predicted.period <= longest
    return [replace(made, planner=NAME, problem=problem)] if fits else []


def rank(plan: Plan) -> tuple[float, float]:
    """A sort key, lowest best: the loss, and then the tour's length or a real robot's time."""
    figures, problem = plan.predicted, plan.problem
    cost = figures.length
    if minimises_time(problem):
        cost = figures.top_speed if problem.settings.slowest else figures.tour_time
    return round(figures.loss_share, 9), round(cost, 6)
