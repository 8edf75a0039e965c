"""The places in which tools state a GeoJSON file's coordinate system."""

import json

import numpy as np
import pytest

from field_files import feature, read
from wsn_mobile_sink.model.errors import InputError

NORTH = 8_399_737.89  # 60° in Web Mercator, whose metres are half a true one there


def named(name):
    return {"type": "name", "properties": {"name": name}}


def two_points(collection=None, features=(None, None), geometries=(None, None)):
    """Sensors 200 units apart, with a `crs` member in the collection, features or geometries."""
    points = [feature("Point", [x, NORTH], id=name) for name, x in (("a", 0), ("b", 200))]
    for point, own, geometry in zip(points, features, geometries, strict=True):
        point["crs"], point["geometry"]["crs"] = own, geometry
    return json.dumps({"type": "FeatureCollection", "crs": collection, "features": points})


@pytest.mark.parametrize(
    "stated",
    [
        {"collection": named("urn:ogc:def:crs:EPSG::3857")},
        {"collection": "EPSG:3857"},
        {"collection": {"type": "EPSG", "properties": {"code": 3857}}},
        {"features": [named("EPSG:3857")] * 2},
        {"geometries": [named("EPSG:3857")] * 2},
    ],
    ids=["name", "text", "code", "in each feature", "in each geometry"],
)
def test_the_system_is_honoured_wherever_it_is_stated(tmp_path, stated):
    field = read(tmp_path, two_points(**stated), "field.geojson")
    assert np.linalg.norm(field.positions[1] - field.positions[0]) == pytest.approx(
        100.25, abs=0.01
    )


def test_features_in_different_systems_are_refused(tmp_path):
    mixed = two_points(geometries=[named("EPSG:3857"), named("EPSG:32631")])
    with pytest.raises(InputError, match="several coordinate systems, such as 'EPSG:32631' and"):
        read(tmp_path, mixed, "field.geojson")
