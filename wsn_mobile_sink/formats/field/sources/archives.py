"""Readers for the file types that are zip archives: .xlsx workbooks and KMZ (zipped KML)."""

import contextlib
import io
import logging
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from wsn_mobile_sink.formats import limits
from wsn_mobile_sink.formats.field.parsing.columns import parse_score
from wsn_mobile_sink.formats.field.parsing.header import same_title
from wsn_mobile_sink.formats.field.parsing.table import SAMPLE, TextTable, cell_text, listed, quoted
from wsn_mobile_sink.formats.files import PathLike
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.shared import Settings

log = logging.getLogger(__name__)


@contextlib.contextmanager
def _refusing_damage(kind: str) -> Iterator[None]:
    """Turn any exception from the archive libraries into an InputError."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which we do not read
            yield
    except InputError:
        raise
    except Exception as error:  # zipfile and openpyxl raise many undocumented types
        raise InputError(f"is a damaged {kind}: {quoted(str(error))}") from None


def members(data: bytes) -> list[str]:
    """List the file names in a zip archive. Raises InputError if it is unsafe to unpack."""
    with _refusing_damage("archive"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        entries = archive.infolist()
    # Zip bombs: zipfile stops at an entry's declared size for deflate, but not for other methods.
    if any(e.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for e in entries):
        raise InputError("is packed by a method that workbooks and KMZ files do not use")
    if sum(entry.file_size for entry in entries) > limits.UNPACKED_BYTES:
        raise InputError(f"unpacks to more than the limit of {limits.UNPACKED_BYTES // 2**20} MiB")
    return [entry.filename for entry in entries]


def unpack(data: bytes, name: str) -> bytes:
    """The content of one file in a zip archive that `members` has accepted."""
    with (
        _refusing_damage("archive"),
        zipfile.ZipFile(io.BytesIO(data)) as archive,
        archive.open(name) as member,
    ):
        return member.read(limits.UNPACKED_BYTES)


def workbook_table(data: bytes, path: PathLike, settings: Settings) -> TextTable:
    """Read the sheet `settings.sheet`, or else the first visible sheet that holds positions."""
    import openpyxl

    with _refusing_damage("workbook"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = book.worksheets
        if settings.sheet:
            sheet = _named_sheet(sheets, settings.sheet)
        else:
            sheet = _likeliest_sheet(sheets, path, settings)
        log.info("%s: took the sheet %s", path, quoted(sheet.title))
        return _sheet_table(sheet)


def _named_sheet(sheets: list[Any], name: str) -> Any:
    titled = [sheet for sheet in sheets if same_title(sheet.title, name)]
    numbered = [sheet for number, sheet in enumerate(sheets, 1) if str(number) == name]
    if not titled + numbered:
        raise InputError(f"--sheet {quoted(name)} is none of the sheets: {_titles(sheets)}")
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
        log.warning(
            "%s: the sheets %s all hold positions; took the first, and --sheet names another",
            path,
            _titles(fit),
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
