"""A field as JSON: the `field` block of a plan file and of the `field` topic.

Every key but `depot`, `link_estimates` and `provenance` is always written. A reader needs only
`sensors` and `base`, and ignores keys that it does not know, so that later versions can add some.
"""

import dataclasses
from typing import Any

import numpy as np

from wsn_mobile_sink.formats import limits
from wsn_mobile_sink.formats.field.link_estimates_json import estimates_from_json, estimates_to_json
from wsn_mobile_sink.formats.files import whole_number
from wsn_mobile_sink.model.arrays import Floats, Points
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import SENSOR_ATTRIBUTES, Area, Field, Origin
from wsn_mobile_sink.model.provenance import AttributeColumn, InputNote, Provenance
from wsn_mobile_sink.model.settings.values import LARGEST

_SENSOR_NUMBERS = ("x", "y", *SENSOR_ATTRIBUTES)


def field_to_json(field: Field) -> dict[str, Any]:
    """The field as values that `json.dumps` accepts. Its coverage map is not included."""
    table = np.column_stack(
        [field.positions, *(getattr(field, name) for name in SENSOR_ATTRIBUTES)]
    )
    keys = ("id", *_SENSOR_NUMBERS)
    document = {
        "sensors": [
            dict(zip(keys, (name, *row), strict=True))
            for name, row in zip(field.ids, table.tolist(), strict=True)
        ],
        "base": _point_to_json(field.base),
        "datum": None if field.datum is None else _point_to_json(field.datum),
        "origin": None if field.origin is None else dataclasses.asdict(field.origin),
        "crs": field.crs,
        "unit": field.unit,
        "obstacles": [_area_to_json(area) for area in field.obstacles],
        "boundary": None if field.boundary is None else _area_to_json(field.boundary),
    }
    if field.own_depot is not None:
        document["depot"] = _point_to_json(field.own_depot)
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


def _point_to_json(point: Points) -> dict[str, float]:
    return {"x": float(point[0]), "y": float(point[1])}


def _area_to_json(area: Area) -> dict[str, Any]:
    return {"outline": area.outline.tolist(), "holes": [hole.tolist() for hole in area.holes]}


def field_from_json(data: object) -> Field:
    """The inverse of `field_to_json`. Raises InputError, naming the key that is invalid."""
    data = _object(data, "field")
    ids, table = _sensors(data.get("sensors"))
    rate, buffer, radio_range, energy = table[:, 2:].T
    base = _numbers(data.get("base"), ("x", "y"), "field.base")
    given = {
        name: read(data[name], f"field.{name}")
        for name, read in _OPTIONAL.items()
        if data.get(name) is not None
    }
    if data.get("depot") is not None:
        given["own_depot"] = _point(data["depot"], "field.depot")
    field = Field(ids, table[:, :2], np.array(base), rate, buffer, radio_range, energy, **given)
    if (estimates := data.get("link_estimates")) is None:
        return field
    return dataclasses.replace(field, link_estimates=estimates_from_json(field, estimates))


def _sensors(data: object) -> tuple[tuple[str, ...], Floats]:
    sensors = _list(data, "field.sensors", limits.SENSORS)
    rows = []
    for number, sensor in enumerate(sensors):
        where = f"field.sensors[{number}]"
        rows.append(_numbers(sensor, _SENSOR_NUMBERS, where))
        _text(sensor.get("id"), f"{where}.id")
    return tuple(sensor["id"] for sensor in sensors), np.reshape(rows, (-1, len(_SENSOR_NUMBERS)))


def _list(data: object, where: str, most: int) -> list[Any]:
    if not isinstance(data, list) or len(data) > most:
        raise InputError(f"{where} must be a list of at most {most:,} items")
    return data


def _text(data: object, where: str) -> str:
    if not isinstance(data, str) or not data:
        raise InputError(f"{where} must be text")
    return data


def is_number(data: Any) -> bool:
    """Whether a parsed JSON value is a number (not a boolean or NaN) within ±`LARGEST`."""
    return type(data) in (float, int) and abs(data) <= LARGEST


