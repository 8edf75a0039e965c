"""What every kind of file is turned into."""

import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from wsn_mobile_sink.formats import limits
from wsn_mobile_sink.model.errors import InputError

SAMPLE = 100
"""The rows that are looked at to tell what a table holds."""

_SAMPLE_CELLS = 10_000


@dataclass(frozen=True)
class Table:
    """Rows of trimmed text, none of them empty, with any title and header still among them."""

    rows: list[list[str]]
    numbers: list[int]  # of each row, as the user would count
    noun: str = "row"  # what the file's kind calls a row
    separator: str = ""  # between the cells of a text file
    headed: bool = False  # the first row is known to be the header
    placed: bool = False  # the first two columns are known to be x and y
    crs: str | None = None  # what the file says of its coordinates

    @property
    def top(self) -> "Table":
        """The first rows; fewer of them if they are wide, so that a look stays quick."""
        width = max(map(len, self.rows[:SAMPLE]), default=1)
        count = min(SAMPLE, _SAMPLE_CELLS // max(width, 1))
        return dataclasses.replace(self, rows=self.rows[:count], numbers=self.numbers[:count])

    @classmethod
    def of_rows(cls, rows: Iterable[tuple[int, Sequence[str]]], separator: str = "") -> "Table":
        """A table of numbered rows, as in a sheet."""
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
        placed: bool = False,
        crs: str | None = None,
    ) -> "Table":
        """A table of numbered records, with a column for each key that any of them has."""
        keys = list(dict.fromkeys(key for _, record in records for key in record))
        require_size(len(records), len(keys))
        rows = [[record.get(key, "").strip() for key in keys] for _, record in records]
        numbers = [0, *(number for number, _ in records)]
        return cls([keys, *rows], numbers, noun, headed=True, placed=placed, crs=crs)


def require_size(rows: int, columns: int = 1) -> None:
    for count, limit, noun in (
        (rows, limits.ROWS, "rows"),
        (columns, limits.COLUMNS, "columns"),
        (rows * columns, limits.CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(f"has more than the limit of {limit:,} {noun}")


class Typed(str):
    """The text of what a file holds as a number, so that its point is surely a decimal one."""

    def strip(self, chars: str | None = None) -> "Typed":
        return self


def cell_text(value: object) -> str:
    """A typed value as the text that its owner sees."""
    if isinstance(value, float):
        return Typed(int(value) if value.is_integer() and abs(value) < 1e15 else value)
    return "" if value is None else str(value)


def quoted(text: str) -> str:
    """A user's text as it goes into a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(names: Sequence[str], most: int = 20) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
