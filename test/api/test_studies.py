"""A study from Python, with a planner that is a plain function."""

import ast
import csv
import subprocess
import sys
import threading
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import wsn_mobile_sink as wsn
from wsn_mobile_sink.cli.main import main

ROOT = Path(__file__).parents[2]
STUDY = {
    "fields": "uniform",
    "seeds": range(4),
    "vary": {"sensors": np.array([5, 9])},
    "settings": {"ideal": True, "range": 0},
    "plots": ("length",),
}


def in_order(problem, step=1):
    draft = wsn.Draft(problem.field.positions[::step], np.full(len(problem.field), wsn.SINK))
    return wsn.plan_from_drafts(problem, "in order", [draft])


def broken(problem):
    raise KeyError("oops")


@pytest.fixture(scope="module")
def results():
    return wsn.sweep(planners=["tsp", in_order, broken], workers=1, **STUDY)


def test_a_generated_field_is_the_commands(tmp_path):
    flags = ["--sensors", "12", "--seed", "3", "-o", str(tmp_path / "field.csv")]
    assert main(["generate", "earth", *flags]) == 0
    ours, theirs = wsn.generate("earth", sensors=12, seed=3), wsn.read_problem(flags[-1])
    assert ours.field.positions.tolist() == theirs.field.positions.tolist()
    assert ours.field.rate.tolist() == theirs.field.rate.tolist()


def test_functions_are_compared_beside_named_planners():
    problem = wsn.generate(sensors=8, range=0, ideal=True)
    planners = ["tsp", partial(in_order, step=-1), broken, lambda problem: None]
    table = pd.DataFrame(wsn.compare(problem, planners)).set_index("planner")
    assert table.status.to_dict() == {
        "tsp": "done",
        "in_order": "done",
        "broken": "failed",
        "<lambda>": "refused",
    }
    assert "must return a Plan" in table.message["<lambda>"]
    assert table.length.in_order == pytest.approx(wsn.measure(in_order(problem))["length"])
    assert table.length.tsp == table.plan.tsp.predicted.length < table.length.in_order


def test_plan_takes_a_function_and_a_plan_prints_briefly():
    plan = wsn.plan(wsn.generate(sensors=200, rate=0), planner=in_order, speed=2, ideal=True)
    assert plan.predicted.top_speed == pytest.approx(2)
    assert repr(plan).startswith("<Plan by in order: sensors=200, rounds=1")
    assert max(len(repr(plan)), len(repr(plan.problem))) < 120


def test_each_row_of_a_sweep_is_that_of_its_field(results):
    table = pd.DataFrame(results).set_index(["planner", "sensors", "seed"])
    assert len(table) == 3 * 2 * 4
    problem = wsn.generate(sensors=9, seed=2, **STUDY["settings"])
    assert table.length["in_order", 9, 2] == in_order(problem).predicted.length
    assert set(table.message["broken"]) == {"KeyError: 'oops'"}


def test_a_difference_has_the_interval_of_the_paired_t_test(results):
    lengths = pd.DataFrame(results).query("sensors == 9").pivot(index="seed", columns="planner")
    expected = stats.ttest_rel(lengths.length.in_order, lengths.length.tsp).confidence_interval()
    summary = pd.DataFrame(results.summary()).set_index(["planner", "sensors"])
    row = summary.loc["in_order", 9]
    ends = row.difference - row.difference_margin, row.difference + row.difference_margin
    assert ends == pytest.approx(tuple(expected))
    assert summary.difference["tsp"].isna().all()


def test_a_sweep_is_written_as_rows_plots_and_tables(results, tmp_path):
    results.write(*(tmp_path / f"out.{ending}" for ending in ("csv", "pdf", "tex")))
    with open(tmp_path / "out.csv") as file:
        assert [list(row) for row in csv.DictReader(file)] == [list(row) for row in results]
    text = subprocess.check_output(["pdftotext", tmp_path / "out.pdf", "-"], text=True)
    assert {"in_order", "tsp", "sensors"} <= set(text.split())
    assert r" & in\_order & $" in (tmp_path / "out.tex").read_text()
    with pytest.raises(wsn.InputError, match=r"must end in one of \.csv, \.png"):
        results.write(tmp_path / "other.csv", tmp_path / "out.docx")
    assert not (tmp_path / "other.csv").exists()


def test_a_sweep_resumes_from_its_results(results, tmp_path):
    results.write(file := tmp_path / "out.csv")
    text = "".join(line for line in file.read_text().splitlines(True) if ",broken," not in line)
    file.write_text(text)
    again = wsn.sweep(planners=["tsp", in_order], results=file, **STUDY)
    # A run that was executed again would have another CPU time.
    assert again == [row for row in results if row["planner"] != "broken"]


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"planners": ["tps"]}, "did you mean 'tsp'"),
        ({"planners": ["tsp"], "baseline": "css"}, "no planner for the baseline named 'css'"),
        ({"planners": [lambda _: 0, lambda _: 1]}, "lists '<lambda>' twice"),
        ({"planners": [partial(in_order, step=threading.Lock())]}, "cannot be sent to a worker"),
        ({"planners": ["tsp"], "workers": 0}, "workers must be at least 1"),
        ({"planners": ["tsp"], "workers": 1, "cluster": "tcp://127.0.0.1:1"}, "not both"),
        ({"planners": ["tsp"], "results": "out.pdf"}, r"must end in one of \.csv"),
        ({"planners": ["tsp"], "study": "study.yaml"}, "not both"),
        ({"planers": ["tsp"]}, "did you mean 'planners'"),
    ],
)
def test_a_bad_study_is_refused_before_it_runs(keywords, cause):
    with pytest.raises(wsn.InputError, match=cause):
        wsn.sweep(**STUDY, **keywords)


def test_the_example_is_short_and_uses_only_public_names():
    """The tests of the docs run it."""
    text = (ROOT / "examples" / "study.py").read_text()
    assert len(text.splitlines()) < 40
    nodes = [node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Attribute)]
    assert {node.attr for node in nodes if ast.unparse(node.value) == "wsn"} <= set(wsn.__all__)


def test_the_notebook_goes_from_a_planner_to_a_figure(tmp_path, monkeypatch):
    import nbformat
    from nbclient import NotebookClient

    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
    notebook = nbformat.read(ROOT / "examples" / "study.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [output.data for cell in notebook.cells for output in cell.get("outputs", ())]
    pictured = [each["text/plain"][:14] for each in shown if "image/png" in each]
    assert pictured == ["<Plan by hubs:", "<Sweep of 24 r"]
    assert (tmp_path / "hubs.pdf").read_bytes().startswith(b"%PDF")
