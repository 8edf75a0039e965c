"""Obstacles and a boundary, from GeoJSON or a Nav2 map."""

import dataclasses
import logging
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from wsn_mobile_sink.formats import geography, geojson, limits
from wsn_mobile_sink.formats.field.parsing.spread import kilometres
from wsn_mobile_sink.formats.field.parsing.table import listed
from wsn_mobile_sink.formats.files import PathLike, errors_prefixed, parse_json, read_text
from wsn_mobile_sink.formats.geography import METRES, Georeference
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Area, Field

log = logging.getLogger(__name__)

_LINE_WIDTH = 0.02  # m; a line is widened to this, to make it a polygon
_TOO_MANY = f"has more than the limit of {limits.CORNERS:,} corners"


def with_obstacles(field: Field, path: PathLike) -> Field:
    """Return `field` with the obstacles and the boundary in the file at `path`.

    A .yaml or .yml file is a Nav2 map, placed in the field's `map` frame. Any other file is
    GeoJSON, in the field's own coordinates unless it declares a system. Raises InputError for an
    invalid file.
    """
    places = shapely.multipoints(np.vstack([field.base, field.positions]))
    if Path(path).suffix.lower() in (".yaml", ".yml"):
        obstacles, bounds = _from_map(path, field, places)
    else:
        text = read_text(path, limits.FIELD_BYTES)
        with errors_prefixed(path):
            obstacles, bounds = _from_geojson(parse_json(text), Georeference.of(field), path)
    with np.errstate(invalid="ignore"):  # GEOS 3.11 divides by an edge of no length, to no harm
        boundary = _boundary(bounds, field.depot, path)
        _check_nearness([*obstacles, *bounds], places, path)
    log.info("%s: took %d obstacles and %s boundary", path, len(obstacles), "a" if bounds else "no")
    return dataclasses.replace(field, obstacles=tuple(map(_area, obstacles)), boundary=boundary)


def _from_map(path: PathLike, field: Field, places: Any) -> tuple[list[Any], list[Any]]:
    from wsn_mobile_sink.formats.map.nav2_map import read_map

    obstacles, edge = read_map(path, field.map_origin)
    if edge.covers(places):
        return obstacles, [edge]
    log.warning(
        "%s: part of the field is off the map, where the ground is taken as free; "
        "--datum says where in the field the map frame has its origin",
        path,
    )
    return obstacles, []


def _from_geojson(data: Any, frame: Georeference, path: PathLike) -> tuple[list[Any], list[Any]]:
    if not geojson.is_geojson(data):
        raise InputError("is neither GeoJSON nor a Nav2 map's YAML")
    stated = geojson.stated_crs(data)
    crs = geography.crs_named(stated) if stated and frame.on_earth else METRES
    obstacles: list[Any] = []
    bounds: list[Any] = []
    skipped, corners = [], 0
    for feature in geojson.features(data):
        if feature.role in (*geojson.PLAN_ROLES, "sensor", "base"):
            continue
        where, is_boundary = f"feature {feature.number}", feature.role == "boundary"
        shapes = [(shape, given) for shape, given in feature.shapes if shape != "point" and given]
        if not shapes or len(shapes) < len(feature.shapes):
            skipped.append(where)
        for shape, given in shapes:
            with errors_prefixed(where):
                lines = given if shape == "polygon" and isinstance(given, list) else [given]
                rings = [_in_field(_corners(line), crs, frame) for line in lines]
                if corners + sum(len(ring) - 1 for ring in rings) > limits.CORNERS:
                    raise InputError(f"with it, the file {_TOO_MANY}")
                polygons = _polygons(rings, shape == "polygon" or is_boundary)
            corners += sum(shapely.get_num_coordinates(polygon) - 1 for polygon in polygons)
            (bounds if is_boundary else obstacles).extend(polygons)
    if corners > limits.CORNERS:
        raise InputError(_TOO_MANY)
    if skipped:
        log.warning(
            "%s: skipped geometry other than polygons and lines in %s", path, listed(skipped)
        )
    return obstacles, bounds


