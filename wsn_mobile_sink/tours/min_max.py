"""Share points or disks among tours so that the costliest is cheap: the min-max multiple TSP.

Simulated annealing moves points and paths among the tours (`kernels/min_max_search.pyx`), and the
search for a single tour then improves each. This is a heuristic: see docs/methods/fleet.md.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points
from wsn_mobile_sink.tours.cetsp import touching_points
from wsn_mobile_sink.tours.kernels.min_max_search import MinMaxSearch
from wsn_mobile_sink.tours.min_max_problem import MinMaxProblem
from wsn_mobile_sink.tours.search_budget import SearchBudget, geometric_interpolation
from wsn_mobile_sink.tours.tsp import shortest_tour, tour_by_distances

NEIGHBOURS = 16  # in each candidate list
STEP_WORK = 100_000  # units of the kernel's work in one step of the budget: a few milliseconds
WORK_RATE = 4e7  # units in a second, roughly; it only sets the number of annealing runs
RUN_WORK = 200_000  # units for each point, beyond which a second run gains more than a longer one
SLACK = 1.0  # mean legs by which an exchange may fail, and still be given a repair


class Cooling(NamedTuple):
    """The start and the end of an annealing run, in mean legs."""

    temperature: tuple[float, float]
    softness: tuple[float, float]  # of the penalty on unequal costs; see the kernel


FROM_SCRATCH = Cooling((2.5, 0.03), (20.0, 1.0))
REFINING = Cooling((0.08, 0.01), (3.0, 0.3))


class MinMaxTours(NamedTuple):
    """m closed tours, which between them visit each of n points once."""

    orders: list[Ints]  # each tour's points, without its depot; empty if the tour is not used
    costs: Floats  # (m,)
    lengths: Floats  # (m,), in metres
    visits: Points  # (n, 2): where each point's disk is touched


def min_max_tours(
    depots: Points,
    points: Points,
    budget: SearchBudget,
    *,
    radii: Floats | None = None,
    distances: Floats | None = None,
    speeds: Floats | None = None,
    weights: Floats | None = None,
    service: Floats | None = None,
    allowed: Bools | None = None,
    start: Sequence[Ints] | None = None,
) -> MinMaxTours:
    """One tour from each of `depots` (m, 2), which together visit `points` (n, 2).

    A tour costs `weight * (length / speed + the service of its points)`. The aim is the least
    largest cost, and then the least total length. Depots and points may repeat. Even a spent budget
    gives whole tours.

    - `radii` (n,): a tour need only come this near to each point.
    - `distances` (m + n, m + n), depots first, replaces straight lines, and rules out `radii`.
      Where the two directions differ, the longer counts.
    - `speeds` and `weights` (m,) are positive, and 1 by default.
    - `service` (n,), or (m, n) if it depends on the tour, is the time spent at each point.
    - `allowed` (m, n) says which tours may visit each point.
    - `start` is m orders to improve on. Points that it omits, or that it gives to a tour that is
      not allowed them, are inserted.

    Raises ValueError for a wrong shape, a number that is not finite or has the wrong sign, a point
    that no tour may visit, or a `start` that lists a point twice.
    """
    problem = MinMaxProblem.checked(
        depots,
        points,
        radii=radii,
        distances=distances,
        speeds=speeds,
        weights=weights,
        service=service,
        allowed=allowed,
    )
    orders, visits = _nodes_of(problem, start), problem.centres
    if problem.size:
        orders, visits = _Search(problem, orders, budget.seed).run(budget)
    lengths = np.array([problem.length(np.append(*each), visits) for each in enumerate(orders)])
    served = np.array([problem.service_in(tour)[order].sum() for tour, order in enumerate(orders)])
    return MinMaxTours(
        [order - problem.tours for order in orders],
        (problem.paces * lengths + problem.weights * served) / problem.mean_speed,
        lengths,
        visits[problem.tours :],
    )


def _nodes_of(problem: MinMaxProblem, start: Sequence[Ints] | None) -> list[Ints]:
    """The caller's first tours as nodes, without the visits that are not allowed."""
    if start is None:
        return [np.empty(0, np.int64)] * problem.tours
    if len(start) != problem.tours:
        raise ValueError("start must have an order for each depot")
    orders = [np.asarray(order, dtype=np.int64) for order in start]
    listed = np.concatenate(orders)
    if len(np.intersect1d(listed, np.arange(problem.size))) < len(listed):
        raise ValueError("start must list only the points' indices, each at most once")
    orders = [order + problem.tours for order in orders]
    return [
        order[np.isfinite(problem.service_in(tour)[order])] for tour, order in enumerate(orders)
    ]


