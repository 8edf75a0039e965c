"""Giving a field the obstacles and the boundary in all of the files that its settings name."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from wsn_mobile_sink.formats import input_notes, limits
from wsn_mobile_sink.formats.content import Json, parse_content
from wsn_mobile_sink.formats.field.parsing.spread import kilometres
from wsn_mobile_sink.formats.files import errors_prefixed, read_bytes
from wsn_mobile_sink.formats.geographic.placement import TOO_MANY_CORNERS
from wsn_mobile_sink.formats.geographic.reader import FORMATS, read_layers
from wsn_mobile_sink.formats.geographic.selection import Selection
from wsn_mobile_sink.formats.map.drawn_areas import Areas, Role, drawn_areas
from wsn_mobile_sink.formats.map.polygons import as_area, parts_of
from wsn_mobile_sink.formats.wording import counted
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Area, Field
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.settings.values import as_tuple

_FAR = 1000.0  # m; shapes farther from the field than this, and than its perimeter, get a warning


def with_obstacles(field: Field, settings: Settings) -> Field:
    """Return `field` with what the files `settings.obstacles` and `settings.boundary` hold.

    The obstacles add up. The boundary is the union of those that are drawn, within the edges of
    the Nav2 maps. Raises InputError for an invalid file, or for too many corners in all.
    """
    files: list[tuple[str, Role]] = [(name, "obstacle") for name in as_tuple(settings.obstacles)]
    files += [(name, "boundary") for name in as_tuple(settings.boundary)]
    total, limiting = Areas(), []
    with np.errstate(invalid="ignore"):  # GEOS 3.11 divides by an edge of no length, to no harm
        for name, role in files:
            selection = Selection.parse(name)
            areas = _read_areas(selection, role, field, settings)
            # One file may be given to both flags, so equal polygons count once.
            total.obstacles = list({p.wkb: p for p in total.obstacles + areas.obstacles}.values())
            total.bounds += areas.bounds
            total.map_edges += areas.map_edges
            if _corners(total.obstacles) > limits.CORNERS:
                raise InputError(f"{selection.path}: with it, the field {TOO_MANY_CORNERS}")
            if areas.bounds or areas.map_edges:
                limiting.append(selection.path)
        boundary = _boundary(total, field, limiting[-1]) if limiting else None
    obstacles = tuple(map(as_area, total.obstacles))
    return dataclasses.replace(field, obstacles=obstacles, boundary=boundary)


def _read_areas(selection: Selection, role: Role, field: Field, settings: Settings) -> Areas:
    path = selection.path
    data = read_bytes(path, limits.FIELD_BYTES)
    with errors_prefixed(path):
        content = parse_content(data, path)
        if (layers := read_layers(content, selection)) is not None:
            areas = drawn_areas(layers, role, field, path)
        elif isinstance(content, Json) and (content.is_nav2_map or _is_named_yaml(path)):
            if role == "boundary":
                raise InputError("is a Nav2 map, whose edge is a boundary; give it to --obstacles")
            areas = _map_areas(content.data, path, field, settings)
        else:
            raise InputError(f"is neither a Nav2 map's YAML nor {FORMATS}")
    check_nearness(areas.obstacles + areas.bounds + areas.map_edges, "polygon", field, path)
    count, has_boundary = len(areas.obstacles), bool(areas.bounds or areas.map_edges)
    (input_notes.note if count or has_boundary else input_notes.warn)(
        path,
        f"took {counted(count, 'obstacle')} and {'a' if has_boundary else 'no'} boundary",
    )
    return areas


def _is_named_yaml(path: str) -> bool:
    return Path(path).suffix.lower() in (".yaml", ".yml")


def _map_areas(metadata: object, path: str, field: Field, settings: Settings) -> Areas:
    from wsn_mobile_sink.formats.map.nav2_map import read_map  # which imports Pillow

    obstacles, edge = read_map(metadata, path, field.map_origin, settings.unknown_cells)
    if field.datum is None:
        report_placement(field, path)
    if edge.covers(_places(field)):
        return Areas(obstacles, map_edges=[edge])
    input_notes.warn(
        path,
        "part of the field is off the map, where the ground is taken as free; "
        "--datum says where in the field the map frame has its origin",
    )
    return Areas(obstacles)


def report_placement(field: Field, path: str) -> None:
    """Say where a map was put for want of --datum, unless no other place could be meant."""
    if field.crs is not None:
        input_notes.warn(
            path,
            "was placed with the origin of its map frame at the base, and its x axis along the "
            "field's; --datum gives another origin",
        )
    elif field.base.any():
        x, y = field.base / field.unit
        input_notes.warn(
            path,
            f"was placed with the origin of its map frame at the base, {x:g},{y:g}; if the "
            "sensors' positions were measured in the map frame, give --datum 0,0",
        )


def _boundary(areas: Areas, field: Field, path: str) -> Area:
    """Combine the boundaries, and keep the piece that is nearest to the depot."""
    drawn = [shapely.union_all(areas.bounds)] if len(areas.bounds) > 1 else areas.bounds
    limiting = drawn + areas.map_edges
    pieces = parts_of(shapely.intersection_all(limiting)) if len(limiting) > 1 else limiting
    pieces = [part for piece in pieces for part in parts_of(piece)]
    if not pieces:
        raise InputError(f"{path}: the boundary and the map have no ground in common")
    nearest = min(pieces, key=shapely.Point(field.depot).distance)
    if len(pieces) > 1:
        input_notes.warn(
            path,
            f"the boundary is in {len(pieces)} separate pieces; took the base's, as the robot "
            "cannot get to the others",
        )
    if _corners([nearest]) > limits.CORNERS:
        raise InputError(f"{path}: the boundary {TOO_MANY_CORNERS}")
    return as_area(nearest)


def check_nearness(shapes: list[Any], noun: str, field: Field, path: str) -> None:
    """Warn if all shapely `shapes` are far from the field, as in another coordinate system."""
    if not shapes:
        return
    extent = _places(field).envelope
    gap = shapely.distance(shapes, extent).min()
    if gap > max(_FAR, extent.length):
        input_notes.warn(
            path,
            f"the nearest {noun} is {kilometres(gap)} from the field; is the file in the "
            "system that it declares, or else in the field's, with x or longitude first?",
        )


def _places(field: Field) -> Any:
    return shapely.multipoints(np.vstack([field.base, field.positions]))


def _corners(polygons: list[Any]) -> int:
    """The corners of all rings. Shapely repeats each ring's first."""
    rings = len(polygons) + np.sum(shapely.get_num_interior_rings(polygons))
    return int(np.sum(shapely.get_num_coordinates(polygons)) - rings)
