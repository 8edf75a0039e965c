"""The free space: which places and legs keep clear, and which the robot can get to."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial import KDTree

from wsn_mobile_sink.geometry.segments import (
    GRAZE,
    bearing,
    dot,
    heading,
    least_of_each,
    left_of,
    unit,
)
from wsn_mobile_sink.model.arrays import Bools, Ints, Points, norm
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.terrain.sensor_keepouts import Posts

if TYPE_CHECKING:
    import shapely

    from wsn_mobile_sink.terrain.polygon_obstacles import Ground

BASE = np.zeros((1, 2))

SHUT = -1
"""The yard of a place that is not free, or that the robot cannot get to."""


def at_base(points: Points) -> Bools:
    return norm(points) < GRAZE


class Space:
    """Coordinates count from the base, so that they are small wherever the field is.

    Sensors that stand too close to pass between fence the floor into yards. There is mostly one
    that the robot can get to; a base that stands in such a fence opens on several.
    """

    def __init__(self, field: Field, clearance: float) -> None:
        self.clearance = clearance
        self.posts = Posts(field.positions - field.depot, clearance)
        self.ground: Ground | None = None
        if field.obstacles or field.boundary is not None:
            from wsn_mobile_sink.terrain import polygon_obstacles as ground  # loads shapely

            self.ground = ground.Ground(field, clearance)

    @cached_property
    def extent(self) -> float:
        """The distance from the base of the farthest thing to drive round."""
        jutting = BASE if self.ground is None else self.ground.bends.points
        return float(norm(np.vstack([BASE, self.posts.centres, jutting])).max())

    def is_free(self, points: Points) -> Bools:
        free = ~self.posts.cover(points)
        return free if self.ground is None else free & self.ground.holds(points)

    def is_clear(self, starts: Points, ends: Points) -> Bools:
        """Whether each leg keeps the clearance, which is waived at the base."""
        waived = at_base(starts) | at_base(ends)
        clear = np.ones(len(starts), np.bool_)
        if self.ground is not None:
            clear = self.ground.is_clear(starts, ends, waived)
        legs = np.flatnonzero(clear)
        leg, post, _ = self.posts.hit_by(starts[legs], ends[legs])
        excused = waived[legs[leg]] & (norm(self.posts.centres[post]) < self.clearance)
        clear[legs[leg[~excused]]] = False
        return clear | (at_base(starts) & at_base(ends))

    @cached_property
    def gates(self) -> Points:
        """Free places that a straight leg from the base gets to: the base alone if it is free."""
        if self.is_free(BASE)[0]:
            return BASE
        rays = heading(np.linspace(0, math.tau, 64, endpoint=False))
        places = [rays * self.clearance * radius for radius in (1, 1.25, 1.5, 2, 3)]
        places.append(self._nooks[norm(self._nooks) < 3 * self.clearance])
        if self.ground is not None:
            places.append(self.ground.nearest(BASE))
        gates = np.concatenate(places)
        return gates[self.is_free(gates) & self.is_clear(np.zeros_like(gates), gates)]

    def yard(self, points: Points) -> Ints:
        """The number of the yard that each point is free in, or `SHUT`."""
        free = np.flatnonzero(self.is_free(points))
        yards = np.full(len(points), SHUT)
        if self._yards is None:
            yards[free] = 0
            return yards
        for number, face in enumerate(self._yards):
            yards[free[_within(face, points[free])]] = number
        return yards

    def admits(self, points: Points) -> Bools:
        """Whether the robot can get to each point."""
        admitted: Bools = (self.yard(points) != SHUT) | at_base(points)
        return admitted

    def nearest(self, points: Points) -> Points:
        """For each point, the nearest place that the robot can get to."""
        places = points.copy()
        shut = np.flatnonzero(~self.admits(points))
        if len(shut):
            places[shut] = self._nearest_on_rim(points[shut])
        return places

    def _nearest_on_rim(self, points: Points) -> Points:
        """It is a corner of the free space, straight out from a post, or square on to a wall."""
        _, corner = self._rim_corners.query(points)
        best: Points = self._rim_corners.data[corner]
        if len(self.posts.centres):
            centres = self.posts.centres[self.posts.tree.query(points)[1]]
            outward = heading(bearing(points - centres))
            self._improve(best, points, np.arange(len(points)), centres + self.clearance * outward)
        if self.ground is not None:
            owner, _, rival = self.ground.walls_near(points, norm(best - points))
            self._improve(best, points, owner, rival)
        return best

    def _improve(self, best: Points, points: Points, owner: Ints, rivals: Points) -> None:
        """Replace each point's best place by its nearest rival that the robot can get to."""
        distance = norm(rivals - points[owner])
        better = np.flatnonzero(distance < norm(best - points)[owner])
        better = better[self.admits(rivals[better])]
        better = better[least_of_each(owner[better], distance[better])]
        best[owner[better]] = rivals[better]

    @cached_property
    def _nooks(self) -> Points:
        """Where the rim of a disc meets another or a wall, and where walls meet."""
        if self.ground is None:
            return self.posts.nooks
        post, wall, _ = self.ground.walls_near(self.posts.centres, self.clearance)
        starts, ends = self.ground.walls[wall].swapaxes(0, 1)
        along, offsets = unit(ends - starts), self.posts.centres[post] - starts
        middle = dot(offsets, along)
        half = np.sqrt(np.maximum(self.clearance**2 - dot(offsets, offsets) + middle**2, 0))
        meetings = [starts + along * (middle + side)[:, np.newaxis] for side in (half, -half)]
        return np.concatenate([self.posts.nooks, self.ground.walls[:, 0], *meetings])

    @cached_property
    def _rim_corners(self) -> KDTree:
        return KDTree(np.concatenate([BASE, self._nooks[self.admits(self._nooks)]]))

    @cached_property
    def _yards(self) -> "list[shapely.Polygon] | None":
        """The yards that the base opens on; None if all that is free is one yard."""
        if not len(self.gates):
            return []
        fences = self._fences()
        if not len(fences):
            return None
        from wsn_mobile_sink.terrain import polygon_obstacles as ground  # loads shapely

        return ground.enclosures(fences, self.gates, self.ground)

    def _fences(self) -> Points:
        """Segments that lie within the discs, and that the robot therefore cannot cross."""
        if self.ground is None:
            return self.posts.fences(np.empty(0, np.int64))
        post, wall, foot = self.ground.walls_near(self.posts.centres, self.clearance - GRAZE / 2)
        # Each tie goes on through its wall, clear of the wall's ends, so rounding leaves no gap.
        starts, ends = self.ground.walls[wall].swapaxes(0, 1)
        slant = 10 * unit((starts + ends) / 2 - foot) - left_of(unit(ends - starts))
        beyond = foot + 10 * GRAZE * slant
        ties = np.stack([self.posts.centres[post], foot], axis=1), np.stack([foot, beyond], axis=1)
        return np.concatenate([self.posts.fences(post), *ties])


def _within(face: "shapely.Polygon", points: Points) -> Bools:
    import shapely

    return np.asarray(shapely.intersects_xy(face, points[:, 0], points[:, 1]))
