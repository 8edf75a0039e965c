"""Short closed tours through points: the symmetric travelling salesman problem (TSP).

A greedy first tour is improved by chained Lin-Kernighan search; `kernels/lin_kernighan.pyx` gives
the sources. If a time limit allows, `tsp_memetic` comes before that. These are heuristics, which
prove no bound on the tour's length. An *order* is a permutation of the points' indices, in which
the first index is not repeated at the end.
"""

import itertools

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.tours.candidate_lists import neighbours_by_distances, neighbours_of
from wsn_mobile_sink.tours.kernels.greedy import greedy_tour
from wsn_mobile_sink.tours.kernels.lin_kernighan import TourSearch
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp_memetic import can_evolve, evolve

NEIGHBOURS = 8  # in each candidate list
STEP_WORK = 100_000  # units of the kernel's work in one step of the budget: a millisecond or two
START_TEMPERATURE = 0.1  # as a fraction of the mean edge
POLISH_SHARE = 0.05  # of a time limit, kept for chained search after a population
POLISH_TEMPERATURE = 0.02
MAX_COORDINATE = 1e100  # m; beyond this, squares and sums may overflow


def tour_length(points: Points) -> float:
    """The metres of the closed tour through points (n, 2), with the leg back to the first."""
    return float(norm(np.diff(points, axis=0, append=points[:1])).sum())


def insertion_costs(tour: Points, places: Points) -> Floats:
    """The metres that each place would add to a closed tour, if inserted before each corner.

    `tour` is (n, 2), with its first corner not repeated. `places` is (..., 2), and the result (...,
    n).
    """
    away = norm(places[..., np.newaxis, :] - tour)
    return away + np.roll(away, 1, axis=-1) - norm(tour - np.roll(tour, 1, axis=0))


def cheapest_insertion(points: Points, tour: Ints, others: Ints) -> Ints:
    """Cheapest insertion: add `others` to a closed tour in turn, each where it adds least.

    `tour`, `others` and the result are indices into `points` (n, 2). The result may start with one
    of `others`.
    """
    for other in others:
        before = insertion_costs(points[tour], points[other]).argmin() if len(tour) else 0
        tour = np.insert(tour, before, other)
    return tour


def shortest_tour(points: Points, budget: SearchBudget, start: Ints | None = None) -> Ints:
    """The order (n,) of a short closed tour through points (n, 2), starting with index 0.

    Points may repeat. Even a spent budget gives a whole tour. Raises ValueError if the points have
    another shape or are not finite. `start` is as for `local_tour`.
    """
    return _tour_of_points(points, budget, start)


def local_tour(points: Points, start: Ints | None = None) -> Ints:
    """As `shortest_tour`, but quicker and longer: it stops at the first local optimum.

    `start` is an order to improve, in place of the greedy tour. Raises ValueError if it does not
    list each point once.
    """
    return _tour_of_points(points, None, start)


def tour_by_distances(distances: Floats, budget: SearchBudget, start: Ints | None = None) -> Ints:
    """The order (n,) of a short closed tour for a distance matrix (n, n), starting with index 0.

    Where the two directions differ, the longer counts. Raises ValueError if the matrix is not
    square, or if a distance is negative or not finite. `start` is as for `local_tour`.
    """
    matrix = checked_array(distances, (len(distances), len(distances)), "distances")
    # Shortest paths differ by rounding in the two directions, and the search would chase that.
    matrix = np.maximum(matrix, matrix.T)
    if matrix.min(initial=0) < 0:
        raise ValueError("distances must not be negative")
    _check_start(start, len(matrix))
    return _from_zero(_search(matrix, True, budget, start))


