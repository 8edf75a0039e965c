"""Vectors and legs (straight line segments) in the plane, a whole array at a time.

Points and vectors have the shape (..., 2), in metres. The elementwise functions broadcast.
"""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from wsn_mobile_sink.geometry.segment_tree import SegmentTree
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm, ranks

CLEARANCE_TOLERANCE = 1e-6
"""Metres by which a leg may dip into a clearance, so that rounding never blocks a tangent."""


class ObstacleCorners(NamedTuple):
    """Obstacle corners at which a shortest path may bend: the vertices of a visibility graph.

    `points` is (n, 2). `back` and `forth` are (n, 2): the unit vectors from each corner along the
    obstacle's two edges there. Both are zero for a vertex with no obstacle, such as a path's end.
    """

    points: Points
    back: Points
    forth: Points

    def take(self, which: Ints | Bools) -> "ObstacleCorners":
        """The corners that an index array or a mask selects."""
        return ObstacleCorners(self.points[which], self.back[which], self.forth[which])

    def joined(self, other: "ObstacleCorners") -> "ObstacleCorners":
        """These corners, followed by those of `other`."""
        return ObstacleCorners(*map(np.concatenate, zip(self, other, strict=True)))

    def tangent_from(self, origins: Points) -> Bools:
        """A mask (n,): whether the line from an origin is tangent to the obstacle at each corner.

        It is tangent if both of the corner's edges lie on one side of it. A shortest path bends
        only on such lines. `origins` is one point (2,), or a point for each corner (n, 2).
        """
        offsets = self.points - origins
        sides = cross(offsets, self.back), cross(offsets, self.forth)
        brushes: Bools = (np.minimum(*sides) > -2 * CLEARANCE_TOLERANCE) | (
            np.maximum(*sides) < 2 * CLEARANCE_TOLERANCE
        )
        return brushes


def cross(first: Points, second: Points) -> Floats:
    """The z component of the cross product: positive if `second` points left of `first`."""
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def dot(first: Points, second: Points) -> Floats:
    """The dot product over the last axis."""
    return first[..., 0] * second[..., 0] + first[..., 1] * second[..., 1]


def left_of(offsets: Points) -> Points:
    """Each vector rotated anticlockwise by a right angle."""
    return np.stack([-offsets[..., 1], offsets[..., 0]], axis=-1)


def unit(offsets: Points) -> Points:
    """Each vector scaled to a length of 1. A zero vector stays zero."""
    return offsets / np.maximum(norm(offsets), 1e-300)[..., np.newaxis]


def bearing(offsets: Points) -> Floats:
    """The angle of each vector, in radians anticlockwise from the x axis, from -pi to pi."""
    return np.arctan2(offsets[..., 1], offsets[..., 0])


def unit_vectors(angles: Floats) -> Points:
    """The unit vector at each angle, which is in radians anticlockwise from the x axis."""
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)


def project_onto_legs(points: Points, starts: Points, ends: Points) -> Points:
    """Project each point onto its leg: the nearest point between `starts` and `ends`."""
    along = ends - starts
    share = np.clip(dot(points - starts, along) / np.maximum(dot(along, along), 1e-30), 0, 1)
    nearest: Points = starts + share[..., np.newaxis] * along
    return nearest


def argmin_by_group(groups: Ints, values: Floats) -> Ints:
    """A grouped argmin: the index in `values` of each group's least value.

    `groups` (n,) gives each value's group, as an integer of 0 or more. The result has one index for
    each group that occurs, in rising order of group. The first value wins a tie.
    """
    order = np.lexsort((values, groups))
    least: Ints = order[np.diff(groups[order], prepend=-1) != 0]
    return least


def flatten(lists: Sequence[list[int]]) -> tuple[Ints, Ints]:
    """Turn the lists from `KDTree.query_ball_point` into arrays: (query index, neighbour index)."""
    counts = np.fromiter(map(len, lists), np.int64, len(lists))
    members = np.fromiter(chain.from_iterable(lists), np.int64, counts.sum())
    return np.repeat(np.arange(len(lists)), counts), members


def index_legs(starts: Points, ends: Points, step: float) -> tuple[Ints, KDTree]:
    """Index legs for proximity queries, by cutting them into pieces of at most `step` metres.

    `starts` and `ends` are (n, 2). Return each piece's leg index, and a KD-tree of the pieces'
    midpoints in the same order.
    """
    counts = (norm(ends - starts) // step).astype(np.int64) + 1
    leg = np.repeat(np.arange(len(starts)), counts)
    share = (ranks(counts) + 0.5) / counts[leg]
    middles = starts[leg] + share[:, np.newaxis] * (ends - starts)[leg]
    return leg, KDTree(middles, balanced_tree=False, compact_nodes=False)


def closest_approach(tour: Points, points: Points) -> tuple[Ints, Points]:
    """For each of the points (n, 2), the nearest leg's index (n,) and its nearest point (n, 2).

    `tour` is any polyline (m, 2) with m of at least 2, and leg i runs from its point i to point i +
    1. It is not closed here, so a closed tour must repeat its first point.
    """
    legs = np.stack([tour[:-1], tour[1:]], axis=1, dtype=np.float64)
    leg = SegmentTree(legs).nearest(np.asarray(points, np.float64))
    return leg, project_onto_legs(points, tour[leg], tour[leg + 1])
