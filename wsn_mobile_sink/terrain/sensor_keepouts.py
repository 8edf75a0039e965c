"""Sensor keep-outs: the disks, one clearance in radius, that the robot's centre must not enter.

A k-d tree answers the collision tests. Where disks overlap, the shape of their union is read from
the Delaunay triangulation of their centres, as in an alpha shape (Edelsbrunner, Kirkpatrick and
Seidel, "On the shape of a set of points in the plane").
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, KDTree

from wsn_mobile_sink.geometry.segments import (
    CLEARANCE_TOLERANCE,
    ObstacleCorners,
    bearing,
    cross,
    flatten,
    index_legs,
    left_of,
    project_onto_legs,
    unit,
    unit_vectors,
)
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm

SIDES = 8
"""The sides of the circumscribed polygon that a path follows round a keep-out."""

OVERHANG = 1 / math.cos(math.pi / SIDES)
"""How far that polygon's corners stand from its centre, in radii."""


class _Mesh(NamedTuple):
    """Edges and triangles of the Delaunay triangulation of overlapping keep-outs, by index."""

    intersecting: Ints  # pairs whose circles may intersect on the boundary of the free space
    exposed: Ints  # pairs that are not between two solid triangles
    solid: Ints  # triangles that the disks cover completely


class SensorKeepouts:
    """Disks of one radius round `positions` (n, 2), in metres.

    Sensors at the same place share a keep-out, so indices refer to `centres` and not to sensors. A
    radius of 0 gives no keep-outs.
    """

    def __init__(self, positions: Points, radius: float) -> None:
        self.radius = radius
        self.centres: Points = np.unique(positions, axis=0) if radius else np.empty((0, 2))
        self.tree = KDTree(self.centres)

    @cached_property
    def spacing(self) -> Floats:
        """The distance from each centre to the nearest other centre."""
        return np.asarray(self.tree.query(self.centres, k=[2])[0][:, 0])

    @cached_property
    def _step(self) -> float:
        """The length of the pieces that legs are cut into, so that each passes few keep-outs."""
        usual = float(np.median(self.spacing)) if len(self.centres) > 1 else math.inf
        return 2 * max(self.radius, min(usual, 1e6))

    def contains(self, points: Points) -> Bools:
        """Whether each point is inside a keep-out by more than `CLEARANCE_TOLERANCE`."""
        distance, _ = self.tree.query(points, distance_upper_bound=self.radius)
        return np.asarray(distance < self.radius - CLEARANCE_TOLERANCE)

    def hit_by(self, starts: Points, ends: Points) -> tuple[Ints, Ints, Floats]:
        """Every collision: the leg's index, the keep-out's, and the leg's distance from the centre.

        A pair may occur more than once.
        """
        if not len(starts) or not len(self.centres):
            return np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0)
        total = float(norm(ends - starts).sum())
        step = max(self._step, total / (50 * len(starts) + len(self.centres)))
        legs, middles = index_legs(starts, ends, step)
        within = self.radius + step / 2
        pairs = middles.sparse_distance_matrix(self.tree, within, output_type="ndarray")
        leg, keepout = legs[pairs["i"]], pairs["j"]
        gap = norm(
            project_onto_legs(self.centres[keepout], starts[leg], ends[leg]) - self.centres[keepout]
        )
        hit = gap < self.radius - CLEARANCE_TOLERANCE
        return leg[hit], keepout[hit], gap[hit]

    def bends(self, indices: Ints, owners: Ints, towards: Points) -> ObstacleCorners:
        """The corners of polygons circumscribed round the keep-outs with the given `indices`.

        Each polygon has an extra side facing every neighbour that it nearly touches, so that it
        closes no gap that the disks leave open. Keep-out `owners[i]` gets one more side, which
        faces the point `towards[i]`.
        """
        near = self.tree.query_ball_point(self.centres[indices], 2 * self.radius * OVERHANG)
        index, neighbour = flatten(near)
        offsets = self.centres[neighbour] - self.centres[indices[index]]
        apart = norm(offsets) >= self._min_passable_spacing
        keepout = np.concatenate([np.repeat(indices, SIDES), indices[index[apart]], owners])
        regular = np.tile(np.arange(SIDES) * math.tau / SIDES, len(indices))
        facing = bearing(np.concatenate([offsets[apart], towards - self.centres[owners]]))
        angle = np.concatenate([regular, facing % math.tau])
        order = np.lexsort((angle, keepout))
        keepout, angle = keepout[order], angle[order]
        # Every polygon's first side faces east, so its last is followed by a full turn.
        following = np.where(np.diff(keepout, append=-1) == 0, np.roll(angle, -1), math.tau)
        half = (following - angle) / 2
        offsets = unit_vectors(angle + half) * (self.radius / np.cos(half))[:, np.newaxis]
        sides = -left_of(unit_vectors(angle)), left_of(unit_vectors(following))
        return ObstacleCorners(self.centres[keepout] + offsets, *sides).take(half > 1e-9)

    @property
    def _min_passable_spacing(self) -> float:
        """The least distance in metres between two sensors that lets the robot pass between."""
        return 2 * self.radius - CLEARANCE_TOLERANCE / 2

    @cached_property
    def _mesh(self) -> _Mesh:
        crowded = np.flatnonzero(self.spacing < self._min_passable_spacing)
        if not len(crowded):
            return _Mesh(*(np.empty((0, size), np.int64) for size in (2, 2, 3)))
        places = self.centres[crowded] - self.centres[crowded].mean(axis=0)
        # Three distant points let collinear sensors be triangulated too.
        frame = unit_vectors(np.arange(3.0) * 2.1) * 4 * (norm(places).max() + self.radius)
        places = np.concatenate([places, frame])
        triangles = Delaunay(places).simplices.astype(np.int64)
        edges = np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=-1)
        sides = places[edges[..., 0]] - places[edges[..., 1]]
        lengths = norm(sides)
        short = lengths < self._min_passable_spacing
        obtuse = 2 * lengths.max(axis=1) ** 2 >= (lengths**2).sum(axis=1)
        # A small triangle's circumradius is below the keep-out radius.
        small = lengths.prod(axis=1) < 2 * self.radius * abs(cross(sides[:, 0], sides[:, 1]))
        solid = short.all(axis=1) & (obtuse | small)
        intersecting, exposed = (
            np.unique(np.sort(edges[short & ~buried[:, np.newaxis]], axis=1), axis=0)
            for buried in (small, solid)
        )
        return _Mesh(crowded[intersecting], crowded[exposed], crowded[triangles[solid]])

    @cached_property
    def buried(self) -> Bools:
        """Whether each keep-out's whole circle lies inside other keep-outs."""
        buried = self.spacing < self._min_passable_spacing
        buried[self._mesh.intersecting] = False
        return buried

    @cached_property
    def intersections(self) -> Points:
        """The points where two keep-outs' circles cross. Some may lie inside a third."""
        first, second = self.centres[self._mesh.intersecting.T]
        height = np.sqrt(self.radius**2 - norm(second - first) ** 2 / 4)
        aside = left_of(unit(second - first)) * height[:, np.newaxis]
        return np.concatenate([(first + second) / 2 + aside, (first + second) / 2 - aside])

    def barriers(self, at_wall: Ints) -> Points:
        """Segments between overlapping keep-outs that may disconnect the free space, (n, 2, 2).

        A group of overlapping keep-outs can do so only if it has a hole, or if it touches a wall.
        `at_wall` has the indices of the keep-outs that touch one.
        """
        _, exposed, solid = self._mesh
        if not len(exposed):
            return np.empty((0, 2, 2))
        size = len(self.centres)
        inner = np.stack([solid, np.roll(solid, 1, axis=1)], axis=-1).reshape(-1, 2)
        pairs = np.sort(np.concatenate([exposed, inner]), axis=1)
        first, second = np.divmod(np.unique(pairs[:, 0] * size + pairs[:, 1]), size)
        graph = coo_matrix((np.ones(len(first)), (first, second)), shape=(size, size))
        count, group = connected_components(graph, directed=False)
        vertices, edges, triangles = (
            np.bincount(members, minlength=count)
            for members in (group, group[first], group[solid[:, 0]])
        )
        encloses = vertices - edges + triangles < 1  # the Euler characteristic is 1 - holes
        encloses[group[at_wall]] = True
        barriers: Points = self.centres[exposed[encloses[group[exposed[:, 0]]]]]
        return barriers
