"""Cleaning and validating sensor ids, and finding rows that describe the same sensor."""

import re
import unicodedata

import numpy as np

from wsn_mobile_sink.formats import input_notes, limits
from wsn_mobile_sink.formats.field.parsing.columns import flag_for
from wsn_mobile_sink.formats.field.parsing.header import Column, TableBody
from wsn_mobile_sink.formats.spreadsheet import unguarded
from wsn_mobile_sink.formats.wording import listed, quoted
from wsn_mobile_sink.model.arrays import Floats
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import SENSOR_ATTRIBUTES

BASE = "base"

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\xa0\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]+")
_MONTH = "(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
_DATE = re.compile(rf"\d\d?-{_MONTH}(-\d\d)?|{_MONTH}-\d\d|\d{{4}}-\d\d-\d\d 00:00:00")
_FLOAT = re.compile(r"\d([.,]\d+)?[Ee]\+\d+|\d{16}\.0")
_SPREADSHEET_DIGITS = 15  # a spreadsheet turns any further digits of a number into zeros
_CROWD = 5  # rows for each place, at which they are more likely records than sensors


def clean_id(name: str) -> str:
    """Normalise a cell's text to a sensor id.

    Applies Unicode NFC, replaces unprintable characters, and removes a spreadsheet's formula guard.
    """
    if name.isascii() and name.isalnum():
        return name
    return unguarded(unicodedata.normalize("NFC", _UNPRINTABLE.sub(" ", name)).strip())


def warn_if_converted(column: Column, source: str) -> bool:
    """Warn, and return True, if a spreadsheet seems to have taken ids for numbers or dates."""
    texts = list(dict.fromkeys(cell for cell in column.cells if not cell.isalnum()))
    rounded, dates = list(filter(_FLOAT.fullmatch, texts)), list(filter(_DATE.fullmatch, texts))
    long = [cell for cell in column.cells if len(cell) > _SPREADSHEET_DIGITS and cell.isdigit()]
    if not any(cell.startswith("0") or cell[_SPREADSHEET_DIGITS:].strip("0") for cell in long):
        rounded += dict.fromkeys(long)
    for found, change in ((rounded, "rounded them as numbers"), (dates, "turned them into dates")):
        if found:
            input_notes.warn(
                source,
                f"{column.label} has ids such as {quoted(found[0])}, which no uplink will match if "
                f"a spreadsheet has {change}; format the column as text, and enter them again",
            )
    return bool(rounded or dates)


def row_name(body: TableBody, ids: list[str], row: int) -> str:
    """Identify a data row in a message, as in "row 7 ('oak')"."""
    return body.where(row) + (f" ({quoted(ids[row])})" if ids[row] else "")


def distinct_rows(
    body: TableBody, ids: list[str], rows: list[int], values: Floats, source: str
) -> list[int]:
    """Return `rows` without exact duplicates. Raises InputError for an invalid or conflicting id.

    `values` has each data row's x, y, sensor attributes and window. Changes `ids` in place: the
    base station's is put in lower case, and blank ids are generated.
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
            repeats.append(row_name(body, ids, row))
    if nameless:
        input_notes.warn(source, f"have no id, so are named by their number: {listed(nameless)}")
    if repeats:
        input_notes.warn(source, f"skipped as repeats: {listed(repeats, 5)}")
    return list(first.values())


def _require_same(body: TableBody, name: str, earlier: int, row: int, values: Floats) -> None:
    differs = values[earlier] != values[row]
    if differs.any():
        what = ("place", "place", *SENSOR_ATTRIBUTES, *["awake"] * 3)[differs.argmax()]
        raise InputError(
            f"{body.where(row)}: the id {quoted(name)} is also in {body.where(earlier)}, with "
            f"another {what}; --id-column names another column, or 0 to number the sensors"
        )


def warn_if_rows_are_records(
    body: TableBody, unused: list[Column], rows: list[int], values: Floats, source: str
) -> None:
    """Warn if the sensors in `rows` share few places, as in a table with a row for each photo.

    The warning names a column of `unused` that gives one sensor for each place, if there is one.
    """
    count = len(np.unique(values[rows, 0] + 1j * values[rows, 1]))
    if not count or len(rows) < 2 * count:
        return
    sensors = [tuple(row) for row in values[rows].tolist()]

    def names_the_sensors(column: Column) -> bool:
        names = [column.cells[row] for row in rows]
        is_consistent = len(set(names)) == len(set(zip(names, sensors, strict=True)))
        is_measured = column.mostly(re.compile(r"-?\d+[.,]\d").match)
        return all(names) and is_consistent and 2 * len(set(names)) <= len(rows) and not is_measured

    # At a single place, any column with few values would fit.
    fitting = list(filter(names_the_sensors, unused)) if count > 1 else []
    crowded = f"{len(rows):,} sensors stand at only {count:,} place{'s' * (count > 1)}"
    if fitting:
        column = max(fitting, key=lambda column: column.heading.role == "id")
        advice = (
            f"if {column.label} names the sensors, give {flag_for('--id-column', column, body)}"
        )
        input_notes.warn(source, f"{crowded}; {advice}")
    elif len(rows) >= _CROWD * count:
        input_notes.warn(source, f"{crowded}; if the rows are readings, keep one for each sensor")
