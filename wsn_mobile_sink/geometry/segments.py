"""Plane geometry of straight legs, on whole arrays at once."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm, ranks

GRAZE = 1e-6
"""Metres by which a leg may dip into a clearance, so that rounding never blocks a tangent."""


class Bends(NamedTuple):
    """Corners that a shortest path may wrap round, with the unit directions of their two sides."""

    points: Points
    back: Points
    forth: Points

    def take(self, which: Ints | Bools) -> "Bends":
        return Bends(self.points[which], self.back[which], self.forth[which])

    def joined(self, other: "Bends") -> "Bends":
        return Bends(*map(np.concatenate, zip(self, other, strict=True)))

    def wrapped_from(self, origins: Points) -> Bools:
        """Whether the line from each origin brushes past its corner without heading into it."""
        offsets = self.points - origins
        sides = cross(offsets, self.back), cross(offsets, self.forth)
        brushes: Bools = (np.minimum(*sides) > -2 * GRAZE) | (np.maximum(*sides) < 2 * GRAZE)
        return brushes


def cross(first: Points, second: Points) -> Floats:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def dot(first: Points, second: Points) -> Floats:
    return first[..., 0] * second[..., 0] + first[..., 1] * second[..., 1]


def left_of(offsets: Points) -> Points:
    """Each offset turned by a right angle, anticlockwise."""
    return np.stack([-offsets[..., 1], offsets[..., 0]], axis=-1)


def unit(offsets: Points) -> Points:
    """Each offset scaled to a length of 1; no offset stays none."""
    return offsets / np.maximum(norm(offsets), 1e-300)[..., np.newaxis]


def bearing(offsets: Points) -> Floats:
    return np.arctan2(offsets[..., 1], offsets[..., 0])


def heading(angles: Floats) -> Points:
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)


def feet(points: Points, starts: Points, ends: Points) -> Points:
    """The place on each leg that is nearest to its point."""
    along = ends - starts
    share = np.clip(dot(points - starts, along) / np.maximum(dot(along, along), 1e-30), 0, 1)
    nearest: Points = starts + share[..., np.newaxis] * along
    return nearest


def least_of_each(groups: Ints, values: Floats) -> Ints:
    """The index of the least value in each group that occurs, in the order of the groups."""
    order = np.lexsort((values, groups))
    least: Ints = order[np.diff(groups[order], prepend=-1) != 0]
    return least


def flatten(lists: Sequence[list[int]]) -> tuple[Ints, Ints]:
    """A KD-tree's lists of neighbours as pairs: whose list, and which neighbour."""
    counts = np.fromiter(map(len, lists), np.int64, len(lists))
    members = np.fromiter(chain.from_iterable(lists), np.int64, counts.sum())
    return np.repeat(np.arange(len(lists)), counts), members


def chop(starts: Points, ends: Points, step: float) -> tuple[Ints, KDTree]:
    """Cut legs into pieces no longer than `step`: each one's leg, and a tree of their middles."""
    counts = (norm(ends - starts) // step).astype(np.int64) + 1
    leg = np.repeat(np.arange(len(starts)), counts)
    share = (ranks(counts) + 0.5) / counts[leg]
    middles = starts[leg] + share[:, np.newaxis] * (ends - starts)[leg]
    return leg, KDTree(middles, balanced_tree=False, compact_nodes=False)


def closest_approach(tour: Points, points: Points) -> tuple[Ints, Points]:
    """For each point, the leg of the tour that passes nearest, and where it does."""
    starts, ends = tour[:-1], tour[1:]
    step = max(float(norm(ends - starts).sum()) / (2 * len(tour) + 1000), 1e-3)
    legs, middles = chop(starts, ends, step)
    at_most, _ = middles.query(points)
    point, piece = flatten(middles.query_ball_point(points, at_most + step / 2 + GRAZE))
    leg = legs[piece]
    places = feet(points[point], starts[leg], ends[leg])
    best = least_of_each(point, norm(places - points[point]))
    return leg[best], places[best]
