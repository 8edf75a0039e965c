"""The sensors that a table lists."""

import dataclasses
import logging
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wsn_mobile_sink.formats import geography, limits
from wsn_mobile_sink.formats.field.survey import cells
from wsn_mobile_sink.formats.field.survey.columns import Axes, find_axes, find_id, find_trait
from wsn_mobile_sink.formats.field.survey.header import Body, Column, body_of, require_aligned
from wsn_mobile_sink.formats.field.survey.positions import Positions, read_positions
from wsn_mobile_sink.formats.field.survey.quantities import Reader
from wsn_mobile_sink.formats.field.survey.table import Table, listed, quoted
from wsn_mobile_sink.formats.field.survey.units import unit_size
from wsn_mobile_sink.formats.spreadsheet import unguarded
from wsn_mobile_sink.model.arrays import Bools, Floats, Points
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import SENSOR_ATTRIBUTES
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.settings.values import LARGEST

log = logging.getLogger(__name__)

BASE = "base"

_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.IGNORECASE)
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\xa0\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]+")


@dataclass(frozen=True)
class Survey:
    """The rows that have a position, the base's among them, in the file's own coordinates."""

    ids: list[str]
    points: Points
    traits: Floats  # by row and `SENSOR_ATTRIBUTES`
    numbers: list[int]
    noun: str
    crs: str
    unit: float

    def name(self, row: int) -> str:
        return f"{self.noun} {self.numbers[row]} ({quoted(self.ids[row])})"


def read_survey(table: Table, settings: Settings, source: str) -> Survey:
    if len(table.rows) - 1 > limits.SENSORS:
        raise InputError(f"has more than the limit of {limits.SENSORS:,} sensors")
    body = body_of(table, settings)
    axes = find_axes(body, settings)
    require_aligned(body)
    id_column = find_id(body, axes, settings)
    trait_columns = _trait_columns(body, source)
    ids = _ids(body, id_column)

    placed = _placed(axes, ids)
    x, y = (_only(column, placed) for column in (axes.x, axes.y))
    trait_columns = {trait: _only(column, placed) for trait, column in trait_columns.items()}
    reader = Reader(body, [x, y, *trait_columns.values()], source)
    positions = read_positions(reader, dataclasses.replace(axes, x=x, y=y), settings.crs)
    traits = [
        _trait(reader, trait_columns.get(name), name, settings, ids) for name in SENSOR_ATTRIBUTES
    ]
    _report(body, source, positions, id_column, trait_columns)

    placed &= ~_without_fix(positions)
    if not placed.all():
        names = [_name(body, ids, row) for row in np.flatnonzero(~placed).tolist()]
        log.warning("%s: skipped for want of a position: %s", source, listed(names))
    values = np.column_stack([positions.points, *traits])
    kept = _distinct(body, ids, np.flatnonzero(placed).tolist(), values, source)
    return Survey(
        [ids[row] for row in kept],
        values[kept, :2],
        values[kept, 2:],
        [body.table.numbers[row] for row in kept],
        table.noun,
        positions.crs,
        positions.unit,
    )


def _name(body: Body, ids: Sequence[str], row: int) -> str:
    return body.where(row) + (f" ({quoted(ids[row])})" if ids[row] else "")


def _ids(body: Body, column: Column | None) -> list[str]:
    if column is None:
        return [str(row + 1) for row in range(len(body.table.rows))]
    return [cell if cell.isascii() and cell.isalnum() else clean_id(cell) for cell in column.cells]


def clean_id(name: str) -> str:
    """An id as the field has it, from the text of a cell."""
    return unguarded(unicodedata.normalize("NFC", _UNPRINTABLE.sub(" ", name)).strip())


def _placed(axes: Axes, ids: list[str]) -> Bools:
    """Which rows try to give a position. A footnote, a repeated header or a total does not."""
    placed = np.array(
        [
            (x[-1:].isdigit() and y[-1:].isdigit()) or not is_missing(x, y)
            for x, y in zip(axes.x.cells, axes.y.cells, strict=True)
        ],
        dtype=bool,
    )
    for row in reversed(range(2, len(ids))):
        if placed[row] and not _SUMMARY.fullmatch(ids[row]):
            break
        placed[row] = False
    return placed


def is_missing(x: str, y: str) -> bool:
    """Whether two cells make no attempt at a position."""
    return cells.is_blank(x) or cells.is_blank(y) or (cells.is_remark(x) and cells.is_remark(y))


def _only(column: Column, rows: Bools) -> Column:
    """The column with every other row's cell emptied."""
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


def _trait_columns(body: Body, source: str) -> dict[str, Column]:
    columns = {}
    for trait in SENSOR_ATTRIBUTES:
        if column := find_trait(body, trait):
            if column.heading.unit and not unit_size(column.heading.unit, trait):
                log.warning(
                    "%s: %s is not in a known unit of %s, so --%s is used instead",
                    *(source, column.label, trait, trait),
                )
            else:
                columns[trait] = column
    return columns


def _trait(
    reader: Reader, column: Column | None, trait: str, settings: Settings, ids: list[str]
) -> Floats:
    default = getattr(settings, trait)
    if column is None:
        return np.full(len(ids), default)
    reader.mention_bits(column, [column.heading.unit])
    values, unit = reader.amounts(column, trait), unit_size(column.heading.unit, trait) or 1.0
    reader.require(column, values < 0, f"is a negative {trait}")
    reader.require(column, values > LARGEST / unit, "is too large")
    if trait in ("buffer", "energy"):
        for row in np.flatnonzero(values < 1 / LARGEST / unit).tolist():
            if ids[row].lower() != BASE:
                raise reader.refusal(column, row, "must be more than 0")
    return np.where(np.isnan(values), default, values * unit + 0.0)


def _report(
    body: Body,
    source: str,
    positions: Positions,
    id_column: Column | None,
    traits: dict[str, Column],
) -> None:
    axes = positions.axes
    x, y = ("longitude", "latitude") if geography.in_degrees(positions.crs) else ("x", "y")
    taken = ({"id": id_column} if id_column else {}) | {x: axes.x, y: axes.y} | traits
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
    body: Body, ids: list[str], rows: list[int], values: Floats, source: str
) -> list[int]:
    """The rows less any exact repeats. Gives the base and nameless rows their ids."""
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
        log.warning("%s: named by their number for want of an id: %s", source, listed(nameless))
    if repeats:
        log.warning("%s: skipped as repeats: %s", source, listed(repeats))
    return list(first.values())


def _require_same(body: Body, name: str, earlier: int, row: int, values: Floats) -> None:
    differs = values[earlier] != values[row]
    if differs.any():
        what = "place" if differs[:2].any() else SENSOR_ATTRIBUTES[differs.argmax() - 2]
        raise InputError(
            f"{body.where(row)}: the id {quoted(name)} is also in {body.where(earlier)}, with "
            f"another {what}; --id-column names another column, or 0 to number the sensors"
        )
