"""The robots' own bases: finding them in a table, placing them, and linking them to the tracks."""

import dataclasses

import numpy as np

from wsn_mobile_sink.formats import geography, limits
from wsn_mobile_sink.formats.field.parsing import cells
from wsn_mobile_sink.formats.field.parsing.columns import PositionColumns, find_axes
from wsn_mobile_sink.formats.field.parsing.header import AXIS_PAIRS, Column, TableBody
from wsn_mobile_sink.formats.field.parsing.headings import axes_named
from wsn_mobile_sink.formats.field.parsing.quantities import ColumnReader
from wsn_mobile_sink.formats.field.parsing.spread import kilometres, width
from wsn_mobile_sink.formats.files import errors_prefixed
from wsn_mobile_sink.formats.geographic.selection import file_path
from wsn_mobile_sink.formats.geography import METRES, WGS84, Georeference
from wsn_mobile_sink.formats.wording import quoted
from wsn_mobile_sink.model.arrays import Points, norm
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.units import unit_size

_FAR = 20e3  # m; a base that is farther from the field than this and its width is a mistake
_ROUNDING = 1e-3  # m; a base so near to the field's, or to an earlier robot's, is that one
_BASE_WORDS = (("base",), ("depot",), ("home",))


def base_columns(body: TableBody) -> PositionColumns | None:
    """The two columns of the bases, or the halves of one; None if the table gives no base."""
    axes = {axis for pair in AXIS_PAIRS for axis in pair}
    filled = [column for column in body.columns if column.sample]
    named = [column for column in filled if column.heading.role in axes]
    roles = {column.heading.role for column in body.columns}
    if body.table.starts_with_xy or (named and any(roles >= set(pair) for pair in AXIS_PAIRS)):
        return find_axes(body, Settings())
    if named:
        where = body.where(named[0].cells.index(named[0].sample[0]))
        raise InputError(f"{where}: {named[0].label} needs a column for the other coordinate")
    for column in filled:
        if column.heading.words in _BASE_WORDS or column.heading.role == "position":
            return _halves(body, column)
    return None


def _halves(body: TableBody, column: Column) -> PositionColumns:
    """Split a column of pairs, which are written as `--base` is unless its heading gives axes."""
    pairs = []
    for row, cell in enumerate(column.cells):
        is_blank = cells.is_blank(cell) or cell.lower() == "base"
        if (pair := ("", "") if is_blank else cells.split_position(cell)) is None:
            raise InputError(
                f"{body.where(row)}: {quoted(cell)} in {column.label} is not two coordinates"
            )
        pairs.append(pair)
    x, y = (dataclasses.replace(column, cells=list(half)) for half in zip(*pairs, strict=True))
    order = tuple(axes_named(column.heading))
    if order[::-1] in AXIS_PAIRS:
        return PositionColumns(y, x, order[1])
    if order in AXIS_PAIRS:
        return PositionColumns(x, y, order[0])
    return PositionColumns(x, y, ordered=column.mostly(cells.is_wkt))


def read_bases(reader: ColumnReader, axes: PositionColumns, field: Field) -> list[Points | None]:
    """By row: the base in the field's metres; None where it is blank or is the field's own."""
    given = np.array([[not cells.is_blank(cell) for cell in c.cells] for c in (axes.x, axes.y)])
    reader.require(axes.x, given[0] & ~given[1], "lacks the other coordinate")
    reader.require(axes.y, given[1] & ~given[0], "lacks the other coordinate")
    bases: list[Points | None] = [None] * given.shape[1]
    rows = np.flatnonzero(given[0]).tolist()
    points, known = _in_field(reader, axes, field, rows) if rows else np.empty(0), [field.depot]
    for row, point in zip(rows, points, strict=True):
        with errors_prefixed(reader.body.where(row)):
            _check_place(point, field)
        known.append(next((each for each in known if norm(each - point) <= _ROUNDING), point))
        bases[row] = None if known[-1] is known[0] else known[-1]
    return bases


