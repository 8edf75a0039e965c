"""The robot's configuration space: collision tests, and which places connect to the depot.

The robot is shrunk to a point and everything else is grown by the clearance (Lozano-Pérez, "Spatial
planning: a configuration space approach"). What remains is the free space. Coordinates are metres
from the depot, and arrays of points have the shape (n, 2).
"""

import math
from functools import cached_property
from typing import TYPE_CHECKING
from weakref import WeakValueDictionary

import numpy as np
from scipy.spatial import KDTree

from wsn_mobile_sink.geometry.segments import (
    CLEARANCE_TOLERANCE,
    argmin_by_group,
    bearing,
    dot,
    left_of,
    unit,
    unit_vectors,
)
from wsn_mobile_sink.model.arrays import Bools, Ints, Points, norm
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.terrain.sensor_keepouts import SensorKeepouts

if TYPE_CHECKING:
    from wsn_mobile_sink.geometry.segment_tree import SegmentTree
    from wsn_mobile_sink.terrain.polygon_obstacles import PolygonObstacles

DEPOT = np.zeros((1, 2))

UNREACHABLE = -1
"""The component of a point that is not free, or that is not connected to the depot."""

_SPACES: "WeakValueDictionary[tuple[object, ...], ConfigurationSpace]" = WeakValueDictionary()


def at_depot(points: Points) -> Bools:
    """Whether each point is the depot, to within rounding."""
    return norm(points) < CLEARANCE_TOLERANCE


