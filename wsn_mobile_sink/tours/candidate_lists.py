"""The few others that a search tries to join each point to.

The nearest alone will not do: in a cluster they are all of that cluster, and the edges between
clusters would never be tried. So each list also looks in every direction.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from wsn_mobile_sink.model.arrays import Floats, Points
from wsn_mobile_sink.tours.kernels.kdtree import quadrant_neighbours

Neighbours: TypeAlias = NDArray[np.intc]
"""A row for each point: the indices of its neighbours, nearest first."""


def neighbours_of(points: Points, count: int) -> Neighbours:
    """Up to `count` neighbours of each point: the nearest in each quadrant, then the nearest."""
    count = min(count, len(points) - 1)
    if count < 1:
        return np.empty((len(points), 0), dtype=np.intc)
    return quadrant_neighbours(np.ascontiguousarray(points, dtype=np.float64), count, count // 4)


def neighbours_by_distances(distances: Floats, count: int) -> Neighbours:
    """As `neighbours_of`, for a matrix. In place of quadrants, a neighbour hides those behind."""
    count = min(count, len(distances) - 1)
    lists = np.empty((len(distances), count), dtype=np.intc)
    for node, row in enumerate(distances):
        others = np.delete(np.arange(len(row)), node)
        others = others[np.argsort(row[others], kind="stable")]
        chosen: list[int] = []
        in_sight = others
        while len(in_sight) and len(chosen) < count // 2:
            nearest, rest = in_sight[0], in_sight[1:]
            chosen.append(nearest)
            in_sight = rest[distances[nearest, rest] >= row[rest]]
        chosen = list(dict.fromkeys([*chosen, *others[:count]]))[:count]
        lists[node] = sorted(chosen, key=row.item)
    return lists
