"""Cheap covering tours on a network: a generalised TSP in which one place may serve many targets.

The problem is that of Gendreau, Laporte and Semet, "The Covering Tour Problem", with turn costs,
one-way arcs and optional targets. `kernels/covering_search.pyx` has the moves. This is a heuristic,
which proves no bound on the tour's cost.
"""

import math

import numpy as np

from wsn_mobile_sink.model.arrays import Ints
from wsn_mobile_sink.tours.covering_problem import CoveringProblem
from wsn_mobile_sink.tours.kernels.covering_search import CoveringSearch
from wsn_mobile_sink.tours.kernels.route_table import RouteTable
from wsn_mobile_sink.tours.search_budget import SearchBudget, geometric_interpolation

STEP_WORK = 300_000  # units of the kernel's work in one step of the budget: a few milliseconds
HOT, COLD = 1.2, 0.03  # first and last temperature, as fractions of the mean leg's cost
MELTING_TARGETS = 300  # a larger tour starts cooler, as the budget could not repair a hot start
MAX_COOLINGS = 4  # a smaller tour freezes early, so it is heated again

# These bound the route table.
MAX_SLOTS = 2048  # in a complete row
SPARSE_SLOTS = 512  # in any other; more would fit the CPU's cache worse
MAX_ENTRIES = 2**25  # in all rows: 320 MiB
MAX_SETTLED = 2**24  # arcs that the searches for all rows may settle: a few seconds


def covering_tour(problem: CoveringProblem, order: Ints, budget: SearchBudget) -> Ints:
    """The stops of a cheap tour in order, without the depot, to be joined by cheapest routes.

    The first tour is built by inserting the targets in `order`, which should follow a short tour.
    Even a spent budget gives a whole tour.
    """
    targets = len(order)
    search = CoveringSearch(problem, RouteTable(problem, _slots(problem)), budget.seed)
    search.build(order)
    hot = HOT * min(math.sqrt(MELTING_TARGETS / targets), 1.0)
    coolings = min(max(MELTING_TARGETS // targets, 1), MAX_COOLINGS)
    for used in budget.steps(_usual_steps(targets), "Choosing tracks", most=targets**3 / 40):
        search.anneal(
            STEP_WORK, geometric_interpolation((hot, min(COLD, hot / 20)), used * coolings % 1)
        )
    return search.best_stops()


def _usual_steps(targets: int) -> float:
    return min(3 * targets, 110 * math.pow(targets, 0.28))


def _slots(problem: CoveringProblem) -> int:
    """The size of the table's rows: as large as its limits of memory and time allow."""
    rows, arcs = 2 * len(np.unique(problem.chain)), len(problem.graph.tails)
    slots = MAX_SLOTS if rows <= MAX_SLOTS else min(SPARSE_SLOTS, MAX_SLOTS)
    # A row settles about arcs / rows for each entry, and is half full unless it is complete.
    while slots > 32 and (
        rows * min(rows, slots) > MAX_ENTRIES
        or arcs * (rows if rows <= slots else slots // 2) > MAX_SETTLED
    ):
        slots //= 2
    return slots
