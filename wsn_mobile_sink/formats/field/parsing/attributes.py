"""Reading the sensor attributes from their columns, and reporting where defaults are used."""

import functools
import re
from collections.abc import Mapping

import numpy as np

from wsn_mobile_sink.formats import input_notes
from wsn_mobile_sink.formats.field.parsing import cells
from wsn_mobile_sink.formats.field.parsing.header import Column, TableBody
from wsn_mobile_sink.formats.field.parsing.headings import AMBIGUOUS
from wsn_mobile_sink.formats.field.parsing.ids import BASE
from wsn_mobile_sink.formats.field.parsing.quantities import ColumnReader
from wsn_mobile_sink.formats.wording import listed, quoted
from wsn_mobile_sink.model.arrays import Floats
from wsn_mobile_sink.model.field import SENSOR_ATTRIBUTES
from wsn_mobile_sink.model.provenance import AttributeColumn
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.settings.values import LARGEST
from wsn_mobile_sink.model.units import unit_size
from wsn_mobile_sink.model.windows import ALWAYS, Window

_PLAIN_UNITS = {"rate": "B/s", "buffer": "B", "range": "m", "energy": "J"}
_SUGGESTIVE_WORDS = {
    "rate": r"\b(data|byte|upload) rate\b|\bbytes per\b",
    "buffer": r"\b(buffer|memory|storage)\b",
    "range": r"^range\b|\b(radio|comms?|tx|signal|wireless|max|maximum)\b.*\b(range|radius)\b",
    "energy": r"\b(energy|battery)\b",
}
_STATE = re.compile(r"%|\b(m?v|volts?|voltage|percent|pct|level|used)\b")  # and not a capacity


def find_attributes(body: TableBody) -> dict[str, Column]:
    """The column for each of `SENSOR_ATTRIBUTES` that has one in a known unit.

    An ambiguous heading, such as "battery", counts only with a unit that fits the attribute.
    """
    found: dict[str, Column] = {}
    for attribute in SENSOR_ATTRIBUTES:
        for column in body.with_role(attribute):
            is_sure = column.heading.rank < AMBIGUOUS
            if is_sure and column.heading.unit and not unit_size(column.heading.unit, attribute):
                continue
            if is_sure or _has_unit_of(column, attribute):
                found.setdefault(attribute, column)
    return found


def _cell_units(column: Column) -> set[str]:
    """The units after the numbers in the sampled cells, with "" for a bare number."""
    return {cells.unit_of(cell) for cell in column.sample}


def _has_unit_of(column: Column, attribute: str) -> bool:
    """Whether the heading gives a unit of `attribute`, or else the first cell does."""
    if unit_size(column.heading.unit, attribute):
        return True
    return bool(column.sample) and unit_size(cells.unit_of(column.sample[0]), attribute) is not None


def attribute_values(
    reader: ColumnReader, column: Column | None, attribute: str, default: float, ids: list[str]
) -> Floats:
    """Each data row's `attribute` in B/s, B, m or J. Raises InputError for an invalid cell."""
    if column is None:
        return np.full(len(ids), default)
    reader.warn_if_may_be_bits(column, [column.heading.unit])
    values = reader.amounts(column, attribute)
    unit = unit_size(column.heading.unit, attribute) or 1.0
    reader.require(column, values < 0, f"is a negative {attribute}")
    reader.require(column, values > LARGEST / unit, "is too large")
    if attribute in ("buffer", "energy"):
        for row in np.flatnonzero(values < 1 / LARGEST / unit).tolist():
            if ids[row].lower() != BASE:
                raise reader.refusal(column, row, "must be more than 0")
    return np.where(np.isnan(values), default, values * unit + 0.0)


def find_awake(body: TableBody, source: str) -> dict[str, Column]:
    """The column `awake` under that name, unless it holds no window, as with "yes" and "no"."""
    for column in body.with_role("awake"):
        if not column.sample or any("/" in cell or cell == "always" for cell in column.sample):
            return {"awake": column}
        input_notes.warn(source, f"{column.label} is not used: it has no window like 10min/1h")
    return {}


