"""Choosing the columns that hold the position, the id and the sensor attributes.

A flag such as `--x-column` decides first, then the headings, then what the cells look like.
"""

import dataclasses
import re
from collections.abc import Callable
from dataclasses import dataclass

from wsn_mobile_sink.formats import geography
from wsn_mobile_sink.formats.field.parsing import cells
from wsn_mobile_sink.formats.field.parsing.header import (
    AXIS_PAIRS,
    Column,
    TableBody,
    body_of,
    holds_position,
    same_title,
)
from wsn_mobile_sink.formats.field.parsing.headings import AMBIGUOUS, axes_named
from wsn_mobile_sink.formats.field.parsing.table import TextTable, listed, quoted
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.units import unit_size

_NO_ID = "0"


@dataclass(frozen=True)
class PositionColumns:
    """The columns chosen for x (east) and y (north). They may be halves of one file column."""

    x: Column
    y: Column
    kind: str = ""  # what the headings call x: "longitude", "easting" or "x"; else nothing
    ordered: bool = True  # False if neither headings nor flags say which column is x
    remark: str = ""  # a caveat about the choice, which is logged as a warning

    def swapped(self) -> "PositionColumns":
        return dataclasses.replace(self, x=self.y, y=self.x)


def parse_score(table: TextTable, settings: Settings) -> tuple[bool, int, bool]:
    """Score a candidate separator or sheet by the table that it gives. Greater is better.

    Returns, for lexicographic comparison: whether there are positions under a header, the number of
    sampled rows with a position, and whether there is a header.
    """
    body = body_of(table.top, settings)
    try:
        axes = find_axes(body, settings)
    except InputError:
        return False, 0, False
    pairs = zip(axes.x.cells, axes.y.cells, strict=True)
    fits = cells.may_be_coordinate if body.titles else cells.is_coordinate
    count = sum(fits(x) and fits(y) for x, y in pairs)
    return bool(body.titles and count), count, bool(body.titles)


def find_axes(body: TableBody, settings: Settings) -> PositionColumns:
    """Choose the position columns. Raises InputError if none can be identified."""
    if settings.x_column or settings.y_column:
        return _axes_from_flags(body, settings)
    if body.table.starts_with_xy:
        x, y = body.columns[:2]
        return PositionColumns(x, y, "longitude" if x.heading.role == "longitude" else "")
    pairs = AXIS_PAIRS
    if settings.crs and not geography.in_degrees(geography.crs_named(settings.crs)):
        pairs = (pairs[1], pairs[2], pairs[0])
    named = [axes for x, y in pairs if (axes := _named_axes(body, x, y))]
    if filled := [axes for axes in named if _mostly(axes.x, _has_digit)]:
        return filled[0]
    for column in body.columns:
        expected = column.heading.role == "position"
        if _mostly(column, cells.split_position if expected else _surely_position):
            return _halves(column)
    if named:
        return named[0]
    if body.titles:
        raise InputError(
            f"cannot tell which columns hold the position, among {_titles(body)}; "
            "name them with --x-column and --y-column"
        )
    return _unnamed_axes(body)


def _has_digit(cell: str) -> bool:
    return not cells.is_non_numeric(cell)


def _surely_position(cell: str) -> bool:
    return bool(re.search("[.°(]", cell)) and holds_position(cell)


def _mostly(column: Column, test: Callable[[str], object]) -> bool:
    """Whether more than half of the column's sampled cells pass `test`."""
    sample = column.sample
    return 2 * sum(bool(test(cell)) for cell in sample) > len(sample)


def _titles(body: TableBody) -> str:
    return listed([column.label for column in body.columns])


def _with_role(body: TableBody, role: str) -> list[Column]:
    """The columns whose headings give them a role, the likeliest first."""
    found = [c for c in body.columns if c.heading.role == role and not c.heading.part]
    return sorted(found, key=lambda column: (not column.sample, column.heading.rank))


def _named_axes(body: TableBody, x_role: str, y_role: str) -> PositionColumns | None:
    xs, ys = _with_role(body, x_role), _with_role(body, y_role)
    if not xs or not ys:
        return None
    rivals = [
        other.label
        for best, *others in (xs, ys)
        for other in others
        if other.heading.rank == best.heading.rank and other.sample
    ]
    remark = f"{listed(rivals)} might be the position too" if rivals else ""
    return PositionColumns(
        _whole_angle(xs[0], body), _whole_angle(ys[0], body), x_role, remark=remark
    )


def _whole_angle(column: Column, body: TableBody) -> Column:
    """Join a column of degrees with any following columns of minutes, seconds or hemisphere."""
    role = column.heading.role
    if role not in AXIS_PAIRS[0]:
        return column
    letters = {"N", "S"} if role == "latitude" else {"E", "W"}
    parts = [column]
    for other in body.columns[column.number : column.number + 3]:
        words = " ".join(other.heading.words).removeprefix(" ".join(column.heading.words[:1]))
        is_fraction = re.fullmatch(r" ?(min(ute)?s?|sec(ond)?s?)", words)
        may_be_side = re.fullmatch(r"|.*(n ?s|e ?w|hem.*|dir|direction|ref)", words)
        if not (is_fraction or (may_be_side and set(map(str.upper, other.sample)) <= letters)):
            break
        parts.append(other)
    if len(parts) == 1:
        return column
    joined = [" ".join(row).strip() for row in zip(*(part.cells for part in parts), strict=True)]
    return dataclasses.replace(column, cells=joined)


