"""Choosing the reader for a file that may list sensors, by what its content is."""

from collections.abc import Callable, Iterator

from wsn_mobile_sink.formats.archive import Archive
from wsn_mobile_sink.formats.content import Json, parse_content
from wsn_mobile_sink.formats.field.parsing.table import TextTable
from wsn_mobile_sink.formats.field.sources.cetsp import cetsp_table, is_cetsp
from wsn_mobile_sink.formats.field.sources.cooja import cooja_table
from wsn_mobile_sink.formats.field.sources.delimited import delimited_blocks, delimited_table
from wsn_mobile_sink.formats.field.sources.points import points_table
from wsn_mobile_sink.formats.field.sources.records import json_table
from wsn_mobile_sink.formats.field.sources.tsplib import is_tsplib, tsplib_table
from wsn_mobile_sink.formats.field.sources.workbook import workbook_table
from wsn_mobile_sink.formats.files import PathLike
from wsn_mobile_sink.formats.geographic.reader import read_layers
from wsn_mobile_sink.formats.geographic.selection import Selection
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.shared import Settings

WorkbookReader = Callable[[bytes], TextTable]


def read_table(
    data: bytes,
    selection: Selection,
    settings: Settings,
    read_workbook: WorkbookReader | None = None,
) -> TextTable:
    """Parse the bytes of the file at `selection.path` as a table of its selected part.

    `read_workbook` picks a workbook's sheet, if that is not to be the one with the sensors. Raises
    InputError if the file is unsupported or malformed.
    """
    content = _table_or_text(data, selection, settings, read_workbook)
    if not isinstance(content, str):
        return content
    names_columns = settings.x_column or settings.y_column
    cooja = None if names_columns else cooja_table(content, selection.path)
    return cooja or delimited_table(content, settings)


def read_blocks(data: bytes, path: PathLike, settings: Settings) -> Iterator[TextTable]:
    """Like `read_table`, but long delimited text comes in blocks; only the first has the header."""
    content = _table_or_text(data, Selection(str(path)), settings)
    return delimited_blocks(content, settings) if isinstance(content, str) else iter([content])


def _table_or_text(
    data: bytes,
    selection: Selection,
    settings: Settings,
    read_workbook: WorkbookReader | None = None,
) -> TextTable | str:
    """Parse any other file type, but return delimited text unsplit, for the caller to split."""
    path = selection.path
    content = parse_content(data, path)
    if read_workbook and isinstance(content, Archive) and content.is_workbook:
        return read_workbook(content.data)
    if (layers := read_layers(content, selection)) is not None:
        return points_table(layers, path)
    if isinstance(content, Archive):
        return workbook_table(content.data, path, settings)
    if isinstance(content, Json):
        if content.is_nav2_map:
            raise InputError("is a Nav2 map, which lists no sensors; give it to --obstacles")
        return json_table(content.data, path)
    assert isinstance(content, str), "read_layers reads or refuses all XML and binary content"
    if is_cetsp(content):
        return cetsp_table(content, path)
    return tsplib_table(content, path) if is_tsplib(content) else content
