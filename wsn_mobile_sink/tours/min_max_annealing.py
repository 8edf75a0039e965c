"""The stages of the search for min-max tours, and their shares of the budget.

1. A large problem is first solved for a sample of its points, which settles where each tour goes.
2. Simulated annealing balances the tours, in several runs if the budget allows.
3. The search for a single tour improves each of the best tours.
4. A cold run restores their balance.
5. A last run lowers the total length, and lets no tour cost more than the largest cost so far.

Tours are lists of nodes here, as `min_max_problem.py` numbers them.
"""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Ints, Points
from wsn_mobile_sink.tours.kernels.min_max_search import MinMaxSearch
from wsn_mobile_sink.tours.min_max_problem import MinMaxProblem
from wsn_mobile_sink.tours.search_budget import SearchBudget, geometric_interpolation
from wsn_mobile_sink.tours.tsp import shortest_tour, tour_by_distances

TASK = "Sharing out the field"
STEP_WORK = 100_000  # units of the kernel's work in one step of the budget: a few milliseconds
WORK_RATE = 4e7  # units in a second, roughly; the search never counts on it to stop
RUN_WORK = 200  # times n^2: the units of work beyond which a further run beats a longer one
SLACK = 1.0  # mean legs by which an exchange may fail, and still be given a repair
SAMPLE_RATIO = 4  # points for each one in the sample
SAMPLE_TIME = 0.25  # of a time limit
HOT_RUNS = 0.6  # the fraction of the runs that start afresh
BALANCED, REFINED = 0.8, 0.95  # the fractions of the budget at which stages 2 and 4 end
NO_NODES = np.empty(0, np.int64)


class Cooling(NamedTuple):
    """The values at the start and at the end of an annealing run."""

    temperature: tuple[float, float]  # in mean legs
    softness: tuple[float, float]  # in mean costs of a point; the kernel explains it


HOT = Cooling((3.0, 0.05), (16.0, 0.3))
WARM = Cooling((0.5, 0.03), (3.0, 0.1))
COLD = Cooling((0.08, 0.01), (2.0, 0.1))


def search(
    problem: MinMaxProblem, start: list[Ints], budget: SearchBudget
) -> tuple[list[Ints], Points]:
    """Good tours, and where they touch each node. `start` may omit any of the points."""
    nothing, is_given = [NO_NODES] * problem.tours, any(map(len, start))
    if is_given and _work_in(budget, problem.size) < _usual_work(problem.size) / 4:
        return _Annealing(problem, start, None, budget).run()  # too little to do better afresh
    outline = nothing
    if problem.size > max(300, 20 * problem.tours):
        sample, nodes = _sample(problem, budget.seed)
        orders, _ = search(sample, nothing, budget.time_share(SAMPLE_TIME))
        outline = [nodes[order] for order in orders]
    return _Annealing(problem, start if is_given else outline, outline, budget).run()


def _usual_work(size: int) -> float:
    """The work for so many points if there is no time limit."""
    return float(min(1000 * size**2, 5e5 * size**0.6))


def _work_in(budget: SearchBudget, size: int) -> float:
    """Roughly the work that a budget has room for."""
    if budget.deadline is None:
        return budget.scale * _usual_work(size)
    return budget.seconds_left * WORK_RATE


def _sample(problem: MinMaxProblem, seed: int) -> tuple[MinMaxProblem, Ints]:
    """A smaller problem whose tours cost about the same, and the nodes that it keeps.

    Each point of a random sample takes on the service of the points that are left out, and also,
    as service, the length that they would add to the tours.
    """
    points = _shuffled(problem.points, seed)[::SAMPLE_RATIO]
    nodes = np.append(np.arange(problem.tours), np.sort(points))
    sample = problem.of_nodes(nodes)
    added = max(_greedy_length(problem, seed) - _greedy_length(sample, seed), 0.0)
    # Where points are sparse, each adds more.
    spacing = sample.gaps(sample.points[:, None], sample.neighbours[:, :3], sample.centres).mean(
        axis=1
    )
    shares = np.append(np.zeros(problem.tours), spacing / (spacing.sum() or 1))
    service = SAMPLE_RATIO * sample.service + np.outer(
        added * shares, sample.paces / sample.weights
    )
    return replace(sample, service=service), nodes


def _greedy_length(problem: MinMaxProblem, seed: int) -> float:
    """The total length that greedy insertion gives, with no regard for balance."""
    kernel = _kernel(replace(problem, service=np.zeros((len(problem.centres), 1))), seed)
    softness = 1e3 * problem.round_trips().sum() + 1
    kernel.load(
        [NO_NODES] * problem.tours, problem.centres, _shuffled(problem.points, seed), softness
    )
    return kernel.best_length


def _kernel(problem: MinMaxProblem, seed: int) -> MinMaxSearch:
    return MinMaxSearch(
        np.column_stack([problem.centres, problem.radii]),
        problem.matrix,
        problem.service,
        problem.neighbours,
        problem.paces,
        problem.weights,
        seed,
    )


def _shuffled(nodes: Ints, seed: int) -> Ints:
    return np.random.default_rng(seed % 2**64).permutation(nodes)


