"""Shortest paths among polygons, through the graph of corners that see each other."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from wsn_mobile_sink.geometry.segments import Bends, bearing, cross
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm, ranks

BATCH = 256
"""Starts searched from at once, which bounds the memory."""

Sights = tuple[Ints, Floats]
"""The corners that a path from a place may wrap round first, and their distances."""


class Roadmap:
    """`walls` has the shape (n, 2, 2). All places lie strictly on their left, the floor's side."""

    def __init__(self, bends: Bends, walls: Points) -> None:
        self._bends = bends
        self._walls = walls
        one_way = _graph([self._later_links(number) for number in range(len(bends.points))])
        links = (one_way + one_way.T).tocsr()
        self._links: list[Sights] = [
            (links.indices[first:last], links.data[first:last])
            for first, last in pairwise(links.indptr)
        ]

    def distances(self, places: Points) -> Floats:
        """The length of the shortest path between each two places."""
        sights = [self._sights(place) for place in places]
        to_bends = np.concatenate([lengths for lengths, _ in self._spread(sights)]).T.copy()
        matrix = np.zeros((len(places), len(places)))
        for end, (bends, last_legs) in enumerate(sights):
            row = (to_bends[bends, :end] + last_legs[:, np.newaxis]).min(axis=0, initial=math.inf)
            seen = self._sees(places[end], places[:end])
            row[seen] = norm(places[:end][seen] - places[end])
            matrix[end, :end] = matrix[:end, end] = row
        return matrix

    def detours(self, starts: Points, ends: Points) -> Iterator[Points]:
        """The corners of the shortest path from each start to an end that it cannot see."""
        searches = self._spread([self._sights(start) for start in starts])
        rows = (row for lengths, before in searches for row in zip(lengths, before, strict=True))
        for end, (lengths, before) in zip(ends, rows, strict=True):
            bends, last_legs = self._sights(end)
            chain = [bends[(lengths[bends] + last_legs).argmin()]] if len(bends) else []
            while chain and 0 <= before[chain[-1]] < len(lengths):
                chain.append(before[chain[-1]])
            yield self._bends.points[chain[::-1]]

    def _spread(self, starts: list[Sights]) -> Iterator[tuple[Floats, Ints]]:
        """For batches of starts: how far each corner is, and the corner before it on the way."""
        size = len(self._links)
        for first in range(0, len(starts), BATCH):
            batch = starts[first : first + BATCH]
            sources = size + np.arange(len(batch))
            graph = _graph(self._links + batch)
            lengths, before = dijkstra(graph, indices=sources, return_predecessors=True)
            yield lengths[:, :size], before[:, :size]

    def _sights(self, place: Points) -> Sights:
        return self._in_view(place, self._bends.wrapped_from(place))

    def _later_links(self, number: int) -> Sights:
        """The later corners to which a path that wraps round both can go from this one."""
        points, back, forth = self._bends
        here = Bends(points[number], back[number], forth[number])
        taut = self._bends.wrapped_from(here.points) & here.wrapped_from(points)
        taut[: number + 1] = False
        return self._in_view(here.points, taut)

    def _in_view(self, place: Points, wanted: Bools) -> Sights:
        bends = np.flatnonzero(wanted)
        bends = bends[self._sees(place, self._bends.points[bends])]
        # A sparse graph takes a length of 0 for no link.
        return bends, np.maximum(norm(self._bends.points[bends] - place), 1e-12)

    def _sees(self, place: Points, targets: Points) -> Bools:
        """Sort the targets by bearing, and test each wall against only those in its direction."""
        walls = self._walls - place
        walls = walls[cross(walls[:, 0], walls[:, 1]) > 0]
        targets = targets - place
        bearings = bearing(targets)
        order = np.argsort(bearings)
        low, high = bearing(walls).T
        first = np.searchsorted(bearings[order], low)
        counts = np.searchsorted(bearings[order], high, side="right") - first
        counts[high < low - 1] += len(targets)  # the wall lies across due west
        counts = np.maximum(counts, 0)
        target = np.tile(order, 2)[np.repeat(first, counts) + ranks(counts)]
        along = walls[:, 1] - walls[:, 0]
        east, north, level = (
            np.repeat(values, counts) for values in (*along.T, cross(along, walls[:, 0]))
        )
        seen = np.ones(len(targets), np.bool_)
        seen[target[east * targets[:, 1][target] - north * targets[:, 0][target] < level]] = False
        return seen


def _graph(rows: list[Sights]) -> csr_matrix:
    offsets = np.cumsum([0, *(len(bends) for bends, _ in rows)])
    bends = np.concatenate([np.empty(0, np.int64), *(bends for bends, _ in rows)])
    lengths = np.concatenate([np.empty(0), *(lengths for _, lengths in rows)])
    return csr_matrix((lengths, bends, offsets), shape=(len(rows), len(rows)))
