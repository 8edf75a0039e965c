"""Finding a table's header among titles and comments, and splitting the data into columns."""

import dataclasses
import functools
import re
from collections.abc import Callable
from dataclasses import dataclass

from wsn_mobile_sink.formats.field.parsing import cells
from wsn_mobile_sink.formats.field.parsing.headings import ColumnHeading, read_heading
from wsn_mobile_sink.formats.field.parsing.table import SAMPLE, TextTable
from wsn_mobile_sink.formats.wording import quoted
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.units import is_unit

AXIS_PAIRS = (("longitude", "latitude"), ("easting", "northing"), ("x", "y"))
"""The roles of x and y, in order of preference."""

_COMMENT = re.compile(r"(#+|//|%)(\s|$)")
_ANGLE_UNIT = re.compile(r"°|(decimal.)?deg(rees?)?\b|degrees_|dd\b|dms\b", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table: its title ("" with no header) and a cell for each data row."""

    number: int  # from 1
    title: str
    cells: list[str]

    @property
    def heading(self) -> ColumnHeading:
        """The role and the unit that the title gives."""
        return read_heading(self.title)

    @property
    def label(self) -> str:
        """The column's name for messages."""
        return quoted(self.title) if self.title else f"column {self.number}"

    @functools.cached_property
    def sample(self) -> list[str]:
        """The first `SAMPLE` cells that are not blank."""
        filled = (cell for cell in self.cells if not cells.is_blank(cell))
        return [cell for _, cell in zip(range(SAMPLE), filled, strict=False)]

    def mostly(self, test: Callable[[str], object]) -> bool:
        """Whether more than half of the sampled cells pass `test`."""
        return 2 * sum(bool(test(cell)) for cell in self.sample) > len(self.sample)


@dataclass(frozen=True)
class TableBody:
    """A table's data rows, without the header, titles and comments, arranged by column."""

    table: TextTable  # only the data rows
    titles: list[str]  # empty if there is no header
    columns: list[Column]
    left_out: list[int]  # numbers of the skipped rows that may have been meant as data

    def where(self, row: int) -> str:
        """Locate a data row for messages, in the file's own terms: "row 7" or "placemark 3"."""
        return f"{self.table.noun} {self.table.numbers[row]}"

    def with_role(self, role: str) -> list[Column]:
        """The columns whose headings give them `role`, the likeliest first."""
        found = [c for c in self.columns if c.heading.role == role and not c.heading.part]
        return sorted(found, key=lambda column: (not column.sample, column.heading.rank))


def body_of(table: TextTable, settings: Settings) -> TableBody:
    """Find the header, drop titles and comments, and split the remaining rows into columns."""
    titles, start = (
        (table.rows[0], 1) if table.starts_with_header else _find_header(table, settings)
    )
    kept, left_out = [], []
    for index, row in enumerate(table.rows):
        is_comment = bool(table.separator) and _is_comment(row)
        if index >= start and not is_comment:
            kept.append(index)
        elif row is not titles and (_has_position(row) or not (is_comment or titles)):
            left_out.append(table.numbers[index])
    rows = [table.rows[index] for index in kept]
    data = dataclasses.replace(table, rows=rows, numbers=[table.numbers[index] for index in kept])
    width = max(map(len, [titles, *rows]))
    columns = [
        Column(place + 1, _cell(titles, place), [_cell(row, place) for row in rows])
        for place in range(width)
    ]
    return TableBody(data, titles, columns, left_out)


def require_aligned(body: TableBody) -> None:
    """Raise InputError if a row has numbers beyond the header's last column.

    That suggests an unquoted separator inside a cell, which shifts all the cells after it.
    """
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
    """Whether two titles are equal, ignoring letter case, extra spaces and typographic variants."""
    return cells.normalised(title).casefold() == cells.normalised(name).casefold()


def holds_position(cell: str) -> bool:
    """Whether a cell is unambiguously two coordinates. "1,5" is not: it may be one number."""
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


def _find_header(table: TextTable, settings: Settings) -> tuple[list[str], int]:
    """The columns' titles, and the index of the first row of data."""
    rows = table.top.rows
    if table.separator == " " and rows:  # a "#" before the header is not a column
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
        return titles_at(rows, max(scores)[1])
    data = (
        i for i, row in enumerate(rows) if _has_position(row) and not _is_comment(table.rows[i])
    )
    start = next(data, min(1, len(rows)))
    above = rows[start - 1] if start else []
    words = sum(not cells.is_blank(cell) for cell in above)
    # Splitting at spaces turns a title line into cells too; a header has as many as the data.
    fits = table.separator != " " or start == len(rows) or len(above) == len(rows[start])
    is_header = words >= 2 and fits and not _is_comment(table.rows[start - 1])
    return (above if is_header else []), start


def _header_score(row: list[str], below: list[list[str]], settings: Settings) -> int | None:
    """The number of rows in `below` with a position in the columns that `row` names for it.

    Returns None if `row` cannot be the header.
    """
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


def titles_at(rows: list[list[str]], index: int) -> tuple[list[str], int]:
    """The column titles at row `index`, and the index of the first data row.

    Empty titles are filled from the row above (merged cells), and a row of units below is appended
    to them.
    """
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
