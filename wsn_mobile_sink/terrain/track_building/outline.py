"""The outline of a block of rows: a concave hull that runs straight past slightly uneven ends."""

from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely.geometry.polygon import orient

from wsn_mobile_sink.geometry.segments import cross, dot, unit
from wsn_mobile_sink.model.arrays import Bools, Points, norm
from wsn_mobile_sink.terrain.track_building.blocks import Block
from wsn_mobile_sink.terrain.track_building.facing import tips_of
from wsn_mobile_sink.terrain.track_building.ground import ROW_RADIUS, grown
from wsn_mobile_sink.terrain.track_building.lanes import UNEVENNESS

_GENTLE = np.cos(np.radians(10))  # a gentler bend is that of an outer row, which is followed


def outline_of(block: Block, strips: list[Any]) -> Any:
    """A shapely area that holds the block's rows, `ROW_RADIUS` thick, and the `strips` between."""
    rows = grown([shapely.LineString(row) for row in block.rows], ROW_RADIUS)
    tips = KDTree(tips_of(block.rows)[0])
    ground = shapely.union_all([*rows, *strips])
    filled = []
    for part in shapely.get_parts(ground):
        corners = shapely.get_coordinates(orient(part).exterior)[:-1]
        is_tip = tips.query(corners)[0] <= 2 * ROW_RADIUS
        hull = shapely.Polygon(_without_pockets(corners, is_tip, block.spacing)).buffer(0)
        clearings = [shapely.Polygon(hole) for hole in part.interiors]
        wide = [hole for hole in clearings if not grown(hole, -block.spacing).is_empty]
        filled.append((hull | shapely.Polygon(part.exterior)) - shapely.MultiPolygon(wide))
    return shapely.union_all(filled)


def _without_pockets(corners: Points, is_tip: Bools, spacing: float) -> Points:
    """Drop reflex corners of an anticlockwise ring, as Graham's scan does, but only small pockets'.

    A pocket is small if its mouth is narrow, or if it is a shallow one among the rows' tips.
    """
    count = len(corners)

    def is_pocket(before: int, corner: int, after: int) -> bool:
        start, here, end = corners[[before % count, corner % count, after % count]]
        if cross(here - start, end - here) > 0:
            return False
        if norm(end - start) <= UNEVENNESS * spacing:
            is_sharp = dot(unit(here - start), unit(end - here)) < _GENTLE
            return bool(is_sharp or is_tip[corner % count])
        if not is_tip[[before % count, corner % count, after % count]].all():
            return False
        within = np.arange(before + 1, after) % count
        depths = cross(unit(end - start), corners[within[is_tip[within]]] - start)
        return bool(depths.max() <= spacing)

    first = int(np.lexsort(corners.T)[0])  # which is on the convex hull, and so stays
    kept = [first]
    for after in range(first + 1, first + count + 1):
        while len(kept) > 1 and is_pocket(kept[-2], kept[-1], after):
            kept.pop()
        kept.append(after)
    return corners.take(kept, axis=0, mode="wrap")
