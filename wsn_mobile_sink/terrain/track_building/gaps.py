"""Bridging the gaps in a network with straight links, such as where drawn lines nearly meet.

Gaps are taken from the narrowest up, and each is bridged only if the network has no short way
between its two sides yet. This is the greedy spanner of Althöfer and others, "On sparse spanners of
weighted graphs".
"""

import heapq
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely

from wsn_mobile_sink.geometry.segments import project_onto_legs
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.model.tracks import Tracks

SHORT_WAY = 4.0
"""A dead end is already joined to what it can drive to within this many join tolerances."""


class Gaps(NamedTuple):
    """Gaps that could be bridged, each from a node to the nearest place on a segment."""

    node: Ints
    segment: Ints
    lines: Points  # (n, 2, 2), from the node to that place

    @classmethod
    def around(cls, tracks: Tracks, nodes: Ints, segments: Ints, within: float) -> "Gaps":
        """Every gap of up to `within` metres from one of `nodes` to one of `segments`."""
        tree = shapely.STRtree(shapely.linestrings(tracks.lines[segments]))
        near, far = tree.query(shapely.points(tracks.nodes[nodes]), "dwithin", within)
        node, segment = nodes[near], segments[far]
        starts = tracks.nodes[node]
        ends = project_onto_legs(starts, tracks.lines[segment, 0], tracks.lines[segment, 1])
        gaps = cls(node, segment, np.stack([starts, ends], axis=1))
        return gaps.take((tracks.segments[segment] != node[:, np.newaxis]).all(axis=1))

    @property
    def widths(self) -> Floats:
        return norm(self.lines[:, 1] - self.lines[:, 0])

    def to_nodes(self, tracks: Tracks, within: float) -> "Gaps":
        """The gaps, each moved to the nearer end of its segment if that is `within` metres."""
        ends, lines = tracks.lines[self.segment], self.lines.copy()
        metres = norm(ends - lines[:, 1:])
        moved = np.flatnonzero(metres.min(axis=1) <= within)
        lines[moved, 1] = ends[moved, metres[moved].argmin(axis=1)]
        return self._replace(lines=lines)

    def take(self, which: Ints | Bools) -> "Gaps":
        """The gaps that an index array or a mask selects."""
        return Gaps(self.node[which], self.segment[which], self.lines[which])


def degrees(tracks: Tracks) -> Ints:
    """By node: how many segments meet there. It is 1 at a dead end."""
    return np.bincount(tracks.segments.ravel(), minlength=len(tracks.nodes))


def near_misses(tracks: Tracks, is_drawn: Bools, tolerance: float) -> Points:
    """The links (n, 2, 2) that join dead ends to the tracks within `tolerance` metres of them.

    Two segments that are not drawn come from a graph, which says itself what is joined.
    """
    dead_ends = np.flatnonzero(degrees(tracks) == 1)
    gaps = Gaps.around(tracks, dead_ends, np.arange(len(tracks)), tolerance)
    gaps = gaps.take(is_drawn[gaps.segment] | np.isin(gaps.node, tracks.segments[is_drawn]))
    return bridged(tracks, gaps, np.full(len(gaps.node), SHORT_WAY * tolerance))


def bridged(tracks: Tracks, gaps: Gaps, short_way: Floats) -> Points:
    """The links (n, 2, 2) across those gaps whose sides are over `short_way` metres apart by track.

    The links that are already chosen count as tracks.
    """
    if not len(gaps.node):
        return gaps.lines
    neighbours: defaultdict[int, list[tuple[int, float]]] = defaultdict(list)

    def join(node: int, other: int, metres: float) -> None:
        neighbours[node].append((other, metres))
        neighbours[other].append((node, metres))

    is_open = ~tracks.closed
    for ends, length in zip(
        tracks.segments[is_open].tolist(), tracks.lengths[is_open].tolist(), strict=True
    ):
        join(ends[0], ends[1], length)
    # The far side of a gap is a place along a segment, so it is reached by way of either end.
    far_ends = tracks.segments[gaps.segment].tolist()
    onward = norm(tracks.lines[gaps.segment] - gaps.lines[:, 1:]).tolist()
    widths, nodes, chosen = gaps.widths.tolist(), gaps.node.tolist(), []
    for gap in np.argsort(widths, kind="stable").tolist():
        far_side = dict(zip(far_ends[gap], onward[gap], strict=True))
        if not _is_within(neighbours, nodes[gap], far_side, short_way[gap]):
            chosen.append(gap)
            for end, metres in far_side.items():
                join(nodes[gap], end, widths[gap] + metres)
    return gaps.lines[chosen]


def _is_within(
    neighbours: dict[int, list[tuple[int, float]]], start: int, goal: dict[int, float], most: float
) -> bool:
    """Dijkstra's search, cut off at `most` metres. `goal` has the metres left from some nodes."""
    queue, done = [(0.0, start)], set()
    while queue:
        metres, node = heapq.heappop(queue)
        if metres + goal.get(node, math.inf) <= most:
            return True
        if node not in done:
            done.add(node)
            for neighbour, length in neighbours[node]:
                if metres + length <= most:
                    heapq.heappush(queue, (metres + length, neighbour))
    return False
