"""Reading a track's direction and speed from its properties, as GIS users and OSM write them."""

import functools
import math
import re
from collections.abc import Sequence
from typing import Any

from wsn_mobile_sink.formats.field.parsing.table import cell_text
from wsn_mobile_sink.formats.map.drawn_lines import Line
from wsn_mobile_sink.formats.wording import quoted
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.quantities import UnitError, in_unit
from wsn_mobile_sink.model.settings.values import LARGEST
from wsn_mobile_sink.model.tracks import Tracks
from wsn_mobile_sink.terrain.track_building.noding import tracks_of

_BLANK = ("", "null", "none", "nan")
_YES, _NO = ("yes", "true", "1", "y"), ("no", "false", "0", "n", *_BLANK)
_DIRECTIONS = {
    **dict.fromkeys((*_YES, "forward", "ft"), 1),
    **dict.fromkeys(("-1", "reverse", "backward", "tf"), -1),
    **dict.fromkeys((*_NO, "both", "b", "alternating"), 0),
}
_MAXSPEED = re.compile(r"(\d{1,4}(?:\.\d{1,9})?) ?(mph|knots|km/h|kmh|kph|)")
_MAXSPEED_UNITS = {"mph": 0.44704, "knots": 1852 / 3600}  # m/s; any other is km/h
_WALKING_PACE = 1.4  # m/s
_SLOWEST = 1e-3  # m/s


def tracks_with_properties(lines: Sequence[Line]) -> Tracks:
    """The lines' segments, not yet joined. Raises InputError for a property with a bad value."""
    points, oneway, speed, in_lane, closed = [], [], [], [], []
    for line in lines:
        given = {key.strip().lower(): value for key, value in line.feature.properties.items()}
        try:
            direction = _direction(given)
            speed.append(min(_speed(_text(given, "speed")), _maxspeed(_text(given, "maxspeed"))))
            # Only in our own exports: in a drawing from CAD, `closed` means a loop.
            is_ours = _text(given, "role") == "track"
            in_lane.append(is_ours and _flag(given, "in_lane"))
            closed.append(is_ours and _flag(given, "closed"))
        except InputError as error:
            raise InputError(f"{line.name}: {error}") from None
        points.append(line.points[:: direction or 1])
        oneway.append(direction != 0)
    return tracks_of(points, oneway=oneway, speed=speed, in_lane=in_lane, closed=closed)


def _text(given: dict[str, Any], key: str) -> str:
    return cell_text(given.get(key)).strip().lower()


def _direction(given: dict[str, Any]) -> int:
    """1 if the track may be driven only as it is drawn, -1 if only against that, and else 0."""
    text = _text(given, "oneway") or _text(given, "one_way")
    if text in _BLANK:  # OpenStreetMap implies it for these
        is_roundabout = _text(given, "junction") in ("roundabout", "circular")
        return int(is_roundabout or _text(given, "highway") == "motorway")
    if text not in _DIRECTIONS:
        raise InputError(f"oneway is {quoted(text)}, but must be yes, no, or -1 for backwards")
    return _DIRECTIONS[text]


def _flag(given: dict[str, Any], key: str) -> bool:
    if (text := _text(given, key)) not in (*_YES, *_NO):
        raise InputError(f"{key} is {quoted(text)}, but must be yes or no")
    return text in _YES


@functools.lru_cache(maxsize=256)
def _speed(text: str) -> float:
    """Our own property: in m/s, unless it has a unit."""
    if text in _BLANK:
        return math.inf
    try:
        speed = float(str(in_unit(text.replace(",", "."), "m/s")))
    except (UnitError, ValueError):
        speed = math.nan
    if not _SLOWEST <= speed <= LARGEST:
        raise InputError(f"speed is {quoted(text)}, but must be above 0, such as 0.5 or 2km/h")
    return speed


@functools.lru_cache(maxsize=256)
def _maxspeed(text: str) -> float:
    """OpenStreetMap's tag: in km/h, unless it has a unit. A zone (`DE:urban`) is no limit."""
    speeds = [math.inf]
    for part in map(str.strip, text.split(";")):
        if part == "walk":
            speeds.append(_WALKING_PACE)
        elif (match := _MAXSPEED.fullmatch(part)) and float(match[1]) >= 1:
            speeds.append(float(match[1]) * _MAXSPEED_UNITS.get(match[2], 1 / 3.6))
    return min(speeds)
