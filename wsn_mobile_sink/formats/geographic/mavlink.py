"""Parsers for the missions of MAVLink ground stations, such as QGroundControl and Mission Planner.

There are two formats: a text file that starts with `QGC WPL`, and the JSON of a .plan file. In
both, the home position becomes the point `base`, and each waypoint a point named by its number.
"""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from wsn_mobile_sink.formats import geography, input_notes, limits
from wsn_mobile_sink.formats.files import PathLike
from wsn_mobile_sink.formats.geographic.features import Feature, Layer, Shape
from wsn_mobile_sink.formats.geography import WGS84
from wsn_mobile_sink.model.errors import InputError

_WAYPOINT_COMMANDS = {16, 17, 18, 19, 31, 82}  # MAV_CMD_NAV_: a waypoint, loiters and a spline
_GLOBAL_FRAMES = {0, 2, 3, 5, 6, 10, 11}  # the MAV_FRAMEs whose x and y are latitude and longitude
_COLUMNS = 12
_CIRCLE_CORNERS = 32


class _Item(NamedTuple):
    number: int
    command: int | None  # None for a pattern, such as a survey, that the ground station expands
    frame: int = 0
    latitude: Any = None
    longitude: Any = None


def is_waypoint_text(text: str) -> bool:
    return text.lstrip().startswith("QGC WPL")


def is_plan(data: object) -> bool:
    return isinstance(data, dict) and data.get("fileType") == "Plan" and "mission" in data


def waypoint_text_layers(text: str, path: PathLike) -> list[Layer]:
    """Parse the text format. Raises InputError for a malformed line."""
    header, *lines = text.strip().split("\n", limits.ROWS)
    if len(lines) >= limits.ROWS:
        raise InputError(f"has more than the limit of {limits.ROWS:,} rows")
    items = [_text_item(line) for line in lines if line.strip() and not line.startswith("#")]
    # Version 110 has the home position as item 0. Version 120 has none.
    has_home = header.split()[2:3] == ["110"] and bool(items) and items[0].number == 0
    home = items.pop(0) if has_home else None
    return [_waypoints(home, items, path)]


def plan_layers(data: dict[str, Any], path: PathLike) -> list[Layer]:
    """Parse a .plan file to the layers `waypoints` and `geofence`; InputError if malformed."""
    try:
        mission = data["mission"]
        items = [_plan_item(item, number) for number, item in enumerate(mission["items"], 1)]
        home = mission.get("plannedHomePosition")
        waypoints = _waypoints(home and _Item(0, 16, 0, *home[:2]), items, path)
        areas = enumerate(_geofence(data.get("geoFence") or {}), 1)
        geofence = [
            Feature(number, {"role": "boundary" if inside else "obstacle"}, [_polygon(corners)])
            for number, (inside, corners) in areas
        ]
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
        raise InputError(
            "is a QGroundControl plan whose mission or geofence is malformed"
        ) from None
    return [waypoints, Layer("geofence", geofence, WGS84, "area")]


def _text_item(line: str) -> _Item:
    cells = line.split()
    try:
        if len(cells) != _COLUMNS:
            raise ValueError
        return _Item(int(cells[0]), int(cells[3]), int(cells[2]), cells[8], cells[9])
    except ValueError:
        raise InputError(
            f"is a MAVLink mission, but {line[:60]!r} is not an item of {_COLUMNS} numbers"
        ) from None


def _plan_item(item: dict[str, Any], number: int) -> _Item:
    if item["type"] != "SimpleItem":
        return _Item(number, None)
    # Older releases keep the position apart from the command's other parameters.
    latitude, longitude = item["coordinate"][:2] if "coordinate" in item else item["params"][4:6]
    number = int(item.get("doJumpId", number))
    return _Item(number, int(item["command"]), int(item["frame"]), latitude, longitude)


def _waypoints(home: _Item | None, items: Iterable[_Item], path: PathLike) -> Layer:
    features = [_point(home, "base")] if home and _has_position(home) else []
    others, patterns = 0, 0
    for item in items:
        if item.command is None:
            patterns += 1
        elif item.command not in _WAYPOINT_COMMANDS or not _has_position(item):
            others += 1
        elif item.frame in _GLOBAL_FRAMES:
            features.append(_point(item, str(item.number)))
        else:
            raise InputError(f"item {item.number} is relative to the vehicle, and not in degrees")
    if others:
        input_notes.note(path, f"left out the mission's items that are not waypoints ({others})")
    if patterns:
        input_notes.warn(path, f"left out the mission's surveys and other patterns ({patterns})")
    return Layer("waypoints", features, WGS84, "item")


def _has_position(item: _Item) -> bool:
    """Zeros, NaN or null mean "wherever the vehicle is"."""
    given = {str(angle).lower().strip("-0.") for angle in (item.latitude, item.longitude)}
    return not given <= {"", "nan", "none"}


def _point(item: _Item, name: str) -> Feature:
    return Feature(item.number, {"id": name}, [Shape("point", [item.longitude, item.latitude])])


def _polygon(corners: Iterable[Any]) -> Shape:
    return Shape("polygon", [[[longitude, latitude] for latitude, longitude in corners]])


def _geofence(fence: dict[str, Any]) -> Iterator[tuple[bool, Any]]:
    """Yield each area: whether the vehicle must stay inside, and its (latitude, longitude)s."""
    if fence.get("polygon"):  # version 1
        yield True, fence["polygon"]
    for area in fence.get("polygons", []):
        yield bool(area["inclusion"]), area["polygon"]
    circles = fence.get("circles", [])
    if len(circles) * _CIRCLE_CORNERS > limits.CORNERS:
        raise InputError(f"has more than the limit of {limits.CORNERS:,} corners")
    for area in circles:
        inside, circle = bool(area["inclusion"]), area["circle"]
        latitude, longitude = map(float, circle["center"][:2])
        # The polygon errs on the safe side: within a boundary's circle, and round an obstacle's.
        radius = float(circle["radius"]) / (1 if inside else math.cos(math.pi / _CIRCLE_CORNERS))
        corners = geography.regular_polygon(longitude, latitude, radius, _CIRCLE_CORNERS)
        yield inside, corners[:, ::-1].tolist()
