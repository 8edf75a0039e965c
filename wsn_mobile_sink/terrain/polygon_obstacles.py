"""Where the obstacles and the boundary leave room for the robot's centre."""

from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely.geometry.polygon import orient

from wsn_mobile_sink.geometry.segments import GRAZE, Bends, cross, feet, unit
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Area, Field
from wsn_mobile_sink.terrain.visibility_graph import Roadmap

HORIZON = 1e6
"""Metres beyond everything else at which a field with no boundary ends."""

MITRE = 1.05
"""A sharp corner's clearance is cut off square at this many clearances from it."""


class Ground:
    """The floor that the robot can get to from the base. Coordinates count from the base."""

    def __init__(self, field: Field, clearance: float) -> None:
        land = _land(field)
        self.floor, porch = _floor(land, clearance)
        self._roomy = _grown(self.floor, GRAZE)
        self._from_base = self._roomy if porch is None else _grown(self.floor | porch, GRAZE)
        self.walls = _edges(self.floor)
        self._wall_tree = shapely.STRtree(shapely.linestrings(self.walls))
        self._rims = self._roomy.boundary, self._from_base.boundary
        shapely.prepare([self._roomy, self._from_base, *self._rims])

    def holds(self, points: Points) -> Bools:
        """Whether each point is on the floor."""
        return np.asarray(shapely.contains_xy(self._roomy, points[:, 0], points[:, 1]))

    def is_clear(self, starts: Points, ends: Points, at_base: Bools) -> Bools:
        """Whether each leg stays on the floor. One at the base may also use the way there."""
        area = np.where(at_base, self._from_base, self._roomy)
        rim = np.where(at_base, self._rims[1], self._rims[0])
        legs = shapely.linestrings(np.stack([starts, ends], axis=1))
        inside = shapely.contains_xy(area, starts[:, 0], starts[:, 1])
        return np.asarray(inside & ~shapely.intersects(rim, legs))

    def walls_near(self, points: Points, within: Floats | float) -> tuple[Ints, Ints, Points]:
        """The points and edges of the floor that are near each other, and the foot on the edge."""
        point, wall = self._wall_tree.query(shapely.points(points), "dwithin", within)
        return point, wall, feet(points[point], self.walls[wall, 0], self.walls[wall, 1])

    def nearest(self, points: Points) -> Points:
        """The nearest place on the floor to each point."""
        places = points.copy()
        off = np.flatnonzero(~self.holds(points))
        point, wall = self._wall_tree.query_nearest(shapely.points(points[off]), all_matches=False)
        places[off[point]] = feet(points[off[point]], self.walls[wall, 0], self.walls[wall, 1])
        return places

    def room(self, points: Points) -> Floats:
        """The metres from each point to the edge of the floor; 0 off the floor."""
        room, on = np.zeros(len(points)), np.flatnonzero(self.holds(points))
        (point, _), metres = self._wall_tree.query_nearest(
            shapely.points(points[on]), return_distance=True, all_matches=False
        )
        room[on[point]] = metres
        return room

    @cached_property
    def outer_walls(self) -> Points:
        """The edges of the floor, set back by a hair so that a leg may graze a corner."""
        return _edges(_grown(self.floor, GRAZE / 2))

    @cached_property
    def bends(self) -> Bends:
        """The corners that jut into the floor."""
        rings = _rings(self.floor)
        points, before, after = (
            np.concatenate([np.empty((0, 2)), *(np.roll(ring, by, axis=0) for ring in rings)])
            for by in (0, 1, -1)
        )
        bends = Bends(points, unit(before - points), unit(after - points))
        return bends.take(cross(bends.back, bends.forth) > 0)

    @cached_property
    def bend_tree(self) -> KDTree:
        return KDTree(self.bends.points)

    @cached_property
    def roadmap(self) -> Roadmap:
        return Roadmap(self.bends, _edges(self._roomy))


def enclosures(fences: Points, seeds: Points, ground: Ground | None) -> list[shapely.Polygon]:
    """Divide the floor, or the open plane, along segments; return the parts that hold a seed."""
    if ground is None:
        far = HORIZON + abs(fences).max()
        floor = shapely.box(-far, -far, far, far)
    else:
        floor = _grown(ground.floor, 2 * GRAZE)
    segments = np.concatenate([fences[norm(fences[:, 1] - fences[:, 0]) > 0], _edges(floor)])
    lines = shapely.union_all(shapely.multilinestrings(shapely.linestrings(segments)))
    parts = shapely.get_parts(shapely.polygonize([lines]))
    held, _ = shapely.STRtree(shapely.points(seeds)).query(parts, "intersects")
    parts = parts[np.unique(held)]
    shapely.prepare(parts)
    return list(parts)


def _polygon(area: Area, base: Points) -> shapely.Geometry:
    polygon = shapely.Polygon(area.outline - base, [hole - base for hole in area.holes])
    return polygon if polygon.is_valid else shapely.make_valid(polygon).buffer(0)


def _land(field: Field) -> shapely.Geometry:
    """The piece of the field, less its obstacles, on which the base stands."""
    if field.boundary is None:
        far = HORIZON + abs(field.positions - field.depot).max(initial=0)
        site = shapely.box(-far, -far, far, far)
    else:
        site = _polygon(field.boundary, field.depot)
    base = shapely.Point(0, 0)
    if not shapely.dwithin(site, base, GRAZE / 2):
        raise InputError("the base is outside the boundary; move it with --base")
    blocked = shapely.union_all([_polygon(area, field.depot) for area in field.obstacles])
    pieces = shapely.get_parts(site - blocked)
    pieces = pieces[shapely.dwithin(pieces, base, GRAZE / 2)]
    if not len(pieces):
        raise InputError("the base is inside an obstacle; move it with --base")
    return pieces[shapely.area(pieces).argmax()]


def _floor(
    land: shapely.Geometry, clearance: float
) -> tuple[shapely.Geometry, shapely.Geometry | None]:
    """The piece of land that keeps the clearance and, if the base is off it, the way between."""
    if not clearance:
        return land, None
    base = shapely.Point(0, 0)
    pieces = shapely.get_parts(_grown(land, -clearance, MITRE))
    holding = pieces[shapely.dwithin(pieces, base, GRAZE / 2)]
    if len(holding):
        return holding[0], None
    # On its way out the robot comes hardly nearer to a wall than it stood.
    leeway = _grown(land, -0.9 * min(land.boundary.distance(base), clearance) + GRAZE, MITRE)
    for radius in clearance * np.array([2, 4, 8, 16]):
        near = shapely.get_parts(leeway & base.buffer(radius))
        porch = shapely.union_all(near[shapely.dwithin(near, base, GRAZE)])
        joined = pieces[shapely.intersects(pieces, porch)]
        if len(joined):
            return joined[shapely.area(joined).argmax()], porch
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
