"""Reader for .xlsx workbooks, through openpyxl."""

import io
import os
import re
from collections.abc import Callable, Sequence
from typing import Any

from wsn_mobile_sink.formats import input_notes
from wsn_mobile_sink.formats.archive import refusing_damage
from wsn_mobile_sink.formats.field.parsing.columns import parse_score
from wsn_mobile_sink.formats.field.parsing.header import same_title
from wsn_mobile_sink.formats.field.parsing.table import SAMPLE, TextTable, cell_text
from wsn_mobile_sink.formats.files import PathLike
from wsn_mobile_sink.formats.geographic.selection import Selection
from wsn_mobile_sink.formats.wording import listed, quoted
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.shared import Settings


def workbook_table(data: bytes, path: PathLike, settings: Settings) -> TextTable:
    """Read the sheet `settings.sheet`, or else the first visible sheet that holds positions."""
    import openpyxl

    with refusing_damage("workbook"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = book.worksheets
        if settings.sheet:
            sheet = _named_sheet(sheets, settings.sheet)
        else:
            sheet = _likeliest_sheet(sheets, path, settings)
        input_notes.note(path, f"took the sheet {quoted(sheet.title)}")
        return _sheet_table(sheet)


def titled_sheet(
    data: bytes, selection: Selection, usual: Sequence[str], fits: Callable[[TextTable], bool]
) -> TextTable:
    """Read the sheet that `FILE#SHEET` names, else one with a `usual` title, or that `fits`."""
    import openpyxl

    with refusing_damage("workbook"):
        sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
        if selection.layer:
            return _sheet_table(_named_sheet(sheets, selection.layer, "the name"))
        fit = [sheet for sheet in sheets if any(same_title(sheet.title, each) for each in usual)]
        fit = fit or [sheet for sheet in sheets if fits(_sheet_table(sheet, SAMPLE))] or sheets[:1]
        if len(fit) > 1:
            example = f"{os.path.basename(selection.path)}#{fit[-1].title}"
            raise InputError(f"has the sheets {_titles(fit)}; pick one, as in {example}")
        return _sheet_table(fit[0])


def _named_sheet(sheets: list[Any], name: str, given_as: str = "--sheet") -> Any:
    titled = [sheet for sheet in sheets if same_title(sheet.title, name)]
    numbered = [sheet for number, sheet in enumerate(sheets, 1) if str(number) == name]
    if not titled + numbered:
        raise InputError(f"{given_as} {quoted(name)} is none of the sheets: {_titles(sheets)}")
    return (titled + numbered)[0]


def _likeliest_sheet(sheets: list[Any], path: PathLike, settings: Settings) -> Any:
    sheets = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    if len(sheets) == 1:
        return sheets[0]
    scores = [(sheet, parse_score(_sheet_table(sheet, SAMPLE), settings)) for sheet in sheets]
    headed = [sheet for sheet, (has_header, _, _) in scores if has_header]
    fit = headed or [sheet for sheet, (_, positions, _) in scores if positions]
    if not fit:
        raise InputError(
            f"cannot tell which sheet holds positions, among {_titles(sheets)}; "
            "name it with --sheet, and if need be its columns with --x-column and --y-column"
        )
    if len(fit) > 1:
        input_notes.warn(
            path,
            f"the sheets {_titles(fit)} all hold positions; took the first, and --sheet names "
            "another",
        )
    return fit[0]


def _titles(sheets: list[Any]) -> str:
    return listed([quoted(sheet.title) for sheet in sheets])


def _sheet_table(sheet: Any, most_rows: int | None = None) -> TextTable:
    sheet.reset_dimensions()  # some programs declare a size that is not the sheet's
    rows = sheet.iter_rows(max_row=most_rows)
    return TextTable.of_rows(enumerate(([_shown(cell) for cell in row] for row in rows), 1))


def _shown(cell: Any) -> str:
    """A cell's value as text, with any leading zeros that its number format displays."""
    text = cell_text(cell.value)
    if text.isdigit() and re.fullmatch("00+", cell.number_format or ""):
        return text.zfill(len(cell.number_format))  # an id that is shown as 007
    return text
