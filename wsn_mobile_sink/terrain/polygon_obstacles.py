"""The free space that the obstacles and the boundary leave for the robot's centre.

The site is shrunk by the clearance with shapely's mitred buffer. A "wall" is an edge of the result,
so it lies one clearance from the real obstacle. Coordinates are metres from the depot.
"""

from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely.geometry.polygon import orient

from wsn_mobile_sink.geometry.crossings import chords
from wsn_mobile_sink.geometry.segments import (
    CLEARANCE_TOLERANCE,
    ObstacleCorners,
    cross,
    project_onto_legs,
    unit,
)
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Area, Field
from wsn_mobile_sink.terrain.visibility_graph import VisibilityGraph

HORIZON = 1e6
"""Metres beyond everything else at which a field with no boundary ends."""

MITRE_LIMIT = 1.05
"""The clearance round a sharp corner is cut off square at this many clearances from the corner."""


class PolygonObstacles:
    """The connected piece of free space that the depot leads into, ignoring the sensors.

    `free_area` is its polygon, and `walls` are its edges, in the shape (n, 2, 2) with the free
    space on their left. A depot too near a wall is joined to it by an access area. Raises
    `InputError` if the depot is inside an obstacle or outside the boundary.
    """

    def __init__(self, field: Field, clearance: float) -> None:
        site = _site(field)
        self.free_area, access = _free_area(site, clearance)
        self._padded = _grown(self.free_area, CLEARANCE_TOLERANCE)
        self._padded_with_access = (
            self._padded if access is None else _grown(self.free_area | access, CLEARANCE_TOLERANCE)
        )
        self.walls = _edges(self.free_area)
        self._wall_tree = shapely.STRtree(shapely.linestrings(self.walls))
        self._outlines = self._padded.boundary, self._padded_with_access.boundary
        shapely.prepare([self._padded, self._padded_with_access, *self._outlines])

    def contains(self, points: Points) -> Bools:
        """Whether each point is in the free space, to within `CLEARANCE_TOLERANCE`."""
        return np.asarray(shapely.contains_xy(self._padded, points[:, 0], points[:, 1]))

    def is_clear(self, starts: Points, ends: Points, at_depot: Bools) -> Bools:
        """Whether each leg stays in the free space. Legs `at_depot` may use the access area too."""
        area = np.where(at_depot, self._padded_with_access, self._padded)
        outline = np.where(at_depot, self._outlines[1], self._outlines[0])
        legs = shapely.linestrings(np.stack([starts, ends], axis=1))
        inside = shapely.contains_xy(area, starts[:, 0], starts[:, 1])
        return np.asarray(inside & ~shapely.intersects(outline, legs))

    def walls_near(self, points: Points, within: Floats | float) -> tuple[Ints, Ints, Points]:
        """Every pair of a point and a wall at most `within` metres apart.

        Returns the point's index, the wall's index, and the nearest place on that wall.
        """
        point, wall = self._wall_tree.query(shapely.points(points), "dwithin", within)
        return (
            point,
            wall,
            project_onto_legs(points[point], self.walls[wall, 0], self.walls[wall, 1]),
        )

    def nearest(self, points: Points) -> Points:
        """The nearest place in the free space to each point."""
        places = points.copy()
        off = np.flatnonzero(~self.contains(points))
        point, wall = self._wall_tree.query_nearest(shapely.points(points[off]), all_matches=False)
        places[off[point]] = project_onto_legs(
            points[off[point]], self.walls[wall, 0], self.walls[wall, 1]
        )
        return places

    def distance_to_walls(self, points: Points) -> Floats:
        """The metres from each point to the nearest wall; 0 outside the free space."""
        room, on = np.zeros(len(points)), np.flatnonzero(self.contains(points))
        (point, _), metres = self._wall_tree.query_nearest(
            shapely.points(points[on]), return_distance=True, all_matches=False
        )
        room[on[point]] = metres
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

    @cached_property
    def outer_walls(self) -> Points:
        """The walls, set back by half of `CLEARANCE_TOLERANCE` so that a leg may touch a corner."""
        return _edges(_grown(self.free_area, CLEARANCE_TOLERANCE / 2))

    @cached_property
    def bends(self) -> ObstacleCorners:
        """The reflex vertices of the free space: the only corners where a shortest path turns."""
        rings = _rings(self.free_area)
        points, before, after = (
            np.concatenate([np.empty((0, 2)), *(np.roll(ring, by, axis=0) for ring in rings)])
            for by in (0, 1, -1)
        )
        bends = ObstacleCorners(points, unit(before - points), unit(after - points))
        return bends.take(cross(bends.back, bends.forth) > 0)

    @cached_property
    def bend_tree(self) -> KDTree:
        return KDTree(self.bends.points)

    @cached_property
    def visibility_graph(self) -> VisibilityGraph:
        return VisibilityGraph(self.bends, _edges(self._padded))


