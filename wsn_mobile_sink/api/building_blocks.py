"""The tour solvers, the link graph and the routing that the built-in planners use.

A new planner that uses them too differs from its baselines only in its own idea.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_matrix

from wsn_mobile_sink.model.arrays import Ints, Points
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import links
from wsn_mobile_sink.network.trees import by_transmissions, shortest_path_forest
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.cetsp import tour_through_disks
from wsn_mobile_sink.tours.search_budget import SearchBudget


def visiting_order(problem: Problem, points: ArrayLike) -> Ints:
    """The indices of `points` (m, shape (k, 2)) in the order of a short tour from the base.

    Distances are those that the robot drives, round obstacles or along tracks. The search takes the
    problem's `seed` and `time_limit`. Raises InputError for points of another shape.
    """
    budget = SearchBudget.of(problem.settings)
    return TravelModel.of(problem).visiting_order(_points(points), budget)


def close_enough_tour(problem: Problem, centres: ArrayLike, radii: ArrayLike) -> Points:
    """The corners, for a `Draft`, of a short tour from the base that meets every disk.

    `centres` has the shape (k, 2), and `radii` is one number or one for each, in metres. The tour
    is for open ground; `plan_from_drafts` makes it drivable. The search takes the problem's `seed`
    and `time_limit`. Raises InputError for another shape, or a negative radius.
    """
    places, reach = _points(centres), np.asarray(radii, dtype=np.float64)
    if reach.shape not in ((), (len(places),)) or not (np.isfinite(reach) & (reach >= 0)).all():
        raise InputError("radii must be one number or one for each centre, and not negative")
    budget = SearchBudget.of(problem.settings)
    return tour_through_disks(problem.field.depot, places, np.full(len(places), reach), budget)[1:]


def link_graph(problem: Problem) -> csr_matrix:
    """Who can send to whom: the metres from each sensor (row) to each node in its range (column).

    For n sensors the shape is (n + 1, n + 1), and the last node is the base station, which never
    sends. It suits `scipy.sparse.csgraph`, and `networkx.from_scipy_sparse_array`.
    """
    return links(problem.field)


def route_to(problem: Problem, stops: ArrayLike, *, to_base: bool = True) -> Ints:
    """The next hops, for a `Draft`, by which each sensor reaches a stop in the fewest hops.

    `stops` are the indices of the sensors that store data for the robot. With `to_base`, the base
    station counts as one more. Ties go to the shorter route. With a coverage, a hop counts as its
    expected transmissions. A sensor with no route is `UNSERVED`. Raises InputError for a bad index.
    """
    field, chosen = problem.field, np.asarray(stops)
    if chosen.ndim != 1 or chosen.dtype == bool or not np.isin(chosen, range(len(field))).all():
        raise InputError(f"stops must be a list of sensors' indices, from 0 to {len(field) - 1}")
    weights = by_transmissions(field, links(field))
    return shortest_path_forest(weights, np.unique(chosen).astype(np.int64), to_base=to_base)


def _points(given: ArrayLike) -> Points:
    points = np.asarray(given, dtype=np.float64)
    if (points.size and points.shape[1:] != (2,)) or not np.isfinite(points).all():
        raise InputError("points must be finite numbers in the shape (k, 2)")
    return points.reshape(-1, 2)
