"""Recognising and parsing a file's syntax. The content decides, as extensions mislead."""

import re
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias
from xml.etree.ElementTree import Element

from wsn_mobile_sink.formats import archive, limits, unsupported
from wsn_mobile_sink.formats.archive import Archive
from wsn_mobile_sink.formats.files import PathLike, decode, parse_json, parse_yaml
from wsn_mobile_sink.formats.xml_parser import parse_xml
from wsn_mobile_sink.model.errors import InputError

SHAPEFILE, SQLITE = b"\x00\x00\x27\x0a", b"SQLite format 3\0"

# A table's heading may be in angle brackets too, so a bare tag must be a known root.
_XML = re.compile(
    r"<([?!]|[^<>]*\sxmlns\b|(\w+:)?(gpx|kml|html|Document|FDSNStationXML|osm|simconf|sdf)\b)",
    re.IGNORECASE,
)
_JSON = re.compile(r'\{\s*["}]|\[\s*[\[{\]]')
# What is left above JSON or XML that was copied from source code or a Markdown page.
_PASTED_LINES = re.compile(r"((//|```).*\n\s*)*")
_YAML = re.compile(r"^(waypoints|image|resolution) *:", re.MULTILINE)  # Nav2's top-level keys


class Json(NamedTuple):
    """The parsed content of a JSON or YAML file."""

    data: Any

    @property
    def is_nav2_map(self) -> bool:
        return isinstance(self.data, dict) and "image" in self.data and "resolution" in self.data


Content: TypeAlias = Archive | Element | Json | str | bytes
"""`str` is any other text. `bytes` is a shapefile or a SQLite database, such as a GeoPackage."""


def parse_content(data: bytes, path: PathLike) -> Content:
    """Parse a file's bytes as far as its syntax goes.

    `path` is used in messages, and its suffix helps to recognise JSON and YAML. Raises InputError
    for a file that is empty, malformed, or in a format that `unsupported` knows.
    """
    unsupported.refuse_known_binary(data, path)
    if data.startswith((SHAPEFILE, SQLITE)):
        return data
    if data.startswith(archive.SIGNATURE):
        return Archive(data)
    text = decode(data, path)
    start, suffix = text.lstrip()[: limits.CELL_LENGTH], Path(path).suffix.lower()
    if not start:
        raise InputError("is empty")
    # Such a line is a syntax error, and must not make the rest pass for a table of positions.
    start = _PASTED_LINES.sub("", start, count=1)
    if re.match(r"<!doctype html|<html\b", start, re.IGNORECASE):  # which is seldom valid XML
        raise InputError(f"is {unsupported.describe_xml('html')}")
    if _XML.match(start):
        return parse_xml(text)
    unsupported.refuse_known_text(text)
    if suffix in (".json", ".geojson") or _JSON.match(start):
        return Json(parse_json(text))
    if (suffix in (".yaml", ".yml") and ":" in text) or _is_nav2_yaml(text):
        return Json(parse_yaml(text, typed=False))
    return text


def _is_nav2_yaml(text: str) -> bool:
    keys = set(_YAML.findall(text[:4096]))
    return keys >= {"image", "resolution"} or ("waypoints" in keys and "latitude:" in text[:4096])
