"""The free space that the obstacles and the boundary leave for one robot's centre.

It is a view of a shared `Site`, from that robot's depot. Coordinates are metres from the depot.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import KDTree

from wsn_mobile_sink.geometry.crossings import chords
from wsn_mobile_sink.geometry.segment_tree import SegmentTree
from wsn_mobile_sink.geometry.segments import (
    CLEARANCE_TOLERANCE,
    ObstacleCorners,
    project_onto_legs,
    unit,
)
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.terrain.site import HORIZON, Site, edges, grown
from wsn_mobile_sink.tours.search_budget import SearchBudget


class PolygonObstacles:
    """The connected piece of free space that the depot leads into, ignoring the sensors.

    `walls` are its edges, in the shape (n, 2, 2) with the free space on their left. A depot too
    near a wall is joined to it by an access area. Raises `InputError` if the depot is inside an
    obstacle or outside the boundary.
    """

    def __init__(self, field: Field, clearance: float) -> None:
        self._site = Site.of(field)  # it is shared for as long as anything refers to it
        self._depot = field.depot - field.base
        self._area, access = self._site.free_area(self._depot, clearance)
        self.walls = self._area.walls - self._depot
        self._with_access = None
        if access is not None:
            padded = grown(self._area.polygon | access, CLEARANCE_TOLERANCE)
            self._with_access = SegmentTree(edges(padded))

    def contains(self, points: Points) -> Bools:
        """Whether each point is in the free space, to within `CLEARANCE_TOLERANCE`."""
        return self._area.padded.encloses(self._on_site(points))

    def is_clear(self, starts: Points, ends: Points, at_depot: Bools | None = None) -> Bools:
        """Whether each leg stays in the free space. Legs `at_depot` may use the access area too."""
        starts, ends = self._on_site(starts), self._on_site(ends)
        clear = _is_inside(self._area.padded, starts, ends)
        if self._with_access is not None and at_depot is not None:
            clear[at_depot] = _is_inside(self._with_access, starts[at_depot], ends[at_depot])
        return clear

    def detours(self, starts: Points, ends: Points) -> Iterator[Points]:
        """The inner corners of the shortest path for each leg between two free places."""
        paths = self._area.visibility_graph.paths(self._on_site(starts), self._on_site(ends))
        return (corners - self._depot for _, corners in paths)

    def leg_distances(self, starts: Points, ends: Points) -> Floats:
        """The metres of the shortest path for each leg between two free places."""
        metres, blocked = norm(ends - starts), ~self.is_clear(starts, ends)
        starts, ends = self._on_site(starts[blocked]), self._on_site(ends[blocked])
        metres[blocked] = [length for length, _ in self._area.visibility_graph.paths(starts, ends)]
        return metres

    def distances_from(self, start: Points, ends: Points) -> Floats:
        """The metres of the shortest path from one free place to each of some others."""
        metres = norm(ends - start)
        blocked = ~self.is_clear(np.broadcast_to(start, ends.shape), ends)
        start, ends = self._on_site(start), self._on_site(ends[blocked])
        metres[blocked] = self._area.visibility_graph.distances_from(start, ends)
        return metres

    def distances(self, places: Points, budget: SearchBudget | None) -> Floats:
        """The matrix for some free places, as `VisibilityGraph.distances` gives it."""
        return self._area.visibility_graph.distances(self._on_site(places), budget)

    def walls_near(self, points: Points, within: Floats | float) -> tuple[Ints, Ints, Points]:
        """Every pair of a point and a wall at most `within` metres apart.

        Returns the point's index, the wall's index, and the nearest place on that wall.
        """
        places = self._on_site(points)
        point, wall = self._area.wall_tree.near(places, places, np.full(len(points), within, float))
        return point, wall, self._feet(points[point], wall)

    def nearest(self, points: Points) -> Points:
        """The nearest place in the free space to each point. If there is none, the point."""
        places = points.copy()
        if len(self.walls):
            off = ~self.contains(points)
            places[off] = self._nearest_on_walls(points[off])
        return places

    def distance_to_walls(self, points: Points) -> Floats:
        """The metres from each point to the nearest wall; 0 outside the free space."""
        room, on = np.zeros(len(points)), self.contains(points)
        room[on] = norm(self._nearest_on_walls(points[on]) - points[on])
        return room

    def disk_entries(self, centre: Points, radius: float) -> Points:
        """The places (n, 2) at which the shortest path from the depot into a disk may end.

        Its last leg starts at the depot or at a bend, and points at the centre. If that way is
        blocked, the path ends where a wall crosses the rim.
        """
        starts = np.vstack([np.zeros(2), self.bends.points[self.bends.tangent_from(centre)]])
        radial = centre + unit(starts - centre) * norm(starts - centre).clip(max=radius)[:, None]
        radial = radial[self.is_clear(starts, radial, norm(starts) == 0) & self.contains(radial)]

        walls = self.walls[self.walls_near(centre[np.newaxis], radius)[1]]
        first, along = walls[:, 0], walls[:, 1] - walls[:, 0]
        enter, _, leave = chords(first - centre, along, np.full((len(walls), 1), radius))
        return np.vstack([radial, *(first + along * share.clip(0, 1) for share in (enter, leave))])

    @property
    def outer_walls(self) -> Points:
        """The walls, set back by half of `CLEARANCE_TOLERANCE` so that a leg may touch a corner."""
        return self._area.outer_walls - self._depot

    @cached_property
    def bends(self) -> ObstacleCorners:
        """The reflex vertices of the free space: the only corners where a shortest path turns."""
        bends = self._area.bends
        return bends._replace(points=bends.points - self._depot)

    @cached_property
    def bend_tree(self) -> KDTree:
        return KDTree(self.bends.points)

    def outlines_with(self, walls: Ints) -> Points:
        """The edges, a little set back, of the outline and of each hole with one of some walls."""
        return edges(grown(self._area.with_holes_at(walls), 2 * CLEARANCE_TOLERANCE)) - self._depot

    def _on_site(self, points: Points) -> Points:
        return points + self._depot

    def _nearest_on_walls(self, points: Points) -> Points:
        return self._feet(points, self._area.wall_tree.nearest(self._on_site(points)))

    def _feet(self, points: Points, walls: Ints) -> Points:
        return project_onto_legs(points, self.walls[walls, 0], self.walls[walls, 1])


def connected_components(
    barriers: Points, seeds: Points, outlines: Points | None
) -> list[SegmentTree]:
    """Cut an area along `barriers` (n, 2, 2), and return the faces that contain a seed.

    `outlines` (m, 2, 2) are the area's edges. With none, it is the whole plane.
    """
    if outlines is None:
        far = HORIZON + abs(barriers).max()
        outlines = edges(shapely.box(-far, -far, far, far))
    segments = np.concatenate([barriers[norm(barriers[:, 1] - barriers[:, 0]) > 0], outlines])
    lines = shapely.union_all(shapely.multilinestrings(shapely.linestrings(segments)))
    parts = shapely.get_parts(shapely.polygonize([lines]))
    held, _ = shapely.STRtree(shapely.points(seeds)).query(parts, "intersects")
    return [SegmentTree(edges(part)) for part in parts[np.unique(held)]]


def _is_inside(walls: SegmentTree, starts: Points, ends: Points) -> Bools:
    return walls.encloses(starts) & ~walls.crosses(starts, ends)
