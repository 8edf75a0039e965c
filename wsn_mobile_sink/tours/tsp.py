"""Short closed tours through points."""

import itertools

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.tours.candidate_lists import neighbours_by_distances, neighbours_of
from wsn_mobile_sink.tours.kernels.greedy import greedy_tour
from wsn_mobile_sink.tours.kernels.lin_kernighan import TourSearch
from wsn_mobile_sink.tours.search_budget import SearchBudget

NEIGHBOURS = 8
SLICE = 100_000  # of the kernel's units of work: a millisecond or two
HEAT = 0.1  # the first temperature, as a share of the mean edge
FARTHEST = 1e100  # m; beyond this, squares and sums may overflow


def tour_length(points: Points) -> float:
    """The length of the closed tour through the points in order."""
    return float(norm(np.diff(points, axis=0, append=points[:1])).sum())


def insertion_costs(tour: Points, places: Points) -> Floats:
    """The metres that each place would add to a closed tour, if put before each of its corners."""
    away = norm(places[..., np.newaxis, :] - tour)
    return away + np.roll(away, 1, axis=-1) - norm(tour - np.roll(tour, 1, axis=0))


def with_inserted(points: Points, tour: Ints, others: Ints) -> Ints:
    """A closed tour of some points, with others put in one by one where each adds least."""
    for other in others:
        before = insertion_costs(points[tour], points[other]).argmin() if len(tour) else 0
        tour = np.insert(tour, before, other)
    return tour


def shortest_tour(points: Points, budget: SearchBudget) -> Ints:
    """The order of a short closed tour, beginning with index 0."""
    return _tour_of_points(points, budget, None)


def local_tour(points: Points, start: Ints | None = None) -> Ints:
    """As `shortest_tour`, by local search alone. `start` is an order to improve."""
    return _tour_of_points(points, None, start)


def tour_by_distances(distances: Floats, budget: SearchBudget) -> Ints:
    """As `shortest_tour`, for a symmetric matrix of finite distances."""
    matrix = checked(distances, (len(distances), len(distances)), "distances")
    # Shortest paths differ by rounding in the two directions, and the search would chase that.
    matrix = np.maximum(matrix, matrix.T)
    if matrix.min(initial=0) < 0:
        raise ValueError("distances must not be negative")
    return _from_zero(_search(matrix, True, budget, None))


def path_by_distances(distances: Floats, budget: SearchBudget) -> Ints:
    """The order of a short path from the first place to the last, through all the others."""
    size = len(distances)
    # A tour through one more place, which is near only to the two ends, is such a path.
    closed = np.pad(distances, (1, 0), constant_values=2 * distances.max())
    closed[0, [0, 1, size]] = closed[[1, size], 0] = 0.0
    order = tour_by_distances(closed, budget)[1:] - 1
    inner = order[(order > 0) & (order < size - 1)]
    return np.concatenate(
        [[0], inner if order.argmin() < order.argmax() else inner[::-1], [size - 1]]
    )


def checked(values: Floats, shape: tuple[int, ...], name: str) -> Floats:
    """The values as the kernels need them, which check neither bounds nor numbers."""
    array = np.ascontiguousarray(values, dtype=np.float64)
    if array.size == 0 and 0 in shape:
        return array.reshape(shape)
    if array.shape != shape or not np.abs(array).max() < FARTHEST:
        raise ValueError(f"{name} must be finite numbers in the shape {shape}")
    return array


def _tour_of_points(points: Points, budget: SearchBudget | None, start: Ints | None) -> Ints:
    """Search the distinct places only, as repeats would fill each other's lists of neighbours."""
    points = checked(points, (len(points), 2), "points")
    distinct, place_of = np.unique(points.view(np.complex128).ravel(), return_inverse=True)
    if start is not None:
        if not np.array_equal(np.sort(start), np.arange(len(points))):
            raise ValueError("start must list each point once")
        visits = place_of[np.asarray(start, dtype=np.int64)]
        start = visits[np.sort(np.unique(visits, return_index=True)[1])]
    order = _search(distinct.view(np.float64).reshape(-1, 2), False, budget, start)
    return _from_zero(np.argsort(np.argsort(order)[place_of], kind="stable"))


def _search(
    places: Floats, explicit: bool, budget: SearchBudget | None, start: Ints | None
) -> Ints:
    size = len(places)
    if size < 5:
        return _best_of_few(places if explicit else norm(places[:, None] - places))
    neighbours = (neighbours_by_distances if explicit else neighbours_of)(places, NEIGHBOURS)
    first = greedy_tour(places, explicit, neighbours) if start is None else start.astype(np.intc)
    search = TourSearch(places, explicit, neighbours, first, budget.seed if budget else 0)
    while not search.descend(10 * SLICE):
        if budget and budget.spent:
            break
    if budget:
        heat = HEAT * search.best_length / size
        for used in budget.steps(_usual_slices(size), "Ordering stops", most=(size / 10) ** 3):
            search.iterate(SLICE, heat * (1 - used))
    return search.order()


def _usual_slices(size: int) -> float:
    return min(size / 8, size**0.7)


def _best_of_few(distances: Floats) -> Ints:
    """Up to four nodes are too few to kick, and few enough to try in every order."""
    if len(distances) < 4:
        return np.arange(len(distances))
    orders = np.array([(0, *rest) for rest in itertools.permutations((1, 2, 3))])
    best: Ints = orders[distances[orders, np.roll(orders, 1, axis=1)].sum(axis=1).argmin()]
    return best


def _from_zero(order: Ints) -> Ints:
    first = order.argmin() if len(order) else 0
    return np.concatenate([order[first:], order[:first]])
