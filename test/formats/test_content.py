"""Neighbouring tools' files are known by their content: some are read, and the rest are named."""

import json
import math
import sqlite3
from contextlib import closing

import numpy as np
import pytest
import shapely

from field_files import CSV, GPX, KML, PLACES, assert_same, lines, read, zipped
from wsn_mobile_sink.formats import limits
from wsn_mobile_sink.model.errors import InputError


def mission_line(number, command, latitude=0, longitude=0, frame=3):
    return f"{number}\t0\t{frame}\t{command}\t0\t0\t0\t0\t{latitude}\t{longitude}\t20\t1\n"


def plan_item(number, command, latitude=None, longitude=None):
    params = [0, 0, 0, None, latitude, longitude, 0]
    return {"type": "SimpleItem", "command": command, "doJumpId": number, "frame": 3} | {
        "params": params
    }


def station(code, latitude, longitude, year=2020):
    position = f"<Latitude>{latitude}</Latitude><Longitude>{longitude}</Longitude>"
    channel = "<Channel><Latitude>0</Latitude><Longitude>0</Longitude></Channel>"
    return f'<Station code="{code}" startDate="{year}-01-01">{position}{channel}</Station>'


def station_xml(**networks):
    body = (f'<Network code="{code}">{"".join(each)}</Network>' for code, each in networks.items())
    return f"<FDSNStationXML>{''.join(body)}</FDSNStationXML>"


HOME, FIRST, SECOND = (place[1:] for place in PLACES)
WAYPOINT_TEXT = "QGC WPL 110\n" + "".join(
    [
        mission_line(0, 16, *HOME, frame=0),
        mission_line(1, 178),  # a change of speed
        mission_line(2, 16, *FIRST),
        mission_line(3, 201, 51.8, -1.3),  # a place to point a camera at
        mission_line(4, 19, *SECOND),
        mission_line(5, 17),  # a loiter wherever the vehicle is
    ]
)
PLAN = {
    "fileType": "Plan",
    "mission": {
        "plannedHomePosition": [*HOME, 60],
        "items": [
            plan_item(1, 178),
            plan_item(2, 16, *FIRST),
            {"type": "ComplexItem", "complexItemType": "survey"},
            plan_item(4, 16, *SECOND),
        ],
    },
    "geoFence": {
        "polygons": [{"inclusion": True, "polygon": [[51.7, -1.3], [51.7, -1.2], [51.9, -1.25]]}],
        "circles": [{"inclusion": False, "circle": {"center": FIRST, "radius": 10}}],
    },
}


@pytest.mark.parametrize(
    ("text", "left_out"),
    [(WAYPOINT_TEXT, "not waypoints (3)"), (json.dumps(PLAN), "other patterns (1)")],
    ids=["text", "plan"],
)
def test_a_missions_home_is_the_base_and_its_waypoints_are_the_sensors(tmp_path, text, left_out):
    expected = read(tmp_path, CSV.replace("007", "2").replace("Mühle", "4"))
    field = read(tmp_path, text, "mission.txt")
    assert_same(field, expected)
    assert any(left_out in note.text for note in field.provenance.notes)


def test_a_plans_geofence_gives_the_boundary_and_the_obstacles(tmp_path):
    (tmp_path / "site.plan").write_text(json.dumps(PLAN))
    field = read(tmp_path, CSV, obstacles=f"{tmp_path}/site.plan#geofence")
    (circle,) = field.obstacles
    centre = shapely.Point(field.positions[0])
    assert shapely.LinearRing(circle.outline).distance(centre) == pytest.approx(10, abs=0.001)
    assert len(field.boundary.outline) == 3


def test_nav2s_gps_waypoints_are_read_under_any_name(tmp_path):
    text = lines("waypoints:", "- latitude: {1}\n  longitude: {2}\n  yaw: 1.5")
    expected = read(tmp_path, lines("lat,lon", "{1},{2}"))
    assert_same(read(tmp_path, text, "gps.yaml"), expected)
    assert_same(read(tmp_path, text, "gps.txt"), expected)


def test_ids_and_keys_in_yaml_stay_text(tmp_path):
    text = "sensors:\n- {id: 007, x: 1.250, y: 2, ~: 1}\n- {id: NO, x: 30, y: 40, 5: 1}\n"
    field = read(tmp_path, text, "field.yaml")
    assert (field.ids, field.positions.tolist()) == (("007", "NO"), [[1.25, 2], [30, 40]])


def test_a_station_is_where_it_stood_last_and_a_shared_code_gets_its_network(tmp_path):
    text = station_xml(
        AA=[station("base", *HOME), station("N1", *FIRST, 2022), station("N1", 50, 0, 2019)],
        BB=[station("N1", *SECOND)],
    )
    expected = read(tmp_path, CSV.replace("007", "AA.N1").replace("Mühle", "BB.N1"))
    assert_same(read(tmp_path, text), expected)


@pytest.mark.parametrize(
    "text",
    [
        "0 0.0 5 10\n1 0.0 35 50\n",
        "#node time(s) x y\n0 0 5 10\n1 0 35 50\n\n0 0.5 6 11\n1 0.5 35 50\n",
    ],
)
def test_coojas_nodes_are_where_they_start(tmp_path, caplog, text):
    field = read(tmp_path, text, "motes.txt")
    assert (field.ids, field.positions.tolist()) == (("0", "1"), [[5, 10], [35, 50]])
    assert "Cooja" in caplog.text


