"""A field's tracks and crop rows as JSON: the keys `tracks` and `rows` of its block."""

import math
from typing import Any

import numpy as np

from wsn_mobile_sink.formats import limits
from wsn_mobile_sink.formats.field.json_values import as_list, as_object, as_points, is_number
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.tracks import Tracks

_FLAGS = ("oneway", "in_lane", "closed")  # each is written as the segments for which it is true


def tracks_to_json(tracks: Tracks) -> dict[str, Any]:
    """The tracks as values that `json.dumps` accepts."""
    return {
        "nodes": tracks.nodes.tolist(),
        "segments": tracks.segments.tolist(),
        "speed": [speed if math.isfinite(speed) else None for speed in tracks.speed.tolist()],
        **{name: np.flatnonzero(getattr(tracks, name)).tolist() for name in _FLAGS},
    }


def tracks_from_json(data: object, where: str) -> Tracks:
    """The inverse of `tracks_to_json`. Only `nodes` and `segments` must be given."""
    given = as_object(data, where)
    nodes = as_points(given.get("nodes"), f"{where}.nodes", 2, 2 * limits.TRACK_SEGMENTS)
    segments = _segments(given.get("segments"), f"{where}.segments", len(nodes))
    count = len(segments)
    return Tracks(
        nodes,
        segments,
        speed=_speeds(given.get("speed", [None] * count), f"{where}.speed"),
        **{name: _flags(given.get(name, []), f"{where}.{name}", count) for name in _FLAGS},
    )


def rows_from_json(data: object, where: str) -> tuple[Points, ...]:
    """Crop rows, from a list of lines that are each a list of [x, y]."""
    rows = enumerate(as_list(data, where, limits.CORNERS))
    return tuple(as_points(row, f"{where}[{number}]", 2, limits.CORNERS) for number, row in rows)


def _segments(data: object, where: str, nodes: int) -> Ints:
    pairs = as_list(data, where, limits.TRACK_SEGMENTS)
    if not all(isinstance(pair, list) and len(pair) == 2 for pair in pairs):
        raise InputError(f"{where} must each be [start, end]")
    return _indices([node for pair in pairs for node in pair], where, nodes).reshape(-1, 2)


def _speeds(data: object, where: str) -> Floats:
    speeds = as_list(data, where, limits.TRACK_SEGMENTS)
    if not all(speed is None or is_number(speed) for speed in speeds):
        raise InputError(f"{where} must each be a number or null")
    return np.array([math.inf if speed is None else speed for speed in speeds], dtype=np.float64)


def _flags(data: object, where: str, count: int) -> Bools:
    return np.isin(np.arange(count), _indices(as_list(data, where, count), where, count))


def _indices(values: list[Any], where: str, count: int) -> Ints:
    if not all(type(value) is int and 0 <= value < count for value in values):
        raise InputError(f"{where} must hold whole numbers from 0 to {count - 1}")
    return np.array(values, dtype=np.int64)
