"""Parsers for a single cell: a number with a unit, an angle, or a pair of coordinates.

A parser's ValueError is a phrase such as "is not a number", which the caller puts after the cell's
text and location.
"""

import math
import re
import unicodedata
from collections.abc import Iterable

from wsn_mobile_sink.formats import limits
from wsn_mobile_sink.model.units import unit_size

_LOOK_ALIKES = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")
    | dict.fromkeys("\u00ba\u02da", "°")
    | dict.fromkeys("\u2032\u2018\u2019\u00b4", "'")
    | dict.fromkeys("\u2033\u201c\u201d", '"')
    | dict.fromkeys("\u200b\u200e\u200f\ufeff", "")
)
_BLANKS = {"", "-", "--", "?", ".", "na", "n/a", "n.a.", "#n/a", "null", "none", "tbd", "unknown"}
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity|∞)", re.IGNORECASE)

_DIGITS = r"\d{1,3}(?:[ ']\d{3})+(?:[.,]\d+)?|\d+(?:[.,]\d+)*[.]?|[.,]\d+"
_NUMBER = re.compile(rf"([+-]?) ?({_DIGITS})([eE][+-]?\d+)?(-?) ?([^\W\d_][\w /]*)?")
_AMBIGUOUS_NUMBER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # a decimal mark, or one between thousands
_GROUPED = re.compile(r"\d{1,3}(?:([.,])\d{3})(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")

_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([+-]?) ?{_PART}"
    rf"(?:(?: ?(?:°|deg|d|:|-) ?| ){_PART}(?:(?: ?(?:'|min|m|:|-) ?| ){_PART} ?(?:\"|''|sec)?"
    r"| ?(?:'|min|m))?| ?(?:°|degrees|deg|d))?",
    re.IGNORECASE,
)
_SIDE = r"north|south|east|west|[NSEW]"
_SIDED = re.compile(rf"({_SIDE})? ?(.*?) ?({_SIDE})?", re.IGNORECASE)
_WKT_POINT = re.compile(r"(?:SRID=\d+;)?POINT ?Z?M? ?\( ?(\S+) ([^\s)]+)[^)]*\)", re.IGNORECASE)
_ZONE = r"(?:UTM ?)?(?:zone ?)?(?P<zone>\d\d?) ?[C-HJ-NP-X]"
_UTM = r"(?:E ?)?(?P<x>\d{6,7}(?:\.\d+)?) ?m? ?E?[,;]? (?:N ?)?(?P<y>\d{1,8}(?:\.\d+)?) ?m? ?N?"
_ZONE_FIRST = re.compile(rf"{_ZONE}[,;]? {_UTM}", re.IGNORECASE)
_ZONE_LAST = re.compile(rf"{_UTM}[,;]? {_ZONE}", re.IGNORECASE)
_POSITION_START = re.compile(rf"({_SIDE})? ?[+-]? ?[.,]?\d", re.IGNORECASE)
_BETWEEN_HALVES = (";", "/", ", ", ",", r"(?<=[NSEWnsew]) ?(?=\d)", r" (?=[NSEWnsew] ?\d)", " ")


def normalised(cell: str) -> str:
    """Replace typographic digits, signs, quotes and spaces with plain ones; cut overlong text."""
    if len(cell) > limits.CELL_LENGTH:
        return cell[: limits.CELL_LENGTH] + "..."
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell.translate(_LOOK_ALIKES))
    return " ".join(cell.split())


def is_blank(cell: str) -> bool:
    """Whether a cell is empty or holds a placeholder such as "n/a"."""
    return cell.lower() in _BLANKS


def is_non_numeric(cell: str) -> bool:
    """Whether a cell has no digit and does not spell NaN or infinity."""
    return not re.search(r"\d", cell) and not _NOT_FINITE.fullmatch(cell)


def _number_match(cell: str) -> re.Match[str] | None:
    text = normalised(cell)
    if text.startswith("(") and text.endswith(")"):  # accounting notation for a negative number
        text = "-" + text[1:-1]
    return _NUMBER.fullmatch(text)


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal separators ("." and ",") that the cells use unambiguously."""
    marks = set()
    for match in filter(None, map(_number_match, cells)):
        used = re.findall("[.,]", match[2])
        if used and not _AMBIGUOUS_NUMBER.fullmatch(match[2]):
            repeated = used.count(used[-1]) > 1
            marks.add({".": ",", ",": "."}[used[-1]] if repeated else used[-1])
    return marks


def has_ambiguous_separator(cell: str) -> bool:
    """Whether a cell's separator could be for decimals or for thousands, as in "1,234"."""
    match = _number_match(cell)
    return bool(match and _AMBIGUOUS_NUMBER.fullmatch(match[2]))


