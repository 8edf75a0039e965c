"""Reader for TSPLIB instances, and for vehicle-routing instances in the same format.

The format is that of Reinelt, "TSPLIB - A Traveling Salesman Problem Library".
"""

import re

from wsn_mobile_sink.formats import input_notes
from wsn_mobile_sink.formats.field.parsing.table import TextTable, require_size
from wsn_mobile_sink.formats.files import PathLike
from wsn_mobile_sink.formats.geography import METRES, WGS84
from wsn_mobile_sink.formats.wording import listed, quoted
from wsn_mobile_sink.model.errors import InputError

_SECTION = re.compile(r"[ \t]*(NODE_COORD|EDGE_WEIGHT|DISPLAY_DATA)_SECTION", re.IGNORECASE)
_KEYWORD = re.compile(r"([A-Za-z_]{3,})\s*(?::(.*))?")


def is_tsplib(text: str) -> bool:
    """Whether a TSPLIB data section begins within the first 10,000 characters."""
    return any(map(_SECTION.match, text[:10_000].split("\n")))


def tsplib_table(text: str, path: PathLike) -> TextTable:
    """A table of the nodes' x, y and id. The first depot gets the id "base".

    Coordinates are metres, or degrees for the edge weight type GEO.
    """
    require_size(text.count("\n"))
    values, sections = _parts(text)
    nodes = sections.get("NODE_COORD_SECTION") or sections.get("DISPLAY_DATA_SECTION")
    if not nodes:
        raise InputError("is a TSPLIB file with no coordinates")
    if values.get("DIMENSION", str(len(nodes))) != str(len(nodes)):
        input_notes.warn(path, f"lists {len(nodes)} nodes, which is not its DIMENSION")
    metric = values.get("EDGE_WEIGHT_TYPE", "EUC_2D")
    if metric not in ("EUC_2D", "CEIL_2D", "GEO"):
        input_notes.warn(path, f"distances are taken as straight lines, not as {quoted(metric)}")
    depots = [word for _, words in sections.get("DEPOT_SECTION", []) for word in words]
    depots = [name for name in depots if name != "-1"]  # which ends the list
    if len(depots) > 1:
        input_notes.warn(path, f"has {len(depots)} depots; all but the first are taken as sensors")
    unused = [
        name for name in sections if name.endswith("_SECTION") and sections[name] is not nodes
    ]
    if unused := [quoted(name) for name in unused if name != "DEPOT_SECTION"]:
        input_notes.note(path, f"did not use {listed(unused, 8)}")
    records = []
    for number, words in nodes:
        name, x, y, *_ = [*words, "", ""]
        if metric == "GEO":
            x, y = _angle(y), _angle(x)
        records.append((number, {"x": x, "y": y, "id": "base" if name in depots[:1] else name}))
    return TextTable.of_records(
        records, "line", starts_with_xy=True, crs=WGS84 if metric == "GEO" else METRES
    )


def _parts(text: str) -> tuple[dict[str, str], dict[str, list[tuple[int, list[str]]]]]:
    """Split the file into each keyword's value, and each section's (line number, tokens) pairs."""
    values, section = {}, ""
    sections: dict[str, list[tuple[int, list[str]]]] = {}
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if keyword := _KEYWORD.fullmatch(line):
            section = keyword[1].upper()
            values[section] = (keyword[2] or "").strip().upper()
        elif line:
            sections.setdefault(section, []).append((number, line.split()))
    return values, sections


def _angle(text: str) -> str:
    """Convert TSPLIB's DDD.MM (degrees and minutes, which may exceed 60) to decimal degrees."""
    match = re.fullmatch(r"([+-]?)(\d{1,3})\.(\d{1,20})", text)
    if not match:
        return text
    return match[1] + repr(int(match[2]) + float(f"0.{match[3]}") * 100 / 60)
