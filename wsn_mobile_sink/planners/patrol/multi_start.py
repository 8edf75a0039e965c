"""Multi-start annealing in stages: every initial walk is annealed briefly, and the best again."""

from functools import partial
from typing import NamedTuple

from wsn_mobile_sink.model.arrays import Ints
from wsn_mobile_sink.planners.patrol.annealing import WalkAnnealer
from wsn_mobile_sink.planners.patrol.initial_walks import initial_walks
from wsn_mobile_sink.planners.patrol.sites import PatrolSites
from wsn_mobile_sink.planners.patrol.walk import Walk
from wsn_mobile_sink.tours.parallel import in_parallel
from wsn_mobile_sink.tours.search_budget import SearchBudget, geometric_interpolation

WORK_PER_STEP = 250_000  # kernel work units: a millisecond or two
FINAL_TEMPERATURE = 0.05  # as a fraction of the mean leg's time


class CoolingSchedule(NamedTuple):
    """The settings of one annealing run. The temperature and the penalty change geometrically."""

    temperature: float  # at the start, as a fraction of the mean leg's time
    first_penalty: float  # the cost of a second of lateness at the start, in seconds of driving
    last_penalty: float  # the same at the end
    quadratic_weight: float = 0.0  # of the squared lateness divided by the overflow time


# For `--slowest`. A small quadratic penalty keeps a hot walk from losing whole passes.
MELTING, REHEATING = CoolingSchedule(1.6, 0.04, 0.25, 0.4), CoolingSchedule(0.9, 0.04, 0.4, 0.4)
# For a given speed. The data lost is linear in the lateness, so there is no quadratic penalty.
HOT, WARM = CoolingSchedule(0.6, 0.3, 3.0), CoolingSchedule(0.25, 0.5, 3.0)

# For each stage: its share of the search budget, and how many walks go on to the next stage.
SHORT_STAGES = [(0.5, 2), (0.5, 0)]
FULL_STAGES = [(0.45, 4), (0.3, 2), (0.25, 0)]


def multi_start_search(sites: PatrolSites, budget: SearchBudget) -> Walk:
    """Anneal the initial walks, and return the run with the least loss, then speed or time."""
    walks, stages = initial_walks(sites, urgent_ratio=3.5), SHORT_STAGES
    if budget.deadline is not None:  # the result depends on the start, so spend the time on more
        walks, stages = walks + initial_walks(sites, urgent_ratio=2.0), FULL_STAGES
    cooling = MELTING if sites.slowest else HOT
    done: list[Walk] = []
    left = 1.0
    for share, survivors in stages:
        if budget.spent:
            walks = [] if done else walks[:1]
        runs = [
            partial(_anneal, sites, walk, cooling, run=len(done) + number)
            for number, walk in enumerate(walks)
        ]
        part = share / left if budget.deadline else share / max(len(runs), 1)
        done += in_parallel(runs, budget.share(min(part, 1.0)))
        left -= share
        done.sort(key=lambda walk: (walk.best_loss, walk.best_speed_or_time))
        cooling = REHEATING if sites.slowest and not done[0].best_loss else WARM
        walks = [walk.best_visits()[0] for walk in done[:survivors]]
    return done[0]


def reanneal(sites: PatrolSites, walk: Ints, budget: SearchBudget) -> Walk:
    """Adapt a good walk, given as site indices, to slightly changed sites at a low temperature."""
    return _anneal(sites, walk, WARM, budget)


def _anneal(
    sites: PatrolSites, walk: Ints, cooling: CoolingSchedule, budget: SearchBudget, run: int = 0
) -> Walk:
    search = WalkAnnealer(sites, walk, 2 * len(walk) + 16, budget.seed << 8 | run)
    usual = 1.5 * len(sites) + 20
    for used in budget.steps(usual, "Annealing the patrol", most=len(walk) ** 2 / 10 + 5):
        temperature = geometric_interpolation((cooling.temperature, FINAL_TEMPERATURE), used)
        penalty_weight = geometric_interpolation(
            (cooling.first_penalty, cooling.last_penalty), used
        )
        search.anneal(WORK_PER_STEP, temperature, penalty_weight, cooling.quadratic_weight)
    return search