class ConfigurationSpace:
    """The free space of a field, for a robot that keeps `clearance` metres from everything.

    Sensors that stand too close to pass between divide the free space into connected components.
    Usually the robot can reach only one. If the depot lies inside such a barrier, the robot can
    leave it into several.

    Raises `InputError` if the depot is inside an obstacle or outside the boundary.
    """

    def __init__(self, field: Field, clearance: float) -> None:
        self.clearance = clearance
        self.keepouts = SensorKeepouts(field.keepout_centres - field.depot, clearance)
        self.obstacles: PolygonObstacles | None = None
        if field.obstacles or field.boundary is not None:
            from wsn_mobile_sink.terrain import polygon_obstacles  # loads shapely

            self.obstacles = polygon_obstacles.PolygonObstacles(field, clearance)

    @staticmethod
    def of(field: Field, clearance: float) -> "ConfigurationSpace":
        """The space of a field, shared with any in use that has the same ground and depot.

        The order of the sensors does not matter, nor which robot of a fleet serves them.
        """
        centres = np.sort(field.keepout_centres @ np.array([1, 1j])).tobytes()
        key = field.obstacles, field.boundary, field.depot.tobytes(), centres, clearance
        if (space := _SPACES.get(key)) is None:
            space = _SPACES[key] = ConfigurationSpace(field, clearance)
        return space

    @cached_property
    def extent(self) -> float:
        """The distance from the depot to the farthest sensor keep-out or obstacle corner."""
        obstacle_corners = DEPOT if self.obstacles is None else self.obstacles.bends.points
        return float(norm(np.vstack([DEPOT, self.keepouts.centres, obstacle_corners])).max())

    def is_free(self, points: Points) -> Bools:
        """Whether each point keeps the clearance. A free point may still be unreachable."""
        free = ~self.keepouts.contains(points)
        return free if self.obstacles is None else free & self.obstacles.contains(points)

    def is_clear(self, starts: Points, ends: Points) -> Bools:
        """Whether each leg keeps the clearance.

        A leg that starts or ends at the depot may cross the keep-outs that cover the depot, and may
        use the access area of a depot that is too near a wall.
        """
        waived = at_depot(starts) | at_depot(ends)
        clear = np.ones(len(starts), np.bool_)
        if self.obstacles is not None:
            clear = self.obstacles.is_clear(starts, ends, waived)
        legs = np.flatnonzero(clear)
        leg, keepout, _ = self.keepouts.hit_by(starts[legs], ends[legs])
        excused = waived[legs[leg]] & (norm(self.keepouts.centres[keepout]) < self.clearance)
        clear[legs[leg[~excused]]] = False
        return clear | (at_depot(starts) & at_depot(ends))

    @cached_property
    def depot_exits(self) -> Points:
        """Free points that a clear leg from the depot reaches; just the depot if it is free."""
        if self.is_free(DEPOT)[0]:
            return DEPOT
        rays = unit_vectors(np.linspace(0, math.tau, 64, endpoint=False))
        places = [rays * self.clearance * radius for radius in (1, 1.25, 1.5, 2, 3)]
        places.append(self._boundary_vertices[norm(self._boundary_vertices) < 3 * self.clearance])
        if self.obstacles is not None:
            places.append(self.obstacles.nearest(DEPOT))
        depot_exits = np.concatenate(places)
        return depot_exits[
            self.is_free(depot_exits) & self.is_clear(np.zeros_like(depot_exits), depot_exits)
        ]

    def component(self, points: Points) -> Ints:
        """The number of each point's connected component, or `UNREACHABLE`."""
        free = np.flatnonzero(self.is_free(points))
        components = np.full(len(points), UNREACHABLE)
        if self._components is None:
            components[free] = 0
            return components
        for number, face in enumerate(self._components):
            components[free[face.encloses(points[free])]] = number
        return components

    def is_reachable(self, points: Points) -> Bools:
        """Whether the robot can drive from the depot to each point."""
        reachable: Bools = (self.component(points) != UNREACHABLE) | at_depot(points)
        return reachable

    def nearest(self, points: Points) -> Points:
        """The nearest reachable place to each point. A reachable point stays where it is."""
        places = points.copy()
        unreachable = np.flatnonzero(~self.is_reachable(points))
        if len(unreachable):
            places[unreachable] = self._nearest_on_boundary(points[unreachable])
        return places

    def _nearest_on_boundary(self, points: Points) -> Points:
        """Project each point onto the boundary of the reachable free space.

        The candidates are the boundary's vertices, the radial projection onto the nearest keep-out,
        and the perpendicular feet on nearby walls.
        """
        _, corner = self._reachable_vertices.query(points)
        best: Points = self._reachable_vertices.data[corner]
        if len(self.keepouts.centres):
            centres = self.keepouts.centres[self.keepouts.tree.query(points)[1]]
            outward = unit_vectors(bearing(points - centres))
            self._keep_nearer(
                best, points, np.arange(len(points)), centres + self.clearance * outward
            )
        if self.obstacles is not None:
            owner, _, candidate = self.obstacles.walls_near(points, norm(best - points))
            self._keep_nearer(best, points, owner, candidate)
        return best

    def _keep_nearer(self, best: Points, points: Points, owner: Ints, candidates: Points) -> None:
        """Update `best` with nearer, reachable candidates. `owner` is each candidate's point."""
        distance = norm(candidates - points[owner])
        better = np.flatnonzero(distance < norm(best - points)[owner])
        better = better[self.is_reachable(candidates[better])]
        better = better[argmin_by_group(owner[better], distance[better])]
        best[owner[better]] = candidates[better]

    @cached_property
    def _boundary_vertices(self) -> Points:
        """Where a keep-out's circle crosses another circle or a wall, and where walls meet."""
        if self.obstacles is None:
            return self.keepouts.intersections
        keepout, wall, _ = self.obstacles.walls_near(self.keepouts.centres, self.clearance)
        starts, ends = self.obstacles.walls[wall].swapaxes(0, 1)
        along, offsets = unit(ends - starts), self.keepouts.centres[keepout] - starts
        middle = dot(offsets, along)
        half = np.sqrt(np.maximum(self.clearance**2 - dot(offsets, offsets) + middle**2, 0))
        crossings = [starts + along * (middle + side)[:, np.newaxis] for side in (half, -half)]
        return np.concatenate([self.keepouts.intersections, self.obstacles.walls[:, 0], *crossings])

    @cached_property
    def _reachable_vertices(self) -> KDTree:
        return KDTree(
            np.concatenate(
                [DEPOT, self._boundary_vertices[self.is_reachable(self._boundary_vertices)]]
            )
        )

    @cached_property
    def _components(self) -> "list[SegmentTree] | None":
        """The components that the depot leads into; None if the free space is all connected."""
        if not len(self.depot_exits):
            return []
        barriers, walls = self._barriers()
        if not len(barriers):
            return None
        from wsn_mobile_sink.terrain import polygon_obstacles  # loads shapely

        # An obstacle that no keep-out touches cannot help to cut the space apart.
        outlines = None if self.obstacles is None else self.obstacles.outlines_with(walls)
        return polygon_obstacles.connected_components(barriers, self.depot_exits, outlines)

    def _barriers(self) -> tuple[Points, Ints]:
        """Segments (n, 2, 2) in the keep-outs that may cut the free space, and the walls met."""
        if self.obstacles is None:
            none = np.empty(0, np.int64)
            return self.keepouts.barriers(none), none
        keepout, wall, foot = self.obstacles.walls_near(
            self.keepouts.centres, self.clearance - CLEARANCE_TOLERANCE / 2
        )
        # Bridge each keep-out to the wall that it touches. The bridge runs on through the wall,
        # slanting away from the wall's ends, so that rounding leaves no gap.
        starts, ends = self.obstacles.walls[wall].swapaxes(0, 1)
        slant = 10 * unit((starts + ends) / 2 - foot) - left_of(unit(ends - starts))
        beyond = foot + 10 * CLEARANCE_TOLERANCE * slant
        bridges = (
            np.stack([self.keepouts.centres[keepout], foot], axis=1),
            np.stack([foot, beyond], axis=1),
        )
        return np.concatenate([self.keepouts.barriers(keepout), *bridges]), wall
