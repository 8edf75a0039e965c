"""Reader for the usual ways to write a table as JSON or YAML, such as Nav2's GPS waypoints."""

import itertools
from typing import Any

from wsn_mobile_sink.formats import input_notes, limits
from wsn_mobile_sink.formats.field.parsing.header import AXIS_PAIRS
from wsn_mobile_sink.formats.field.parsing.headings import read_heading
from wsn_mobile_sink.formats.field.parsing.table import TextTable, cell_text, require_size
from wsn_mobile_sink.formats.files import PathLike
from wsn_mobile_sink.formats.wording import quoted
from wsn_mobile_sink.model.errors import InputError


def json_table(data: Any, path: PathLike) -> TextTable:
    """Turn parsed JSON into a table. Raises InputError if it holds no list of sensors."""
    if isinstance(data, dict):
        data = _list_inside(data, path)
    if not isinstance(data, list) or not data:
        raise InputError("holds no list of sensors")
    require_size(len(data))
    if all(isinstance(item, list) for item in data):
        return TextTable.of_rows(enumerate(([value_text(cell) for cell in row] for row in data), 1))
    records = [flattened(item if isinstance(item, dict) else {"position": item}) for item in data]
    return TextTable.of_records(list(enumerate(records, 1)), "item")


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
        input_notes.note(path, f"took the list {quoted(key)}")
        first, base = lists[key][0], data.get("base")
        if isinstance(first, dict) and isinstance(base, dict):
            id_keys = [name for name in first if read_heading(name).role == "id"]
            return [*lists[key], base | dict.fromkeys(id_keys, "base")]
        if base is not None:
            input_notes.warn(path, "its 'base' is not written like its sensors, and is not used")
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


def flattened(record: dict[str, Any], prefix: str = "") -> dict[str, str]:
    """Flatten a record to text cells. Nested values get dotted names, such as `position.x`."""
    cells = {}
    for key, value in record.items():
        if key == "coordinates" and isinstance(value, list):  # as in GeoJSON: x comes first
            cells[prefix + key] = f"POINT ({value_text(value).replace(';', '')})" if value else ""
        elif isinstance(value, dict):
            cells |= flattened(value, f"{prefix}{key}.")
        else:
            cells[prefix + key] = value_text(value)
    return cells


def value_text(value: object) -> str:
    """A value as a cell. A list of two or three items is a position, and any other is blank."""
    if isinstance(value, list):
        return "; ".join(map(value_text, value[:2])) if len(value) in (2, 3) else ""
    return cell_text(value)
