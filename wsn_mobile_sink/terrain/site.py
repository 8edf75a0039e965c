"""What obstacles and a boundary leave free, built once for all the problems on that ground.

The robots of a fleet, and the trials of a diagnosis, differ in their sensors, depots or clearances,
but not in this. So coordinates here are metres from the base station, and not from a depot.

A site is shrunk by the clearance with shapely's mitred buffer. A "wall" is an edge of the result,
so it lies one clearance from the real obstacle.
"""

import math
from functools import cached_property
from weakref import WeakValueDictionary

import numpy as np
import shapely

from wsn_mobile_sink.geometry.segment_tree import SegmentTree
from wsn_mobile_sink.geometry.segments import CLEARANCE_TOLERANCE, ObstacleCorners, cross, unit
from wsn_mobile_sink.model.arrays import Ints, Points, norm
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Area, Field
from wsn_mobile_sink.terrain.visibility_graph import VisibilityGraph

HORIZON = 1e6
"""Metres beyond everything else, at least, at which a field with no boundary ends."""

MITRE_LIMIT = 1.05
"""The clearance round a sharp corner is cut off square at this many clearances from the corner."""

_SITES: "WeakValueDictionary[tuple[object, ...], Site]" = WeakValueDictionary()


class FreeArea:
    """One connected piece of free space, and its indexes. Threads may share it.

    `walls` are the edges of `polygon`, in the shape (n, 2, 2) with the free space on their left.
    """

    def __init__(self, polygon: shapely.Geometry) -> None:
        self.polygon = polygon
        self.walls, self.wall_rings = _edges_and_rings(polygon)
        self.wall_tree = SegmentTree(self.walls)
        self._padded_walls = edges(grown(polygon, CLEARANCE_TOLERANCE))
        self.padded = SegmentTree(self._padded_walls)
        """The walls, set back by `CLEARANCE_TOLERANCE`, for collision tests."""

    @cached_property
    def outer_walls(self) -> Points:
        """The walls, set back by half of `CLEARANCE_TOLERANCE` so that a leg may touch a corner."""
        return edges(grown(self.polygon, CLEARANCE_TOLERANCE / 2))

    @cached_property
    def bends(self) -> ObstacleCorners:
        """The reflex vertices of the free space: the only corners where a shortest path turns."""
        points, forth = self.walls[:, 0], unit(self.walls[:, 1] - self.walls[:, 0])
        before = np.arange(len(points)) - 1
        firsts = np.flatnonzero(np.diff(self.wall_rings, prepend=-1))
        before[firsts] = np.flatnonzero(np.diff(self.wall_rings, append=-1))
        bends = ObstacleCorners(points, -forth[before], forth)
        return bends.take(cross(bends.back, bends.forth) > 0)

    @cached_property
    def visibility_graph(self) -> VisibilityGraph:
        return VisibilityGraph(self.bends, self._padded_walls)

    def with_holes_at(self, walls: Ints) -> shapely.Geometry:
        """The polygon, with only those holes that have one of some walls."""
        rings = shapely.get_rings(self.polygon)[np.union1d(0, self.wall_rings[walls])]
        return shapely.Polygon(rings[0], rings[1:])


