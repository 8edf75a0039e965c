"""The shape of a track network: its chains, and the turns that the robot may take between them.

A chain is a run of like segments with no junction inside it. Chain c has two arcs: 2c runs from its
start to its end, and 2c + 1 back. The chains are laid end to end on one axis, with gaps, so that a
single number, the station, names a point of the network.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order

from wsn_mobile_sink.geometry.polyline import interpolate
from wsn_mobile_sink.geometry.segments import dot, unit
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm, ranks
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.tracks import Tracks

TURNING_BACK = -0.999  # a turn with a smaller cosine counts as a U-turn
DEPOT_TOLERANCE = 0.01  # m from the depot to the node that stands for it
GAP = 1.0  # m of stations between two chains
SAME_POINT = 1e-6  # m


class Places(NamedTuple):
    """Points of the network, each with a heading: that of its arc."""

    arc: Ints
    station: Floats  # m

    def take(self, which: Ints | Bools | slice) -> "Places":
        """The places that an index array, a mask or a slice selects."""
        return Places(self.arc[which], self.station[which])

    def reversed(self) -> "Places":
        """The same points, with the opposite headings."""
        return Places(self.arc ^ 1, self.station)

    @staticmethod
    def joined(parts: Sequence["Places"]) -> "Places":
        """The places of all `parts`, in order."""
        return Places(*map(np.concatenate, zip(*parts, strict=True)))


class Chains:
    """The open tracks as chains. `u_turns` says by segment whether the robot may turn back on it.

    The robot may also turn back at junctions, at dead ends and at the depot. The last chain has no
    length and stands for the depot, as `ArcGraph` describes. A segment is known by the index of its
    first vertex. Raises `InputError` if the depot is not at a node.
    """

    def __init__(self, tracks: Tracks, depot: Points, u_turns: Bools) -> None:
        home = _depot_node(tracks, depot)
        positions = tracks.nodes.copy()
        positions[home] = depot
        junction = _is_junction(tracks)
        junction[home] = True
        self.may_turn_back: Bools = junction.copy()
        """By node."""
        self.may_turn_back[tracks.segments[u_turns & ~tracks.closed]] = True

        directed, counts = _follow_chains(tracks, _continuations(tracks, junction, u_turns))
        firsts, tails = np.cumsum(counts) - counts, tracks.segments.ravel()
        samples = directed[firsts] >> 1
        nodes = np.insert(tails[directed ^ 1], firsts, tails[directed[firsts]])
        self.node: Ints = np.append(nodes, [home, home])
        """By vertex: its node in the tracks."""
        self.points: Points = positions[self.node]
        """By vertex."""
        sizes = np.append(counts + 1, 2)
        self.first: Ints = np.append(0, np.cumsum(sizes))
        """The vertices of chain c are first[c] to first[c + 1] - 1."""
        self.chain: Ints = np.repeat(np.arange(len(sizes)), sizes)
        """By vertex."""
        steps = np.where(np.diff(self.chain), GAP, norm(np.diff(self.points, axis=0)))
        self.stations: Floats = np.append(0.0, np.cumsum(steps))
        """By vertex."""
        self.speed: Floats = np.append(tracks.speed[samples], np.inf)
        """By chain: its limit in m/s."""
        self.u_turns: Bools = np.append(u_turns[samples], True)
        """By chain: whether the robot may turn back inside it."""

        self.depot = Places(np.array([2 * len(counts)]), self.stations[-1:])
        """Where tours start and end."""
        ends = np.column_stack([self.first[:-1], self.first[1:] - 1])
        self.tail: Ints = ends.ravel()
        """By arc: its first vertex."""
        self.head: Ints = ends[:, ::-1].ravel()
        """By arc: its last vertex."""
        oneway = np.append(tracks.oneway[samples], False)
        self.allowed: Bools = np.column_stack([np.ones_like(oneway), ~oneway]).ravel()
        """By arc: whether it does not run against a one-way track."""
        turns = self._legal_turns()
        there, back = self._connections(turns)
        self.usable: Bools = there & back
        """By arc: whether the robot can drive to it from the depot, and back."""
        self.turns: Ints = turns[back[turns[:, 1]]]
        """The arcs before and after each turn that leaves a way home: (n, 2), in order."""
        self.usable_segments: Bools = np.zeros(len(tracks), np.bool_)
        """By segment of the tracks: whether it is part of a usable arc."""
        usable_chains = self.usable[::2] | self.usable[1::2]
        self.usable_segments[directed >> 1] = usable_chains[:-1].repeat(counts)

    def __len__(self) -> int:
        return len(self.speed)

    def points_at(self, stations: Floats) -> Points:
        """The coordinates at some stations."""
        return interpolate(self.points, self.stations, stations)

    def first_legs(self, arcs: Ints) -> Points:
        """The first segment of each arc, as a vector in the arc's direction."""
        tail = self.tail[arcs]
        legs: Points = self.points[tail + 1 - 2 * (arcs & 1)] - self.points[tail]
        return legs

    def polyline(self, places: Places, arcs: Ints, counts: Ints) -> Points:
        """The points of a route from each place to the next, given as `Router.route` returns it."""
        start, end = self.stations[self.tail[arcs]], self.stations[self.head[arcs]]
        last = np.cumsum(counts) - 1
        start[last - counts + 1], end[last] = places.station[:-1], places.station[1:]
        low = np.searchsorted(self.stations, np.minimum(start, end), side="right")
        high = np.searchsorted(self.stations, np.maximum(start, end), side="left")
        sizes = (high - low).clip(0) + 1  # the vertices that it passes, and its end
        run, rank = np.repeat(np.arange(len(arcs)), sizes), ranks(sizes)
        vertex = np.where(arcs[run] & 1, high[run] - 1 - rank, low[run] + rank)
        stations = self.stations.take(vertex, mode="clip")
        stations[np.cumsum(sizes) - 1] = end
        # A place that the route only passes through is no corner.
        onward = np.append(arcs[last[:-1]] == arcs[last[:-1] + 1], False)[: len(last)]
        passed = onward & ~np.isin(end[last], self.stations)
        stations = np.delete(stations, np.cumsum(sizes)[last[passed]] - 1)
        points = self.points_at(np.append(places.station[0], stations))
        kept = points[np.append(True, norm(np.diff(points, axis=0)) > SAME_POINT)]
        return np.vstack([points[0], kept[1:-1], points[-1]])

    def _legal_turns(self) -> Ints:
        """Each pair of an arc that ends at a node and one that may be driven on from there."""
        finish = self.depot.arc[0]
        arriving = np.setdiff1d(np.flatnonzero(self.allowed), finish)
        leaving = np.setdiff1d(np.flatnonzero(self.allowed), finish + 1)
        leaving = leaving[np.argsort(self.node[self.tail[leaving]], kind="stable")]
        starts, at = self.node[self.tail[leaving]], self.node[self.head[arriving]]
        first = np.searchsorted(starts, at)
        counts = np.searchsorted(starts, at, side="right") - first
        before, after = arriving.repeat(counts), leaving[first.repeat(counts) + ranks(counts)]
        cosine = -dot(unit(self.first_legs(before ^ 1)), unit(self.first_legs(after)))
        legal = (cosine >= TURNING_BACK) | self.may_turn_back[at.repeat(counts)]
        return np.column_stack([before, after])[legal]

    def _connections(self, turns: Ints) -> tuple[Bools, Bools]:
        """By arc: whether a route leads there from the depot, and whether one leads back."""
        arcs, finish = 2 * len(self), self.depot.arc[0]
        graph = csr_matrix((np.ones(len(turns)), turns.T), shape=(arcs, arcs))
        there = breadth_first_order(graph, finish + 1, return_predecessors=False)
        back = breadth_first_order(graph.T.tocsr(), finish, return_predecessors=False)
        return np.isin(np.arange(arcs), there), np.isin(np.arange(arcs), back)


