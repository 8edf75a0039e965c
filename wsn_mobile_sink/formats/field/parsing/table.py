"""`TextTable`, the common form of every input file type."""

import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from wsn_mobile_sink.formats import limits
from wsn_mobile_sink.model.errors import InputError

SAMPLE = 100
"""The number of rows that are inspected to detect a table's separator, header and columns."""

_SAMPLE_CELLS = 10_000


@dataclass(frozen=True)
class TextTable:
    """Rows of trimmed text cells, with any title, comments and header still among them.

    Empty lines are dropped, and rows may differ in length.
    """

    rows: list[list[str]]
    numbers: list[int]  # each row's number in the file, for messages
    noun: str = "row"  # the file type's term for a row, such as "feature" or "placemark"
    separator: str = ""  # between the cells of a text file
    starts_with_header: bool = False  # the first row is known to be the header
    starts_with_xy: bool = False  # the first two columns are known to be x and y
    crs: str | None = None  # the coordinate system that the file declares

    @property
    def top(self) -> "TextTable":
        """The first `SAMPLE` rows, or fewer of a wide table, so that format detection is quick."""
        width = max(map(len, self.rows[:SAMPLE]), default=1)
        count = min(SAMPLE, _SAMPLE_CELLS // max(width, 1))
        return dataclasses.replace(self, rows=self.rows[:count], numbers=self.numbers[:count])

    @classmethod
    def of_rows(cls, rows: Iterable[tuple[int, Sequence[str]]], separator: str = "") -> "TextTable":
        """Build a table from (row number, cells) pairs, dropping empty rows and trailing cells."""
        kept, numbers, width = [], [], 0
        for number, row in rows:
            cells = [cell.strip() for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                kept.append(cells)
                numbers.append(number)
            if len(cells) > width or number % 1000 == 0:
                width = max(width, len(cells))
                require_size(number, width)
        return cls(kept, numbers, separator=separator)

    @classmethod
    def of_records(
        cls,
        records: Sequence[tuple[int, dict[str, str]]],
        noun: str,
        *,
        starts_with_xy: bool = False,
        crs: str | None = None,
    ) -> "TextTable":
        """Build a table from (number, record) pairs. The header has every key of any record."""
        keys = list(dict.fromkeys(key for _, record in records for key in record))
        require_size(len(records), len(keys))
        rows = [[record.get(key, "").strip() for key in keys] for _, record in records]
        numbers = [0, *(number for number, _ in records)]
        return cls(
            [keys, *rows],
            numbers,
            noun,
            starts_with_header=True,
            starts_with_xy=starts_with_xy,
            crs=crs,
        )


def require_size(rows: int, columns: int = 1) -> None:
    """Raise InputError if a table of this size exceeds the limit on rows, columns or cells."""
    for count, limit, noun in (
        (rows, limits.ROWS, "rows"),
        (columns, limits.COLUMNS, "columns"),
        (rows * columns, limits.CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(f"has more than the limit of {limit:,} {noun}")


class NumberText(str):
    """A cell that the file stored as a number, so that its "." is never a thousands separator."""

    def strip(self, chars: str | None = None) -> "NumberText":
        """Return the cell itself, as `str.strip` would return a plain `str`."""
        return self


def cell_text(value: object) -> str:
    """Convert a workbook or JSON value to text: 7.0 gives "7", and None gives ""."""
    if isinstance(value, float):
        return NumberText(int(value) if value.is_integer() and abs(value) < 1e15 else value)
    return "" if value is None else str(value)
