"""A short tour through points by a population of locally optimal tours, which exchange edges.

It beats chained Lin-Kernighan search once there is time for a dozen tours, which the usual count of
steps does not give. `kernels/edge_assembly.pyx` has the crossover and its source.
"""

import math

import numpy as np

from wsn_mobile_sink.model.arrays import Ints, Points, norm
from wsn_mobile_sink.tours.candidate_lists import CandidateLists
from wsn_mobile_sink.tours.kernels.edge_assembly import TourPopulation
from wsn_mobile_sink.tours.kernels.greedy import greedy_tour
from wsn_mobile_sink.tours.kernels.lin_kernighan import TourSearch
from wsn_mobile_sink.tours.search_budget import SearchBudget

SMALLEST_CROSSED = 200  # points; chained search finds the shortest tour of fewer
SMALLEST_POPULATION, LARGEST_POPULATION = 10, 200
MAX_LINKS = 10**7  # tours times points, which bounds the memory
JITTER = 0.5  # the standard deviation of a point's offset, as a fraction of the local spacing
IDLE_GENERATIONS = 5  # with no gain, after which the population has converged
DESCENT_WORK = 1_000_000  # kernel work units between two looks at the budget


def can_evolve(size: int, descent_seconds: float, budget: SearchBudget) -> bool:
    """Whether a time limit allows a population, if one local search takes `descent_seconds`."""
    if budget.deadline is None or not SMALLEST_CROSSED <= size <= MAX_LINKS / SMALLEST_POPULATION:
        return False
    return SMALLEST_POPULATION * descent_seconds < _initial_share(size) * budget.seconds_left


def evolve(points: Points, neighbours: CandidateLists, first: Ints, budget: SearchBudget) -> Ints:
    """The order of a tour no longer than `first`, found by the deadline or on convergence.

    `points` is (n, 2), with no repeats, and `neighbours` has their candidate lists.
    """
    # Numbered along a tour, points that are near each other are near in memory too.
    points, neighbours = points[first], np.argsort(first).astype(np.intc)[neighbours[first]]
    rng = np.random.default_rng(budget.seed)
    orders = _local_optima(points, neighbours, rng, budget.share(_initial_share(len(points))))
    population = TourPopulation(points, neighbours, np.array(orders, np.intc), budget.seed)
    idle = 0
    for _ in budget.steps(math.inf, "Ordering stops"):
        ring = rng.permutation(len(orders)).tolist()
        pairs = zip(ring, ring[1:] + ring[:1], strict=True)
        gains = [population.cross(*pair) for pair in pairs if not budget.spent]
        idle = 0 if any(gains) else idle + 1
        if idle == IDLE_GENERATIONS:
            break
    return first[population.order_of(int(population.lengths.argmin()))]


def _initial_share(size: int) -> float:
    """The part of the time for making the tours that leaves enough for them to converge."""
    return 1 / (2.3 + size / 15_000)


def _local_optima(
    points: Points, neighbours: CandidateLists, rng: np.random.Generator, budget: SearchBudget
) -> list[Ints]:
    """The points' own order, and as many other tours as there is time for.

    Each is a local search from the greedy tour of randomly displaced points.
    """
    spacing = norm(points[neighbours[:, :3]] - points[:, np.newaxis]).mean(axis=1, keepdims=True)
    orders = [np.arange(len(points))]
    most = min(LARGEST_POPULATION, MAX_LINKS // len(points), len(points) // 4)
    for _ in budget.steps(most, "Ordering stops", most - 1):
        displaced = points + JITTER * spacing * rng.normal(size=points.shape)
        search = TourSearch(points, False, neighbours, greedy_tour(displaced, False, neighbours), 0)
        while not search.descend(DESCENT_WORK) and not budget.spent:
            pass
        orders.append(search.order())
    return orders
