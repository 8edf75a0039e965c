"""Every file of obstacles and of the boundary arrives, in each of the ways to give a setting."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import wsn_mobile_sink as wsn
from ros_world import PATIENCE, ros_world
from wsn_mobile_sink.cli.main import main
from wsn_mobile_sink.formats.settings_file import refuse_repeated_files
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.nodes.bringup import simulation
from wsn_mobile_sink.study.sweep.study_file import read_study

CONFIG = Path(__file__).parents[2] / "config"
OBSTACLES = ["pond, north.geojson", 'the "shed".geojson#kind=wall']
BOUNDARY = ["west plot.geojson", "prés [2].geojson"]
ASCII_LOCALE = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


def write_box(name, left, right, top):
    ring = [[left, -top], [right, -top], [right, top], [left, top], [left, -top]]
    geometry = {"type": "Polygon", "coordinates": [ring]}
    feature = {"type": "Feature", "properties": {"kind": "wall"}, "geometry": geometry}
    Path(name.partition("#")[0]).write_text(json.dumps(feature))


@pytest.fixture(autouse=True)
def _site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("field.csv").write_text("id,x,y\nbase,0,0\na,20,0\n")
    write_box(OBSTACLES[0], 4, 6, top=2)
    write_box(OBSTACLES[1], 12, 14, top=2)
    write_box(BOUNDARY[0], -5, 11, top=9)
    write_box(BOUNDARY[1], 9, 25, top=9)


def assert_whole(field):
    assert sorted(area.outline[:, 0].min() for area in field.obstacles) == [4, 12]
    assert (field.boundary.outline[:, 0].min(), field.boundary.outline[:, 0].max()) == (-5, 25)


def as_flags():
    return [f"--obstacles={name}" for name in OBSTACLES] + [f"--boundary={n}" for n in BOUNDARY]


def test_as_flags():
    assert main(["plan", "field.csv", "--planner=tsp", *as_flags(), "-o", "plan.json"]) == 0
    assert_whole(wsn.read_plan("plan.json").problem.field)


def test_as_keywords_and_in_a_settings_file():
    Path("site.yaml").write_text(json.dumps({"obstacles": OBSTACLES}))
    assert_whole(wsn.read_problem("field.csv", config="site.yaml", boundary=BOUNDARY).field)


def test_in_a_demo_even_in_an_ascii_locale():
    demo = ["-m", "wsn_mobile_sink.cli", "demo", "field.csv", "--planner=tsp", "--rounds=1"]
    subprocess.run(
        [sys.executable, *demo, "--range=1500cm", *as_flags(), "-o", "plan.json"],
        env=os.environ | ASCII_LOCALE,
        timeout=2 * PATIENCE,
        check=True,
    )
    assert_whole(wsn.read_plan("plan.json").problem.field)


def test_as_launch_arguments_and_then_as_parameters(tmp_path):
    given = {
        "simulator": "builtin",
        "field": "field.csv",
        "obstacles": f"['{OBSTACLES[0]}', {OBSTACLES[1]}]",
        "boundary": json.dumps(BOUNDARY),
        "buffer": "1 KiB",
    }
    programs = simulation.bring_up(given, CONFIG, tmp_path).programs
    (parameters,) = (each.parameters for each in programs if each.executable == "sensor_field")
    assert (parameters["obstacles"], parameters["boundary"]) == (OBSTACLES, BOUNDARY)
    with ros_world() as (nodes, probe):
        nodes.start("sensor_field", parameters | {"rate": "3kB/min", "use_sim_time": False})
        published = probe.listen("field")
        field = probe.until(lambda: published)[0]
    assert len(field["obstacles"]) == 2
    assert (field["sensors"][0]["buffer"], field["sensors"][0]["rate"]) == (1024, 50)


def test_one_file_as_a_launch_argument_is_never_split(tmp_path):
    given = {"simulator": "builtin", "field": "field.csv", "obstacles": OBSTACLES[0]}
    programs = simulation.bring_up(given, CONFIG, tmp_path).programs
    assert OBSTACLES[0] in [each.parameters.get("obstacles") for each in programs]
    with pytest.raises(InputError, match="obstacles must be a list such as"):
        simulation.bring_up(given | {"obstacles": "['a.kml]"}, CONFIG, tmp_path)


def test_a_ros_command_line_may_not_drop_a_file():
    refuse_repeated_files(["obstacles:=a", "boundary:=b", "obstacles:=a", "speed:=1", "speed:=2"])
    node = [sys.executable, "-m", "wsn_mobile_sink.nodes.sensor_field", "--ros-args"]
    twice = ["-p", "boundary:=a.kml", "-p", "boundary:=b.kml"]
    ended = subprocess.run([*node, *twice], capture_output=True, text=True, timeout=PATIENCE)
    assert ended.returncode == 2
    assert ended.stderr.startswith("boundary is given twice")


def test_in_a_study_from_another_folder(tmp_path, monkeypatch, capsys):
    study = {
        "fields": "field.csv",
        "planners": "tsp",
        "settings": {"boundary": BOUNDARY},
        "vary": {"obstacles": [OBSTACLES, OBSTACLES[0]]},
    }
    (path := tmp_path / "study.yaml").write_text(json.dumps(study))
    monkeypatch.chdir("/")
    both, one = read_study(path).runs
    assert_whole(both.source.draw())
    assert len(one.source.draw().obstacles) == 1
    assert both.labels["obstacles"] == " + ".join(OBSTACLES)
    assert str(tmp_path / BOUNDARY[1]) in read_study(path).files

    assert main(["sweep", str(path), "-o", str(tmp_path / "results.csv"), "--workers=1"]) == 0
    assert " + ".join(OBSTACLES) in capsys.readouterr().out
    write_box(str(tmp_path / BOUNDARY[1]), 9, 26, top=9)
    assert read_study(path).runs[0].id != both.id
