"""The sensors as things to drive round: discs whose radius is the robot's clearance."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, KDTree

from wsn_mobile_sink.geometry.segments import (
    GRAZE,
    Bends,
    bearing,
    chop,
    cross,
    feet,
    flatten,
    heading,
    left_of,
    unit,
)
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm

SIDES = 8
"""Of the polygon that a path follows round a disc."""

OVERHANG = 1 / math.cos(math.pi / SIDES)
"""How far that polygon's corners stand from its centre, in radii."""


class _Mesh(NamedTuple):
    """What matters of the Delaunay triangles between posts that touch."""

    meeting: Ints  # pairs whose rims may meet on free ground
    exposed: Ints  # pairs that are not between two solid triangles
    solid: Ints  # triangles that the discs cover


class Posts:
    """Discs of one radius. Sensors that share a place are one post."""

    def __init__(self, positions: Points, radius: float) -> None:
        self.radius = radius
        self.centres: Points = np.unique(positions, axis=0) if radius else np.empty((0, 2))
        self.tree = KDTree(self.centres)

    @cached_property
    def spacing(self) -> Floats:
        """The distance from each post to the next."""
        return np.asarray(self.tree.query(self.centres, k=[2])[0][:, 0])

    @cached_property
    def _step(self) -> float:
        """A length of leg that passes only a few posts."""
        usual = float(np.median(self.spacing)) if len(self.centres) > 1 else math.inf
        return 2 * max(self.radius, min(usual, 1e6))

    def cover(self, points: Points) -> Bools:
        """Whether each point is inside a disc."""
        distance, _ = self.tree.query(points, distance_upper_bound=self.radius)
        return np.asarray(distance < self.radius - GRAZE)

    def hit_by(self, starts: Points, ends: Points) -> tuple[Ints, Ints, Floats]:
        """The legs that enter a disc, its post, and how near they pass. Pairs may repeat."""
        if not len(starts) or not len(self.centres):
            return np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0)
        total = float(norm(ends - starts).sum())
        step = max(self._step, total / (50 * len(starts) + len(self.centres)))
        legs, middles = chop(starts, ends, step)
        within = self.radius + step / 2
        pairs = middles.sparse_distance_matrix(self.tree, within, output_type="ndarray")
        leg, post = legs[pairs["i"]], pairs["j"]
        gap = norm(feet(self.centres[post], starts[leg], ends[leg]) - self.centres[post])
        hit = gap < self.radius - GRAZE
        return leg[hit], post[hit], gap[hit]

    def bends(self, which: Ints, owners: Ints, towards: Points) -> Bends:
        """The corners of polygons drawn round some discs.

        A polygon has a side square to each neighbour that it nearly touches, so that it closes
        no gap that the discs leave open. Each post of `owners` gets one more, facing `towards`.
        """
        near = self.tree.query_ball_point(self.centres[which], 2 * self.radius * OVERHANG)
        index, neighbour = flatten(near)
        offsets = self.centres[neighbour] - self.centres[which[index]]
        apart = norm(offsets) >= self._touching
        post = np.concatenate([np.repeat(which, SIDES), which[index[apart]], owners])
        regular = np.tile(np.arange(SIDES) * math.tau / SIDES, len(which))
        facing = bearing(np.concatenate([offsets[apart], towards - self.centres[owners]]))
        angle = np.concatenate([regular, facing % math.tau])
        order = np.lexsort((angle, post))
        post, angle = post[order], angle[order]
        # Every polygon's first side faces east, so its last is followed by a full turn.
        following = np.where(np.diff(post, append=-1) == 0, np.roll(angle, -1), math.tau)
        half = (following - angle) / 2
        offsets = heading(angle + half) * (self.radius / np.cos(half))[:, np.newaxis]
        sides = -left_of(heading(angle)), left_of(heading(following))
        return Bends(self.centres[post] + offsets, *sides).take(half > 1e-9)

    @property
    def _touching(self) -> float:
        """The robot cannot pass between posts that are nearer each other than this."""
        return 2 * self.radius - GRAZE / 2

    @cached_property
    def _mesh(self) -> _Mesh:
        crowded = np.flatnonzero(self.spacing < self._touching)
        if not len(crowded):
            return _Mesh(*(np.empty((0, size), np.int64) for size in (2, 2, 3)))
        places = self.centres[crowded] - self.centres[crowded].mean(axis=0)
        # A frame lets a straight row be triangulated too.
        frame = heading(np.arange(3.0) * 2.1) * 4 * (norm(places).max() + self.radius)
        places = np.concatenate([places, frame])
        triangles = Delaunay(places).simplices.astype(np.int64)
        edges = np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=-1)
        sides = places[edges[..., 0]] - places[edges[..., 1]]
        lengths = norm(sides)
        short = lengths < self._touching
        obtuse = 2 * lengths.max(axis=1) ** 2 >= (lengths**2).sum(axis=1)
        # The circle through a small triangle's corners is smaller than a disc.
        small = lengths.prod(axis=1) < 2 * self.radius * abs(cross(sides[:, 0], sides[:, 1]))
        solid = short.all(axis=1) & (obtuse | small)
        meeting, exposed = (
            np.unique(np.sort(edges[short & ~buried[:, np.newaxis]], axis=1), axis=0)
            for buried in (small, solid)
        )
        return _Mesh(crowded[meeting], crowded[exposed], crowded[triangles[solid]])

    @cached_property
    def buried(self) -> Bools:
        """Whether other discs hide the whole rim of each."""
        buried = self.spacing < self._touching
        buried[self._mesh.meeting] = False
        return buried

    @cached_property
    def nooks(self) -> Points:
        """Where the rims of two discs meet."""
        first, second = self.centres[self._mesh.meeting.T]
        height = np.sqrt(self.radius**2 - norm(second - first) ** 2 / 4)
        aside = left_of(unit(second - first)) * height[:, np.newaxis]
        return np.concatenate([(first + second) / 2 + aside, (first + second) / 2 - aside])

    def fences(self, walled: Ints) -> Points:
        """Segments between touching posts, shape (n, 2, 2), of the groups that may shut off ground.

        Such a group has a hole in it, or holds one of the posts that touch a wall, `walled`.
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
        posts, edges, triangles = (
            np.bincount(members, minlength=count)
            for members in (group, group[first], group[solid[:, 0]])
        )
        shuts = posts - edges + triangles < 1  # Euler's formula: one less for each hole
        shuts[group[walled]] = True
        fences: Points = self.centres[exposed[shuts[group[exposed[:, 0]]]]]
        return fences
