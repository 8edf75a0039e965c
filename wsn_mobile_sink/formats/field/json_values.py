"""Checks of parsed JSON values. Each raises InputError that names `where` the value stands."""

from typing import Any

import numpy as np

from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.values import LARGEST


def is_number(data: Any) -> bool:
    """Whether a parsed JSON value is a number (not a boolean or NaN) within ±`LARGEST`."""
    return type(data) in (float, int) and abs(data) <= LARGEST


def as_list(data: object, where: str, most: int) -> list[Any]:
    """The value, which must be a list of at most so many items."""
    if not isinstance(data, list) or len(data) > most:
        raise InputError(f"{where} must be a list of at most {most:,} items")
    return data


def as_object(data: object, where: str) -> dict[str, Any]:
    """The value, which must be an object."""
    if not isinstance(data, dict):
        raise InputError(f"{where} must be an object")
    return data


def as_text(data: object, where: str) -> str:
    """The value, which must be text that is not empty."""
    if not isinstance(data, str) or not data:
        raise InputError(f"{where} must be text")
    return data


def as_points(data: object, where: str, least: int, most: int) -> Points:
    """A list of `least` to `most` points, each [x, y], as an array of the shape (n, 2)."""
    points = as_list(data, where, most)
    if len(points) < least or not all(
        isinstance(point, list) and len(point) == 2 and all(map(is_number, point))
        for point in points
    ):
        raise InputError(f"{where} must be {least} or more points, each [x, y]")
    return np.array(points, dtype=np.float64)


def as_numbers(data: object, keys: tuple[str, ...], where: str) -> list[float]:
    """The numbers that an object has under `keys`."""
    if not isinstance(data, dict):
        raise InputError(f"{where} must be an object with {', '.join(keys)}")
    for key in keys:
        if not is_number(data.get(key)):
            raise InputError(f"{where}.{key} must be a number, at most {LARGEST:g} in size")
    return [float(data[key]) for key in keys]


def as_point(data: object, where: str) -> Points:
    """An object with `x` and `y`, as an array of the shape (2,)."""
    return np.array(as_numbers(data, ("x", "y"), where))


def point_to_json(point: Points) -> dict[str, float]:
    """The inverse of `as_point`."""
    return {"x": float(point[0]), "y": float(point[1])}
