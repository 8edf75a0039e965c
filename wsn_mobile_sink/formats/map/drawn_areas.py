"""The obstacles and the boundary that are drawn in a geographic file."""

import dataclasses
from dataclasses import dataclass
from typing import Any, Literal

import shapely

from wsn_mobile_sink.formats import input_notes
from wsn_mobile_sink.formats.files import PathLike, errors_prefixed
from wsn_mobile_sink.formats.geographic.features import PLAN_ROLES, Feature, Layer
from wsn_mobile_sink.formats.geographic.placement import NamedShape, rings_in_field
from wsn_mobile_sink.formats.geographic.reader import layer_names
from wsn_mobile_sink.formats.map.polygons import polygons_of
from wsn_mobile_sink.formats.wording import listed, quoted
from wsn_mobile_sink.model.arrays import Points, norm
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Field

Role = Literal["obstacle", "boundary"]

_ROUNDING = 0.01  # m; a place this near to an edge counts as on it
_WIDE_GAP = 5.0  # m between the ends of a boundary line; a GPS receiver's error is less


@dataclass
class Areas:
    """Shapely polygons in a field's metres."""

    obstacles: list[Any] = dataclasses.field(default_factory=list)
    bounds: list[Any] = dataclasses.field(default_factory=list)  # the robot may be in any of them
    map_edges: list[Any] = dataclasses.field(default_factory=list)  # it must be in all of them


def drawn_areas(layers: list[Layer], flag_role: Role, field: Field, path: PathLike) -> Areas:
    """The polygons and lines of a file that was given to the flag for `flag_role`.

    A feature's own role wins over the flag's. If the file marks its boundary, whatever it leaves
    unmarked is an obstacle. Raises InputError for an invalid shape, or an outline as an obstacle.
    """
    marks_boundary = any(
        _own_role(feature, layer) == "boundary" for layer in layers for feature in layer.features
    )
    unmarked: Role = "obstacle" if marks_boundary else flag_role
    areas, boundary_lines = Areas(), []
    for role, (name, shape), rings in _placed_shapes(layers, unmarked, field, path):
        if role == "boundary" and shape.kind == "line":
            boundary_lines.append(rings[0])
            continue
        with errors_prefixed(name):
            polygons = polygons_of(rings, closed=shape.kind == "polygon")
            if role == "obstacle":
                _refuse_outline(polygons, field)
        (areas.bounds if role == "boundary" else areas.obstacles).extend(polygons)
    areas.bounds += _enclosed(boundary_lines, path)
    if flag_role == "boundary" and not areas.bounds:
        raise InputError("has no polygon or closed line to be the boundary")
    _report_nested(areas.bounds, path)
    return areas


def _own_role(feature: Feature, layer: Layer) -> Role | None:
    if feature.role == "obstacle":
        return "obstacle"
    return "boundary" if "boundary" in (feature.role, *layer.name.lower().split("/")) else None


def _placed_shapes(
    layers: list[Layer], unmarked: Role, field: Field, path: PathLike
) -> list[tuple[Role, NamedShape, list[Points]]]:
    """Each line and polygon, with its role and its rings in the field's metres."""
    by_system: dict[str | None, list[tuple[Role, NamedShape]]] = {}
    used, skipped, has_several = [], [], len(layer_names(layers)) > 1
    for layer in layers:
        within = f" in {quoted(layer.name)}" if has_several and layer.name else ""
        for feature in layer.features:
            if feature.role in (*PLAN_ROLES, "sensor", "base", "track"):
                continue
            name = f"{layer.noun} {feature.number}{within}"
            shapes = [each for each in feature.shapes if each.kind != "point" and each.coordinates]
            if not shapes or len(shapes) < len(feature.shapes):
                skipped.append(name)
            for shape in shapes:
                entry = _own_role(feature, layer) or unmarked, NamedShape(name, shape)
                by_system.setdefault(layer.crs, []).append(entry)
                used.append(layer)
    if skipped:
        input_notes.warn(
            path, f"skipped geometry other than polygons and lines in {listed(skipped, 5)}"
        )
    if len(names := layer_names(used)) > 1:
        input_notes.note(path, f"took the layers {listed(names)}; FILE#LAYER takes one")
    return [
        (role, shape, rings)
        for crs, entries in by_system.items()
        for (role, shape), rings in zip(
            entries, rings_in_field([shape for _, shape in entries], crs, field, path), strict=True
        )
    ]


def _refuse_outline(polygons: list[Any], field: Field) -> None:
    """Refuse an obstacle that has the depot and most sensors in it, as the field's outline has."""
    depot = shapely.Point(field.depot)
    for polygon in polygons:
        if polygon.contains(depot) and polygon.boundary.distance(depot) > _ROUNDING:
            inside = shapely.intersects_xy(polygon, *field.positions.T).sum()
            if 2 * inside >= len(field):
                raise InputError(
                    "the base is inside this obstacle, and so are most sensors; if it is the "
                    "field's outline, give it to --boundary, or give it the property role: boundary"
                )


def _enclosed(lines: list[Points], path: PathLike) -> list[Any]:
    """The areas inside boundary lines. Lines that meet end to end are joined, and then closed."""
    if not lines:
        return []
    areas = []
    joined = shapely.line_merge(shapely.multilinestrings(list(map(shapely.LineString, lines))))
    for line in shapely.get_parts(joined):
        corners = shapely.get_coordinates(line)
        if (gap := float(norm(corners[-1] - corners[0]))) > _WIDE_GAP:
            input_notes.warn(path, f"closed a boundary line whose ends are {gap:.0f} m apart")
        areas += polygons_of([corners], closed=True)
    return areas


def _report_nested(bounds: list[Any], path: PathLike) -> None:
    """Warn of a boundary polygon inside another, which is more likely a pond than a field."""
    if len(bounds) < 2:
        return
    _, inner = shapely.STRtree(bounds).query(bounds, predicate="contains_properly")
    if count := len(set(inner.tolist())):
        input_notes.warn(
            path,
            f"boundary polygons that lie inside another ({count}) have no effect; if they are "
            "obstacles, give the outline the property role: boundary",
        )
