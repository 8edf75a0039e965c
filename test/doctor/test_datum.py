import math

import numpy as np
import pyproj
import pytest

import wsn_mobile_sink as wsn
from observed_robot import ObservedRobot, transform
from wsn_mobile_sink.doctor.findings import Status
from wsn_mobile_sink.doctor.navsat import misplacement, navsat_parameters, utm_grid
from wsn_mobile_sink.doctor.snapshot import Endpoint, Fix

NAVSAT = "navsat_transform_node"
EAST, NORTH = 320_000, 5_800_000  # 2.6° west of the central meridian of UTM's zone 32


def read(folder, text, **settings):
    (folder / "field.csv").write_text(text)
    return wsn.read_problem(folder / "field.csv", **settings).field


@pytest.fixture
def projected(tmp_path):
    rows = f"id,x,y\nbase,{EAST},{NORTH}\na,{EAST + 300},{NORTH}\nb,{EAST},{NORTH + 40}\n"
    return read(tmp_path, rows, crs="EPSG:32632")


def test_a_projected_fields_heading_is_the_convergence_of_its_grid(projected):
    grid = pyproj.Proj("EPSG:32632")
    longitude, latitude = grid(EAST, NORTH, inverse=True)
    convergence = math.radians(grid.get_factors(longitude, latitude).meridian_convergence)
    parameters = navsat_parameters(projected)
    assert parameters["datum"] == pytest.approx([latitude, longitude, -convergence], abs=1e-5)
    assert misplacement(projected, parameters) < 0.01
    true_north = parameters | {"datum": [latitude, longitude, 0.0]}
    assert misplacement(projected, true_north) == pytest.approx(300 * abs(convergence), rel=0.01)


def test_a_field_in_degrees_faces_true_north_and_one_in_metres_has_no_datum(tmp_path):
    field = read(tmp_path, "id,lat,lon\nbase,-33.9,18.4\na,-33.901,18.401\n")
    assert navsat_parameters(field)["datum"] == pytest.approx([-33.9, 18.4, 0.0], abs=1e-7)
    assert misplacement(field, navsat_parameters(field)) < 0.1
    assert navsat_parameters(read(tmp_path, "id,x,y\nbase,0,0\na,5,5\n")) is None


@pytest.mark.parametrize(
    ("place", "code"),
    [((52, 9), 32632), ((-34, 18.4), 32734), ((60, 5), 32632), ((78, 16), 32633), ((85, 0), 32661)],
)
def test_the_utm_zone_is_the_standard_one(place, code):
    assert utm_grid(*place) == f"EPSG:{code}"


def with_navsat(field, place=(0.0, 0.0), **wrong):
    """The receiver is at the base, wherever the pose says that the robot is."""
    right = navsat_parameters(field)
    robot = ObservedRobot(field).set(NAVSAT, **(right | wrong))
    robot.observed = {
        "fixes": [Fix("/rover/sensors/gps_0/fix", *right["datum"][:2], 0.1)],
        "transforms": [transform("map", "odom", place, rate=0), transform("odom", "base_link")],
    }
    return robot


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ({"wait_for_datum": False}, "wherever the robot starts"),
        ({"datum": [52.3, 6.4]}, "not three numbers"),
        ({"datum": [0.0, 0.0, 0.0]}, "misplaces sensors by up to over 1,000 km"),
        ({"yaw_offset": np.pi / 2}, "misplaces sensors by up to 424 m"),
    ],
)
def test_a_wrong_datum_is_a_fault_that_the_changes_mend(projected, wrong, words):
    robot = with_navsat(projected, **wrong)
    (complaint,) = robot.complaints()
    assert (complaint.status, words in complaint.message) == (Status.FAULT, True)
    robot.apply(complaint.changes)
    assert robot.complaints() == []


def test_a_pose_that_disagrees_with_the_receiver_is_a_fault_whatever_the_parameters_say(projected):
    (complaint,) = with_navsat(projected, place=(6.0, 8.0)).complaints()
    assert complaint.message == "The pose is 10.00 m from the fix on /rover/sensors/gps_0/fix."


def test_the_pose_that_navsat_transform_gives_back_in_degrees_is_no_fix(projected):
    """The real node's gps/filtered was the nearest fix, so a pose that was 50 m off passed."""
    robot = with_navsat(projected, place=(30.0, 40.0))
    longitude, latitude = pyproj.Proj("EPSG:32632")(EAST + 30, NORTH + 40, inverse=True)
    output = Endpoint(f"/rover/{NAVSAT}", "/rover/gps/filtered", "sensor_msgs/msg/NavSatFix")
    robot.observed["publishers"] = [*robot.snapshot().publishers, output]
    robot.observed["fixes"].append(Fix(output.topic, latitude, longitude, 0.1))
    (complaint,) = robot.complaints()
    assert complaint.message == "The pose is 50.00 m from the fix on /rover/sensors/gps_0/fix."


@pytest.mark.parametrize("rows", ["base,50,5.999\na,50,6.001", "base,0.001,20\na,-0.001,20"])
def test_a_field_across_a_zones_edge_or_the_equator_is_a_fault(tmp_path, rows):
    (complaint,) = with_navsat(read(tmp_path, f"id,lat,lon\n{rows}\n")).complaints()
    assert (complaint.status, "may jump" in complaint.message) == (Status.FAULT, True)


def test_local_cartesian_coordinates_are_never_called_fine(projected):
    robot = with_navsat(projected, use_local_cartesian=True)
    assert [each.status for each in robot.complaints()] == [Status.WARNING]
    assert robot.follow_the_changes().complaints() == []