def connected_components(
    barriers: Points, seeds: Points, obstacles: PolygonObstacles | None
) -> list[shapely.Polygon]:
    """Cut the free space along `barriers` (n, 2, 2), and return the faces that contain a seed.

    With no `obstacles`, the free space is the whole plane.
    """
    if obstacles is None:
        far = HORIZON + abs(barriers).max()
        free_area = shapely.box(-far, -far, far, far)
    else:
        free_area = _grown(obstacles.free_area, 2 * CLEARANCE_TOLERANCE)
    segments = np.concatenate(
        [barriers[norm(barriers[:, 1] - barriers[:, 0]) > 0], _edges(free_area)]
    )
    lines = shapely.union_all(shapely.multilinestrings(shapely.linestrings(segments)))
    parts = shapely.get_parts(shapely.polygonize([lines]))
    held, _ = shapely.STRtree(shapely.points(seeds)).query(parts, "intersects")
    parts = parts[np.unique(held)]
    shapely.prepare(parts)
    return list(parts)


def _polygon(area: Area, depot: Points) -> shapely.Geometry:
    polygon = shapely.Polygon(area.outline - depot, [hole - depot for hole in area.holes])
    return polygon if polygon.is_valid else shapely.make_valid(polygon).buffer(0)


def _site(field: Field) -> shapely.Geometry:
    """The field less its obstacles; of several pieces, the one that the depot is in."""
    if field.boundary is None:
        far = HORIZON + abs(field.positions - field.depot).max(initial=0)
        bounded = shapely.box(-far, -far, far, far)
    else:
        bounded = _polygon(field.boundary, field.depot)
    depot = shapely.Point(0, 0)
    if not shapely.dwithin(bounded, depot, CLEARANCE_TOLERANCE / 2):
        raise InputError("the base is outside the boundary; move it with --base")
    blocked = shapely.union_all([_polygon(area, field.depot) for area in field.obstacles])
    pieces = shapely.get_parts(bounded - blocked)
    pieces = pieces[shapely.dwithin(pieces, depot, CLEARANCE_TOLERANCE / 2)]
    if not len(pieces):
        raise InputError("the base is inside an obstacle; move it with --base")
    return pieces[shapely.area(pieces).argmax()]


def _free_area(
    site: shapely.Geometry, clearance: float
) -> tuple[shapely.Geometry, shapely.Geometry | None]:
    """The piece of the site that keeps the clearance, and the depot's access area to it.

    The access area is None if the depot is free. The piece is empty if the robot cannot leave.
    """
    if not clearance:
        return site, None
    depot = shapely.Point(0, 0)
    pieces = shapely.get_parts(_grown(site, -clearance, MITRE_LIMIT))
    holding = pieces[shapely.dwithin(pieces, depot, CLEARANCE_TOLERANCE / 2)]
    if len(holding):
        return holding[0], None
    # While it leaves the depot, the robot keeps 90% of the depot's own distance from the walls.
    leeway = _grown(
        site,
        -0.9 * min(site.boundary.distance(depot), clearance) + CLEARANCE_TOLERANCE,
        MITRE_LIMIT,
    )
    for radius in clearance * np.array([2, 4, 8, 16]):
        near = shapely.get_parts(leeway & depot.buffer(radius))
        access = shapely.union_all(near[shapely.dwithin(near, depot, CLEARANCE_TOLERANCE)])
        joined = pieces[shapely.intersects(pieces, access)]
        if len(joined):
            return joined[shapely.area(joined).argmax()], access
    return shapely.Polygon(), None


def _grown(area: shapely.Geometry, by: float, mitre: float = 5.0) -> shapely.Geometry:
    return area.buffer(by, join_style="mitre", mitre_limit=mitre)


def _rings(area: shapely.Geometry) -> list[Points]:
    """The corners of each ring of an area, once each, with the area on the left."""
    parts = [orient(part) for part in shapely.get_parts(area) if not part.is_empty]
    rings = [shapely.get_coordinates(ring) for part in parts for ring in shapely.get_rings(part)]
    return [ring[:-1][norm(np.diff(ring, axis=0)) > 0] for ring in rings]


def _edges(area: shapely.Geometry) -> Points:
    edges = [np.stack([ring, np.roll(ring, -1, axis=0)], axis=1) for ring in _rings(area)]
    return np.concatenate([np.empty((0, 2, 2)), *edges])
