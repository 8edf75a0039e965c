"""Converting a column's cells to an array of numbers. A blank cell becomes NaN."""

import contextlib
from collections.abc import Callable, Sequence

import numpy as np

from wsn_mobile_sink.formats import input_notes
from wsn_mobile_sink.formats.field.parsing import cells
from wsn_mobile_sink.formats.field.parsing.header import Column, TableBody
from wsn_mobile_sink.formats.field.parsing.table import NumberText
from wsn_mobile_sink.formats.wording import quoted
from wsn_mobile_sink.model.arrays import Bools, Floats
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.units import may_be_bits, unit_size


class ColumnReader:
    """Parses the chosen columns of one table, which are assumed to share a decimal separator.

    `source` names the file in warnings. A bad cell raises InputError with its row and column.
    """

    def __init__(self, body: TableBody, columns: Sequence[Column], source: str) -> None:
        self.body = body
        self.columns = columns
        self.source = source
        self.has_commas = any("," in "".join(column.cells) for column in columns)

    def refusal(self, column: Column, row: int, cause: str) -> InputError:
        """Build the error for one cell. `cause` is a phrase such as "is too large"."""
        cell = quoted(column.cells[row])
        return InputError(f"{self.body.where(row)}: {cell} in {column.label} {cause}")

    def require(self, column: Column, wrong: Bools, cause: str) -> None:
        """Raise the error `cause` for the first row where the mask `wrong` is true, if any."""
        if wrong.any():
            raise self.refusal(column, int(wrong.argmax()), cause)

    def amounts(self, column: Column, quantity: str) -> Floats:
        """Parse a column of `quantity`, which is "length" or a sensor attribute.

        The result is in the heading's unit, or in the SI unit if the heading has none. A cell with
        its own unit is converted.
        """
        if not self.has_commas and (plain := _plain(column)) is not None:
            return plain
        decimal = self._decimal_mark(column, quantity)
        heading_size = unit_size(column.heading.unit, quantity) or 1.0
        units = set()

        def amount(cell: str) -> float:
            value, unit = cells.parse_number(cell, "." if isinstance(cell, NumberText) else decimal)
            size = unit_size(unit, quantity) if unit else heading_size
            if size is None:
                raise ValueError(f"is not in a known unit of {quantity}")
            units.add(unit)
            return value * (size / heading_size)

        values = self._each(column, amount)
        self.warn_if_may_be_bits(column, sorted(units))
        return values

    def numbers(self, column: Column) -> dict[int, tuple[float, str]]:
        """By row: the value and the unit, if any, of each cell that is a number.

        A cell such as "1,500" is refused unless the other cells show what its comma means.
        """
        marks = cells.decimal_marks(c for other in self.columns for c in _written(other.sample))
        doubtful = ["," in cell and cells.has_ambiguous_separator(cell) for cell in column.cells]
        if len(marks) != 1:
            self.require(
                column, np.array(doubtful), "may have decimals or thousands; drop the comma"
            )
        decimal, found = self._decimal_mark(column, ""), {}
        for row, cell in enumerate(column.cells):
            with contextlib.suppress(ValueError):
                mark = "." if isinstance(cell, NumberText) else decimal
                found[row] = cells.parse_number(cell, mark)
        return found

    def warn_if_may_be_bits(self, column: Column, units: Sequence[str]) -> None:
        """Warn if one of `units` has a lower-case "b", which is read as bytes."""
        if unit := next(filter(may_be_bits, units), None):
            input_notes.warn(
                self.source,
                f"the b of {quoted(unit)} in {column.label} was read as bytes; write bit for bits",
            )

    def angles(self, column: Column, sides: str) -> Floats:
        """Parse a column as signed degrees. `sides` is "NS" for latitude or "EW" for longitude."""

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
        """Choose the decimal separator for cells like "1,234", by this column, else the rest."""
        written = _written(column.cells)
        doubtful = list(filter(cells.has_ambiguous_separator, written)) if self.has_commas else []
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
            where = self.body.where(column.cells.index(shown[0]))
            input_notes.warn(
                self.source,
                f"{where}: {quoted(shown[0])} in {column.label} was read as "
                f"{cells.parse_number(shown[0], mark)[0]:g}; if that is wrong, write it with no "
                "thousands mark or with another number of decimals",
            )
        return mark


def _written(texts: list[str]) -> list[str]:
    """The distinct cells that the file stored as text, not as numbers."""
    return list(dict.fromkeys(text for text in texts if not isinstance(text, NumberText)))


def _plain(column: Column) -> Floats | None:
    """Fast path for a column of plain finite numbers and empty cells; None for any other column."""
    with contextlib.suppress(ValueError):
        values = np.array([float(cell or "nan") for cell in column.cells])
        finite = np.isfinite(values).sum() == len(values) - column.cells.count("")
        if finite and "_" not in "".join(column.cells):
            return values
    return None
