"""A lenient GeoJSON parser (RFC 7946)."""

from collections.abc import Iterator
from typing import Any

from wsn_mobile_sink.formats.geographic.features import Feature, Layer, Shape, ShapeKind
from wsn_mobile_sink.model.errors import InputError

_SIMPLE: dict[str, ShapeKind] = {"point": "point", "linestring": "line", "polygon": "polygon"}
_GEOMETRIES = {"geometrycollection", *_SIMPLE, *(f"multi{name}" for name in _SIMPLE)}


def is_geojson(data: object) -> bool:
    """Whether parsed JSON is a feature collection, a feature, a geometry or a list of features."""
    if isinstance(data, list):
        return bool(data) and _type(data[0]) == "feature"
    return isinstance(data, dict) and (
        "features" in data or _type(data) in {"featurecollection", "feature", *_GEOMETRIES}
    )


def geojson_layer(data: Any) -> Layer:
    """Parse anything that `is_geojson` accepts. Raises InputError for a malformed feature."""
    items = data
    if isinstance(data, dict):
        items = [data] if _type(data) in {"feature", *_GEOMETRIES} else data.get("features")
    if not isinstance(items, list):
        raise InputError("is GeoJSON with no list of features")
    features = [_feature(item, number) for number, item in enumerate(items, 1)]
    return Layer("", features, _stated_crs(data) or _shared_crs(items))


def shapes_of(geometry: Any, number: int) -> Iterator[Shape]:
    """Flatten the GeoJSON geometry of feature `number`. Raises InputError if it is malformed."""
    if not geometry:
        return
    name = _type(geometry)
    key = "geometries" if name == "geometrycollection" else "coordinates"
    if name not in _GEOMETRIES or not isinstance(geometry.get(key), list | tuple):
        raise InputError(f"feature {number} has a geometry with no known type or no coordinates")
    if name in _SIMPLE:
        yield Shape(_SIMPLE[name], geometry[key])
    elif name == "geometrycollection":
        for part in geometry[key]:
            yield from shapes_of(part, number)
    else:
        yield from (Shape(_SIMPLE[name.removeprefix("multi")], part) for part in geometry[key])


def _feature(item: object, number: int) -> Feature:
    if not isinstance(item, dict):
        raise InputError(f"feature {number} is not an object")
    properties = item["properties"] if isinstance(item.get("properties"), dict) else {}
    if "id" in item:
        # QGIS writes a row number here. Under this key it ranks below a real id or name.
        properties = properties | {"feature id": item["id"]}
    geometry = item if "coordinates" in item or "geometries" in item else item.get("geometry")
    return Feature(number, properties, list(shapes_of(geometry, number)))


def _stated_crs(data: object) -> str | None:
    """The name in the legacy `crs` member, which GDAL and QGIS still write, or None."""
    crs = data.get("crs") if isinstance(data, dict) else None
    if isinstance(crs, dict) and isinstance(properties := crs.get("properties"), dict):
        is_code = _type(crs) == "epsg" and "code" in properties  # as GeoServer once wrote it
        crs = f"EPSG:{properties['code']}" if is_code else properties.get("name")
    return crs if isinstance(crs, str) else None


def _shared_crs(features: list[dict[str, Any]]) -> str | None:
    """The system that the features or their geometries state, as those from PostGIS do."""
    stated = {_stated_crs(part) for each in features for part in (each, each.get("geometry"))}
    names = sorted(filter(None, stated))
    if len(names) > 1:
        raise InputError(
            f"its features are in several coordinate systems, such as {names[0][:80]!r} and "
            f"{names[1][:80]!r}; export them in one"
        )
    return names[0] if names else None


def _type(data: object) -> str:
    return str(data.get("type")).strip().lower() if isinstance(data, dict) else ""