def _numbers(data: object, keys: tuple[str, ...], where: str) -> list[float]:
    if not isinstance(data, dict):
        raise InputError(f"{where} must be an object with {', '.join(keys)}")
    for key in keys:
        if not is_number(data.get(key)):
            raise InputError(f"{where}.{key} must be a number, at most {LARGEST:g} in size")
    return [float(data[key]) for key in keys]


def _point(data: object, where: str) -> Points:
    return np.array(_numbers(data, ("x", "y"), where))


def _origin(data: object, where: str) -> Origin:
    latitude, longitude = _numbers(data, ("latitude", "longitude"), where)
    if abs(latitude) > 90 or abs(longitude) > 360:
        raise InputError(f"{where} is not a valid latitude and longitude")
    return Origin(latitude, longitude)


def _unit(data: Any, where: str) -> float:
    if not is_number(data) or data < 1 / LARGEST:
        raise InputError(f"{where} must be a number more than 0")
    return float(data)


def _ring(data: object, where: str) -> Points:
    corners = _list(data, where, limits.CORNERS)
    if len(corners) < 3 or not all(
        isinstance(corner, list) and len(corner) == 2 and all(map(is_number, corner))
        for corner in corners
    ):
        raise InputError(f"{where} must be three or more corners, each [x, y]")
    return np.array(corners, dtype=np.float64)


def _area(data: object, where: str) -> Area:
    if not isinstance(data, dict):
        raise InputError(f"{where} must be an object with an outline")
    holes = _list(data.get("holes", []), f"{where}.holes", limits.CORNERS)
    return Area(
        _ring(data.get("outline"), f"{where}.outline"),
        tuple(_ring(hole, f"{where}.holes[{number}]") for number, hole in enumerate(holes)),
    )


def _areas(data: object, where: str) -> tuple[Area, ...]:
    listed = _list(data, where, limits.CORNERS)
    areas = tuple(_area(area, f"{where}[{number}]") for number, area in enumerate(listed))
    if sum(len(ring) for area in areas for ring in (area.outline, *area.holes)) > limits.CORNERS:
        raise InputError(f"{where} have more than {limits.CORNERS:,} corners")
    return areas


def _object(data: object, where: str) -> dict[str, Any]:
    if not isinstance(data, dict):
        raise InputError(f"{where} must be an object")
    return data


def _provenance(data: object, where: str) -> Provenance:
    given = _object(data, where)
    notes = _list(given.get("notes", []), f"{where}.notes", limits.ROWS)
    columns = _object(given.get("columns", {}), f"{where}.columns")
    skipped = whole_number(given.get("skipped", 0))
    if skipped is None or not 0 <= skipped <= limits.ROWS:
        raise InputError(f"{where}.skipped must be a number of rows")
    return Provenance(
        _text(given.get("file_name"), f"{where}.file_name"),
        tuple(_note(note, f"{where}.notes[{number}]") for number, note in enumerate(notes)),
        {
            name: _column(columns[name], f"{where}.columns.{name}")
            for name in SENSOR_ATTRIBUTES
            if name in columns
        },
        skipped,
    )


def _note(data: object, where: str) -> InputNote:
    given = _object(data, where)
    return InputNote(_text(given.get("text"), f"{where}.text"), given.get("is_warning") is True)


def _column(data: object, where: str) -> AttributeColumn:
    given = _object(data, where)
    blank = _list(given.get("blank", []), f"{where}.blank", limits.SENSORS)
    return AttributeColumn(
        _text(given.get("heading"), f"{where}.heading"),
        _text(given.get("unit"), f"{where}.unit"),
        _unit(given.get("unit_size"), f"{where}.unit_size"),
        tuple(_text(name, f"{where}.blank") for name in blank),
    )


_OPTIONAL: dict[str, Any] = {
    "datum": _point,
    "origin": _origin,
    "crs": _text,
    "unit": _unit,
    "obstacles": _areas,
    "boundary": _area,
    "provenance": _provenance,
}