def _corners(line: Any) -> Points:
    if isinstance(line, list) and len(line) > limits.CORNERS + 1:
        raise InputError(_TOO_MANY)
    try:
        if not all(isinstance(corner, list) for corner in line):
            raise ValueError
        corners = np.array([(float(x), float(y)) for x, y, *_ in line]).reshape(-1, 2)
    except (TypeError, ValueError, OverflowError):
        raise InputError("its coordinates are not lists of [x, y]") from None
    if not (np.abs(corners) <= limits.COORDINATE).all():
        raise InputError(f"a coordinate is not finite, or is beyond {limits.COORDINATE:g}")
    return corners


def _in_field(corners: Points, crs: str, frame: Georeference) -> Points:
    if frame.crs and crs != METRES:
        corners = geography.reproject(corners, crs, frame.crs)
    points = frame.to_field(corners)
    if not np.isfinite(points).all():
        raise InputError(
            f"a corner is not a valid position in {frame.crs}; obstacles are given in the field's "
            "own coordinates, with x or longitude first"
        )
    return points


def _polygons(rings: list[Points], closed: bool) -> list[Any]:
    """Valid shapely polygons for a GeoJSON polygon (`closed`) or line.

    A self-intersecting polygon is repaired, and a line is widened to `_LINE_WIDTH`.
    """
    if min(map(len, rings)) < (3 if closed else 2):
        raise InputError("a polygon needs three corners, and a line two")
    drawn = shapely.Polygon(rings[0], rings[1:]) if closed else shapely.LineString(rings[0])
    is_valid = drawn.is_valid if closed else drawn.is_simple
    # Repair time grows with the crossings, whose number can be quadratic in the corners.
    if not is_valid and sum(map(len, rings)) > limits.SELF_INTERSECTING_CORNERS:
        raise InputError("it crosses itself, and has too many corners to be repaired")
    if closed and not is_valid:
        # Whatever the outline encloses counts, also where it winds round twice.
        outline, *holes = (
            shapely.union_all(shapely.get_parts(shapely.polygonize([_noded(ring)])))
            for ring in rings
        )
        filled = shapely.difference(outline, shapely.union_all(holes))
        drawn = shapely.LineString(rings[0]) if filled.is_empty else filled
    if drawn.area == 0:
        drawn = drawn.buffer(_LINE_WIDTH / 2, cap_style="square", join_style="mitre")
    return [part for part in shapely.get_parts(drawn) if part.area > 0]


def _noded(ring: Points) -> Any:
    """The ring as line segments that are split at every self-intersection."""
    return shapely.union_all(shapely.LineString(np.vstack([ring, ring[:1]])))


def _boundary(bounds: list[Any], depot: Points, path: PathLike) -> Area | None:
    """Merge the boundary polygons, and keep the piece that is nearest to the depot."""
    if not bounds:
        return None
    parts = shapely.get_parts(shapely.union_all(bounds)) if len(bounds) > 1 else bounds
    if len(parts) > 1:
        log.warning("%s: the boundary is in %d pieces; took the base's", path, len(parts))
    return _area(min(parts, key=shapely.Point(depot).distance))


def _check_nearness(polygons: list[Any], places: Any, path: PathLike) -> None:
    """Warn if all polygons are far from the field, which suggests another coordinate system."""
    if not polygons:
        return
    extent = places.envelope
    gap = shapely.distance(polygons, extent).min()
    if gap > max(1000.0, extent.length):
        log.warning(
            "%s: the nearest polygon is %s from the field; are they in the field's own "
            "coordinates, with x or longitude first?",
            path,
            kilometres(gap),
        )


def _area(polygon: Any) -> Area:
    outline, *holes = (_open(shapely.get_coordinates(ring)) for ring in shapely.get_rings(polygon))
    return Area(outline, tuple(holes))


def _open(ring: Points) -> Points:
    """A closed ring's corners, without the closing point or consecutive duplicates."""
    corners: Points = ring[:-1][(ring[:-1] != ring[1:]).any(axis=1)]
    return corners
