"""Detecting a file's type and choosing its reader. The content decides, as extensions mislead."""

import re
from collections.abc import Iterator
from pathlib import Path

from wsn_mobile_sink.formats import limits
from wsn_mobile_sink.formats.field.parsing.table import TextTable
from wsn_mobile_sink.formats.field.sources.delimited import delimited_blocks, delimited_table
from wsn_mobile_sink.formats.field.sources.records import json_table
from wsn_mobile_sink.formats.field.sources.tsplib import is_tsplib, tsplib_table
from wsn_mobile_sink.formats.files import PathLike, decode, parse_json
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.shared import Settings

_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "is an old or password-protected workbook; save it as .xlsx or CSV",
    b"\x00\x00\x27\x0a": "is a shapefile; export it as GeoJSON or CSV",
    b"SQLite format 3": "is a database or a GeoPackage; export it as GeoJSON or CSV",
    b"\x1f\x8b": "is compressed; unpack it first",
}


def read_table(data: bytes, path: PathLike, settings: Settings) -> TextTable:
    """Parse a file's bytes as a table. Raises InputError if unsupported or malformed.

    `path` is used in log messages, and to recognise a .json or .geojson file.
    """
    content = _table_or_text(data, path, settings)
    return delimited_table(content, settings) if isinstance(content, str) else content


def read_blocks(data: bytes, path: PathLike, settings: Settings) -> Iterator[TextTable]:
    """Like `read_table`, but long delimited text comes in blocks; only the first has the header."""
    content = _table_or_text(data, path, settings)
    return delimited_blocks(content, settings) if isinstance(content, str) else iter([content])


def _table_or_text(data: bytes, path: PathLike, settings: Settings) -> TextTable | str:
    """Parse any other file type, but return delimited text unsplit, for the caller to split."""
    for signature, cause in _UNREADABLE.items():
        if data.startswith(signature):
            raise InputError(cause)
    if data.startswith(b"PK\x03\x04"):
        return _archive_table(data, path, settings)
    text = decode(data, path)
    start = text.lstrip()[: limits.CELL_LENGTH]
    if not start:
        raise InputError("is empty")
    if re.match(r"<([?!]|(\w+:)?(gpx|kml|html|Document)\b)", start, re.IGNORECASE):
        from wsn_mobile_sink.formats.field.sources.markup import markup_table

        return markup_table(text)
    named_json = Path(path).suffix.lower() in (".json", ".geojson")
    if named_json or re.match(r'\{\s*["}]|\[\s*[\[{\]]', start):
        return json_table(parse_json(text), path)
    return tsplib_table(text, path) if is_tsplib(text) else text


def _archive_table(data: bytes, path: PathLike, settings: Settings) -> TextTable:
    from wsn_mobile_sink.formats.field.sources import archives, markup

    names = archives.members(data)
    if "[Content_Types].xml" in names:
        return archives.workbook_table(data, path, settings)
    if documents := [name for name in names if name.lower().endswith(".kml")]:
        main = min(documents, key=lambda name: (name.lower() != "doc.kml", name.count("/")))
        return markup.markup_table(decode(archives.unpack(data, main), path))
    raise InputError("is an archive, but neither an .xlsx workbook nor a KMZ")
