import csv
import json

import pytest

from wsn_mobile_sink.cli.main import main
from wsn_mobile_sink.planners.published import css
from wsn_mobile_sink.study.measures import MEASURES


@pytest.fixture
def compare(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "field.csv").write_text("id,x,y\nbase,0,0\na,15,0\nb,30,0\nc,45,0\nd,60,0\n")
    return lambda flags: main(["compare", "field.csv", "--ideal", *flags.split()])


def test_the_table_has_every_measure_of_the_usual_planners(compare, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    assert compare("") == 0
    out = capsys.readouterr().out
    assert {"auto", "tsp", "eearth", "pbs", "mr-css", "rps-lb", "rp-rotation"} <= set(out.split())
    assert all(measure.label in out for measure in MEASURES.values())
    assert max(map(len, out.splitlines())) <= 80


def test_figures_are_those_that_plan_gives(compare, capsys):
    compare("--planners css --json")
    (row,) = json.loads(capsys.readouterr().out)["planners"]
    main(["plan", "field.csv", "--ideal", "--planner", "css", "--json"])
    alone = json.loads(capsys.readouterr().out)
    assert all(row[name] == alone[name] for name in ("length", "lifetime", "measures"))


def test_a_refusal_and_a_fault_are_rows_and_the_rest_go_on(compare, capsys, monkeypatch):
    monkeypatch.setattr(css, "plan", lambda problem: 1 / 0)
    assert compare("--planners tsp,css,wrp --max-length 70 --json -o out.csv") == 0
    rows = json.loads(capsys.readouterr().out)["planners"]
    assert [row["status"] for row in rows] == ["refused", "failed", "done"]
    assert "--max-length" in rows[0]["message"]
    assert "ZeroDivisionError" in rows[1]["message"]
    with open("out.csv") as file:
        lengths = [row["length"] for row in csv.DictReader(file)]
    assert lengths == ["", "", str(rows[2]["length"])]


def test_the_chart_names_the_planners_and_the_refusals(compare, tmp_path):
    assert compare("--planners tsp,wrp --max-length 70 -o out.svg") == 0
    chart = (tmp_path / "out.svg").read_text()
    assert all(f">{text}<" in chart for text in ("wrp", "refused", "Routing distance"))


def test_the_report_is_a_page_with_each_planner(compare, tmp_path):
    assert compare("--planners label-covering,rp-ug -o out.html") == 0
    page = (tmp_path / "out.html").read_text()
    assert all(text in page for text in ("<html", "label-covering", "rp-ug"))


def test_the_status_says_when_every_plan_loses_data(compare):
    assert compare("--planners tsp --buffer 10") == 3


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--planners tsp,erth", "did you mean 'earth'"),
        ("--planners tsp --max-length 70", "tsp refused"),
        ("-o field.csv", "would be overwritten"),
        ("-o out.gpx", "must end in"),
    ],
)
def test_bad_input_is_refused_with_its_cause(compare, capsys, flags, message):
    assert compare(flags) == 2
    assert message in capsys.readouterr().err.splitlines()[-1]
