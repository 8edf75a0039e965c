"""A column's cells as numbers in SI units or degrees. A blank cell becomes NaN."""

import contextlib
import logging
from collections.abc import Callable, Sequence

import numpy as np

from wsn_mobile_sink.formats.field.survey import cells
from wsn_mobile_sink.formats.field.survey.header import Body, Column
from wsn_mobile_sink.formats.field.survey.table import Typed, quoted
from wsn_mobile_sink.formats.field.survey.units import may_be_bits, unit_size
from wsn_mobile_sink.model.arrays import Bools, Floats
from wsn_mobile_sink.model.errors import InputError

log = logging.getLogger(__name__)


class Reader:
    """Reads the chosen columns of one table, which share a way of writing numbers."""

    def __init__(self, body: Body, columns: Sequence[Column], source: str) -> None:
        self.body = body
        self.columns = columns
        self.source = source
        self.has_commas = any("," in "".join(column.cells) for column in columns)

    def refusal(self, column: Column, row: int, cause: str) -> InputError:
        cell = quoted(column.cells[row])
        return InputError(f"{self.body.where(row)}: {cell} in {column.label} {cause}")

    def require(self, column: Column, wrong: Bools, cause: str) -> None:
        if wrong.any():
            raise self.refusal(column, int(wrong.argmax()), cause)

    def amounts(self, column: Column, quantity: str) -> Floats:
        """The cells in the unit of their heading, whatever unit each of them gives."""
        if not self.has_commas and (plain := _plain(column)) is not None:
            return plain
        decimal = self._decimal_mark(column, quantity)
        heading_size = unit_size(column.heading.unit, quantity) or 1.0
        units = set()

        def amount(cell: str) -> float:
            value, unit = cells.parse_number(cell, "." if isinstance(cell, Typed) else decimal)
            size = unit_size(unit, quantity) if unit else heading_size
            if size is None:
                raise ValueError(f"is not in a known unit of {quantity}")
            units.add(unit)
            return value * (size / heading_size)

        values = self._each(column, amount)
        self.mention_bits(column, sorted(units))
        return values

    def mention_bits(self, column: Column, units: Sequence[str]) -> None:
        if unit := next(filter(may_be_bits, units), None):
            log.warning(
                "%s: the b of %r in %s was read as bytes; write bit for bits",
                self.source,
                unit,
                column.label,
            )

    def angles(self, column: Column, sides: str) -> Floats:
        """Signed degrees. `sides` are the letters of the axis, the positive one first."""

        def angle(cell: str) -> float:
            value, side = cells.parse_angle(cell)
            if side not in sides:
                raise ValueError("belongs to the other axis: are latitude and longitude swapped?")
            return -abs(value) if negative and not side else value

        # A heading such as "Longitude (°W)" gives the sign that its cells leave out.
        word = {"S": "south", "W": "west"}[sides[1]]
        words = set(column.heading.words)
        negative = bool({word, word[0]} & words) and sides[0].lower() not in words
        plain = None if negative else _plain(column)
        return self._each(column, angle) if plain is None else plain

    def _each(self, column: Column, parse: Callable[[str], float]) -> Floats:
        known: dict[str, float] = {}
        for row, cell in enumerate(column.cells):
            if cell not in known:
                try:
                    known[cell] = np.nan if cells.is_blank(cell) else parse(cell)
                except ValueError as error:
                    raise self.refusal(column, row, str(error)) from None
        return np.array([known[cell] for cell in column.cells])

    def _decimal_mark(self, column: Column, quantity: str) -> str:
        """The mark that settles a cell like 1,234, going by its column and then by the others."""
        written = _written(column.cells)
        doubtful = list(filter(cells.reads_two_ways, written)) if self.has_commas else []
        if not doubtful:
            return "."
        marks = cells.decimal_marks(written)
        if len(marks) != 1:
            marks = cells.decimal_marks(c for other in self.columns for c in _written(other.sample))
        if len(marks) == 1:
            mark = min(marks)
        else:
            likely = self.body.table.separator != "," and quantity != "buffer"
            mark = "," if likely and all("," in cell for cell in doubtful) else "."
        guessed = doubtful if mark == "," and len(marks) != 1 else []
        if shown := [cell for cell in doubtful if mark not in cell] + guessed:
            log.warning(
                "%s: %s: %s in %s was read as %g; if that is wrong, write it with no thousands "
                "mark or with another number of decimals",
                self.source,
                self.body.where(column.cells.index(shown[0])),
                quoted(shown[0]),
                column.label,
                cells.parse_number(shown[0], mark)[0],
            )
        return mark


def _written(texts: list[str]) -> list[str]:
    """The different cells that were written as text."""
    return list(dict.fromkeys(text for text in texts if not isinstance(text, Typed)))


def _plain(column: Column) -> Floats | None:
    """The quick way, for a column of nothing but ordinary numbers and empty cells."""
    with contextlib.suppress(ValueError):
        values = np.array([float(cell or "nan") for cell in column.cells])
        finite = np.isfinite(values).sum() == len(values) - column.cells.count("")
        if finite and "_" not in "".join(column.cells):
            return values
    return None
