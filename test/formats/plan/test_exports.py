import csv
import io
import json
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely

import programs
from field_files import assert_same, collection, feature, read
from wsn_mobile_sink.formats.plan.exports import plan_csv, plan_geojson, plan_gpx, routes_csv
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.plan import (
    BASE,
    SINK,
    UNSERVED,
    Figures,
    Plan,
    Round,
    Transfers,
    Waypoints,
)
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import Settings

ROWS = "{}\nbase,{}\n=1+1,{}\n<script>,{}\n007,{}\n"
METRES = ROWS.format("id,x,y", "500000,10", "500030,50", "500030,60", "500000,20")
DEGREES = ROWS.format("id,lat,lon", "-35,140", "-35.001,140.002", "-35.002,140", "-35,140.001")
DATELINE = ROWS.format("id,lat,lon", "-16,179.999", "-16.002,-179.999", "-16,180", "-16,179.99")
FEET = METRES.replace("x,y", "x (ft),y (ft)")
FIELDS = {
    "metres": (METRES, None),
    "feet": (FEET, None),
    "grid": (METRES, "EPSG:32611"),
    "degrees": (DEGREES, None),
}


def plan_for(field):
    """Out to the first sensor and back, with other routes the second time."""
    points = np.array([field.base, field.positions[0], field.base])
    waypoints = Waypoints(points, np.array([0, 4.0, 0]), np.full(3, 2.0))
    transfers = Transfers(np.array([0]), np.array([25.0]), np.array([29.0]))
    rounds = (
        Round(waypoints, np.array([SINK, 0, BASE]), transfers, repeat=3),
        Round(waypoints, np.array([SINK, UNSERVED, BASE]), transfers),
    )
    figures = Figures(100, 54, 54, 2, 0, None, None, 0)
    return Plan("tsp", Problem(field, Settings(ideal=True, speed=2)), rounds, figures)


def rows(text):
    return list(csv.reader(io.StringIO(text)))


def shapes(plan, role):
    features = json.loads(plan_geojson(plan))["features"]
    return [item["geometry"] for item in features if item["properties"]["role"] == role]


def test_waypoints_are_listed_with_their_times(tmp_path):
    assert plan_csv(plan_for(read(tmp_path, METRES))).splitlines()[:4] == [
        "round,repeat,waypoint,x,y,arrival,dwell,speed",
        "1,3,1,500000.0,10.0,0.0,0.0,2.0",
        "1,3,2,500030.0,50.0,25.0,4.0,2.0",
        "1,3,3,500000.0,10.0,54.0,0.0,2.0",
    ]


def test_waypoints_of_a_field_in_degrees_are_in_degrees(tmp_path):
    header, _, second, *_ = rows(plan_csv(plan_for(read(tmp_path, DEGREES))))
    assert (header[3:5], second[3:5]) == (["lat", "lon"], ["-35.001", "140.002"])


def test_the_routing_table_has_each_round_and_no_formula(tmp_path):
    assert routes_csv(plan_for(read(tmp_path, METRES))).splitlines() == [
        "round,repeat,sensor,next_hop,hops,root",
        "1,3,'=1+1,sink,0,'=1+1",
        "1,3,<script>,'=1+1,1,'=1+1",
        "1,3,007,base,0,007",
        "2,1,'=1+1,sink,0,'=1+1",
        "2,1,<script>,,0,<script>",
        "2,1,007,base,0,007",
    ]


@pytest.mark.parametrize("kind", FIELDS)
def test_geojson_reads_back_as_the_field(tmp_path, caplog, kind):
    field = read(tmp_path, FIELDS[kind][0], crs=FIELDS[kind][1], rate=5)
    again = read(tmp_path, plan_geojson(plan_for(field)))
    assert_same(again, field)
    assert (again.crs, again.unit, caplog.text) == (field.crs, field.unit, "")


def test_geojson_shows_routes_stops_and_rings_wound_as_the_standard_asks(tmp_path):
    rings = [[[0, 0], [0, 9], [9, 0]], [[1, 1], [2, 1], [1, 2]]]
    (tmp_path / "pond").write_text(collection(feature("Polygon", rings)))
    plan = plan_for(read(tmp_path, METRES, obstacles=str(tmp_path / "pond")))
    pond = shapely.geometry.shape(*shapes(plan, "obstacle"))
    assert (pond.area, pond.exterior.is_ccw, pond.interiors[0].is_ccw) == (40, True, False)
    assert shapes(plan, "stop")[0]["coordinates"] == [500030, 50]
    assert [route["coordinates"] for route in shapes(plan, "route")[:2]] == [
        [[500030, 60], [500030, 50]],
        [[500000, 20], [500000, 10]],
    ]


def test_a_tour_is_cut_at_the_180th_meridian(tmp_path):
    assert shapes(plan_for(read(tmp_path, DATELINE)), "tour")[0]["coordinates"] == [
        [[179.999, -16], [180, -16.001]],
        [[-180, -16.001], [-179.999, -16.002], [-180, -16.001]],
        [[180, -16.001], [179.999, -16]],
    ]


def test_gpx_holds_the_sensors_and_a_route_for_each_round(tmp_path):
    field = read(tmp_path, DEGREES)
    text = plan_gpx(plan_for(field))
    assert_same(read(tmp_path, text), field)
    first, _ = ElementTree.fromstring(text).findall("{*}rte")
    assert [float(point.get("lon")) for point in first.findall("{*}rtept")] == [140, 140.002, 140]


def test_gpx_needs_a_place_on_the_earth(tmp_path):
    with pytest.raises(InputError, match="--crs"):
        plan_gpx(plan_for(read(tmp_path, METRES)))


@pytest.mark.parametrize(
    ("kind", "write", "options", "expected"),
    [
        ("metres", plan_geojson, [], (500000, 10)),
        ("degrees", plan_geojson, ["-t_srs", "EPSG:4326"], (140, -35)),
        ("grid", plan_geojson, ["-t_srs", "EPSG:4326"], (-117, 0.0000905)),
        ("grid", plan_gpx, ["waypoints"], (-117, 0.0000905)),
        ("degrees", plan_gpx, ["route_points"], (140, -35)),
    ],
)
def test_gdal_finds_the_base_where_it_is(tmp_path, kind, write, options, expected):
    path, out = tmp_path / write.__name__.replace("_", "."), tmp_path / "out.csv"
    path.write_text(write(plan_for(read(tmp_path, FIELDS[kind][0], crs=FIELDS[kind][1]))))
    command = [
        programs.require("ogr2ogr"),
        "-f",
        "CSV",
        "-lco",
        "GEOMETRY=AS_XY",
        out,
        path,
        *options,
    ]
    subprocess.run(command, check=True, capture_output=True)
    assert list(map(float, rows(out.read_text())[1][:2])) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("start", [0.0, 79200.0])
def test_the_waypoints_of_a_plan_that_keeps_the_clock_say_when_it_starts(tmp_path, start):
    plan = plan_for(read(tmp_path, METRES))
    problem = Problem(plan.problem.field, Settings(ideal=True, speed=2, work_hours="22:00-05:00"))
    headings, first, *_ = rows(plan_csv(replace(plan, problem=problem, start=start)))
    assert (headings[:2], first[:2]) == (["start", "round"], [str(start), "1"])


def test_geojson_reads_back_with_the_radios_windows(tmp_path):
    field = read(tmp_path, "id,x,y,awake\nbase,0,0\na,30,40,10min/1h+20min\nb,30,45\nc,0,9\n")
    assert field.awake[0] == (600, 3600, 1200)
    assert read(tmp_path, plan_geojson(plan_for(field))).awake == field.awake