def _depot_node(tracks: Tracks, depot: Points) -> int:
    gaps = norm(tracks.nodes - depot)
    if gaps.min(initial=np.inf) > DEPOT_TOLERANCE:
        raise InputError("the base must be at a node of the tracks")
    return int(gaps.argmin())


def _is_junction(tracks: Tracks) -> Bools:
    """By node: whether it is a junction or a dead end.

    Closing a segment makes a dead end too, except in a lane, which has no room to turn.
    """

    size = len(tracks.nodes)
    low, high = np.minimum(*tracks.segments.T), np.maximum(*tracks.segments.T)
    pairs, pair = np.unique(low * size + high, return_inverse=True)
    ends = np.column_stack(np.divmod(pairs, size))

    def degree(segments: Bools) -> Ints:
        """By node: how many other nodes these segments join it to."""
        present = np.bincount(pair[segments], minlength=len(pairs)) > 0
        return np.bincount(ends[present].ravel(), minlength=size)

    open_ = ~tracks.closed
    stub = (degree(open_) == 1) & (degree(open_ & tracks.in_lane) == 0)
    junction: Bools = (degree(np.ones_like(open_)) != 2) | stub
    return junction


def _continuations(tracks: Tracks, junction: Bools, u_turns: Bools) -> Ints:
    """By directed segment: the next one of its chain, or -1 at the chain's end.

    Segment s is numbered 2s forwards, and 2s + 1 backwards.
    """
    tails = tracks.segments.ravel()
    leaving = np.flatnonzero(~tracks.closed.repeat(2))
    degree = np.bincount(tails[leaving], minlength=len(junction))
    leaving = leaving[(~junction & (degree == 2))[tails[leaving]]]
    one, other = leaving[np.argsort(tails[leaving], kind="stable")].reshape(-1, 2).T
    directions = unit(tracks.nodes[tracks.segments[:, ::-1].ravel()] - tracks.nodes[tails])
    alike = -dot(directions[one], directions[other]) >= TURNING_BACK
    for values in (tracks.speed, tracks.oneway, u_turns):
        alike &= values[one >> 1] == values[other >> 1]
    alike &= ~tracks.oneway[one >> 1] | (one & 1 != other & 1)
    following = np.full(len(tails), -1)
    following[one[alike] ^ 1], following[other[alike] ^ 1] = other[alike], one[alike]
    return following


def _follow_chains(tracks: Tracks, continuations: Ints) -> tuple[Ints, Ints]:
    """The directed segments of all the chains in turn, and how many each chain has.

    A one-way chain runs in its direction of travel. A ring with no junction is left out.
    """
    numbers = np.arange(len(continuations))
    is_first = continuations[numbers ^ 1] < 0
    # List ranking by pointer jumping: each pass doubles how far back a segment has looked.
    first, rank = np.where(is_first, numbers, continuations[numbers ^ 1] ^ 1), 1 - is_first
    looking = np.flatnonzero(~is_first[first])
    for _ in range(len(numbers).bit_length()):
        rank[looking] += rank[first[looking]]
        first[looking] = first[first[looking]]
        looking = looking[~is_first[first[looking]]]
    forwards = np.where(tracks.oneway.repeat(2), numbers & 1 == 0, first < first[numbers ^ 1])
    directed = np.flatnonzero(is_first[first] & forwards & ~tracks.closed.repeat(2))
    directed = directed[np.argsort(first[directed] * len(numbers) + rank[directed])]
    return directed, np.diff(np.flatnonzero(is_first[directed]), append=len(directed))
