import dataclasses
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import programs
from problems import problem_at
from wsn_mobile_sink.cli.main import main
from wsn_mobile_sink.formats.field.example import EXAMPLE_FIELD
from wsn_mobile_sink.formats.simulation.robot_description import LIDAR_HEIGHT, robot_urdf
from wsn_mobile_sink.formats.simulation.world import world_sdf
from wsn_mobile_sink.model.field import Area
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.model.settings.shared import Settings

AWKWARD = (
    "<a>&\"'",
    "a::b",
    "a b",
    "a_b",
    "__root__",
    "world",
    "ground",
    "温度",
    "湿度",
    "\x01",
    "x" * 999,
)


def sdformat(flag, text, path):
    programs.require("ign")
    path.write_text(text)
    done = subprocess.run(["ign", "sdf", flag, path], capture_output=True, text=True)
    return done.stdout + done.stderr


def changed(problem, **changes):
    return Problem(dataclasses.replace(problem.field, **changes), problem.settings)


def models(text):
    return {model.get("name"): model for model in ElementTree.fromstring(text).iter("model")}


def numbers(element, path):
    return [float(word) for word in element.findtext(path).split()]


def test_sdformat_accepts_a_world_with_awkward_names_and_obstacles(tmp_path):
    square = Area(np.array([(0, 5), (3, 5), (3, 5), (3, 8), (0, 8)], float))
    problem = problem_at([(number, 2) for number in range(len(AWKWARD))])
    text = world_sdf(changed(problem, ids=AWKWARD, obstacles=(square, square)))
    assert sdformat("-k", text, tmp_path / "world.sdf").startswith("Valid.")
    assert len(models(text)) == len(AWKWARD) + 4
    assert "<uri>" not in text
    twins = text.replace("obstacle_2", "obstacle_1")
    assert "Valid." not in sdformat("-k", twins, tmp_path / "world.sdf")


def test_sdformat_stands_the_robot_on_the_pad(tmp_path):
    urdf = tmp_path / "a <robot> & its.urdf"
    urdf.write_text(robot_urdf(Settings(), NodeSettings(), lidar=False))
    problem = changed(problem_at([(9, 2)]), datum=np.array([-3.0, 4.0]))
    read = sdformat("-p", world_sdf(problem, robots={"": urdf}), tmp_path / "world.sdf")
    found = models(read[read.index("<sdf") : read.index("</sdf>") + 6])
    assert numbers(found["sink"], "pose")[:2] == numbers(found["base"], "pose")[:2] == [3, -4]


@pytest.mark.parametrize("lidar", [True, False])
def test_sdformat_reads_the_robot_with_its_sensors_and_its_drive(tmp_path, lidar):
    converted = sdformat(
        "-p", robot_urdf(Settings(), NodeSettings(), lidar=lidar), tmp_path / "robot.urdf"
    )
    model = ElementTree.fromstring(
        converted[converted.index("<sdf") : converted.index("</sdf>") + 6]
    )
    assert {each.get("type") for each in model.iter("sensor")} == {
        "imu",
        "navsat",
        *["gpu_lidar"] * lidar,
    }
    driven = {each.text for side in ("left_joint", "right_joint") for each in model.iter(side)}
    assert driven == {joint.get("name") for joint in model.iter("joint")}
    assert len([each for each in model.iter("ode") if each.findtext("slip1")]) == len(driven)
    text = ElementTree.tostring(model, encoding="unicode")
    assert sdformat("-k", text, tmp_path / "robot.sdf").startswith("Valid.")


def test_the_world_is_laid_out_from_the_base_however_large_the_coordinates():
    far = np.array([500_000, 4_000_000])
    wall = Area(far + np.array([(0, 5), (4, 5), (4, 8)], float))
    problem = changed(problem_at(far + np.array([(0, 0), (7, -2)]), far), obstacles=(wall,))
    found = models(world_sdf(problem))
    assert numbers(found["sensor_2_s2"], "pose")[:2] == [7, -2]
    assert numbers(found["obstacle_1"], "link/collision/pose")[:2] == [2, 5]
    assert numbers(found["obstacle_1"], "link/collision/geometry/box/size")[0] == 4
    solid = [
        found[name].find("link/collision") is not None for name in ("sensor_1_s1", "sensor_2_s2")
    ]
    assert solid == [False, True]  # the robot starts on top of the first


def test_a_field_in_degrees_lies_where_it_does_on_earth(tmp_path, capsys):
    (tmp_path / "field.csv").write_text("id,lat,lon\nbase,-35,140\na,-35,140.001\n")
    assert main(["world", str(tmp_path / "field.csv")]) == 0
    text = capsys.readouterr().out
    place = ElementTree.fromstring(text).find("world/spherical_coordinates")
    assert numbers(place, "latitude_deg") + numbers(place, "longitude_deg") == [-35, 140]
    assert numbers(models(text)["sensor_1_a"], "pose")[:2] == pytest.approx([91.3, 0], abs=0.05)


def test_the_ready_world_is_the_example_fields(tmp_path):
    assert main(["world", str(EXAMPLE_FIELD), "-o", str(tmp_path / "w.sdf")]) == 0
    ready = Path(__file__).parents[3] / "worlds" / "orchard.sdf"
    assert (tmp_path / "w.sdf").read_text() == ready.read_text()
    assert main(["world", str(EXAMPLE_FIELD), "-o", str(tmp_path / "w.png")]) == 2


def test_a_row_is_a_solid_hedge_across_the_height_of_the_lidar(tmp_path):
    row = np.array([(5.0, 0), (5, 10), (8, 14)])
    text = world_sdf(changed(problem_at([(9, 2)]), rows=(row,), datum=np.array([1.0, 1.0])))
    assert sdformat("-k", text, tmp_path / "world.sdf").startswith("Valid.")
    first, second = models(text)["row_1"].iter("collision")
    (length, _, height), pose = numbers(first, "geometry/box/size"), numbers(first, "pose")
    assert (length, pose[:2], pose[5]) == (10, [4, 4], pytest.approx(np.pi / 2))
    assert pose[2] - height / 2 < LIDAR_HEIGHT < pose[2] + height / 2
    assert numbers(second, "geometry/box/size")[0] == 5