def wake_windows(reader: ColumnReader, column: Column | None, default: str | None) -> Floats:
    """Each data row's window (length, period, offset) in seconds, in the shape (rows, 3).

    A blank cell has the `default`. Raises InputError for an invalid cell.
    """
    usual = Window.of_awake(default) if default else ALWAYS
    windows = np.tile(usual, (len(reader.body.table.rows), 1))
    parse = functools.cache(Window.of_awake)
    for row, cell in enumerate(column.cells if column else ()):
        if column and not cells.is_blank(cell):
            try:
                windows[row] = parse(cell)
            except ValueError as error:
                raise reader.refusal(column, row, str(error)) from None
    return windows


def describe(column: Column, attribute: str, sensors: Mapping[str, int]) -> AttributeColumn:
    """Describe the column of `attribute` for the plan. `sensors` maps each id to its data row.

    The unit is the heading's, or else the one that all the cells carry, or else the plain unit.
    """
    own = _cell_units(column)
    units = [column.heading.unit, own.pop() if len(own) == 1 else "", _PLAIN_UNITS[attribute]]
    unit, size = next((unit, size) for unit in units if (size := unit_size(unit, attribute)))
    blank = tuple(name for name, row in sensors.items() if cells.is_blank(column.cells[row]))
    return AttributeColumn(column.title, unit, size, blank)


def note_defaults(columns: Mapping[str, AttributeColumn], settings: Settings, source: str) -> None:
    """Say which sensors take an attribute from `settings`, and which settings a column hides."""

    def flag(attribute: str) -> str:
        return f"--{attribute} {getattr(settings, attribute):.12g} {_PLAIN_UNITS[attribute]}"

    if missing := [name for name in SENSOR_ATTRIBUTES if name not in columns]:
        values = listed([flag(name) for name in missing])
        input_notes.note(source, f"no column gives {listed(missing)}, so every sensor has {values}")
    for name, column in columns.items():
        heading = quoted(column.heading)
        if column.blank:
            blank = listed([quoted(sensor) for sensor in column.blank], 5)
            input_notes.note(source, f"{heading} is blank for {blank}, so {flag(name)} is used")
        elif getattr(settings, name) != getattr(Settings, name):
            input_notes.note(
                source, f"{heading} has every sensor's {name}, so --{name} is not used"
            )


def warn_of_unused(unused: list[Column], taken: Mapping[str, Column], source: str) -> None:
    """Warn of each column in `unused` that may have been meant as a sensor attribute."""
    for attribute in SENSOR_ATTRIBUTES:
        for column in unused:
            if cause := _cause_of_disuse(column, attribute, taken.get(attribute)):
                input_notes.warn(source, f"{column.label} {cause}")


def _cause_of_disuse(column: Column, attribute: str, taken: Column | None) -> str:
    """Why a column that resembles `attribute` is not used, or "" if it does not resemble it."""
    heading = column.heading
    is_sure = heading.role == attribute and heading.rank < AMBIGUOUS
    if taken:
        is_rival = is_sure and (not heading.unit or _has_unit_of(column, attribute))
        return f"is not used, as {taken.label} gives the {attribute}" if is_rival else ""
    instead = f"so --{attribute} is used instead"
    if is_sure:
        return f"is not in a known unit of {attribute}, {instead}"
    words = " ".join(heading.words)
    is_named = heading.role == attribute or re.search(_SUGGESTIVE_WORDS[attribute], words)
    # Lengths are too common for the unit alone to suggest a range.
    has_unit = _has_unit_of(column, attribute) and (attribute != "range" or "range" in words)
    if not (is_named or has_unit) or not column.mostly(lambda cell: cell[0].isdigit()):
        return ""
    if _STATE.search(" ".join([words, column.title, *_cell_units(column)]).lower()):
        return ""
    return (
        f"may be the {attribute}, but its heading or unit is not known, {instead}; "
        f"to use it, head it '{attribute} (UNIT)', with a unit such as {_PLAIN_UNITS[attribute]}"
    )
