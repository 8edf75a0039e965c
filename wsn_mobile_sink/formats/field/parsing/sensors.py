"""Reading a table's rows as sensors: ids, positions and attributes, with the checks on each."""

import dataclasses
import logging
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wsn_mobile_sink.formats import geography, limits
from wsn_mobile_sink.formats.field.parsing import cells
from wsn_mobile_sink.formats.field.parsing.columns import (
    PositionColumns,
    find_attribute,
    find_axes,
    find_id,
)
from wsn_mobile_sink.formats.field.parsing.header import Column, TableBody, body_of, require_aligned
from wsn_mobile_sink.formats.field.parsing.positions import Positions, read_positions
from wsn_mobile_sink.formats.field.parsing.quantities import ColumnReader
from wsn_mobile_sink.formats.field.parsing.table import TextTable, listed, quoted
from wsn_mobile_sink.formats.spreadsheet import unguarded
from wsn_mobile_sink.model.arrays import Bools, Floats, Points
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import SENSOR_ATTRIBUTES
from wsn_mobile_sink.model.provenance import AttributeColumn
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.settings.values import LARGEST
from wsn_mobile_sink.model.units import unit_size

log = logging.getLogger(__name__)

BASE = "base"

_PLAIN_UNITS = {"rate": "B/s", "buffer": "B", "range": "m", "energy": "J"}
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.IGNORECASE)
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\xa0\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]+")


@dataclass(frozen=True)
class SensorRows:
    """The table's rows that have a position, including the base station's row if there is one."""

    ids: list[str]
    points: Points  # shape (rows, 2), in the file's own coordinates
    attributes: Floats  # shape (rows, 4), in the order of `SENSOR_ATTRIBUTES` and the field's units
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
    """Find the columns of a table and parse its rows. `source` names the file in log messages.

    Missing attributes take their values from `settings`. Rows with no position and exact duplicates
    are skipped with a warning. Raises InputError for an invalid cell or a conflicting id.
    """
    if len(table.rows) - 1 > limits.SENSORS:
        raise InputError(f"has more than the limit of {limits.SENSORS:,} sensors")
    body = body_of(table, settings)
    axes = find_axes(body, settings)
    require_aligned(body)
    id_column = find_id(body, axes, settings)
    attribute_columns = _attribute_columns(body, source)
    ids = _ids(body, id_column)

    has_position = _rows_with_position(axes, ids)
    x, y = (_masked(column, has_position) for column in (axes.x, axes.y))
    attribute_columns = {
        attribute: _masked(column, has_position) for attribute, column in attribute_columns.items()
    }
    reader = ColumnReader(body, [x, y, *attribute_columns.values()], source)
    positions = read_positions(reader, dataclasses.replace(axes, x=x, y=y), settings.crs)
    attributes = [
        _attribute_values(reader, attribute_columns.get(name), name, settings, ids)
        for name in SENSOR_ATTRIBUTES
    ]
    _log_choices(body, source, positions, id_column, attribute_columns)

    has_position &= ~_without_fix(positions)
    if not has_position.all():
        names = [_name(body, ids, row) for row in np.flatnonzero(~has_position).tolist()]
        log.warning("%s: skipped, with no position: %s", source, listed(names))
    values = np.column_stack([positions.points, *attributes])
    kept = _distinct(body, ids, np.flatnonzero(has_position).tolist(), values, source)
    sensors = {ids[row]: row for row in kept if ids[row] != BASE}
    return SensorRows(
        [ids[row] for row in kept],
        values[kept, :2],
        values[kept, 2:],
        [body.table.numbers[row] for row in kept],
        table.noun,
        positions.crs,
        positions.unit,
        {name: _described(column, name, sensors) for name, column in attribute_columns.items()},
        int((~has_position).sum()),
    )


def _described(column: Column, attribute: str, sensors: dict[str, int]) -> AttributeColumn:
    unit = column.heading.unit or _PLAIN_UNITS[attribute]
    blank = tuple(name for name, row in sensors.items() if cells.is_blank(column.cells[row]))
    return AttributeColumn(column.title, unit, unit_size(unit, attribute) or 1.0, blank)


def _name(body: TableBody, ids: Sequence[str], row: int) -> str:
    return body.where(row) + (f" ({quoted(ids[row])})" if ids[row] else "")


def _ids(body: TableBody, column: Column | None) -> list[str]:
    if column is None:
        return [str(row + 1) for row in range(len(body.table.rows))]
    return [cell if cell.isascii() and cell.isalnum() else clean_id(cell) for cell in column.cells]


def clean_id(name: str) -> str:
    """Normalise a cell's text to a sensor id.

    Applies Unicode NFC, replaces unprintable characters, and removes a spreadsheet's formula guard.
    """
    return unguarded(unicodedata.normalize("NFC", _UNPRINTABLE.sub(" ", name)).strip())


