"""Every export of a plan with rows and tracks is read back, by our readers and by GDAL."""

import json
import subprocess
from itertools import pairwise

import numpy as np
import pytest
import shapely
import yaml

import programs
from drawn_ground import box, geojson, read_with, straight_rows
from reported_plans import direct, rectangle
from wsn_mobile_sink.formats.field.field_file import read_field
from wsn_mobile_sink.formats.geography import Georeference
from wsn_mobile_sink.formats.plan.nav2_exports import gps_waypoints, route_graph
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.report.writers import write_plan

BASE = np.array([400_000.0, 5_700_000.0])  # in UTM, 100 km west of its zone's meridian
SENSORS = "id,x,y\nbase,400000,5700000\n<b>&a,400020,5700005\n"


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    """Rows with a narrow lane, and a loop of track that is partly one-way and slow."""

    def placed(line):
        return (BASE + line).tolist()

    folder = tmp_path_factory.mktemp("farm")
    rows = geojson(*map(placed, straight_rows([5, 7.5, 8.5, 11], 10, 40)))
    slow = placed([(0, 0), (30, 0)]), {"oneway": True, "speed": 0.25}
    tracks = geojson(slow, placed([(30, 0), (30, -20), (0, 0)]))
    pond = folder / "pond.json"
    pond.write_text(json.dumps({"type": "Polygon", "coordinates": [placed(box(40, 0, 50, 9))]}))
    given = {"crs": "EPSG:32631", "datum": "400100,5700000", "obstacles": str(pond)}
    field = read_with(folder, SENSORS, rows=rows, tracks=tracks, **given)
    return direct(Problem(field, Settings()), placed([(0, 0), (30, 0), (30, -20), (0, 0)]))


def written(plan, path):
    write_plan(plan, [path])
    return str(path)


def read_back(folder, **settings):
    (folder / "field.csv").write_text(SENSORS)
    settings |= {"crs": "EPSG:32631", "datum": (400100, 5700000)}
    return read_field(folder / "field.csv", Settings(**settings))


def gap(lines, others):
    return shapely.hausdorff_distance(*map(shapely.multilinestrings, (lines, others)))


@pytest.mark.parametrize("name", ["plan.geojson", "plan.kml", "plan.graph.geojson"])
def test_the_tracks_are_read_back_with_their_directions_and_speeds(plan, tmp_path, name):
    ours = plan.problem.field.tracks
    theirs = read_back(tmp_path, tracks=written(plan, tmp_path / name)).tracks
    assert ours.closed.any()
    assert (~theirs.closed).sum() == (~ours.closed).sum()
    assert gap(theirs.lines[~theirs.closed], ours.lines[~ours.closed]) < 1e-3
    assert gap(theirs.lines[theirs.oneway], ours.lines[ours.oneway]) < 1e-3
    assert (np.diff(theirs.lines[theirs.oneway, :, 0]) > 0).all()
    assert theirs.speed.tolist() == np.where(theirs.oneway, 0.25, np.inf).tolist()


@pytest.mark.parametrize("name", ["plan.geojson", "plan.kml"])
def test_the_sensors_rows_lanes_and_obstacles_are_read_back(plan, tmp_path, name):
    field, path = plan.problem.field, written(plan, tmp_path / name)
    assert read_field(path, Settings()).ids == ("<b>&a",)
    assert np.array(read_back(tmp_path, rows=path).rows) == pytest.approx(
        np.array(field.rows), abs=1e-3, rel=0
    )
    assert read_back(tmp_path, tracks=path).tracks.in_lane.sum() == field.tracks.in_lane.sum()
    assert len(read_back(tmp_path, obstacles=path).obstacles) == 1 + len(field.rows)


def test_gdal_reads_the_kml(plan, tmp_path):
    programs.require("ogrinfo")
    command = ["ogrinfo", "-al", written(plan, tmp_path / "plan.kml")]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert not done.stderr
    for layer in ("sensors", "obstacles", "rows", "tracks", "round 1"):
        assert f"Layer name: {layer}\n" in done.stdout
    assert "= <b>&a\n" in done.stdout
    assert "speed (String) = 0.25" in done.stdout


def test_the_route_graph_has_what_the_route_server_loads(plan):
    features = json.loads(route_graph(plan))["features"]
    assert [each["properties"]["id"] for each in features] == list(range(len(features)))
    assert [-100, 0] in [each["geometry"]["coordinates"] for each in features]  # the base
    limits = [
        each["properties"]["metadata"] for each in features if "metadata" in each["properties"]
    ]
    assert {repr(each["speed_limit"]) for each in limits} == {"25.0"}


def test_on_open_ground_the_route_graph_is_the_tour():
    plan = rectangle()
    edges = [
        each for each in json.loads(route_graph(plan))["features"] if "endid" in each["properties"]
    ]
    tour = plan.rounds[0].waypoints.points.tolist()
    assert sorted(each["geometry"]["coordinates"] for each in edges) == sorted(
        [start, end] for start, end in pairwise(tour)
    )


def test_gps_waypoints_are_in_degrees_and_face_the_next_from_true_east(plan, tmp_path):
    waypoints = yaml.safe_load(gps_waypoints(plan))["waypoints"]
    places = Georeference.of(plan.problem.field).to_wgs84(plan.rounds[0].waypoints.points)
    listed = [(each["longitude"], each["latitude"]) for each in waypoints]
    assert np.array(listed) == pytest.approx(places, abs=1e-8, rel=0)
    local = read_field(written(plan, tmp_path / "plan.yaml"), Settings()).positions
    east, north = np.diff(local, axis=0).T
    assert [each["yaw"] for each in waypoints[:-1]] == pytest.approx(
        np.arctan2(north, east), abs=1e-4
    )
    assert abs(waypoints[0]["yaw"]) > 0.01  # the grid's east is not the true one


@pytest.mark.parametrize("name", ["plan.kml", "plan.yaml"])
def test_a_field_in_plain_metres_has_no_degrees_to_export(tmp_path, name):
    with pytest.raises(InputError, match="--crs"):
        written(rectangle(), tmp_path / name)
    assert not list(tmp_path.iterdir())
