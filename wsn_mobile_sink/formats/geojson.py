"""A lenient GeoJSON parser (RFC 7946), shared by the readers of sensors and of obstacles."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from wsn_mobile_sink.model.errors import InputError

PLAN_ROLES = ("tour", "stop", "route")
"""Roles of the features that draw a plan in an exported file. Readers skip these features."""

_SHAPES = ("point", "linestring", "polygon")
_KINDS = {"feature", "geometrycollection", *_SHAPES, *(f"multi{shape}" for shape in _SHAPES)}


class Feature(NamedTuple):
    """A GeoJSON feature, with any multi-geometry or collection flattened into simple shapes."""

    number: int  # from 1
    properties: dict[str, Any]
    shapes: list[tuple[str, Any]]  # "point", "linestring" or "polygon", and its coordinates

    @property
    def role(self) -> str:
        """The `role` property in lower case, such as "boundary", or "" if there is none."""
        roles = (value for key, value in self.properties.items() if key.strip().lower() == "role")
        return str(next(roles, "")).strip().lower()


def is_geojson(data: object) -> bool:
    """Whether parsed JSON is a feature collection, a feature, a geometry or a list of features."""
    if isinstance(data, list):
        return bool(data) and _kind(data[0]) == "feature"
    return isinstance(data, dict) and (
        "features" in data or (_kind(data) in _KINDS or _kind(data) == "featurecollection")
    )


def stated_crs(data: object) -> str | None:
    """The name in the legacy `crs` member, which GDAL and QGIS still write, or None."""
    for key in ("crs", "properties", "name"):
        data = data.get(key) if isinstance(data, dict) else None
    return data if isinstance(data, str) else None


def features(data: Any) -> Iterator[Feature]:
    """Iterate over the features of anything that `is_geojson` accepts.

    Raises InputError for a malformed feature or geometry. The coordinates are not validated.
    """
    if isinstance(data, dict):
        data = [data] if _kind(data) in _KINDS else data.get("features")
    if not isinstance(data, list):
        raise InputError("is GeoJSON with no list of features")
    for number, item in enumerate(data, 1):
        if not isinstance(item, dict):
            raise InputError(f"feature {number} is not an object")
        properties = item["properties"] if isinstance(item.get("properties"), dict) else {}
        if "id" in item:
            # QGIS writes a row number here. Under this key it ranks below a real id or name.
            properties = properties | {"feature id": item["id"]}
        geometry = item if "coordinates" in item or "geometries" in item else item.get("geometry")
        yield Feature(number, properties, list(_shapes(geometry, number)))


def _kind(data: object) -> str:
    return str(data.get("type")).strip().lower() if isinstance(data, dict) else ""


def _shapes(geometry: Any, number: int) -> Iterator[tuple[str, Any]]:
    if not geometry:
        return
    kind = _kind(geometry)
    key = "geometries" if kind == "geometrycollection" else "coordinates"
    if kind not in _KINDS - {"feature"} or not isinstance(geometry.get(key), list):
        raise InputError(f"feature {number} has a geometry with no known type or no coordinates")
    if kind in _SHAPES:
        yield kind, geometry[key]
    elif kind == "geometrycollection":
        for part in geometry[key]:
            yield from _shapes(part, number)
    else:
        yield from ((kind.removeprefix("multi"), part) for part in geometry[key])
