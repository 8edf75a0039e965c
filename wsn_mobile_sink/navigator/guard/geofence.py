"""The field's obstacles and boundary as they are drawn, with no clearance round them."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.field import Area, Field

if TYPE_CHECKING:
    import shapely

HORIZON = 1e8  # m; farther than any coordinate on the Earth


class Geofence:
    """Where the robot must never be. Polylines have the shape (n, 2), in the field's metres."""

    def __init__(self, field: Field) -> None:
        self._field = field
        self.is_empty = not field.obstacles and field.boundary is None

    def room(self, polyline: Points) -> float:
        """The least metres from a polyline to an obstacle or the boundary; 0 if it is past one."""
        if self.is_empty:
            return np.inf
        import shapely  # which open ground does without

        if self.excludes(polyline[0]):
            return 0.0
        _, metres = self._edges.query_nearest(shapely.LineString(polyline), return_distance=True)
        return float(metres.min())

    def excludes(self, place: Points) -> bool:
        """Whether a place is inside an obstacle or outside the boundary."""
        import shapely

        return not shapely.intersects_xy(self._site, *place)

    @cached_property
    def _site(self) -> "shapely.Geometry":
        import shapely

        boundary = self._field.boundary
        site = _polygon(boundary) if boundary else shapely.Point(0, 0).buffer(HORIZON)
        site -= shapely.union_all([_polygon(area) for area in self._field.obstacles])
        shapely.prepare(site)
        return site

    @cached_property
    def _edges(self) -> "shapely.STRtree":
        import shapely

        rings = map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(self._site)))
        edges = [np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings]
        return shapely.STRtree(shapely.linestrings(np.concatenate(edges)))


def _polygon(area: Area) -> "shapely.Geometry":
    import shapely

    return shapely.make_valid(shapely.Polygon(area.outline, area.holes)).buffer(0)
