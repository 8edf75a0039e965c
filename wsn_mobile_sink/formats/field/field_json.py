"""A field as JSON: the `field` block of a plan file and of the `field` topic.

The keys of release 1.0.0 are always written, and later ones only where they hold something. A
reader needs only `sensors` and `base`, and ignores keys that it does not know.
"""

import dataclasses
from typing import Any

import numpy as np

from wsn_mobile_sink.formats import limits
from wsn_mobile_sink.formats.field.json_values import (
    as_list,
    as_numbers,
    as_object,
    as_point,
    as_points,
    as_text,
    is_number,
    point_to_json,
)
from wsn_mobile_sink.formats.field.link_estimates_json import estimates_from_json, estimates_to_json
from wsn_mobile_sink.formats.field.tracks_json import (
    rows_from_json,
    tracks_from_json,
    tracks_to_json,
)
from wsn_mobile_sink.formats.files import errors_prefixed, whole_number
from wsn_mobile_sink.model.arrays import Floats, Points
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import SENSOR_ATTRIBUTES, Area, Field, Origin
from wsn_mobile_sink.model.fleet import ROBOT_SETTINGS, FleetRobot
from wsn_mobile_sink.model.provenance import AttributeColumn, InputNote, Provenance
from wsn_mobile_sink.model.settings.shared import MAX_ROBOTS, Settings
from wsn_mobile_sink.model.settings.table import require_known
from wsn_mobile_sink.model.settings.values import LARGEST
from wsn_mobile_sink.model.windows import ALWAYS, Window

_SENSOR_NUMBERS = ("x", "y", *SENSOR_ATTRIBUTES)


def field_to_json(field: Field) -> dict[str, Any]:
    """The field as values that `json.dumps` accepts. Its coverage map is not included."""
    table = np.column_stack(
        [field.positions, *(getattr(field, name) for name in SENSOR_ATTRIBUTES)]
    )
    keys = ("id", *_SENSOR_NUMBERS)
    sensors = [
        dict(zip(keys, (name, *row), strict=True))
        for name, row in zip(field.ids, table.tolist(), strict=True)
    ]
    for sensor, window in zip(sensors, field.awake or (), strict=False):
        if not window.is_always:
            sensor["awake"] = window.as_awake
    document = {
        "sensors": sensors,
        "base": point_to_json(field.base),
        "datum": None if field.datum is None else point_to_json(field.datum),
        "origin": None if field.origin is None else dataclasses.asdict(field.origin),
        "crs": field.crs,
        "unit": field.unit,
        "obstacles": [_area_to_json(area) for area in field.obstacles],
        "boundary": None if field.boundary is None else _area_to_json(field.boundary),
    }
    if field.own_depot is not None:
        document["depot"] = point_to_json(field.own_depot)
    if field.fleet is not None:
        document["fleet"] = [_robot_to_json(robot) for robot in field.fleet]
    if field.other_sensors is not None:
        document["other_sensors"] = field.other_sensors.tolist()
    if field.tracks is not None:
        document["tracks"] = tracks_to_json(field.tracks)
    if field.rows:
        document["rows"] = [row.tolist() for row in field.rows]
    if field.link_estimates is not None:
        document["link_estimates"] = estimates_to_json(field, field.link_estimates)
    if field.provenance is not None:
        document["provenance"] = _provenance_to_json(field.provenance)
    return document


def _provenance_to_json(provenance: Provenance) -> dict[str, Any]:
    columns = provenance.columns.items()
    return {
        "file_name": provenance.file_name,
        "notes": [dataclasses.asdict(note) for note in provenance.notes],
        "columns": {name: vars(each) | {"blank": list(each.blank)} for name, each in columns},
        "skipped": provenance.skipped,
    }


def _robot_to_json(robot: FleetRobot) -> dict[str, Any]:
    base = None if robot.depot is None else point_to_json(robot.depot)
    return {"name": robot.name, "base": base, "settings": dict(robot.settings)}


def _area_to_json(area: Area) -> dict[str, Any]:
    return {"outline": area.outline.tolist(), "holes": [hole.tolist() for hole in area.holes]}


def field_from_json(data: object) -> Field:
    """The inverse of `field_to_json`. Raises InputError, naming the key that is invalid."""
    data = as_object(data, "field")
    ids, table = _sensors(data.get("sensors"))
    rate, buffer, radio_range, energy = table[:, 2:].T
    base = as_numbers(data.get("base"), ("x", "y"), "field.base")
    given = {
        name: read(data[name], f"field.{name}")
        for name, read in _OPTIONAL.items()
        if data.get(name) is not None
    }
    if data.get("depot") is not None:
        given["own_depot"] = as_point(data["depot"], "field.depot")
    if any("awake" in sensor for sensor in data["sensors"]):
        given["awake"] = tuple(map(_wake_window, data["sensors"], range(len(ids))))
    field = Field(ids, table[:, :2], np.array(base), rate, buffer, radio_range, energy, **given)
    if (estimates := data.get("link_estimates")) is None:
        return field
    return dataclasses.replace(field, link_estimates=estimates_from_json(field, estimates))