class _Search:
    """The stages of the search, on one kernel, which keeps the best tours of them all."""

    def __init__(self, problem: MinMaxProblem, orders: list[Ints], seed: int) -> None:
        self.problem = problem
        size = problem.size
        self.usual_work = min(1000 * size**2, 6e5 * size**0.6)
        self.most_work = max(self.usual_work, 500 * size**3)
        self.step_work = int(min(STEP_WORK, self.usual_work / 100))
        trips = problem.round_trips()
        self.bound = trips.max() * (1 + 1e-9)
        self.kernel = MinMaxSearch(
            np.column_stack([problem.centres, problem.radii]),
            problem.matrix,
            problem.service,
            problem.neighbours(NEIGHBOURS),
            problem.paces,
            problem.weights,
            seed,
        )
        missing = np.setdiff1d(problem.tours + np.arange(size), np.concatenate(orders))
        np.random.default_rng(seed % 2**64).shuffle(missing)
        self.kernel.load(orders, problem.centres, missing, max(self.bound / 10, 1e-9))
        # The units of the temperature and of the softness
        self.leg = max(self.kernel.best_length / (size + problem.tours), 1e-9)
        self.point_cost = self.leg + (problem.service * problem.weights).min(axis=1).sum() / size

    def run(self, budget: SearchBudget) -> tuple[list[Ints], Points]:
        """The best tours found, as their nodes and the nodes' visits."""
        stages = STAGES
        left = 1.0
        for name, share in stages:
            part = budget.share(share if budget.deadline is None else share / left)
            left -= share
            if name == "polish":
                self.polish(part)
            elif name == "shorten":
                self.shorten(part, share)
            else:
                self.balance(part, share, FROM_SCRATCH if name == "hot" else REFINING)
        return self.kernel.tours()

    def steps(self, budget: SearchBudget, share: float) -> Iterator[float]:
        return budget.steps(
            self.usual_work / self.step_work, "Sharing out", share * self.most_work / self.step_work
        )

    def balance(self, budget: SearchBudget, share: float, cooling: Cooling) -> None:
        work = (
            budget.scale * self.usual_work
            if budget.deadline is None
            else budget.seconds_left * WORK_RATE
        )
        work = min(work, share * self.most_work)
        runs = max(1, int(work / (self.problem.size * min(RUN_WORK, 1000 * self.problem.size))))
        for used in self.steps(budget, share):
            if self.kernel.best_cost <= self.bound:
                break
            cooled = used * runs % 1
            self.kernel.balance(
                self.step_work,
                self.leg * geometric_interpolation(cooling.temperature, cooled),
                self.point_cost * geometric_interpolation(cooling.softness, cooled),
                self.leg * SLACK,
            )

    def shorten(self, budget: SearchBudget, share: float) -> None:
        self.kernel.load(*self.kernel.tours(), np.empty(0, np.int64), self.leg)
        for used in self.steps(budget, share):
            temperature = self.leg * geometric_interpolation((0.3, 0.01), used)
            self.kernel.shorten(self.step_work, temperature, self.leg * SLACK)

    def polish(self, budget: SearchBudget) -> None:
        problem = self.problem
        orders, visits = self.kernel.tours()
        left = problem.size
        for tour, order in enumerate(orders):
            if not len(order):
                continue
            ring = np.append(tour, order)
            part = budget.time_share(len(order) / left)
            left -= len(order)
            if problem.matrix is None:
                ring = ring[shortest_tour(visits[ring], part, np.arange(len(ring)))]
            else:
                ring = ring[
                    tour_by_distances(
                        problem.matrix[np.ix_(ring, ring)], part, np.arange(len(ring))
                    )
                ]
            order = orders[tour] = ring[1:]
            if problem.radii[order].any():
                visits[order] = touching_points(
                    visits[tour], problem.centres[order], problem.radii[order]
                )
        self.kernel.load(orders, visits, np.empty(0, np.int64), self.leg)


STAGES = [("hot", 0.7), ("polish", 0.1), ("cold", 0.15), ("shorten", 0.05)]