def _split(column: Column) -> tuple[Column, Column]:
    """Split a column of coordinate pairs into two columns, titled NAME:1 and NAME:2."""
    halves = [cells.split_position(cell) or (cell, cell) for cell in column.cells]
    unit = f" ({column.heading.unit})" if unit_size(column.heading.unit, "length") else ""
    first, second = (
        Column(
            column.number,
            f"{column.title or column.number}:{half + 1}{unit}",
            [pair[half] for pair in halves],
        )
        for half in (0, 1)
    )
    return first, second


def _halves(column: Column) -> PositionColumns:
    """Split a column of coordinate pairs, and order the halves by its heading or by WKT's rule."""
    axes, order = PositionColumns(*_split(column)), tuple(axes_named(column.heading))
    if _mostly(column, cells.is_wkt):
        return axes
    if order in AXIS_PAIRS:
        return dataclasses.replace(axes, kind=order[0])
    if order[::-1] in AXIS_PAIRS:
        return dataclasses.replace(axes.swapped(), kind=order[1])
    return dataclasses.replace(axes, ordered=False)


def _unnamed_axes(body: TableBody) -> PositionColumns:
    """For a table with no header: the first two numeric columns, after any column of ids."""
    numeric = [column for column in body.columns if _mostly(column, cells.is_coordinate)]
    if len(numeric) < 2:
        raise InputError("holds no table of positions")
    if len(numeric) > 2 and numeric[0].number == 1 and all(map(str.isdigit, numeric[0].sample)):
        numeric.pop(0)  # whole numbers in the first column are ids
    unused = listed([column.label for column in numeric[2:]])
    remark = f"there is no header, and the numbers in {unused} are not used" if unused else ""
    return PositionColumns(numeric[0], numeric[1], ordered=False, remark=remark)


def _axes_from_flags(body: TableBody, settings: Settings) -> PositionColumns:
    def column_for(name: str | None, flag: str, place: int) -> Column:
        if name:
            return _whole_angle(_column_named(body, name, flag), body)
        for pair in AXIS_PAIRS:
            if found := _with_role(body, pair[place]):
                return found[0]
        raise InputError(f"cannot tell the other coordinate; name its column with {flag}")

    x = column_for(settings.x_column, "--x-column", 0)
    y = column_for(settings.y_column, "--y-column", 1)
    if (x.number, x.title) == (y.number, y.title):
        if not _mostly(x, cells.split_position):
            raise InputError(f"x and y cannot both be {x.label}")
        return _halves(x)
    roles = {x.heading.role, y.heading.role}
    return PositionColumns(x, y, next((pair[0] for pair in AXIS_PAIRS if roles == set(pair)), ""))


def _column_named(body: TableBody, name: str, flag: str) -> Column:
    """The column that a flag names by its heading or its number; NAME:1 is its first half."""
    for column in body.columns:
        if same_title(column.title, name):
            return column
    for column in body.columns:
        if name.strip() == str(column.number) or same_title(column.title, _with_unit(name, column)):
            return column
    if name.endswith((":1", ":2")):
        return _split(_column_named(body, name[:-2], flag))[int(name[-1]) - 1]
    raise InputError(f"{flag} {quoted(name)} is none of the columns: {_titles(body)}")


def _with_unit(name: str, column: Column) -> str:
    return f"{name} ({column.heading.unit})"


def find_id(body: TableBody, axes: PositionColumns, settings: Settings) -> Column | None:
    """Choose the id column, or return None if the sensors are to be numbered."""
    if settings.id_column == _NO_ID:
        return None
    if settings.id_column:
        return _column_named(body, settings.id_column, "--id-column")
    named = [column for column in _with_role(body, "id") if column.sample]
    if sure := [column for column in named if column.heading.rank < AMBIGUOUS]:
        plain = sure[0].heading.rank == 0
        return sure[0] if plain else next(filter(_all_differ, sure), sure[0])
    rest = [c for c in body.columns if c.number not in (axes.x.number, axes.y.number) and c.sample]
    worded = [column for column in rest if not all(map(cells.is_coordinate, column.sample))]
    if not body.titles:
        leading = [column for column in rest if column.number < min(axes.x.number, axes.y.number)]
        return next(filter(_all_differ, leading + worded), leading[0] if leading else None)
    first = [column for column in worded[:1] if column is rest[0] and column.number <= 2]
    first = [column for column in first if column.heading.role in ("", "position")]
    named.sort(key=lambda column: column not in worded)  # a name says more than a row number
    return next(filter(_all_differ, named + first), None)


def _all_differ(column: Column) -> bool:
    filled = list(filter(None, column.cells))
    return len(set(filled)) == len(filled)


def find_attribute(body: TableBody, attribute: str) -> Column | None:
    """The column for one of `SENSOR_ATTRIBUTES`, or None.

    An ambiguous heading, such as "battery", counts only if its unit fits the attribute.
    """
    for column in _with_role(body, attribute):
        units = [column.heading.unit, *(c.lstrip("0123456789., ") for c in column.sample[:1])]
        if column.heading.rank < AMBIGUOUS or any(unit_size(unit, attribute) for unit in units):
            return column
    return None