def parse_number(cell: str, decimal: str = ".") -> tuple[float, str]:
    """Parse a cell as (value, unit), where the unit is "" if there is none.

    `decimal` is the decimal separator to assume, and only matters for an ambiguous cell like
    "1,234".
    """
    match = _number_match(cell)
    if not match or (match[1] and match[4]):
        finite = "finite " if _NOT_FINITE.fullmatch(normalised(cell)) else ""
        raise ValueError(f"is not a {finite}number")
    digits = re.sub("[ ']", "", match[2])
    used = re.findall("[.,]", digits)
    if len(used) > 1 and not _GROUPED.fullmatch(digits):
        raise ValueError("is not a number")
    if len(used) > 1 or (_AMBIGUOUS_NUMBER.fullmatch(digits) and used != [decimal]):
        digits = digits.replace(used[0], "")
    value = float(digits.replace(",", ".") + (match[3] or ""))
    if not math.isfinite(value):
        raise ValueError("is not a finite number")
    return -value if "-" in (match[1], match[4]) else value, match[5] or ""


def unit_of(cell: str) -> str:
    """The unit after the number in a cell; "" if there is none, or the cell is not a number."""
    match = _number_match(cell)
    return (match and match[5]) or ""


def parse_angle(cell: str) -> tuple[float, str]:
    """Parse decimal degrees, or degrees, minutes and seconds.

    Returns the signed degrees and the hemisphere: "N", "S", "E", "W", or "" if none is given.
    """
    text = re.sub(r"(?<=\d)(m ?[\d.,]+)s", r'\1"', normalised(cell))  # this s is seconds, not south
    sided = _SIDED.fullmatch(text)
    match = _ANGLE.fullmatch(sided[2]) if sided and not (sided[1] and sided[3]) else None
    if not sided or not match:
        value, unit = parse_number(cell, "," if "," in cell else ".")
        if unit:
            raise ValueError("is not an angle")
        return value, ""
    side = (sided[1] or sided[3] or "")[:1].upper()
    parts = [float(part.replace(",", ".")) for part in match.groups()[1:] if part]
    if any(part > 60 for part in parts[1:]) or not all(part.is_integer() for part in parts[:-1]):
        raise ValueError("is not degrees, minutes and seconds")
    if match[1] == "-" and side in ("N", "E"):
        raise ValueError(f"has both a minus sign and {side}")
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return -degrees if match[1] == "-" or side in ("S", "W") else degrees, side


def hemisphere(cell: str) -> str | None:
    """An angle's hemisphere letter; "" if it has none, and None if the cell is not an angle."""
    try:
        return parse_angle(cell)[1]
    except ValueError:
        return None


def is_marked_angle(cell: str) -> bool:
    """Whether a cell can only be an angle. An id such as N12 or a time of day is not one."""
    text = normalised(cell)
    if "°" in text:
        return hemisphere(cell) is not None
    return bool(re.search(r"\d[.,: dD-]\d", text) and hemisphere(cell))


def is_coordinate(cell: str) -> bool:
    """Whether a cell is a bare number, a length with a unit, or unmistakably an angle."""
    try:
        unit = parse_number(cell)[1]
    except ValueError:
        return is_marked_angle(cell)
    return not unit or unit_size(unit, "length") is not None or is_marked_angle(cell)


def may_be_coordinate(cell: str) -> bool:
    """Like `is_coordinate`, but also accept angles that resemble ids (N12) or times (1:14:42).

    Use it when the heading already says that the column holds coordinates.
    """
    return is_coordinate(cell) or hemisphere(cell) is not None


def is_wkt(cell: str) -> bool:
    """Whether a cell is a point in Well-Known Text, such as "POINT (3 4)"."""
    return bool(_WKT_POINT.fullmatch(normalised(cell)))


def _utm_match(text: str) -> re.Match[str] | None:
    return _ZONE_FIRST.fullmatch(text) or _ZONE_LAST.fullmatch(text)


def utm_zone(cell: str) -> int | None:
    """The zone of a whole UTM position, such as "32U 310000 5500000"; None for any other cell."""
    match = _utm_match(normalised(cell))
    return int(match["zone"]) if match else None


def split_position(cell: str) -> tuple[str, str] | None:
    """Split a cell into two coordinates, in the order written, or return None.

    Drops a height, or a UTM zone.
    """
    text = normalised(cell)
    if point := _WKT_POINT.fullmatch(text):
        return point[1], point[2]
    if utm := _utm_match(text):
        return utm["x"], utm["y"]
    text = text.strip("()[] ")
    if not _POSITION_START.match(text):
        return None
    for between in _BETWEEN_HALVES:
        parts = [part.strip() for part in re.split(between, text)]
        has_height = len(parts) == 3 and "." in parts[0] and "." in parts[1]
        if (len(parts) == 2 or has_height) and all(map(is_coordinate, parts)):
            return parts[0], parts[1]
    return None
