"""Reading a table's rows as sensors: ids, positions and attributes, with the checks on each."""

import dataclasses
import re
from dataclasses import dataclass

import numpy as np

from wsn_mobile_sink.formats import geography, input_notes, limits
from wsn_mobile_sink.formats.field.parsing import attributes, cells
from wsn_mobile_sink.formats.field.parsing.columns import PositionColumns, find_axes
from wsn_mobile_sink.formats.field.parsing.header import Column, TableBody, body_of, require_aligned
from wsn_mobile_sink.formats.field.parsing.id_column import read_ids
from wsn_mobile_sink.formats.field.parsing.ids import (
    BASE,
    distinct_rows,
    row_name,
    warn_if_rows_are_records,
)
from wsn_mobile_sink.formats.field.parsing.positions import (
    Positions,
    read_positions,
    warn_if_contradicted,
)
from wsn_mobile_sink.formats.field.parsing.quantities import ColumnReader
from wsn_mobile_sink.formats.field.parsing.table import TextTable
from wsn_mobile_sink.formats.wording import listed, quoted
from wsn_mobile_sink.model.arrays import Bools, Floats, Points
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import SENSOR_ATTRIBUTES
from wsn_mobile_sink.model.provenance import AttributeColumn
from wsn_mobile_sink.model.settings.shared import Settings

_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.IGNORECASE)


@dataclass(frozen=True)
class SensorRows:
    """The table's rows that have a position, including the base station's row if there is one."""

    ids: list[str]
    points: Points  # shape (rows, 2), in the file's own coordinates
    attributes: Floats  # shape (rows, 4), in the order of `SENSOR_ATTRIBUTES` and the field's units
    awake: Floats  # shape (rows, 3): the length, period and offset of each radio's window
    numbers: list[int]  # as in `TextTable`
    noun: str  # as in `TextTable`
    crs: str  # as in `Positions`
    unit: float  # as in `Positions`
    columns: dict[str, AttributeColumn]  # by sensor attribute; only those that a column gave
    skipped: int  # rows that were left out because they have no position

    def name(self, row: int) -> str:
        """Identify a row in a message, as in "row 7 ('oak')"."""
        return f"{self.noun} {self.numbers[row]} ({quoted(self.ids[row])})"


def read_sensor_rows(table: TextTable, settings: Settings, source: str) -> SensorRows:
    """Find the columns of a table and parse its rows. `source` names the file in input notes.

    Missing attributes take their values from `settings`. Rows with no position and exact duplicates
    are skipped with a warning. Raises InputError for an invalid cell or a conflicting id.
    """
    if len(table.rows) - 1 > limits.SENSORS:
        raise InputError(f"has more than the limit of {limits.SENSORS:,} sensors")
    body = body_of(table, settings)
    axes = find_axes(body, settings)
    require_aligned(body)

    has_position = _rows_with_position(axes)
    is_data = _data_rows(body, axes, has_position)
    has_position &= is_data
    x, y = (_masked(column, has_position) for column in (axes.x, axes.y))
    columns = {
        name: _masked(column, has_position)
        for name, column in attributes.find_attributes(body).items()
    }
    awake = {
        name: _masked(column, has_position)
        for name, column in attributes.find_awake(body, source).items()
    }
    reader = ColumnReader(body, [x, y, *columns.values()], source)
    positions = read_positions(reader, dataclasses.replace(axes, x=x, y=y), settings.crs)
    has_position &= ~_without_fix(positions)
    rows = np.flatnonzero(has_position).tolist()

    places = dict(zip(rows, (positions.points[rows] @ (1, 1j)).tolist(), strict=True))
    id_column, ids = read_ids(body, axes, places, settings, source)
    amounts = [
        attributes.attribute_values(reader, columns.get(name), name, getattr(settings, name), ids)
        for name in SENSOR_ATTRIBUTES
    ]
    windows = attributes.wake_windows(reader, awake.get("awake"), settings.awake)
    values = np.column_stack([positions.points, *amounts, windows])

    unused = _note_columns(body, positions, id_column, columns | awake, source)
    attributes.warn_of_unused(unused, columns, source)
    if not (settings.x_column or settings.y_column):
        warn_if_contradicted(body, positions, source)
    _warn_of_skipped(body, ids, is_data, has_position, source)
    kept = distinct_rows(body, ids, rows, values, source)
    sensors = {ids[row]: row for row in kept if ids[row] != BASE}
    if not settings.id_column:
        warn_if_rows_are_records(body, unused, list(sensors.values()), values, source)
    described = {name: attributes.describe(columns[name], name, sensors) for name in columns}
    if sensors:
        attributes.note_defaults(described, settings, source)
    return SensorRows(
        [ids[row] for row in kept],
        values[kept, :2],
        values[kept, 2:-3],
        values[kept, -3:],
        [body.table.numbers[row] for row in kept],
        table.noun,
        positions.crs,
        positions.unit,
        described,
        int((is_data & ~has_position).sum()),
    )