def _sensors(data: object) -> tuple[tuple[str, ...], Floats]:
    sensors = as_list(data, "field.sensors", limits.SENSORS)
    rows = []
    for number, sensor in enumerate(sensors):
        where = f"field.sensors[{number}]"
        rows.append(as_numbers(sensor, _SENSOR_NUMBERS, where))
        as_text(sensor.get("id"), f"{where}.id")
    return tuple(sensor["id"] for sensor in sensors), np.reshape(rows, (-1, len(_SENSOR_NUMBERS)))


def _wake_window(sensor: dict[str, Any], number: int) -> Window:
    if sensor.get("awake") is None:
        return ALWAYS
    where = f"field.sensors[{number}].awake"
    text = as_text(sensor["awake"], where)
    try:
        return Window.of_awake(text)
    except ValueError as error:
        raise InputError(f"{where} {error}") from None


def _fleet(data: object, where: str) -> tuple[FleetRobot, ...]:
    if not (robots := as_list(data, where, MAX_ROBOTS)):
        raise InputError(f"{where} must have at least one robot")
    return tuple(_robot(robot, f"{where}[{number}]") for number, robot in enumerate(robots))


def _robot(data: object, where: str) -> FleetRobot:
    given = as_object(data, where)
    own = as_object(given.get("settings", {}), f"{where}.settings")
    with errors_prefixed(f"{where}.settings"):
        require_known(own, list(ROBOT_SETTINGS), "setting of one robot")
        checked = Settings(**own)
    return FleetRobot(
        as_text(given.get("name"), f"{where}.name"),
        None if given.get("base") is None else as_point(given["base"], f"{where}.base"),
        {name: getattr(checked, name) for name in own},
    )


def _other_sensors(data: object, where: str) -> Points:
    return as_points(data, where, 0, limits.SENSORS).reshape(-1, 2)


def _origin(data: object, where: str) -> Origin:
    latitude, longitude = as_numbers(data, ("latitude", "longitude"), where)
    if abs(latitude) > 90 or abs(longitude) > 360:
        raise InputError(f"{where} is not a valid latitude and longitude")
    return Origin(latitude, longitude)


def _unit(data: Any, where: str) -> float:
    if not is_number(data) or data < 1 / LARGEST:
        raise InputError(f"{where} must be a number more than 0")
    return float(data)


def _ring(data: object, where: str) -> Points:
    return as_points(data, where, 3, limits.CORNERS)


def _area(data: object, where: str) -> Area:
    if not isinstance(data, dict):
        raise InputError(f"{where} must be an object with an outline")
    holes = as_list(data.get("holes", []), f"{where}.holes", limits.CORNERS)
    return Area(
        _ring(data.get("outline"), f"{where}.outline"),
        tuple(_ring(hole, f"{where}.holes[{number}]") for number, hole in enumerate(holes)),
    )


def _areas(data: object, where: str) -> tuple[Area, ...]:
    listed = as_list(data, where, limits.CORNERS)
    areas = tuple(_area(area, f"{where}[{number}]") for number, area in enumerate(listed))
    if sum(len(ring) for area in areas for ring in (area.outline, *area.holes)) > limits.CORNERS:
        raise InputError(f"{where} have more than {limits.CORNERS:,} corners")
    return areas


def _provenance(data: object, where: str) -> Provenance:
    given = as_object(data, where)
    notes = as_list(given.get("notes", []), f"{where}.notes", limits.ROWS)
    columns = as_object(given.get("columns", {}), f"{where}.columns")
    skipped = whole_number(given.get("skipped", 0))
    if skipped is None or not 0 <= skipped <= limits.ROWS:
        raise InputError(f"{where}.skipped must be a number of rows")
    return Provenance(
        as_text(given.get("file_name"), f"{where}.file_name"),
        tuple(_note(note, f"{where}.notes[{number}]") for number, note in enumerate(notes)),
        {
            name: _column(columns[name], f"{where}.columns.{name}")
            for name in SENSOR_ATTRIBUTES
            if name in columns
        },
        skipped,
    )


def _note(data: object, where: str) -> InputNote:
    given = as_object(data, where)
    return InputNote(as_text(given.get("text"), f"{where}.text"), given.get("is_warning") is True)


def _column(data: object, where: str) -> AttributeColumn:
    given = as_object(data, where)
    blank = as_list(given.get("blank", []), f"{where}.blank", limits.SENSORS)
    return AttributeColumn(
        as_text(given.get("heading"), f"{where}.heading"),
        as_text(given.get("unit"), f"{where}.unit"),
        _unit(given.get("unit_size"), f"{where}.unit_size"),
        tuple(as_text(name, f"{where}.blank") for name in blank),
    )


_OPTIONAL: dict[str, Any] = {
    "datum": as_point,
    "origin": _origin,
    "crs": as_text,
    "unit": _unit,
    "obstacles": _areas,
    "boundary": _area,
    "tracks": tracks_from_json,
    "rows": rows_from_json,
    "fleet": _fleet,
    "other_sensors": _other_sensors,
    "provenance": _provenance,
}