class _Annealing:
    """Stages 2 to 5, on one kernel, which keeps the best tours of them all.

    `start` is the tours to beat. Each hot run begins with `outline`; if that is None, all runs are
    warm. Either may omit points.
    """

    def __init__(
        self,
        problem: MinMaxProblem,
        start: list[Ints],
        outline: list[Ints] | None,
        budget: SearchBudget,
    ) -> None:
        self.problem, self.outline, self.budget = problem, outline, budget
        size = problem.size
        self.usual_work = _usual_work(size)
        self.most_work = max(self.usual_work, 500 * size**3)
        self.step_work = int(min(STEP_WORK, self.usual_work / 100))
        self.work_done = 0
        self.bound = float(problem.round_trips().max()) * (1 + 1e-9)
        self.kernel = _kernel(problem, budget.seed)
        self.go_on_from(start, budget.seed)
        self.at_outline = start is outline
        self.leg = max(self.kernel.best_length / (size + problem.tours), 1e-9)
        self.point_cost = self.leg + (problem.service * problem.weights).min(axis=1).sum() / size

    def run(self) -> tuple[list[Ints], Points]:
        usual, most = self.usual_work / self.step_work, self.most_work / self.step_work
        with closing(self.budget.steps(usual, TASK, most)) as steps:
            self.balance_in_runs(steps)
            self.polish()
            self.balance(_until(steps, REFINED), COLD)
            self.go_back_to_best()
            if not self.at_bound:
                self.shorten(_until(steps, 1), WARM)
                return self.kernel.tours()
        # Only the total length can still fall, which is not worth the whole of a long time limit.
        self.shorten(self.budget.steps(usual / 2, TASK, 2 * usual), HOT)
        return self.kernel.tours()

    def balance_in_runs(self, steps: Iterator[float]) -> None:
        """Stage 2. Hot runs find unrelated tours. Warm runs then look near the best of them."""
        size = self.problem.size
        work = min(_work_in(self.budget, size), self.most_work)
        runs = max(1, int(work / max(RUN_WORK * size**2, 20 * self.step_work)))
        for run in range(runs):
            if self.at_bound or self.budget.spent:
                return
            stage = _until(steps, BALANCED * (run + 1) / runs)
            if self.outline is not None and run < HOT_RUNS * runs:
                if run or not self.at_outline:
                    self.go_on_from(self.outline, self.budget.seed + 1000 * run)
                self.balance(stage, HOT)
            else:
                self.go_back_to_best()
                self.balance(stage, WARM)

    @property
    def at_bound(self) -> bool:
        """Whether the largest cost is that of a trip to one point, and so cannot fall."""
        return self.kernel.best_cost <= self.bound

    def go_on_from(self, orders: list[Ints], seed: int) -> None:
        """Go on from these tours, with the points that they omit inserted in random order."""
        missing = _shuffled(np.setdiff1d(self.problem.points, np.concatenate(orders)), seed)
        visits = self.problem.centres.copy()
        for tour, order in enumerate(orders):
            visits[order] = self.problem.best_visits(tour, order)
        self.kernel.load(orders, visits, missing, max(self.bound / 10, 1e-9))

    def go_back_to_best(self) -> None:
        self.kernel.load(*self.kernel.tours(), NO_NODES, self.leg)

    def balance(self, steps: Iterator[float], cooling: Cooling) -> None:
        for used in steps:
            if self.at_bound:
                return
            temperature = self.leg * geometric_interpolation(cooling.temperature, used)
            softness = self.point_cost * geometric_interpolation(cooling.softness, used)
            self.kernel.balance(self.step_work, temperature, softness, self.leg * SLACK)
            self.work_done += self.step_work

    def shorten(self, steps: Iterator[float], cooling: Cooling) -> None:
        for used in steps:
            temperature = self.leg * geometric_interpolation((cooling.temperature[0], 0.01), used)
            self.kernel.shorten(self.step_work, temperature, self.leg * SLACK)

    def polish(self) -> None:
        """Go on from the best tours, each improved by Lin-Kernighan search."""
        problem, (orders, visits) = self.problem, self.kernel.tours()
        # That search usually does about 12,500 units for each point. It gets an eighth of our work.
        scale = min(self.work_done / 8 / (12_500 * problem.size), 4)
        cutoff = self.budget.share(0.6).deadline or self.budget.cutoff
        budget = replace(self.budget, deadline=None, scale=scale, cutoff=cutoff)
        for tour, order in enumerate(orders):
            if len(order) > 20 and not budget.spent:
                ring, start = np.append(tour, order), np.arange(len(order) + 1)
                if problem.matrix is None:
                    ring = ring[shortest_tour(visits[ring], budget, start)]
                else:
                    ring = ring[
                        tour_by_distances(problem.matrix[np.ix_(ring, ring)], budget, start)
                    ]
                order = orders[tour] = ring[1:]
            if not budget.spent:
                visits[order] = problem.best_visits(tour, order)
        self.kernel.load(orders, visits, NO_NODES, self.leg)


def _until(steps: Iterator[float], end: float) -> Iterator[float]:
    """One stage of a budget's steps: take them up to the fraction `end`, and count from 0 to 1."""
    began = None
    for used in steps:
        if used >= end:
            return
        began = used if began is None else began
        yield (used - began) / (end - began)
