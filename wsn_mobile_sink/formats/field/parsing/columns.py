"""Choosing the columns that hold the position, and resolving the flags that name columns.

A flag such as `--x-column` decides first, then the headings, then what the cells look like.
"""

import dataclasses
import functools
import itertools
import re
import shlex
from collections.abc import Iterator
from dataclasses import dataclass

from wsn_mobile_sink.formats import geography
from wsn_mobile_sink.formats.field.parsing import cells, degrees
from wsn_mobile_sink.formats.field.parsing.header import (
    AXIS_PAIRS,
    Column,
    TableBody,
    body_of,
    holds_position,
    same_title,
)
from wsn_mobile_sink.formats.field.parsing.headings import axes_named
from wsn_mobile_sink.formats.field.parsing.table import TextTable
from wsn_mobile_sink.formats.wording import listed, quoted
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.units import unit_size

_MOST_PAIR_COLUMNS = 4  # parsing a column of pairs is slow, and a wide table may have hundreds


@dataclass(frozen=True)
class PositionColumns:
    """The columns chosen for x (east) and y (north). They may be halves of one file column."""

    x: Column
    y: Column
    kind: str = ""  # what the headings call x: "longitude", "easting" or "x"; else nothing
    ordered: bool = True  # False if neither headings nor flags say which column is x
    remark: str = ""  # a caveat about the choice, which becomes a warning

    @property
    def numbers(self) -> tuple[int, int]:
        """The numbers of the file's columns that hold x and y."""
        return self.x.number, self.y.number

    @functools.cached_property
    def sample(self) -> Points:
        """The first few positions, if they are written as bare numbers."""
        return degrees.sample_points(self.x, self.y)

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
    pairs = position_candidates(body)
    if body.table.starts_with_xy:
        return next(pairs)
    if filled := list(pairs):
        return _best_fit(filled, settings)
    if named := _all_named_axes(body):
        return named[0]
    if body.titles:
        raise InputError(
            f"cannot tell which columns hold the position, among {_titles(body)}; "
            "name them with --x-column and --y-column"
        )
    return _unnamed_axes(body)


def position_candidates(body: TableBody) -> Iterator[PositionColumns]:
    """Each pair of columns, or column of pairs, that holds positions, the likeliest first."""
    if body.table.starts_with_xy:
        x, y = body.columns[:2]
        yield PositionColumns(x, y, "longitude" if x.heading.role == "longitude" else "")
    yield from (axes for axes in _all_named_axes(body) if axes.x.mostly(_has_digit))
    yield from map(
        _halves, itertools.islice(filter(_holds_pairs, body.columns), _MOST_PAIR_COLUMNS)
    )


def _holds_pairs(column: Column) -> bool:
    is_expected = column.heading.role == "position"
    return column.mostly(cells.split_position if is_expected else _surely_position)


def _best_fit(candidates: list[PositionColumns], settings: Settings) -> PositionColumns:
    """The first candidate whose numbers suit `settings.crs`, or else suit its own headings."""
    first = candidates[0]
    if len(candidates) == 1:
        return first
    if settings.crs and not geography.in_degrees(geography.crs_named(settings.crs)):
        return min(candidates, key=_unlike_lengths)
    if not degrees.exceed_degrees(first.sample):
        return first
    in_degrees = [axes for axes in candidates if degrees.share_like_degrees(axes.sample) == 1]
    if first.kind == "longitude":
        remark = f"only because {first.y.label} and {first.x.label} are too large for degrees"
        return dataclasses.replace((in_degrees or candidates[1:])[0], remark=remark)
    return in_degrees[0] if settings.crs and in_degrees else first


def _unlike_lengths(axes: PositionColumns) -> tuple[bool, bool, bool]:
    """The evidence that columns hold degrees and not lengths, the strongest first."""
    is_headed = axes.kind == "longitude"
    is_possible = not degrees.exceed_degrees(axes.sample)
    return is_headed and is_possible, degrees.share_like_degrees(axes.sample) == 1, is_headed


def _has_digit(cell: str) -> bool:
    return not cells.is_non_numeric(cell)


def _surely_position(cell: str) -> bool:
    return bool(re.search("[.°(]", cell) or cells.utm_zone(cell)) and holds_position(cell)


def _titles(body: TableBody) -> str:
    return listed([column.label for column in body.columns])


def _all_named_axes(body: TableBody) -> list[PositionColumns]:
    return [axes for x, y in AXIS_PAIRS if (axes := _named_axes(body, x, y))]


def _named_axes(body: TableBody, x_role: str, y_role: str) -> PositionColumns | None:
    xs, ys = body.with_role(x_role), body.with_role(y_role)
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
    """Split a column of coordinate pairs, and order the halves by its heading or its format."""
    axes, order = PositionColumns(*_split(column)), tuple(axes_named(column.heading))
    if column.mostly(cells.is_wkt):
        return axes
    if column.mostly(cells.utm_zone):
        return dataclasses.replace(axes, kind="easting")
    if order in AXIS_PAIRS:
        return dataclasses.replace(axes, kind=order[0])
    if order[::-1] in AXIS_PAIRS:
        return dataclasses.replace(axes.swapped(), kind=order[1])
    return dataclasses.replace(axes, ordered=False)


def _unnamed_axes(body: TableBody) -> PositionColumns:
    """For a table with no header: the first two numeric columns, after any column of ids."""
    numeric = [column for column in body.columns if column.mostly(cells.is_coordinate)]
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
            return _whole_angle(column_named(body, name, flag), body)
        for pair in AXIS_PAIRS:
            if found := body.with_role(pair[place]):
                return found[0]
        raise InputError(f"cannot tell the other coordinate; name its column with {flag}")

    x = column_for(settings.x_column, "--x-column", 0)
    y = column_for(settings.y_column, "--y-column", 1)
    if (x.number, x.title) == (y.number, y.title):
        if not x.mostly(cells.split_position):
            raise InputError(f"x and y cannot both be {x.label}")
        return _halves(x)
    roles = {x.heading.role, y.heading.role}
    return PositionColumns(x, y, next((pair[0] for pair in AXIS_PAIRS if roles == set(pair)), ""))


def column_named(body: TableBody, name: str, flag: str) -> Column:
    """The column that a flag names by its heading or its number; NAME:1 is its first half."""
    for column in body.columns:
        if same_title(column.title, name):
            return column
    for column in body.columns:
        if name.strip() == str(column.number) or same_title(column.title, _with_unit(name, column)):
            return column
    if name.endswith((":1", ":2")):
        return _split(column_named(body, name[:-2], flag))[int(name[-1]) - 1]
    raise InputError(f"{flag} {quoted(name)} is none of the columns: {_titles(body)}")


def _with_unit(name: str, column: Column) -> str:
    return f"{name} ({column.heading.unit})"


def flag_for(flag: str, column: Column, body: TableBody) -> str:
    """The words that select one of the file's columns on a command line, for use in advice."""
    title = column.title
    is_plain = title.isprintable() and len(title) <= 60 and not title.startswith("-")
    is_unique = sum(same_title(other.title, title) for other in body.columns) == 1
    return f"{flag} {shlex.quote(title) if title and is_plain and is_unique else column.number}"