def _in_field(reader: ColumnReader, axes: PositionColumns, field: Field, rows: list[int]) -> Points:
    """The points of `rows`. They are in the field file's system, unless the table says not."""
    frame, table = Georeference.of(field), reader.body.table
    own = crs = frame.crs or METRES
    if table.crs:
        crs = geography.crs_named(table.crs)
    elif axes.kind == "longitude" and not frame.in_degrees:
        crs = WGS84
    if (crs == METRES) != (own == METRES):
        raise InputError(
            f"{reader.body.where(rows[0])}: the base is {'not ' * (crs == METRES)}on the Earth, "
            "unlike the field; give it in the coordinates of the field's file"
        )
    if geography.in_degrees(crs):
        axes = axes if axes.ordered else axes.swapped()
        points = np.column_stack([reader.angles(axes.x, "EW"), reader.angles(axes.y, "NS")])
        reader.require(axes.y, np.abs(points[:, 1]) > 90, "is not a latitude")
        reader.require(axes.x, np.abs(points[:, 0]) > 360, "is not a longitude")
    else:
        unit = frame.unit if crs == METRES else geography.length_unit(crs)
        points = np.column_stack([_lengths(reader, column, unit) for column in (axes.x, axes.y)])
    return frame.to_field(geography.reproject(points[rows], crs, own))


def _lengths(reader: ColumnReader, column: Column, unit: float) -> Points:
    """A column in units of `unit` metres, which are also those of a number with no unit."""
    values, headed = reader.amounts(column, "length"), unit_size(column.heading.unit, "length")
    reader.require(column, np.abs(values) > limits.COORDINATE, "is too large")
    is_bare = np.array([not headed and not cells.unit_of(cell) for cell in column.cells])
    return np.where(is_bare, values, values * (headed or 1.0) / unit)


def _check_place(point: Points, field: Field) -> None:
    places = np.vstack([field.base, field.positions])
    gap = float(norm(places - point).min())
    if not gap <= _FAR + width(places):
        away = kilometres(gap) if np.isfinite(gap) else "far"
        form = "latitude and longitude" if Georeference.of(field).in_degrees else "x and y"
        raise InputError(
            f"the base is {away} from the field; give its {form} as the field's file does"
        )
    if not field.obstacles and field.boundary is None:
        return
    import shapely  # slow to import, and seldom needed

    place = shapely.Point(point)
    for area in field.obstacles:
        polygon = shapely.Polygon(area.outline, area.holes)
        if polygon.contains(place) and polygon.boundary.distance(place) > _ROUNDING:
            raise InputError("the base is inside an obstacle")
    edge = field.boundary
    if edge and shapely.Polygon(edge.outline, edge.holes).distance(place) > _ROUNDING:
        raise InputError("the base is outside the boundary")


def with_widest_clearance(field: Field, settings: Settings) -> Settings:
    """The settings for making a track network that every robot of the field's fleet fits on."""
    clearances = (settings.updated(robot.settings).clearance for robot in field.fleet or ())
    return settings.updated({"clearance": max(clearances, default=settings.clearance)})


def with_bases_linked(field: Field, settings: Settings) -> Field:
    """The field with a node of its tracks at each robot's base, linked to them if need be."""
    from wsn_mobile_sink.formats.map.track_notes import report_link
    from wsn_mobile_sink.terrain.track_building.ground import Ground
    from wsn_mobile_sink.terrain.track_building.links import linked_to_depot

    tracks, path = field.tracks, file_path(settings.fleet or "")
    assert tracks is not None
    robots = (robot for robot in reversed(field.fleet or ()) if robot.depot is not None)
    first_at = {tuple(np.asarray(robot.depot)): robot.name for robot in robots}
    ground = Ground(Problem(field, settings))
    for depot, name in reversed(first_at.items()):
        try:
            tracks, link = linked_to_depot(tracks, np.array(depot), ground)
        except InputError:
            raise InputError(
                f"{path}: there is no clear way from {name}'s base to a track"
            ) from None
        report_link(link, f"{name}'s base", path)
    return dataclasses.replace(field, tracks=tracks)
