import json
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from wsn_mobile_sink.cli.main import COMMANDS, main

FIELD = "id,x,y\nbase,0,0\n<b>$a$,40,0\nb,40,30\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "field.csv").write_text(FIELD)
    return tmp_path


def figures(capsys, *words, status=0):
    capsys.readouterr()
    assert main([*words, "--json"]) == status
    return json.loads(capsys.readouterr().out)


def test_a_plan_is_written_in_each_form_that_is_asked_for(capsys, folder):
    printed = figures(capsys, "plan", "field.csv", "-o", "p.json", "-o", "p.PNG", "-o", "p.svg")
    assert json.loads((folder / "p.json").read_text())["predicted"].items() <= printed.items()
    assert (folder / "p.PNG").read_bytes().startswith(b"\x89PNG")
    assert "<b>$a$" in ElementTree.parse(folder / "p.svg").getroot().itertext()


def test_simulate_agrees_with_plan_and_accounts_for_every_byte(capsys):
    planned = figures(capsys, "plan", "field.csv", "-o", "p.json")
    played = figures(capsys, "simulate", "p.json", "--days", "365")
    assert planned.items() <= played.items()
    assert played["made"] == pytest.approx(4 * 365 * 86400, rel=1e-4)
    assert played["collected"] + played["stored"] == pytest.approx(played["made"])


def test_flags_override_the_config_file_and_may_be_negative(capsys, folder):
    (folder / "s.yaml").write_text("/**:\n  ros__parameters: {ideal: true, speed: 9, planner: tsp}")
    flags = ["--config", "s.yaml", "--speed", "2", "--base", "-80,0"]
    assert figures(capsys, "plan", "field.csv", *flags)["tour_time"] == pytest.approx(
        273.69 / 2, 1e-4
    )


def test_a_plan_that_loses_data_is_written_and_says_what_would_mend_it(capsys, folder):
    assert main(["plan", "field.csv", "--range", "1", "--buffer", "100", "-o", "p.json"]) == 3
    assert "It would lose nothing with --" in capsys.readouterr().err.replace("but it", "It")
    assert main(["simulate", "p.json"]) == 3


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "required"),
        ("plot", "invalid choice"),
        ("plan", "FIELD"),
        ("plan missing.csv", "missing.csv"),
        ("plan bad.csv", "row 3"),
        ("plan field.csv --sped 2", "--sped"),
        ("plan field.csv --speed -1", "--speed"),
        ("plan field.csv --speed=", "--speed"),
        ("plan field.csv --planner eath", "did you mean 'earth'"),
        ("plan field.csv --config field.csv", "mapping"),
        ("plan field.csv -o plan.doc", "must end in"),
        ("plan field.csv -o no/plan.json", "folder does not exist"),
        ("plan field.csv -o ./field.csv", "overwritten"),
        ("simulate field.csv", "not valid JSON"),
        ("demo --rounds 0", "--rounds"),
        ("demo bad.csv", "row 3"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(capsys, folder, words, cause):
    (folder / "bad.csv").write_text("id,x,y,rate\na,1,2,3\nb,3,4,-5\n")
    assert main(words.split()) == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert cause in printed.err
    assert sorted(path.name for path in folder.iterdir()) == ["bad.csv", "field.csv"]
    assert (folder / "field.csv").read_text() == FIELD


def test_an_output_may_not_replace_the_obstacles_that_the_config_names(capsys, folder):
    (folder / "s.yaml").write_text("obstacles: ponds.geojson")
    assert main(["plan", "field.csv", "--config", "s.yaml", "-o", "ponds.geojson"]) == 2
    assert "overwritten" in capsys.readouterr().err


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help(capsys, command):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert f"usage: wsn-sink {command}" in capsys.readouterr().out


def without(module, *words):
    """Run the command where a module cannot be imported."""
    code = f"import sys; sys.modules[{module!r}] = None; import wsn_mobile_sink.cli.__main__"
    return subprocess.run([sys.executable, "-c", code, *words], capture_output=True, text=True)


def test_help_loads_no_numpy():
    assert without("numpy", "--help").returncode == 0


def test_planning_needs_no_ros_and_the_demo_says_what_to_install():
    assert without("rclpy", "plan", "field.csv").returncode == 0
    demo = without("rclpy", "demo")
    assert demo.returncode == 2
    assert "[ros]" in demo.stderr


def test_what_the_reader_skipped_reaches_scripts_and_whoever_simulates_the_plan(capsys, folder):
    assert figures(capsys, "plan", "field.csv", "-o", "whole.json")["skipped_rows"] == 0
    assert main(["simulate", "whole.json"]) == 0
    assert capsys.readouterr().err == ""

    (folder / "field.csv").write_text(FIELD + "unplaced,,\n")
    for words in (["plan", "-o", "p.json"], ["compare", "--planners", "tsp"]):
        printed = figures(capsys, *words, "field.csv")
        (warning,) = (note["text"] for note in printed["input_notes"] if note["is_warning"])
        assert printed["skipped_rows"] == 1
        assert "unplaced" in warning
    assert main(["simulate", "p.json"]) == 0
    assert warning in capsys.readouterr().err