def path_by_distances(distances: Floats, budget: SearchBudget) -> Ints:
    """The order (n,) of a short open path from index 0 to index n - 1, through all the others.

    `distances` is as for `tour_by_distances`, with n of at least 2.
    """
    size = len(distances)
    # Add a dummy node that is near only the two ends. A tour through it is then such a path.
    closed = np.pad(distances, (1, 0), constant_values=2 * distances.max())
    closed[0, [0, 1, size]] = closed[[1, size], 0] = 0.0
    order = tour_by_distances(closed, budget)[1:] - 1
    inner = order[(order > 0) & (order < size - 1)]
    return np.concatenate(
        [[0], inner if order.argmin() < order.argmax() else inner[::-1], [size - 1]]
    )


def checked_array(values: Floats, shape: tuple[int, ...], name: str) -> Floats:
    """The values as a C-contiguous float array, which is safe to pass to a kernel.

    Raises ValueError, which calls them `name`, if they have another shape or are not finite.
    """
    array = np.ascontiguousarray(values, dtype=np.float64)
    if array.size == 0 and 0 in shape:
        return array.reshape(shape)
    if array.shape != shape or not np.abs(array).max() < MAX_COORDINATE:
        raise ValueError(f"{name} must be finite numbers in the shape {shape}")
    return array


def _check_start(start: Ints | None, size: int) -> None:
    if start is not None and not np.array_equal(np.sort(start), np.arange(size)):
        raise ValueError("start must list each point once")


def _tour_of_points(points: Points, budget: SearchBudget | None, start: Ints | None) -> Ints:
    """Search only the distinct points, as repeats would fill each other's candidate lists."""
    points = checked_array(points, (len(points), 2), "points")
    distinct, place_of = np.unique(points.view(np.complex128).ravel(), return_inverse=True)
    _check_start(start, len(points))
    if start is not None:
        visits = place_of[np.asarray(start, dtype=np.int64)]
        start = visits[np.sort(np.unique(visits, return_index=True)[1])]
    order = _search(distinct.view(np.float64).reshape(-1, 2), False, budget, start)
    return _from_zero(np.argsort(np.argsort(order)[place_of], kind="stable"))


def _search(
    places: Floats, is_matrix: bool, budget: SearchBudget | None, start: Ints | None
) -> Ints:
    """The order of a tour, from any first node. With no budget, only local search is run."""
    size = len(places)
    if size < 5:
        return _best_of_few(places if is_matrix else norm(places[:, None] - places))
    neighbours = (neighbours_by_distances if is_matrix else neighbours_of)(places, NEIGHBOURS)
    seconds, temperature = budget.seconds_left if budget else 0.0, START_TEMPERATURE
    first = greedy_tour(places, is_matrix, neighbours) if start is None else start.astype(np.intc)
    search = TourSearch(places, is_matrix, neighbours, first, budget.seed if budget else 0)
    while not search.descend(10 * STEP_WORK):
        if budget and budget.spent:
            break
    from_scratch = start is None and not is_matrix
    if budget and from_scratch and can_evolve(size, seconds - budget.seconds_left, budget):
        order = evolve(places, neighbours, search.order(), budget.share(1 - POLISH_SHARE))
        search = TourSearch(places, False, neighbours, order.astype(np.intc), budget.seed)
        search.descend(10 * STEP_WORK)
        temperature = POLISH_TEMPERATURE
    if budget:
        temperature *= search.best_length / size
        for used in budget.steps(_usual_steps(size), "Ordering stops", most=(size / 10) ** 3):
            search.iterate(STEP_WORK, temperature * (1 - used))
    return search.order()


def _usual_steps(size: int) -> float:
    return min(size / 8, size**0.7)


def _best_of_few(distances: Floats) -> Ints:
    """The optimal order of up to four nodes, which are too few for a double-bridge kick."""
    if len(distances) < 4:
        return np.arange(len(distances))
    orders = np.array([(0, *rest) for rest in itertools.permutations((1, 2, 3))])
    best: Ints = orders[distances[orders, np.roll(orders, 1, axis=1)].sum(axis=1).argmin()]
    return best


def _from_zero(order: Ints) -> Ints:
    first = order.argmin() if len(order) else 0
    return np.concatenate([order[first:], order[:first]])
