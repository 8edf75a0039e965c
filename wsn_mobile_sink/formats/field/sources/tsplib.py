"""TSPLIB's instances, and the vehicle-routing ones in the same format."""

import logging
import re

from wsn_mobile_sink.formats.field.survey.table import Table, require_size
from wsn_mobile_sink.formats.files import PathLike
from wsn_mobile_sink.formats.geography import METRES, WGS84
from wsn_mobile_sink.model.errors import InputError

log = logging.getLogger(__name__)

_SECTION = re.compile(r"[ \t]*(NODE_COORD|EDGE_WEIGHT|DISPLAY_DATA)_SECTION", re.IGNORECASE)
_KEYWORD = re.compile(r"([A-Za-z_]{3,})\s*(?::(.*))?")


def is_tsplib(text: str) -> bool:
    return any(map(_SECTION.match, text[:10_000].split("\n")))


def tsplib_table(text: str, path: PathLike) -> Table:
    require_size(text.count("\n"))
    values, sections = _parts(text)
    nodes = sections.get("NODE_COORD_SECTION") or sections.get("DISPLAY_DATA_SECTION")
    if not nodes:
        raise InputError("is a TSPLIB file with no coordinates")
    if values.get("DIMENSION", str(len(nodes))) != str(len(nodes)):
        log.warning("%s: lists %d nodes, which is not its DIMENSION", path, len(nodes))
    metric = values.get("EDGE_WEIGHT_TYPE", "EUC_2D")
    if metric not in ("EUC_2D", "CEIL_2D", "GEO"):
        log.warning("%s: distances are taken as straight lines, not as %r", path, metric[:20])
    depots = [words[0] for _, words in sections.get("DEPOT_SECTION", [])]
    records = []
    for number, words in nodes:
        name, x, y, *_ = [*words, "", ""]
        if metric == "GEO":
            x, y = _angle(y), _angle(x)
        records.append((number, {"x": x, "y": y, "id": "base" if name in depots[:1] else name}))
    return Table.of_records(records, "line", placed=True, crs=WGS84 if metric == "GEO" else METRES)


def _parts(text: str) -> tuple[dict[str, str], dict[str, list[tuple[int, list[str]]]]]:
    """The value of each keyword, and the numbered lines below it."""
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
    """TSPLIB writes degrees and minutes as DDD.MM, and lets the minutes pass 60."""
    match = re.fullmatch(r"([+-]?)(\d{1,3})\.(\d{1,20})", text)
    if not match:
        return text
    return match[1] + repr(int(match[2]) + float(f"0.{match[3]}") * 100 / 60)
