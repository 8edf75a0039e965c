"""The shortest tour, with relays, in which no sensor handles more than its buffer in a round."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.common.sensor_tours import tour_within
from wsn_mobile_sink.planners.published import eearth
from wsn_mobile_sink.planners.rendezvous.search import Search, longest_period
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.tours.search_budget import SearchBudget

NAME = "rendezvous"
MOST_FOR_EEARTH = 500  # sensors; its time grows with their square
NEARER_TIER_SHARE = 0.1


def plan(problem: Problem, budget: SearchBudget | None = None) -> Plan:
    budget = budget or SearchBudget.of(problem.settings)
    if not len(problem.field):
        return schedule(problem, NAME, [Draft(np.empty((0, 2)), np.empty(0, np.int64))])
    published, searched, refusals = _published(problem), [], []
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
    """The best first. The search counts on the farthest tier, which may be too slow for a round."""
    drafts = Search(problem, budget).run()
    yield from drafts
    for reach in problem.safe_link.reach.T[-2::-1]:
        share = budget.share(NEARER_TIER_SHARE)
        yield tour_within(problem.field, drafts[-1].next_hop, reach, share)


def _published(problem: Problem) -> list[Plan]:
    """eEARTH's plan, if it keeps our rules: a search that is cut short must do no worse."""
    if len(problem.field) > MOST_FOR_EEARTH:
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
