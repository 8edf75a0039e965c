"""Multi-start annealing in stages: every initial walk is annealed briefly, and the best again."""

from dataclasses import replace
from typing import NamedTuple

from wsn_mobile_sink.model.arrays import Ints
from wsn_mobile_sink.planners.patrol.annealing import WalkAnnealer
from wsn_mobile_sink.planners.patrol.initial_walks import initial_walks
from wsn_mobile_sink.planners.patrol.sites import Sites
from wsn_mobile_sink.planners.patrol.walk import Walk
from wsn_mobile_sink.tours.search_budget import SearchBudget, geometric_interpolation

WORK_PER_STEP = 250_000  # kernel work units: a millisecond or two
FINAL_TEMPERATURE = 0.025  # as a fraction of the mean leg's time


class CoolingSchedule(NamedTuple):
    """The settings of one annealing run. The temperature and the penalty change geometrically."""

    temperature: float  # at the start, as a fraction of the mean leg's time
    first_penalty: float  # the cost of a second of lateness at the start, in seconds of driving
    last_penalty: float  # the same at the end
    quadratic_weight: float = 0.0  # of the squared lateness divided by the overflow time


# For `--slowest`. Without a quadratic penalty a walk can lose whole passes; with one it keeps them.
DROP_PASSES, KEEP_PASSES = CoolingSchedule(0.5, 0.1, 2.0), CoolingSchedule(0.5, 0.02, 1.0, 1.0)
REHEATING = CoolingSchedule(0.33, 0.04, 1.5, 1.0)
# For a given speed. The data lost is linear in the lateness, so there is no quadratic penalty.
HOT, WARM = CoolingSchedule(0.6, 0.3, 3.0), CoolingSchedule(0.25, 0.5, 3.0)

# For each stage: its share of the search budget, and how many walks go on to the next stage.
SHORT_STAGES = [(0.35, 1), (0.65, 0)]
FULL_STAGES = [(0.45, 3), (0.3, 1), (0.25, 0)]


def multi_start_search(sites: Sites, budget: SearchBudget) -> Walk:
    """Anneal the initial walks, and return the run with the least loss, then speed or time."""
    first, second = (KEEP_PASSES, DROP_PASSES) if sites.slowest else (HOT, HOT)
    starts = [(walk, first) for walk in initial_walks(sites, urgent_ratio=2.5)]
    if budget.deadline is None:
        starts, stages = starts[(len(starts) - 1) % 2 :: 2], SHORT_STAGES
    else:  # the result depends on the random start, so spend a time limit on more starts
        starts += [(walk, second) for walk in initial_walks(sites, urgent_ratio=1.5)]
        stages = FULL_STAGES
    done: list[Walk] = []
    left = 1.0
    for share, survivors in stages:
        part = share / len(starts)
        for walk, cooling in starts:
            if done and budget.spent:
                break
            own = budget.share(part if budget.deadline is None else min(part / left, 1.0))
            done.append(_anneal(sites, walk, cooling, replace(own, seed=own.seed << 8 | len(done))))
            left -= part
        done.sort(key=lambda walk: (walk.best_loss, walk.best_speed_or_time))
        again = REHEATING if sites.slowest and not done[0].best_loss else WARM
        starts = [(walk.best_visits()[0], again) for walk in done[:survivors]]
    return done[0]


def reanneal(sites: Sites, walk: Ints, budget: SearchBudget) -> Walk:
    """Adapt a good walk, given as site indices, to slightly changed sites at a low temperature."""
    return _anneal(sites, walk, WARM, budget)


def _anneal(sites: Sites, walk: Ints, cooling: CoolingSchedule, budget: SearchBudget) -> Walk:
    search = WalkAnnealer(sites, walk, 2 * len(walk) + 16, budget.seed)
    usual = 1.5 * len(sites) + 20
    for used in budget.steps(usual, "Annealing the patrol", most=len(walk) ** 2 / 10 + 5):
        temperature = geometric_interpolation((cooling.temperature, FINAL_TEMPERATURE), used)
        penalty_weight = geometric_interpolation(
            (cooling.first_penalty, cooling.last_penalty), used
        )
        search.anneal(WORK_PER_STEP, temperature, penalty_weight, cooling.quadratic_weight)
    return search
