"""Other solvers' tours through points, and how the benchmarks give a solver its CPU time.

The solvers are imported where they are used, so a benchmark needs only those that it runs.
"""

import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from wsn_mobile_sink.model.arrays import Ints, Points

ENOUGH = 0.95  # the least share of its CPU time that a solver with a wall clock must get


class Tour(NamedTuple):
    order: list[int]
    cpu_seconds: float  # of the search; a solver gets its matrix for nothing


def whole_distances(points: Points, longest: int) -> Ints:
    """The distance matrix as integers, which the solvers need, scaled so the most is `longest`."""
    metres = cdist(points, points)
    metres *= longest / metres.max()
    return np.rint(metres, out=metres).astype(np.int32)


def timed(search: Callable[..., list[int]], *arguments: object) -> Tour:
    began = time.process_time()
    return Tour(search(*arguments), time.process_time() - began)


def lkh(points: Points, _seconds: float) -> Tour:
    """One run of LKH, which takes no time limit."""
    import elkai

    scaled = (points - points.min(axis=0)) * (1e6 / np.ptp(points, axis=0).max())
    cities = elkai.Coordinates2D(dict(enumerate(map(tuple, scaled.tolist()))))
    return timed(lambda: cities.solve_tsp(runs=1)[:-1])


def fast_tsp(points: Points, seconds: float) -> Tour:
    """Its limit counts wall time, so on a busy machine it is run again with a longer one."""
    from fast_tsp import find_tour

    distances, limit = whole_distances(points, 2**16 - 1), seconds
    while (tour := timed(find_tour, distances, limit)).cpu_seconds < ENOUGH * seconds:
        limit *= seconds / tour.cpu_seconds
    return tour


def or_tools(points: Points, seconds: float) -> Tour:
    routing = Routing(whole_distances(points, 10**6))
    return timed(lambda: routing.solutions(seconds)[-1][0])


class Routing:
    """OR-Tools' routing solver, with every vehicle based at point 0. Add rules to its `model`."""

    def __init__(self, distances: Ints, vehicles: int = 1) -> None:
        from ortools.constraint_solver import pywrapcp

        self.manager = pywrapcp.RoutingIndexManager(len(distances), vehicles, 0)
        self.model = pywrapcp.RoutingModel(self.manager)
        self.lengths = self.model.RegisterTransitMatrix(distances.tolist())
        self.model.SetArcCostEvaluatorOfAllVehicles(self.lengths)

    def solutions(self, seconds: float, start: list[Ints] | None = None) -> list[list[list[int]]]:
        """Each better solution of a guided local search, as routes that begin with point 0.

        The solver's own limit counts wall time, so the CPU time is checked at each solution.
        """
        model, search, found = self.model, _guided_local_search(20 * seconds), []
        until, least_cost = time.process_time() + seconds, np.inf

        def at_solution() -> None:
            nonlocal least_cost
            if model.CostVar().Min() < least_cost:
                least_cost = model.CostVar().Min()
                found.append([list(self._route(each)) for each in range(model.vehicles())])
            if time.process_time() > until:
                model.solver().FinishCurrentSearch()

        model.AddAtSolutionCallback(at_solution)
        model.CloseModelWithParameters(search)
        if start is None:
            model.SolveWithParameters(search)
        else:
            routes = [list(map(self.manager.NodeToIndex, tour[1:].tolist())) for tour in start]
            first = model.ReadAssignmentFromRoutes(routes, True)
            model.SolveFromAssignmentWithParameters(first, search)
        return found

    def _route(self, vehicle: int) -> Iterator[int]:
        index = self.model.Start(vehicle)
        while not self.model.IsEnd(index):
            yield self.manager.IndexToNode(index)
            index = self.model.NextVar(index).Value()


def _guided_local_search(wall_seconds: float) -> Any:
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    search.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    search.time_limit.FromSeconds(round(wall_seconds) + 1)
    return search
