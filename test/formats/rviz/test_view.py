import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml

from problems import problem_at
from wsn_mobile_sink.cli.main import main
from wsn_mobile_sink.formats.field.example import EXAMPLE_FIELD
from wsn_mobile_sink.formats.rviz.view import rviz_view
from wsn_mobile_sink.model.field import Area

SHIPPED = Path(__file__).parents[3] / "config" / "field.rviz"
PICTURE = np.array([1050, 800])  # pixels that the real rviz leaves beside its panel, at least
SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])


def manager(field):
    return yaml.safe_load(rviz_view(field))["Visualization Manager"]


def on_screen(field, places):
    """Pixels from the picture's centre, through rviz's camera of 45 degrees."""
    camera = manager(field)["Views"]["Current"]
    assert (camera["Pitch"], camera["Yaw"]) == pytest.approx((math.pi / 2, 1.5 * math.pi), abs=0.01)
    offsets = places - field.map_origin - [camera["Focal Point"][axis] for axis in "XY"]
    return offsets / camera["Distance"] / math.tan(math.radians(22.5)) * PICTURE[1] / 2


@pytest.mark.parametrize("size", [(20, 20), (1000, 30), (0, 800), (5000, 5000)])
@pytest.mark.parametrize("datum", [None, np.array([-40_000.0, 900.0])])
def test_the_field_fills_the_picture_and_the_grid_covers_it(size, datum):
    sensors = np.random.default_rng(0).random((60, 2)) * size
    field = replace(problem_at(sensors).field, datum=datum)
    reach = abs(on_screen(field, np.vstack([sensors, field.base]))).max(axis=0) / (PICTURE / 2)
    assert 0.7 < reach.max() < 0.9

    grid = manager(field)["Displays"][0]
    middle = np.array([grid["Offset"][axis] for axis in "XY"])
    corners = middle + grid["Cell Size"] * grid["Plane Cell Count"] / 2 * SQUARE
    assert (abs(on_screen(field, corners + field.map_origin)) > PICTURE / 2).all()
    assert f"{grid['Cell Size']:g}".strip("0.") in ("1", "2", "5")
    assert not (middle % grid["Cell Size"]).any()


def test_a_near_boundary_is_in_view_but_a_far_obstacle_does_not_shrink_the_field():
    field = problem_at([(100, 100)]).field
    fence, lake = Area(50 + 80.0 * SQUARE), Area(9000 + 80.0 * SQUARE)
    assert (abs(on_screen(replace(field, boundary=fence), fence.outline)) < PICTURE / 2).all()
    assert rviz_view(replace(field, obstacles=(lake,))) == rviz_view(field)


def test_a_field_at_one_point_has_a_view():
    assert 5 < manager(problem_at([(0, 0)]).field)["Views"]["Current"]["Distance"] < 50


def test_the_shipped_view_is_the_orchards(tmp_path):
    view = tmp_path / "field.rviz"
    assert main(["plan", str(EXAMPLE_FIELD), "--planner", "tsp", "-o", str(view)]) == 0
    assert view.read_text() == SHIPPED.read_text(), "write config/field.rviz with this command"
