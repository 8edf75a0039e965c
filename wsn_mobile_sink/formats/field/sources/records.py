"""Readers for JSON: GeoJSON points, and the usual ways to write a table as plain JSON."""

import itertools
import logging
from typing import Any

from wsn_mobile_sink.formats import geojson, limits
from wsn_mobile_sink.formats.field.parsing.header import AXIS_PAIRS
from wsn_mobile_sink.formats.field.parsing.headings import read_heading
from wsn_mobile_sink.formats.field.parsing.table import TextTable, cell_text, quoted, require_size
from wsn_mobile_sink.formats.files import PathLike
from wsn_mobile_sink.model.errors import InputError

log = logging.getLogger(__name__)


def json_table(data: Any, path: PathLike) -> TextTable:
    """Turn parsed JSON into a table. Raises InputError if it holds no list of sensors."""
    if geojson.is_geojson(data):
        return _geojson_table(data)
    if isinstance(data, dict):
        data = _list_inside(data, path)
    if not isinstance(data, list) or not data:
        raise InputError("holds no list of sensors")
    require_size(len(data))
    if all(isinstance(item, list) for item in data):
        return TextTable.of_rows(enumerate(([_text(cell) for cell in row] for row in data), 1))
    records = [_flat(item if isinstance(item, dict) else {"position": item}) for item in data]
    return TextTable.of_records(list(enumerate(records, 1)), "item")


def _geojson_table(data: Any) -> TextTable:
    records = []
    for feature in geojson.features(data):
        points = [place for shape, place in feature.shapes if shape == "point"]
        if feature.role in geojson.PLAN_ROLES or (
            feature.role in ("obstacle", "boundary") and not points
        ):
            continue
        properties = _flat(feature.properties)
        for point in points or [[]]:
            x, y, *_ = [*map(_text, point if isinstance(point, list) else [point]), "", ""]
            place = {"geometry:1": x, "geometry:2": y}
            records.append((feature.number, place | properties | place))
    if not any(record["geometry:1"] for _, record in records):
        raise InputError("has no points; polygons to keep out of go to --obstacles")
    return TextTable.of_records(
        records, "feature", starts_with_xy=True, crs=geojson.stated_crs(data)
    )


def _list_inside(data: dict[str, Any], path: PathLike) -> Any:
    """Find the sensors in a JSON object: as columns, as a list under a key, or one for each key."""
    if "rounds" in data and "format" in data:
        raise InputError("is a plan, not a field")
    roles = {read_heading(key).role for key in itertools.islice(data, limits.COLUMNS)}
    if any(set(pair) <= roles for pair in (AXIS_PAIRS[0], AXIS_PAIRS[2])):
        return _from_columns(data)
    lists = {
        key: value
        for key, value in data.items()
        if isinstance(value, list) and value and isinstance(value[0], dict | list)
    }
    if lists:
        key = max(lists, key=lambda key: (key.lower() in ("sensors", "nodes"), len(lists[key])))
        log.info("%s: took the list %s", path, quoted(key))
        first, base = lists[key][0], data.get("base")
        if isinstance(first, dict) and isinstance(base, dict):
            id_keys = [name for name in first if read_heading(name).role == "id"]
            return [*lists[key], base | dict.fromkeys(id_keys, "base")]
        if base is not None:
            log.warning("%s: its 'base' is not written like its sensors, and is not used", path)
        return lists[key]
    inner = next(iter(data.values())) if len(data) == 1 else None
    if isinstance(inner, dict) and all(isinstance(value, dict | list) for value in inner.values()):
        return _list_inside(inner, path)
    return [
        {"id": key} | (value if isinstance(value, dict) else {"position": value})
        for key, value in data.items()
        if isinstance(value, dict | list)
    ]


def _from_columns(data: dict[str, Any]) -> list[dict[str, Any]]:
    """The rows of an object that holds a column under each key, as a data frame writes it."""
    rows: dict[str, dict[str, Any]] = {}
    for key, column in data.items():
        cells = enumerate(column if isinstance(column, list) else [column])
        for row, value in column.items() if isinstance(column, dict) else cells:
            rows.setdefault(str(row), {})[key] = value
            require_size(len(rows))
    return list(rows.values())


def _flat(record: dict[str, Any], prefix: str = "") -> dict[str, str]:
    """Flatten a record to text cells. Nested values get dotted names, such as `position.x`."""
    cells = {}
    for key, value in record.items():
        if key == "coordinates" and isinstance(value, list):  # as in GeoJSON: x comes first
            cells[prefix + key] = f"POINT ({_text(value).replace(';', '')})" if value else ""
        elif isinstance(value, dict):
            cells |= _flat(value, f"{prefix}{key}.")
        else:
            cells[prefix + key] = _text(value)
    return cells


def _text(value: object) -> str:
    if isinstance(value, list):
        return "; ".join(map(_text, value[:2])) if len(value) in (2, 3) else ""
    return cell_text(value)