class Site:
    """A field's boundary less its obstacles. It may be in several pieces."""

    def __init__(self, field: Field, horizon: float) -> None:
        if field.boundary is None:
            self._bounded = shapely.box(-horizon, -horizon, horizon, horizon)
        else:
            self._bounded = polygon_of(field.boundary, field.base)
        blocked = shapely.union_all([polygon_of(area, field.base) for area in field.obstacles])
        self._pieces = shapely.get_parts(self._bounded - blocked)
        self._shrunk: dict[tuple[int, float], np.ndarray] = {}
        self._areas: dict[tuple[int, float, int | None], FreeArea] = {}

    @staticmethod
    def of(field: Field) -> "Site":
        """The site of a field. Fields that share their polygons share it, while any is in use."""
        farthest = abs(np.vstack([field.positions, field.depot]) - field.base).max()
        horizon = HORIZON * (1 + math.ceil(farthest / HORIZON + 1e-9))
        key = field.obstacles, field.boundary, field.base.tobytes(), horizon
        if (site := _SITES.get(key)) is None:
            site = _SITES[key] = Site(field, horizon)
        return site

    def free_area(
        self, depot: Points, clearance: float
    ) -> tuple[FreeArea, shapely.Geometry | None]:
        """The piece that keeps the clearance and that a depot leads into, and its access area.

        The access area is None if the depot is free. The piece is empty if the robot cannot leave.
        Raises `InputError` if the depot is inside an obstacle or outside the boundary.
        """
        place = shapely.Point(depot)
        if not len(_holding(np.array([self._bounded]), place)):
            raise InputError("the base is outside the boundary; move it with --base")
        if not len(holding := _holding(self._pieces, place)):
            raise InputError("the base is inside an obstacle; move it with --base")
        piece = int(holding[shapely.area(self._pieces[holding]).argmax()])
        if (piece, clearance) not in self._shrunk:
            whole = self._pieces[piece]
            shrunk = grown(whole, -clearance, MITRE_LIMIT) if clearance else whole
            self._shrunk[piece, clearance] = shapely.get_parts(shrunk)
        parts = self._shrunk[piece, clearance]
        part, access = _entered_part(self._pieces[piece], parts, place, clearance)
        if (key := (piece, clearance, part)) not in self._areas:
            self._areas[key] = FreeArea(shapely.Polygon() if part is None else parts[part])
        return self._areas[key], access


def grown(area: shapely.Geometry, by: float, mitre: float = 5.0) -> shapely.Geometry:
    """An area buffered by some metres, with sharp corners."""
    return area.buffer(by, join_style="mitre", mitre_limit=mitre)


def edges(area: shapely.Geometry) -> Points:
    """The edges (n, 2, 2) of all the rings of an area, with the area on their left."""
    return _edges_and_rings(area)[0]


def _edges_and_rings(area: shapely.Geometry) -> tuple[Points, Ints]:
    """`edges`, and the index of each one's ring. A polygon's outline comes before its holes."""
    rings, part = shapely.get_rings(shapely.get_parts(area), return_index=True)
    backwards = shapely.is_ccw(rings) != (np.diff(part, prepend=-1) > 0)
    rings[backwards] = shapely.reverse(rings[backwards])
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    is_edge = (np.diff(ring) == 0) & (norm(np.diff(corners, axis=0)) > 0)
    return np.stack([corners[:-1], corners[1:]], axis=1)[is_edge], ring[1:][is_edge]


def polygon_of(area: Area, origin: Points | float = 0.0) -> shapely.Geometry:
    """An area as valid shapely polygons, in metres from `origin`."""
    polygon = shapely.Polygon(area.outline - origin, [hole - origin for hole in area.holes])
    return polygon if polygon.is_valid else shapely.make_valid(polygon).buffer(0)


def _holding(polygons: np.ndarray, place: shapely.Point) -> Ints:
    return np.flatnonzero(shapely.dwithin(polygons, place, CLEARANCE_TOLERANCE / 2))


def _entered_part(
    piece: shapely.Geometry, parts: np.ndarray, depot: shapely.Point, clearance: float
) -> tuple[int | None, shapely.Geometry | None]:
    """Which of a shrunk piece's `parts` the robot enters from a depot, and by what access area."""
    if len(holding := _holding(parts, depot)):
        return int(holding[0]), None
    # While it leaves the depot, the robot keeps 90% of the depot's own distance from the walls.
    kept = 0.9 * min(piece.boundary.distance(depot), clearance) - CLEARANCE_TOLERANCE
    leeway = grown(piece, -kept, MITRE_LIMIT)
    for radius in clearance * np.array([2, 4, 8, 16]):
        near = shapely.get_parts(leeway & depot.buffer(radius))
        access = shapely.union_all(near[shapely.dwithin(near, depot, CLEARANCE_TOLERANCE)])
        if len(joined := np.flatnonzero(shapely.intersects(parts, access))):
            return int(joined[shapely.area(parts[joined]).argmax()]), access
    return None, None
