import json
import re
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

import wsn_mobile_sink as wsn
from problems import problem_at
from wsn_mobile_sink.cli.main import main
from wsn_mobile_sink.formats.field.example import EXAMPLE_FIELD

ROOT = Path(__file__).parents[1]
EXAMPLE = ROOT / "examples" / "sweeping_planner.py"


def test_every_public_name_exists_and_is_documented():
    page = (ROOT / "docs" / "python.md").read_text()
    for name in wsn.__all__:
        assert not isinstance(getattr(wsn, name), type(wsn))
        assert re.search(rf"`{name}\b", page), name
    typed = re.findall(r" as (\w+)", Path(wsn.__file__ + "i").read_text())
    assert sorted(typed) == sorted(wsn.__all__)


def test_a_field_is_read_planned_written_and_simulated(tmp_path):
    plan = wsn.plan(wsn.read_problem(EXAMPLE_FIELD, ideal=True), planner="earth")
    wsn.write(plan, tmp_path / "plan.json")
    played = wsn.simulate(wsn.read_plan(tmp_path / "plan.json"), rounds=5)
    assert played.steady == plan.predicted
    assert played.made == pytest.approx(plan.problem.field.rate.sum() * 5 * plan.predicted.period)


def test_python_simulates_as_the_command_does(tmp_path, capsys):
    (tmp_path / "robot.yaml").write_text("speed: 0.5\nplanner: earth\n")
    plan = wsn.plan(wsn.read_problem(EXAMPLE_FIELD, config=tmp_path / "robot.yaml", planner="tsp"))
    assert (plan.planner, plan.predicted.top_speed) == ("tsp", 0.5)
    wsn.write(plan, path := tmp_path / "plan.json")
    flags = ["--days", "0.05", "--bursts", "0.5", "--burst-factor", "90", "--seeds", "2"]
    assert main(["simulate", str(path), "--json", *flags]) == 3
    printed = json.loads(capsys.readouterr().out)
    played = asdict(wsn.simulate(plan, days=0.05, bursts=0.5, burst_factor=90, seeds=2))
    assert played.pop("by_robot") == {}
    played |= played.pop("steady")
    assert {name: printed[name] for name in played} == played


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [({"rounds": 0}, "--rounds"), ({"rounds": 2, "days": 1}, "not both"), ({"late": 1}, "late")],
)
def test_a_bad_simulation_is_refused(keywords, cause):
    with pytest.raises(wsn.InputError, match=cause):
        wsn.simulate(wsn.plan(problem_at([(1, 1)]), planner="tsp"), **keywords)


@pytest.mark.parametrize(
    ("positions", "attributes", "cause"),
    [
        ([(1, 2)], {"rates": 3}, "'rate'"),
        ([(1, 2)], {"rate": [1, 2]}, "rate"),
        ([(1, 2, 3)], {}, "pos"),
    ],
)
def test_bad_arrays_make_no_field(positions, attributes, cause):
    with pytest.raises(wsn.InputError, match=cause):
        wsn.Field.at(positions, (0, 0), wsn.Settings(), **attributes)


def test_a_setting_that_would_do_nothing_is_refused():
    with pytest.raises(wsn.InputError, match="read_problem"):
        wsn.plan(problem_at([(1, 1)]), range=3)


@pytest.mark.parametrize(
    ("next_hop", "cause"),
    [([wsn.SINK], "for each sensor"), ([5, wsn.SINK], "for each sensor"), ([1, wsn.SINK], "reach")],
)
def test_a_bad_draft_is_refused(next_hop, cause):
    problem = problem_at([(0, 50), (50, 0)])
    with pytest.raises(wsn.InputError, match=cause):
        wsn.plan_from_drafts(problem, "mine", [wsn.Draft(np.array([(50.0, 0)]), next_hop)])


def test_the_example_planner_runs():
    printed = subprocess.check_output([sys.executable, EXAMPLE, EXAMPLE_FIELD], text=True)
    ours, theirs = map(int, re.findall(r"(\d+) m, 0 B lost", printed))
    assert ours > theirs


def test_an_installed_planner_is_taken_by_the_command(tmp_path, monkeypatch, capsys):
    (installed := tmp_path / "mine-1.0.dist-info").mkdir()
    (installed / "METADATA").write_text("Name: mine\nVersion: 1.0\n")
    entry = "[wsn_mobile_sink.planners]\nsweeping = sweeping_planner:plan\n"
    (installed / "entry_points.txt").write_text(entry)
    for folder in (tmp_path, EXAMPLE.parent):
        monkeypatch.syspath_prepend(folder)
    assert main(["plan", str(EXAMPLE_FIELD), "--planner", "sweeping"]) == 0
    assert capsys.readouterr().out.startswith("sweeping: 24 sensors")
    assert main(["compare", str(EXAMPLE_FIELD), "--planners", "sweeping,tsp"]) == 0
    assert capsys.readouterr().out.split()[:2] == ["sweeping", "tsp"]
    (study := tmp_path / "study.yaml").write_text("fields: uniform\nplanners: [sweeping]\n")
    views = ["-o", str(tmp_path / "out.csv"), "-o", str(tmp_path / "out.tex")]
    assert main(["sweep", str(study), *views]) == 0
    assert "uniform & sweeping & $" in (tmp_path / "out.tex").read_text()
