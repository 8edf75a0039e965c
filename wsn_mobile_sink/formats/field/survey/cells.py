"""What one cell can say: a number with a unit, an angle, or a whole position.

The parsers raise ValueError with the rest of a sentence that starts with the cell.
"""

import math
import re
import unicodedata
from collections.abc import Iterable

from wsn_mobile_sink.formats import limits
from wsn_mobile_sink.formats.field.survey.units import unit_size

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
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # a decimal mark, or one between thousands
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
_POSITION_START = re.compile(rf"({_SIDE})? ?[+-]? ?[.,]?\d", re.IGNORECASE)
_BETWEEN_HALVES = (";", "/", ", ", ",", r"(?<=[NSEWnsew]) ?(?=\d)", r" (?=[NSEWnsew] ?\d)", " ")


def tidy(cell: str) -> str:
    """The cell with plain digits, signs, marks and spaces."""
    if len(cell) > limits.CELL_LENGTH:
        return cell[: limits.CELL_LENGTH] + "..."
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell.translate(_LOOK_ALIKES))
    return " ".join(cell.split())


def is_blank(cell: str) -> bool:
    return cell.lower() in _BLANKS


def is_remark(cell: str) -> bool:
    """Whether a cell holds words, with no attempt at a number."""
    return not re.search(r"\d", cell) and not _NOT_FINITE.fullmatch(cell)


def _number_match(cell: str) -> re.Match[str] | None:
    text = tidy(cell)
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = "-" + text[1:-1]
    return _NUMBER.fullmatch(text)


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that the cells use beyond doubt."""
    marks = set()
    for match in filter(None, map(_number_match, cells)):
        used = re.findall("[.,]", match[2])
        if used and not _EITHER.fullmatch(match[2]):
            repeated = used.count(used[-1]) > 1
            marks.add({".": ",", ",": "."}[used[-1]] if repeated else used[-1])
    return marks


def reads_two_ways(cell: str) -> bool:
    """Whether a cell is like 1,234: a little over one, or over a thousand."""
    match = _number_match(cell)
    return bool(match and _EITHER.fullmatch(match[2]))


def parse_number(cell: str, decimal: str = ".") -> tuple[float, str]:
    """A number and its unit. `decimal` settles only a cell that reads two ways."""
    match = _number_match(cell)
    if not match or (match[1] and match[4]):
        finite = "finite " if _NOT_FINITE.fullmatch(tidy(cell)) else ""
        raise ValueError(f"is not a {finite}number")
    digits = re.sub("[ ']", "", match[2])
    used = re.findall("[.,]", digits)
    if len(used) > 1 and not _GROUPED.fullmatch(digits):
        raise ValueError("is not a number")
    if len(used) > 1 or (_EITHER.fullmatch(digits) and used != [decimal]):
        digits = digits.replace(used[0], "")
    value = float(digits.replace(",", ".") + (match[3] or ""))
    if not math.isfinite(value):
        raise ValueError("is not a finite number")
    return -value if "-" in (match[1], match[4]) else value, match[5] or ""


def parse_angle(cell: str) -> tuple[float, str]:
    """Signed degrees, and the letter of the hemisphere if there is one."""
    text = re.sub(r"(?<=\d)(m ?[\d.,]+)s", r'\1"', tidy(cell))  # this s is seconds, not south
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
    """The letter in an angle, "" for an angle with none, and None for anything else."""
    try:
        return parse_angle(cell)[1]
    except ValueError:
        return None


def is_marked_angle(cell: str) -> bool:
    """Whether a cell can only be an angle. An id such as N12 or a time of day is not one."""
    text = tidy(cell)
    if "°" in text:
        return hemisphere(cell) is not None
    return bool(re.search(r"\d[.,: dD-]\d", text) and hemisphere(cell))


def is_coordinate(cell: str) -> bool:
    try:
        unit = parse_number(cell)[1]
    except ValueError:
        return is_marked_angle(cell)
    return not unit or unit_size(unit, "length") is not None or is_marked_angle(cell)


def may_be_coordinate(cell: str) -> bool:
    """Like `is_coordinate`, below a heading that rules out ids and times of day."""
    return is_coordinate(cell) or hemisphere(cell) is not None


def is_wkt(cell: str) -> bool:
    return bool(_WKT_POINT.fullmatch(tidy(cell)))


def split_position(cell: str) -> tuple[str, str] | None:
    """The two coordinates in a cell, in its order. A height after them is dropped."""
    text = tidy(cell)
    if point := _WKT_POINT.fullmatch(text):
        return point[1], point[2]
    text = text.strip("()[] ")
    if not _POSITION_START.match(text):
        return None
    for between in _BETWEEN_HALVES:
        parts = [part.strip() for part in re.split(between, text)]
        has_height = len(parts) == 3 and "." in parts[0] and "." in parts[1]
        if (len(parts) == 2 or has_height) and all(map(is_coordinate, parts)):
            return parts[0], parts[1]
    return None
