"""The entry point of the `rendezvous` planner, which seeks the shortest tour that relays allow.

No sensor may handle more than its buffer in a round. `search` finds the drafts; this module
schedules them and picks the best.

The search takes the base station as the start of its tours too. If a field has a depot of its own,
the scheduler closes the tours there.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.common.sensor_tours import tour_within
from wsn_mobile_sink.planners.published import eearth
from wsn_mobile_sink.planners.rendezvous.search import RendezvousSearch, longest_period
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.tours.search_budget import SearchBudget

NAME = "rendezvous"
MAX_SENSORS_FOR_EEARTH = 500  # its running time is quadratic in the sensors
NEARER_TIER_SHARE = 0.1  # of the search budget, for each tour that uses a nearer link tier


def plan(problem: Problem, budget: SearchBudget | None = None) -> Plan:
    """Plan one round: the one found that loses least data, and then has the shortest tour.

    `budget` defaults to the seed and time limit of the problem's settings. Raises LimitError if
    every tour found breaks --max-length or --round-time.
    """
    budget = budget or SearchBudget.of(problem.settings)
    if not len(problem.field):
        return schedule(problem, NAME, [Draft(np.empty((0, 2)), np.empty(0, np.int64))])
    published, searched, refusals = _eearth_plan(problem), [], []
    for draft in _drafts(problem, budget):
        try:
            searched.append(schedule(problem, NAME, [draft]))
        except LimitError as refusal:
            refusals.append(refusal)
        if searched and not searched[-1].predicted.loss_share:
            break
    if not searched and not published:
        raise refusals[0]
    return min([*searched, *published], key=_rank)


def _drafts(problem: Problem, budget: SearchBudget) -> Iterator[Draft]:
    """Yield drafts to schedule, the most preferred first.

    The search assumes the farthest link tier, which may be too slow to upload a round's data. So
    its drafts are followed by tours of the same rendezvous points within each nearer tier.
    """
    drafts = RendezvousSearch(problem, budget).run()
    yield from drafts
    for reach in problem.safe_link.reach.T[-2::-1]:
        share = budget.share(NEARER_TIER_SHARE)
        yield tour_within(problem.field, drafts[-1].next_hop, reach, share)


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


def _rank(plan: Plan) -> tuple[float, float]:
    return round(plan.predicted.loss_share, 9), round(plan.predicted.length, 6)
