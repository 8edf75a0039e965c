"""From coordinates to a track network: nearest points, entries to disks, and map matching."""

from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.geometry.crossings import chords
from wsn_mobile_sink.geometry.segment_tree import SegmentTree
from wsn_mobile_sink.geometry.segments import dot, project_onto_legs, unit
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.terrain.tracks.chains import SAME_POINT, TURNING_BACK, Chains, Places

TOLERANCE = 1e-5  # m by which a place may lie outside a disk and still count as within it
ON_TRACK = 1e-4  # m within which a point counts as on a track
BATCH = 512  # disks in one query, which bounds the memory that wide disks take


class Entries(NamedTuple):
    """The places at which the robot enters some disks, sorted by disk."""

    disk: Ints
    places: Places

    def bounds(self, disks: int) -> Ints:
        """The entries of disk d are bounds[d] to bounds[d + 1] - 1."""
        return np.searchsorted(self.disk, np.arange(disks + 1))


class Steps(NamedTuple):
    """Legs, cut at the nodes that they pass, and matched to their nearest segments."""

    leg: Ints
    start: Points
    end: Points
    segment: Ints
    arc: Ints
    drivable: Bools  # it lies on its segment, and runs in a direction that the robot may take


class TrackIndex:
    """A spatial index of the arcs that the mask `arcs` selects. Points are (n, 2), in metres."""

    def __init__(self, chains: Chains, arcs: Bools) -> None:
        self._chains, self._arcs = chains, arcs
        indexed = arcs[::2] | arcs[1::2]
        self._segments = np.flatnonzero((np.diff(chains.chain) == 0) & indexed[chains.chain[:-1]])
        self._tree = SegmentTree(np.stack(self._ends(self._segments), axis=1))

    def nearest(self, points: Points) -> Points:
        """The nearest point of track to each point."""
        return project_onto_legs(points, *self._ends(self._nearest_segments(points)))

    def entries(self, centres: Points, radii: Floats) -> Entries:
        """Every place at which a track crosses into a disk, and the depot if it is in the disk.

        A tour meets a disk if and only if it passes one of that disk's entries.
        """
        batches = [
            self._entries(centres, radii, disks)
            for disks in np.array_split(np.arange(len(radii)), len(radii) // BATCH + 1)
        ]
        return Entries(
            np.concatenate([each.disk for each in batches]),
            Places.joined([each.places for each in batches]),
        )

    def arrivals(self, points: Points) -> Entries:
        """Each heading with which the robot can arrive at the nearest track to each point."""
        return self.entries(self.nearest(points), np.zeros(len(points)))

    def beside(self, point: Points, margin: float) -> tuple[Places, Points]:
        """The nearest places on each segment that is at most `margin` m farther than the nearest.

        The second result is their headings, as unit vectors.
        """
        centre = point[np.newaxis]
        _, segment = self._touching(centre, norm(self.nearest(centre) - centre) + margin)
        starts, ends = self._ends(segment)
        stations = self._stations(segment, norm(project_onto_legs(point, starts, ends) - starts))
        forwards, headings = Places(2 * self._chains.chain[segment], stations), unit(ends - starts)
        places = Places.joined([forwards, forwards.reversed()])
        usable = self._arcs[places.arc] & (places.arc != self._chains.depot.arc + 1)
        return places.take(usable), np.vstack([headings, -headings])[usable]

    def match(self, starts: Points, ends: Points) -> Steps:
        """Match legs to the network. A leg of no length is one step, in either direction."""
        steps = self._matched(np.arange(len(starts)), starts, ends)
        unsure = np.flatnonzero(~steps.drivable)
        if not len(unsure):
            return steps
        # These legs may run along several segments in one line.
        margins = np.full(len(unsure), ON_TRACK)
        found, segment = self._tree.near(starts[unsure], ends[unsure], margins)
        leg, nodes = np.tile(unsure[found], 2), np.vstack(self._ends(self._segments[segment]))
        inside = _distances(nodes, starts[leg], ends[leg]) <= ON_TRACK
        inside &= np.minimum(norm(nodes - starts[leg]), norm(nodes - ends[leg])) > ON_TRACK
        leg, cuts = np.append(steps.leg, leg[inside]), np.vstack([starts, nodes[inside]])
        order = np.lexsort((norm(cuts - starts[leg]), leg))
        leg, cuts = leg[order], cuts[order]
        new = np.append(True, (np.diff(leg) > 0) | (norm(np.diff(cuts, axis=0)) > SAME_POINT))
        leg, cuts = leg[new], cuts[new]
        last = np.append(np.diff(leg) > 0, True)[:, np.newaxis]
        return self._matched(leg, cuts, np.where(last, ends[leg], np.roll(cuts, -1, axis=0)))

    def is_legal(self, path: Points) -> bool:
        """Whether a polyline keeps to the tracks and their directions, and turns where it may."""
        chains = self._chains
        if (norm(self.nearest(path) - path) > ON_TRACK).any():
            return False
        moves = norm(np.diff(path, axis=0)) > SAME_POINT
        steps = self.match(path[:-1][moves], path[1:][moves])
        backward = steps.arc & 1

        def node_at(points: Points, vertex: Ints) -> Ints:
            there = norm(chains.points[vertex] - points) <= ON_TRACK
            return np.where(there, chains.node[vertex], -1)

        arrives = node_at(steps.end, steps.segment + 1 - backward)[:-1]
        leaves = node_at(steps.start, steps.segment + backward)[1:]
        # Tracks that cross without a node, as at a bridge, are not joined.
        joined = (np.diff(steps.segment) == 0) | ((arrives == leaves) & (arrives >= 0))
        headings = unit(steps.end - steps.start)
        onward = dot(headings[:-1], headings[1:]) >= TURNING_BACK
        may_turn = np.where(
            arrives >= 0, chains.may_turn_back[arrives], chains.u_turns[steps.arc[:-1] >> 1]
        )
        return bool(steps.drivable.all() and (joined & (onward | may_turn)).all())

    def _ends(self, segments: Ints) -> tuple[Points, Points]:
        return self._chains.points[segments], self._chains.points[segments + 1]

    def _stations(self, segments: Ints, metres: Floats) -> Floats:
        start, end = self._chains.stations[segments], self._chains.stations[segments + 1]
        return np.where(start + metres < end - SAME_POINT / 10, start + metres, end)

    def _nearest_segments(self, points: Points) -> Ints:
        segments: Ints = self._segments[self._tree.nearest(points)]
        return segments

    def _touching(self, centres: Points, radii: Floats) -> tuple[Ints, Ints]:
        """Each pair of a disk and a segment that meets it, in order."""
        disk, found = self._tree.near(centres, centres, radii + TOLERANCE)
        return disk, self._segments[found]

    def _entries(self, centres: Points, radii: Floats, disks: Ints) -> Entries:
        chains = self._chains
        found, segment = self._touching(centres[disks], radii[disks])
        disk = disks[found]
        (starts, ends), radius = self._ends(segment), radii[disk, np.newaxis]
        arcs = 2 * chains.chain[segment, np.newaxis] + np.arange(2)
        outside = np.column_stack([norm(starts - centres[disk]), norm(ends - centres[disk])])
        enters = (outside > radius + TOLERANCE) & self._arcs[arcs]
        pair, backward = np.nonzero(enters | (arcs == chains.depot.arc))
        along = (ends - starts)[pair]
        chord = chords(starts[pair] - centres[disk[pair]], along, radius[pair])
        shares = np.where(backward, chord.leave[:, 0], chord.enter[:, 0]).clip(0, 1)
        stations = self._stations(segment[pair], shares * norm(along))
        return Entries(disk[pair], Places(arcs[pair, backward], stations))

    def _matched(self, leg: Ints, starts: Points, ends: Points) -> Steps:
        chains, segment = self._chains, self._nearest_segments((starts + ends) / 2)
        first, last = self._ends(segment)
        arc = 2 * chains.chain[segment] + (dot(ends - starts, last - first) < 0)
        off = np.maximum(_distances(starts, first, last), _distances(ends, first, last))
        allowed = self._arcs[arc] | (norm(ends - starts) <= SAME_POINT)
        return Steps(leg, starts, ends, segment, arc, (off <= ON_TRACK) & allowed)


def _distances(points: Points, starts: Points, ends: Points) -> Floats:
    return norm(project_onto_legs(points, starts, ends) - points)
