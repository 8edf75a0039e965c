"""Share points or disks among tours so that the costliest is cheap: the min-max multiple TSP.

Simulated annealing moves points and paths among the tours (`min_max_annealing.py`), and the
search for a single tour then improves each. This is a heuristic: see docs/methods/fleet.md.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points
from wsn_mobile_sink.tours.min_max_annealing import search
from wsn_mobile_sink.tours.min_max_problem import MinMaxProblem
from wsn_mobile_sink.tours.parallel import in_parallel, usable_cores
from wsn_mobile_sink.tours.search_budget import SearchBudget

MAX_THREADS = 8  # each an independent search; more would gain little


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
      not allowed them, are inserted. Only a small budget keeps the result similar to it.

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
    orders = _nodes_of(problem, start)
    if problem.size:
        # Without a deadline the result must not depend on the machine, so there is one search.
        count = 1 if budget.deadline is None else min(usable_cores(), MAX_THREADS)
        searches = [partial(_solve, problem, orders, number) for number in range(count)]
        return min(in_parallel(searches, budget), key=_aim)
    return _result(problem, orders, problem.centres)


def _solve(
    problem: MinMaxProblem, start: list[Ints], number: int, budget: SearchBudget
) -> MinMaxTours:
    return _result(problem, *search(problem, start, replace(budget, seed=budget.seed + number)))


def _aim(tours: MinMaxTours) -> tuple[float, float]:
    # Single precision, so that largest costs that differ only by rounding are a tie.
    return float(np.float32(tours.costs.max())), float(tours.lengths.sum())


def _result(problem: MinMaxProblem, orders: list[Ints], visits: Points) -> MinMaxTours:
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
