"""Short closed tours through points."""

import numpy as np

from wsn_mobile_sink.geometry.effort import Effort
from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm


def tour_length(points: Points) -> float:
    """The length of the closed tour through the points in order."""
    return float(norm(points - np.roll(points, 1, axis=0)).sum())


def shortest_tour(points: Points, effort: Effort, start: Ints | None = None) -> Ints:
    """The order of a short closed tour, beginning with index 0. `start` is an order to improve."""
    return local_tour(points, start)


def local_tour(points: Points, start: Ints | None = None) -> Ints:
    """As `shortest_tour`, by local search alone."""
    return _two_opt(norm(points[:, None] - points), start)


def tour_by_distances(distances: Floats, effort: Effort) -> Ints:
    """As `shortest_tour`, for a symmetric matrix of distances."""
    return _two_opt(distances, None)


def _two_opt(distances: Floats, start: Ints | None) -> Ints:
    order = np.arange(len(distances)) if start is None else np.roll(start, -np.argmin(start))
    improved = True
    while improved:
        improved = False
        for first in range(len(order) - 2):
            a, b = order[first : first + 2]
            c, d = order[first + 2 :], np.roll(order, -1)[first + 2 :]
            gains = distances[a, b] + distances[c, d] - distances[a, c] - distances[b, d]
            if gains.max() > 1e-7:
                span = slice(first + 1, first + 3 + gains.argmax())
                order[span] = order[span][::-1]
                improved = True
    return order