@pytest.mark.parametrize(
    ("text", "settings", "positions"),
    [
        ("1 0 10 2\n2 30 40 3\n", {}, [[0, 10], [30, 40]]),
        ("1 0 10 2\n2 0 40 2\n", {}, [[0, 10], [0, 40]]),
        ("1 0 10 2\n2 0 40 3\n", {"x_column": "2", "y_column": "3"}, [[0, 10], [0, 40]]),
    ],
)
def test_a_table_of_id_x_y_z_is_not_taken_for_coojas(tmp_path, text, settings, positions):
    np.testing.assert_array_equal(read(tmp_path, text, **settings).positions, positions)


REFUSED = {
    "an NMEA log": "$GPGGA,120000,5145.000,N,00115.000,W,1,08,0.9,60.0,M,46.9,M,,*47\n" * 3,
    "an ns-2 movement file": "$node_(0) set X_ 10.0\n$node_(0) set Y_ 20.0\n",
    "an OMNeT.. configuration": "[General]\n*.host[0].mobility.initialX = 10m\n",
    "a DXF drawing": "  0\r\nSECTION\r\n  2\r\nENTITIES\r\n",
    "a Cooja simulation": "<simconf><mote><x>1</x><y>2</y></mote></simconf>",
    "OpenStreetMap XML": '<?xml version="1.0"?><osm><node lat="1" lon="2"/></osm>',
    "GML": '<ogr:FeatureCollection xmlns:ogr="urn:x"/>',
    "XML, but its root 'inventory'": '<?xml version="1.0"?><inventory/>',
    "a web page": "<!DOCTYPE html><html><br></html>",
    "TopoJSON": '{"type": "Topology", "objects": {}, "arcs": [[[0, 0], [1, 2]]]}',
    "Esri JSON": '{"geometryType": "esriGeometryPoint", "features": []}',
    "an Esri ASCII raster": "ncols 2\nnrows 2\nxllcorner 0\n1 2\n3 4\n",
    "a point cloud": "ply\nformat ascii 1.0\nend_header\n1 2 3\n4 5 6\n",
    "a Nav2 map, .* --obstacles": "image: map.pgm\nresolution: 0.05\norigin: [1, 2, 0]\n",
    "a file of ROS parameters": "/**:\n  ros__parameters:\n    range: 5\n",
    "an image; .* field.yaml": "P2\n2 2\n255\n0 254\n254 0\n",
    "a ROS bag": b"\x89MCAP0\r\n",
    "a PDF": b"%PDF-1.7\n1 0 obj\n",
    "a QGIS project": zipped({"site.qgs": "<qgis/>"}),
    "a MAVLink mission, but '1 0 3' is not an item": "QGC WPL 110\n1 0 3\n",
    "a QGroundControl plan whose .* malformed": '{"fileType": "Plan", "mission": {"items": [3]}}',
}


@pytest.mark.parametrize("name", REFUSED)
def test_another_tools_file_is_refused_by_its_name(tmp_path, name):
    with pytest.raises(InputError, match=f"field.csv: is {name}"):
        read(tmp_path, REFUSED[name])


def test_a_mission_in_a_local_frame_is_refused(tmp_path):
    with pytest.raises(InputError, match="item 1 is relative to the vehicle"):
        read(tmp_path, "QGC WPL 120\n" + mission_line(1, 16, 10, 20, frame=1))


def test_a_database_that_is_no_geopackage_is_refused(tmp_path):
    with closing(sqlite3.connect(tmp_path / "other.db")) as database:
        database.execute("CREATE TABLE sensors (x, y)")
    with pytest.raises(InputError, match="a SQLite database, but not a GeoPackage"):
        read(tmp_path, (tmp_path / "other.db").read_bytes())


@pytest.mark.parametrize("first", ["P1 3 4", "BM,3,4", "II,3,4", "AC1001,3,4", "LASF,3,4", "0,3,4"])
def test_a_table_that_starts_like_another_format_is_still_a_table(tmp_path, first):
    second = first.replace(first[:1], "9", 1).replace("3", "30").replace("4", "40")
    field = read(tmp_path, f"{first}\n{second}\n")
    assert math.dist(*field.positions) == 45


@pytest.mark.parametrize("first", ["// exported on Monday", "```json"])
@pytest.mark.parametrize("text", [json.dumps(PLAN), KML], ids=["JSON", "XML"])
def test_a_pasted_line_above_json_or_xml_does_not_make_it_a_table(tmp_path, first, text):
    with pytest.raises(InputError, match=r"line 1: is not valid (JSON|XML)"):
        read(tmp_path, f"{first}\n{text}", "pasted.txt")


def test_a_table_may_follow_a_pasted_line(tmp_path):
    assert_same(read(tmp_path, f"// exported on Monday\n{CSV}"), read(tmp_path, CSV))


@pytest.mark.parametrize("text", [GPX, KML], ids=["GPX", "KML"])
def test_too_many_places_are_refused_before_the_xml_is_parsed(tmp_path, monkeypatch, text):
    monkeypatch.setattr(limits, "ROWS", len(PLACES) - 1)
    with pytest.raises(InputError, match="limit of 2 waypoints or placemarks"):
        read(tmp_path, text.replace("</name>", "</wrong>", 1))
