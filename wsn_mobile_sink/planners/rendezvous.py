"""The shortest tour, with relays, in which no sensor handles more than its buffer in a round."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.geometry.effort import Effort
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.published import eearth
from wsn_mobile_sink.planners.search.rendezvous.search import Search, longest_period, tour_within
from wsn_mobile_sink.schedule.scheduler import Draft, schedule

NAME = "rendezvous"
MOST_FOR_EEARTH = 500  # sensors; its time grows with their square
NEARER_TIER_SHARE = 0.1


def plan(problem: Problem, effort: Effort | None = None) -> Plan:
    effort = effort or Effort.of(problem.settings)
    if not len(problem.field):
        return schedule(problem, NAME, [Draft(np.empty((0, 2)), np.empty(0, np.int64))])
    plans = _published(problem)
    try:
        plans.insert(0, _searched(problem, effort))
    except LimitError:
        if not plans:
            raise
    return min(plans, key=_rank)


def _searched(problem: Problem, effort: Effort) -> Plan:
    """The search counts on the farthest tier. If that is too slow, the tour goes in nearer."""
    draft = Search(problem, effort).run().draft
    best = schedule(problem, NAME, [draft])
    for reach in problem.safe_link.reach.T[-2::-1]:
        if not best.predicted.loss_share:
            break
        nearer = tour_within(problem, draft.next_hop, reach, effort.share(NEARER_TIER_SHARE))
        with suppress(LimitError):
            best = min(best, schedule(problem, NAME, [nearer]), key=_rank)
    return best


def _published(problem: Problem) -> list[Plan]:
    """eEARTH's plan, if it keeps our rules: a search that is cut short must do no worse."""
    if len(problem.field) > MOST_FOR_EEARTH:
        return []
    try:
        made = eearth.plan(Problem(problem.field, replace(problem.settings, time_limit=None)))
    except LimitError:
        return []
    fits = made.predicted.period <= longest_period(problem, made.rounds[0].next_hop)
    return [replace(made, planner=NAME, problem=problem)] if fits else []


def _rank(plan: Plan) -> tuple[float, float]:
    return round(plan.predicted.loss_share, 9), round(plan.predicted.length, 6)
