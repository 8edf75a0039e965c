"""Candidate lists: for each point, the few neighbours to which a search tries to add an edge.

Nearest neighbours alone are not enough. In a cluster they all lie in that cluster, so the edges
between clusters would never be tried. Each list therefore also covers every direction.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from wsn_mobile_sink.model.arrays import Floats, Points
from wsn_mobile_sink.tours.kernels.kdtree import quadrant_neighbours

CandidateLists: TypeAlias = NDArray[np.intc]
"""A row for each point: the indices of its neighbours, nearest first."""


def neighbours_of(points: Points, count: int) -> CandidateLists:
    """Quadrant-neighbour lists for points (n, 2), in the shape (n, min(count, n - 1)).

    A quarter of each list is the nearest points in each quadrant, and the nearest of the rest fill
    it up. Raises ValueError if a list would be longer than 32.
    """
    count = min(count, len(points) - 1)
    if count < 1:
        return np.empty((len(points), 0), dtype=np.intc)
    return quadrant_neighbours(np.ascontiguousarray(points, dtype=np.float64), count, count // 4)


def neighbours_by_distances(distances: Floats, count: int) -> CandidateLists:
    """Candidate lists for a distance matrix (n, n), in the shape (n, min(count, n - 1)).

    A matrix has no quadrants. Instead, up to half of each list is built by taking the nearest node,
    and then ruling out every node that is nearer to that node than to the list's owner. The nearest
    of the rest fill the list up.
    """
    count = min(count, len(distances) - 1)
    lists = np.empty((len(distances), count), dtype=np.intc)
    for node, row in enumerate(distances):
        others = np.delete(np.arange(len(row)), node)
        others = others[np.argsort(row[others], kind="stable")]
        chosen: list[int] = []
        eligible = others
        while len(eligible) and len(chosen) < count // 2:
            nearest, rest = eligible[0], eligible[1:]
            chosen.append(nearest)
            eligible = rest[distances[nearest, rest] >= row[rest]]
        chosen = list(dict.fromkeys([*chosen, *others[:count]]))[:count]
        lists[node] = sorted(chosen, key=row.item)
    return lists