def _rows_with_position(axes: PositionColumns) -> Bools:
    return np.array(
        [
            (x[-1:].isdigit() and y[-1:].isdigit()) or not is_missing(x, y)
            for x, y in zip(axes.x.cells, axes.y.cells, strict=True)
        ],
        dtype=bool,
    )


def _data_rows(body: TableBody, axes: PositionColumns, has_position: Bools) -> Bools:
    """Mask of the rows that may be sensors, unlike repeated headers and final rows of totals."""
    is_data = np.ones(len(has_position), dtype=bool)
    for row in np.flatnonzero(~has_position).tolist():
        is_data[row] = body.table.rows[row] != body.titles
    labels = [column for column in body.columns if column.number not in axes.numbers][:1]
    labels += body.with_role("id")
    # A column that says "mean" from its first rows on describes the sensors.
    labels = [column for column in labels if not any(map(is_summary, column.cells[:2]))]
    for row in reversed(range(2, len(is_data))):
        if any(is_summary(column.cells[row]) for column in labels):
            is_data[row] = False
        elif has_position[row]:
            break
    return is_data


def is_summary(cell: str) -> bool:
    """Whether a cell is the label of a row of totals or means."""
    return bool(_SUMMARY.fullmatch(cell))


def is_missing(x: str, y: str) -> bool:
    """Whether a row has no position: either cell is blank, or both are non-numeric text."""
    return (
        cells.is_blank(x)
        or cells.is_blank(y)
        or (cells.is_non_numeric(x) and cells.is_non_numeric(y))
    )


def _masked(column: Column, rows: Bools) -> Column:
    """A copy of the column with the cells emptied where the mask `rows` is false."""
    if rows.all():
        return column
    kept = [cell if keep else "" for cell, keep in zip(column.cells, rows.tolist(), strict=True)]
    return dataclasses.replace(column, cells=kept)


def _without_fix(positions: Positions) -> Bools:
    """The rows at 0°, 0° in a field that is elsewhere: what a receiver logs before it has a fix."""
    zero: Bools = np.all(positions.points == 0, axis=1)
    others = positions.points[~zero & ~np.isnan(positions.points[:, 0])]
    elsewhere = len(others) > 0 and bool(np.abs(others).max(axis=1).min() > 1)
    finely_given = bool((others != others.round(2)).any())
    return zero & (elsewhere and finely_given and geography.in_degrees(positions.crs))


def _note_columns(
    body: TableBody,
    positions: Positions,
    id_column: Column | None,
    attribute_columns: dict[str, Column],
    source: str,
) -> list[Column]:
    """Say which column was taken for what, and return the other columns that are not empty."""
    axes = positions.axes
    x, y = ("longitude", "latitude") if geography.in_degrees(positions.crs) else ("x", "y")
    taken = ({"id": id_column} if id_column else {}) | {x: axes.x, y: axes.y} | attribute_columns
    roles = ", ".join(f"{role} from {column.label}" for role, column in taken.items())
    system = positions.crs if positions.unit == 1 else f"units of {positions.unit:g} m"
    system = "WGS 84 degrees" if system == geography.WGS84 else system
    used = {column.number for column in taken.values()}
    unused = [column for column in body.columns if column.number not in used and column.sample]
    input_notes.note(
        source,
        f"took {roles}; positions are in {system}"
        + ("" if id_column else "; sensors are numbered from 1")
        + (f"; did not use {listed([column.label for column in unused], 8)}" if unused else ""),
    )
    if axes.remark:
        input_notes.warn(
            source,
            f"took {axes.x.label} and {axes.y.label}, but {axes.remark}; "
            "--x-column and --y-column choose",
        )
    return unused


def _warn_of_skipped(
    body: TableBody, ids: list[str], is_data: Bools, has_position: Bools, source: str
) -> None:
    def named(mask: Bools) -> list[str]:
        return [row_name(body, ids, row) for row in np.flatnonzero(mask).tolist()]

    for cause, names in (
        (" as a title or a comment", [f"{body.table.noun} {number}" for number in body.left_out]),
        (" as a total or a repeated header", named(~is_data)),
        (", with no position", named(is_data & ~has_position)),
    ):
        if names:
            input_notes.warn(source, f"skipped{cause}: {listed(names)}")