def _rows_with_position(axes: PositionColumns, ids: list[str]) -> Bools:
    """Mask of the rows that give a position, unlike footnotes, repeated headers and totals."""
    has_position = np.array(
        [
            (x[-1:].isdigit() and y[-1:].isdigit()) or not is_missing(x, y)
            for x, y in zip(axes.x.cells, axes.y.cells, strict=True)
        ],
        dtype=bool,
    )
    for row in reversed(range(2, len(ids))):
        if has_position[row] and not _SUMMARY.fullmatch(ids[row]):
            break
        has_position[row] = False
    return has_position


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


def _attribute_columns(body: TableBody, source: str) -> dict[str, Column]:
    columns = {}
    for attribute in SENSOR_ATTRIBUTES:
        if column := find_attribute(body, attribute):
            if column.heading.unit and not unit_size(column.heading.unit, attribute):
                log.warning(
                    "%s: %s is not in a known unit of %s, so --%s is used instead",
                    *(source, column.label, attribute, attribute),
                )
            else:
                columns[attribute] = column
    return columns


def _attribute_values(
    reader: ColumnReader, column: Column | None, attribute: str, settings: Settings, ids: list[str]
) -> Floats:
    default = getattr(settings, attribute)
    if column is None:
        return np.full(len(ids), default)
    reader.warn_if_may_be_bits(column, [column.heading.unit])
    values, unit = (
        reader.amounts(column, attribute),
        unit_size(column.heading.unit, attribute) or 1.0,
    )
    reader.require(column, values < 0, f"is a negative {attribute}")
    reader.require(column, values > LARGEST / unit, "is too large")
    if attribute in ("buffer", "energy"):
        for row in np.flatnonzero(values < 1 / LARGEST / unit).tolist():
            if ids[row].lower() != BASE:
                raise reader.refusal(column, row, "must be more than 0")
    return np.where(np.isnan(values), default, values * unit + 0.0)


def _log_choices(
    body: TableBody,
    source: str,
    positions: Positions,
    id_column: Column | None,
    attributes: dict[str, Column],
) -> None:
    axes = positions.axes
    x, y = ("longitude", "latitude") if geography.in_degrees(positions.crs) else ("x", "y")
    taken = ({"id": id_column} if id_column else {}) | {x: axes.x, y: axes.y} | attributes
    system = positions.crs if positions.unit == 1 else f"units of {positions.unit:g} m"
    log.info(
        "%s: took %s; positions are in %s%s",
        source,
        ", ".join(f"{role} from {column.label}" for role, column in taken.items()),
        "WGS 84 degrees" if system == geography.WGS84 else system,
        "" if id_column else "; sensors are numbered from 1",
    )
    used = {column.number for column in taken.values()}
    if unused := [c.label for c in body.columns if c.number not in used and c.sample]:
        log.info("%s: did not use %s", source, listed(unused, 8))
    if body.left_out:
        rows = listed([f"{body.table.noun} {number}" for number in body.left_out])
        log.warning("%s: skipped as a title or a comment: %s", source, rows)
    if axes.remark:
        log.warning(
            "%s: took %s and %s, but %s; --x-column and --y-column choose",
            *(source, axes.x.label, axes.y.label, axes.remark),
        )


def _distinct(
    body: TableBody, ids: list[str], rows: list[int], values: Floats, source: str
) -> list[int]:
    """Return `rows` without exact duplicates, and validate their ids.

    Changes `ids` in place: the base station's is put in lower case, and blank ids are generated.
    """
    first: dict[str, int] = {}
    repeats, nameless = [], []
    for row in rows:
        if not ids[row]:
            nameless.append(body.where(row))
            ids[row] = body.where(row).replace(" ", "")
        elif ids[row].lower() == BASE:
            ids[row] = BASE
        elif ids[row] == "sink":
            raise InputError(f"{body.where(row)}: the id 'sink' is the robot's; is this 'base'?")
        elif len(ids[row]) > limits.CELL_LENGTH:
            raise InputError(f"{body.where(row)}: the id is over {limits.CELL_LENGTH} characters")
        earlier = first.setdefault(ids[row], row)
        if earlier != row:
            _require_same(body, ids[row], earlier, row, values)
            repeats.append(_name(body, ids, row))
    if nameless:
        log.warning("%s: have no id, so are named by their number: %s", source, listed(nameless))
    if repeats:
        log.warning("%s: skipped as repeats: %s", source, listed(repeats))
    return list(first.values())


def _require_same(body: TableBody, name: str, earlier: int, row: int, values: Floats) -> None:
    differs = values[earlier] != values[row]
    if differs.any():
        what = "place" if differs[:2].any() else SENSOR_ATTRIBUTES[differs.argmax() - 2]
        raise InputError(
            f"{body.where(row)}: the id {quoted(name)} is also in {body.where(earlier)}, with "
            f"another {what}; --id-column names another column, or 0 to number the sensors"
        )
