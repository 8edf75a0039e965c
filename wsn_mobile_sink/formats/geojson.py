"""The parts of GeoJSON that files of sensors and files of obstacles share."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from wsn_mobile_sink.model.errors import InputError

PLAN_ROLES = ("tour", "stop", "route")
"""The roles of features that show a plan, and are no part of its field."""

_SHAPES = ("point", "linestring", "polygon")
_KINDS = {"feature", "geometrycollection", *_SHAPES, *(f"multi{shape}" for shape in _SHAPES)}


class Feature(NamedTuple):
    number: int  # from 1
    properties: dict[str, Any]
    shapes: list[tuple[str, Any]]  # "point", "linestring" or "polygon", and its coordinates

    @property
    def role(self) -> str:
        roles = (value for key, value in self.properties.items() if key.strip().lower() == "role")
        return str(next(roles, "")).strip().lower()


def is_geojson(data: object) -> bool:
    if isinstance(data, list):
        return bool(data) and _kind(data[0]) == "feature"
    return isinstance(data, dict) and (
        "features" in data or (_kind(data) in _KINDS or _kind(data) == "featurecollection")
    )


def stated_crs(data: object) -> str | None:
    """The system named by the `crs` member, which GDAL and QGIS still write."""
    for key in ("crs", "properties", "name"):
        data = data.get(key) if isinstance(data, dict) else None
    return data if isinstance(data, str) else None


def features(data: Any) -> Iterator[Feature]:
    if isinstance(data, dict):
        data = [data] if _kind(data) in _KINDS else data.get("features")
    if not isinstance(data, list):
        raise InputError("is GeoJSON with no list of features")
    for number, item in enumerate(data, 1):
        if not isinstance(item, dict):
            raise InputError(f"feature {number} is not an object")
        properties = item["properties"] if isinstance(item.get("properties"), dict) else {}
        if "id" in item:
            # QGIS puts a mere row number here, so a name among the properties comes first.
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
