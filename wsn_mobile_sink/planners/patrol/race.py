"""Sharing an effort among walks: all are annealed briefly, and the best again for longer."""

from dataclasses import replace
from typing import NamedTuple

from wsn_mobile_sink.model.arrays import Ints
from wsn_mobile_sink.planners.patrol.annealing import WalkSearch
from wsn_mobile_sink.planners.patrol.laps import first_walks
from wsn_mobile_sink.planners.patrol.sites import Sites
from wsn_mobile_sink.planners.patrol.walk import Walk
from wsn_mobile_sink.tours.search_budget import SearchBudget, between

SLICE = 250_000  # of the kernel's units of work: a millisecond or two
COLD = 0.025  # the last temperature, in mean legs


class Cooling(NamedTuple):
    heat: float  # the first temperature, in mean legs
    lenient: float  # the first cost of a second of lateness, in seconds of driving
    strict: float  # and the last
    steepness: float = 0.0


# For the least speed, a walk either may melt enough to lose laps, or is made to keep them.
MELTING, KEEPING = Cooling(0.5, 0.1, 2.0), Cooling(0.5, 0.02, 1.0, 1.0)
REHEATING = Cooling(0.33, 0.04, 1.5, 1.0)
# At the top speed lateness is loss, so it has no square.
HOT, WARM = Cooling(0.6, 0.3, 3.0), Cooling(0.25, 0.5, 3.0)

# Each stage's share of the effort, and how many walks go on from it.
BRIEF_RACE = [(0.35, 1), (0.65, 0)]
FULL_RACE = [(0.45, 3), (0.3, 1), (0.25, 0)]


def race(sites: Sites, budget: SearchBudget) -> Walk:
    """The best walk that annealing makes of any of the first walks."""
    first, second = (KEEPING, MELTING) if sites.slowest else (HOT, HOT)
    runners = [(walk, first) for walk in first_walks(sites, urgent=2.5)]
    if budget.deadline is None:
        runners, stages = runners[(len(runners) - 1) % 2 :: 2], BRIEF_RACE
    else:  # much is luck in how the laps first freeze, so a time limit buys more starts
        runners += [(walk, second) for walk in first_walks(sites, urgent=1.5)]
        stages = FULL_RACE
    done: list[Walk] = []
    left = 1.0
    for share, going_on in stages:
        part = share / len(runners)
        for walk, cooling in runners:
            if done and budget.spent:
                break
            own = budget.share(part if budget.deadline is None else min(part / left, 1.0))
            done.append(_anneal(sites, walk, cooling, replace(own, seed=own.seed << 8 | len(done))))
            left -= part
        done.sort(key=lambda walk: (walk.best_loss, walk.best_haste))
        again = REHEATING if sites.slowest and not done[0].best_loss else WARM
        runners = [(walk.best_visits()[0], again) for walk in done[:going_on]]
    return done[0]


def mend(sites: Sites, walk: Ints, budget: SearchBudget) -> Walk:
    """Fit a good walk to slightly different sites."""
    return _anneal(sites, walk, WARM, budget)


def _anneal(sites: Sites, walk: Ints, cooling: Cooling, budget: SearchBudget) -> Walk:
    search = WalkSearch(sites, walk, 2 * len(walk) + 16, budget.seed)
    usual = 1.5 * len(sites) + 20
    for used in budget.steps(usual, "Weaving the patrol", most=len(walk) ** 2 / 10 + 5):
        heat = between((cooling.heat, COLD), used)
        strictness = between((cooling.lenient, cooling.strict), used)
        search.anneal(SLICE, heat, strictness, cooling.steepness)
    return search
