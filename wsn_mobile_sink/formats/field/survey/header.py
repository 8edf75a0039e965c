"""Where a table's header is, and the columns below it."""

import dataclasses
import functools
import re
from dataclasses import dataclass

from wsn_mobile_sink.formats.field.survey import cells
from wsn_mobile_sink.formats.field.survey.headings import Heading, read_heading
from wsn_mobile_sink.formats.field.survey.table import SAMPLE, Table, quoted
from wsn_mobile_sink.formats.field.survey.units import is_unit
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.shared import Settings

AXIS_PAIRS = (("longitude", "latitude"), ("easting", "northing"), ("x", "y"))
"""The roles of x and y, in order of preference."""

_COMMENT = re.compile(r"(#+|//|%)(\s|$)")
_ANGLE_UNIT = re.compile(r"°|(decimal.)?deg(rees?)?\b|degrees_|dd\b|dms\b", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Column:
    number: int  # from 1
    title: str
    cells: list[str]

    @property
    def heading(self) -> Heading:
        return read_heading(self.title)

    @property
    def label(self) -> str:
        return quoted(self.title) if self.title else f"column {self.number}"

    @functools.cached_property
    def sample(self) -> list[str]:
        """Some of the cells that are not blank."""
        filled = (cell for cell in self.cells if not cells.is_blank(cell))
        return [cell for _, cell in zip(range(SAMPLE), filled, strict=False)]


@dataclass(frozen=True)
class Body:
    """A table's data, by column."""

    table: Table  # with nothing but the data left in it
    titles: list[str]  # empty if there is no header
    columns: list[Column]
    left_out: list[int]  # the numbers of rows that are no data, but may have been meant as such

    def where(self, row: int) -> str:
        return f"{self.table.noun} {self.table.numbers[row]}"


def body_of(table: Table, settings: Settings) -> Body:
    titles, start = (table.rows[0], 1) if table.headed else _find_header(table, settings)
    kept, left_out = [], []
    for index in range(start if titles else 0, len(table.rows)):
        row = table.rows[index]
        is_comment = bool(table.separator) and _is_comment(row)
        if index >= start and not is_comment:
            kept.append(index)
        elif not is_comment or _has_position(row):
            left_out.append(table.numbers[index])
    rows = [table.rows[index] for index in kept]
    data = dataclasses.replace(table, rows=rows, numbers=[table.numbers[index] for index in kept])
    width = max(map(len, [titles, *rows]))
    columns = [
        Column(place + 1, _cell(titles, place), [_cell(row, place) for row in rows])
        for place in range(width)
    ]
    return Body(data, titles, columns, left_out)


def require_aligned(body: Body) -> None:
    """Refuse a row whose numbers run past the header: its cells may all be out of place."""
    if not body.titles or body.table.separator not in (",", " "):
        return
    width = len(body.titles)
    for index, row in enumerate(body.table.rows):
        if len(row) > width and any(map(cells.is_coordinate, row[width:])):
            mark = "comma" if body.table.separator == "," else "space"
            raise InputError(
                f"{body.where(index)} has {len(row)} cells, but the header has {width}; "
                f"name every column, and put quotes round a cell that holds a {mark}"
            )


def same_title(title: str, name: str) -> bool:
    return cells.tidy(title).casefold() == cells.tidy(name).casefold()


def holds_position(cell: str) -> bool:
    """Whether a cell can only be two coordinates, as "1,5" cannot."""
    return not cells.is_coordinate(cell) and cells.split_position(cell) is not None


def _cell(row: list[str], place: int) -> str:
    return row[place] if place < len(row) else ""


def _is_comment(row: list[str]) -> bool:
    first = row[0]
    if not first.startswith(("#", "//", "%", "```")):
        return False
    return bool(_COMMENT.match(first)) or not _has_position(row)  # "#12" may well be an id


def _has_position(row: list[str]) -> bool:
    return sum(map(cells.is_coordinate, row)) >= 2 or any(map(holds_position, row))


def _find_header(table: Table, settings: Settings) -> tuple[list[str], int]:
    """The columns' titles, and the index of the first row of data."""
    rows = table.top.rows
    if table.separator == " " and rows:  # a comment's mark before a header is no column
        rows = [
            row[1:] if _COMMENT.match(row[0]) and len(row) > len(rows[-1]) else row for row in rows
        ]
    # A title may mention x and y too; the header is the last such row above the most data.
    scores = [
        (score, index)
        for index, row in enumerate(rows)
        if (score := _header_score(row, rows[index + 1 :], settings)) is not None
    ]
    if scores:
        return _titles(rows, max(scores)[1])
    data = (
        i for i, row in enumerate(rows) if _has_position(row) and not _is_comment(table.rows[i])
    )
    start = next(data, min(1, len(rows)))
    above = rows[start - 1] if start else []
    words = sum(not cells.is_blank(cell) for cell in above)
    # Between spaces, any title falls into cells; only their number tells it from a header.
    fits = table.separator != " " or start == len(rows) or len(above) == len(rows[start])
    is_header = words >= 2 and fits and not _is_comment(table.rows[start - 1])
    return (above if is_header else []), start


def _header_score(row: list[str], below: list[list[str]], settings: Settings) -> int | None:
    """How many rows bear out that `row` names the coordinates, or None if it does not."""
    named = [name for name in (settings.x_column, settings.y_column) if name and not name.isdigit()]
    roles = ["" if cell[:1].isdigit() else read_heading(cell).role for cell in row]
    pairs = [(roles.index(x), roles.index(y)) for x, y in AXIS_PAIRS if {x, y} <= set(roles)]
    pairs += [
        (place, place)
        for place, cell in enumerate(row)
        if any(same_title(cell, name) for name in named)
    ]
    fits = cells.may_be_coordinate
    scores = [sum(fits(_cell(r, x)) and fits(_cell(r, y)) for r in below) for x, y in pairs]
    if "position" in roles:
        place = roles.index("position")
        if score := sum(bool(cells.split_position(_cell(r, place))) for r in below):
            scores.append(score)
    if not scores or (not max(scores) and _has_position(row)):
        return None
    return max(scores)


def _titles(rows: list[list[str]], index: int) -> tuple[list[str], int]:
    """The header at `index`, completed from a row of merged cells above and one of units below."""
    titles = rows[index]
    above = rows[index - 1] if index else []
    if sum(map(bool, above)) >= 2 and not _has_position(above) and not all(titles):
        width = max(len(titles), len(above))
        titles = [_cell(titles, place) or _cell(above, place) for place in range(width)]
    below = rows[index + 1] if index + 1 < len(rows) else []
    units = [cell.strip("()[] ") for cell in below]
    known = sum(is_unit(unit) or bool(_ANGLE_UNIT.match(unit)) for unit in units)
    if known < 2 or any(map(cells.is_coordinate, below)) or _has_position(below):
        return titles, index + 1
    return [
        title if cells.is_blank(_cell(units, place)) else f"{title} ({units[place]})"
        for place, title in enumerate(titles)
    ], index + 2
