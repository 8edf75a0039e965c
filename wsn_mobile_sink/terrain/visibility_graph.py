"""Euclidean shortest paths among polygons, by Dijkstra's algorithm on a visibility graph.

See Lozano-Pérez and Wesley, "An algorithm for planning collision-free paths among polyhedral
obstacles". The graph is the reduced one: its nodes are the reflex corners of the free space, and
its edges are tangent to the obstacles at both ends.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from wsn_mobile_sink.geometry.segments import ObstacleCorners, bearing, cross
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm, ranks

BATCH = 256
"""Starts searched from at once, which bounds the memory."""

Edges = tuple[Ints, Floats]
"""The edges from one place: the indices of the visible tangent corners, and their distances."""


class VisibilityGraph:
    """The graph of the corners `bends` among `walls` (n, 2, 2), in metres.

    The free space is on the left of each wall, and every place that is queried must lie strictly
    inside it.
    """

    def __init__(self, bends: ObstacleCorners, walls: Points) -> None:
        self._bends = bends
        self._walls = walls
        one_way = _graph([self._edges_to_later(number) for number in range(len(bends.points))])
        adjacency = (one_way + one_way.T).tocsr()
        self._edges: list[Edges] = [
            (adjacency.indices[first:last], adjacency.data[first:last])
            for first, last in pairwise(adjacency.indptr)
        ]

    def distances(self, places: Points) -> Floats:
        """The (n, n) lengths of the shortest paths between `places` (n, 2)."""
        edges = [self._edges_from(place) for place in places]
        to_bends = np.concatenate([lengths for lengths, _ in self._shortest_paths(edges)]).T.copy()
        matrix = np.zeros((len(places), len(places)))
        for end, (bends, last_legs) in enumerate(edges):
            row = (to_bends[bends, :end] + last_legs[:, np.newaxis]).min(axis=0, initial=math.inf)
            seen = self._sees(places[end], places[:end])
            row[seen] = norm(places[:end][seen] - places[end])
            matrix[end, :end] = matrix[:end, end] = row
        return matrix

    def detours(self, starts: Points, ends: Points) -> Iterator[Points]:
        """The inner corners of the shortest path for each leg. Every leg must be blocked."""
        searches = self._shortest_paths([self._edges_from(start) for start in starts])
        rows = (row for lengths, before in searches for row in zip(lengths, before, strict=True))
        for end, (lengths, before) in zip(ends, rows, strict=True):
            bends, last_legs = self._edges_from(end)
            chain = [bends[(lengths[bends] + last_legs).argmin()]] if len(bends) else []
            while chain and 0 <= before[chain[-1]] < len(lengths):
                chain.append(before[chain[-1]])
            yield self._bends.points[chain[::-1]]

    def _shortest_paths(self, starts: list[Edges]) -> Iterator[tuple[Floats, Ints]]:
        """For each batch of starts: the distance to every corner, and each corner's predecessor."""
        size = len(self._edges)
        for first in range(0, len(starts), BATCH):
            batch = starts[first : first + BATCH]
            sources = size + np.arange(len(batch))
            graph = _graph(self._edges + batch)
            lengths, before = dijkstra(graph, indices=sources, return_predecessors=True)
            yield lengths[:, :size], before[:, :size]

    def _edges_from(self, place: Points) -> Edges:
        return self._visible_edges(place, self._bends.tangent_from(place))

    def _edges_to_later(self, number: int) -> Edges:
        """The edges from one corner to those of higher index, so that each is found once."""
        points, back, forth = self._bends
        here = ObstacleCorners(points[number], back[number], forth[number])
        tangent = self._bends.tangent_from(here.points) & here.tangent_from(points)
        tangent[: number + 1] = False
        return self._visible_edges(here.points, tangent)

    def _visible_edges(self, place: Points, wanted: Bools) -> Edges:
        bends = np.flatnonzero(wanted)
        bends = bends[self._sees(place, self._bends.points[bends])]
        # A sparse matrix would take a length of 0 for no edge.
        return bends, np.maximum(norm(self._bends.points[bends] - place), 1e-12)

    def _sees(self, place: Points, targets: Points) -> Bools:
        """Whether each target is visible from `place`.

        The targets are sorted by bearing, so each wall is tested only against those in its sector.
        """
        walls = self._walls - place
        walls = walls[cross(walls[:, 0], walls[:, 1]) > 0]
        targets = targets - place
        bearings = bearing(targets)
        order = np.argsort(bearings)
        low, high = bearing(walls).T
        first = np.searchsorted(bearings[order], low)
        counts = np.searchsorted(bearings[order], high, side="right") - first
        counts[high < low - 1] += len(targets)  # the bearings wrap round at ±π
        counts = np.maximum(counts, 0)
        target = np.tile(order, 2)[np.repeat(first, counts) + ranks(counts)]
        along = walls[:, 1] - walls[:, 0]
        east, north, level = (
            np.repeat(values, counts) for values in (*along.T, cross(along, walls[:, 0]))
        )
        seen = np.ones(len(targets), np.bool_)
        seen[target[east * targets[:, 1][target] - north * targets[:, 0][target] < level]] = False
        return seen


def _graph(rows: list[Edges]) -> csr_matrix:
    offsets = np.cumsum([0, *(len(bends) for bends, _ in rows)])
    bends = np.concatenate([np.empty(0, np.int64), *(bends for bends, _ in rows)])
    lengths = np.concatenate([np.empty(0), *(lengths for _, lengths in rows)])
    return csr_matrix((lengths, bends, offsets), shape=(len(rows), len(rows)))
