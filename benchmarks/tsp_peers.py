"""Solve one field's plain tour with another solver, and print its length as JSON.

python benchmarks/tsp_peers.py lkh|fast-tsp|or-tools FIELD.csv SECONDS
"""

import json
import sys

import numpy as np
from scipy.spatial.distance import cdist

import wsn_mobile_sink as wsn
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.tours.tsp import tour_length


def whole_distances(points: Points, longest: int) -> list[list[int]]:
    """The distance matrix as integers, which the solvers need, scaled so the most is `longest`."""
    metres = cdist(points, points)
    return np.rint(metres * (longest / metres.max())).astype(np.int64).tolist()


def lkh(points: Points, _seconds: float) -> list[int]:
    """The order found by one run of LKH, which takes no time limit."""
    import elkai

    scaled = (points - points.min(axis=0)) * (1e6 / np.ptp(points, axis=0).max())
    cities = elkai.Coordinates2D(dict(enumerate(map(tuple, scaled.tolist()))))
    return cities.solve_tsp(runs=1)[:-1]


def fast_tsp(points: Points, seconds: float) -> list[int]:
    import fast_tsp

    return fast_tsp.find_tour(whole_distances(points, 2**16 - 1), seconds)


def or_tools(points: Points, seconds: float) -> list[int]:
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    manager = pywrapcp.RoutingIndexManager(len(points), 1, 0)
    model = pywrapcp.RoutingModel(manager)
    model.SetArcCostEvaluatorOfAllVehicles(
        model.RegisterTransitMatrix(whole_distances(points, 10**6))
    )
    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    search.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    search.time_limit.FromMilliseconds(round(1000 * seconds))
    solution, index, order = model.SolveWithParameters(search), model.Start(0), []
    while not model.IsEnd(index):
        order.append(manager.IndexToNode(index))
        index = solution.Value(model.NextVar(index))
    return order


PEERS = {"lkh": lkh, "fast-tsp": fast_tsp, "or-tools": or_tools}

if __name__ == "__main__":
    peer, path, seconds = sys.argv[1:]
    field = wsn.read_problem(path).field
    points = np.vstack([field.base, field.positions])
    order = PEERS[peer](points, float(seconds))
    assert sorted(order) == list(range(len(points))), "the peer's tour leaves a point out"
    print(json.dumps({"length": tour_length(points[order]), "loss_share": 0.0}))
