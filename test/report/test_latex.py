"""LaTeX tables: one unit in a column, and users' text as text."""

import pytest

import wsn_mobile_sink as wsn
from wsn_mobile_sink.report.latex import comparison_tex, escaped, sweep_tex
from wsn_mobile_sink.report.scales import Scale
from wsn_mobile_sink.study.comparison import compare
from wsn_mobile_sink.study.measures import MEASURES
from wsn_mobile_sink.study.sweep.estimates import panels_of
from wsn_mobile_sink.study.sweep.study_file import study_of


@pytest.mark.parametrize(
    ("text", "written"),
    [
        (r"\input{x}", r"\textbackslash{}input\{x\}"),
        ("50% a_b & $5 #1", r"50\% a\_b \& \$5 \#1"),
        ("^^5c~", r"\textasciicircum{}\textasciicircum{}5c\textasciitilde{}"),
        ("[1]\n\n*", "{[}1] {*}"),
    ],
)
def test_text_stays_text(text, written):
    assert escaped(text) == written


@pytest.mark.parametrize(
    ("measure", "values", "unit", "written"),
    [
        ("lifetime", [3600, 40 * 86400], "days", ["0.04", "40.00"]),
        ("length", [123.456, 9000], "m", ["123", "9000"]),
        ("loss_share", [0, 0.0025], "%", ["0.0000", "0.2500"]),
        ("round_energy", [0.002, 0.0314], "mJ", ["2.00", "31.40"]),
        ("loss_share", [0], "%", ["0"]),
    ],
)
def test_a_column_has_one_unit_and_one_number_of_decimals(measure, values, unit, written):
    scale = Scale.of(MEASURES[measure], values)
    assert (scale.unit, [scale.number(value) for value in values]) == (unit, written)


def test_a_sweeps_table_pairs_the_seeds_that_both_planners_have():
    planners = ["tsp", {"planner": "css", "name": "ours_2"}]
    study = study_of({"fields": "uniform", "planners": planners, "seeds": 3, "plots": "length"})
    lengths = [100.0, 200.0, 300.0, 90.0, 190.0, None]
    records = [
        {**run.labels, "length": each} for run, each in zip(study.runs, lengths, strict=True)
    ]
    lines = sweep_tex(panels_of(study, records)).splitlines()
    assert r"field & Planner & Length (m) & Difference (m) \\" in lines
    assert r"uniform & tsp & $200.0 \pm 248.4$ &  \\" in lines
    assert r" & ours\_2 & $140.0 \pm 635.3^*$ & $-10.0 \pm 0.0^*$ \\" in lines


def test_a_comparison_has_a_dash_for_a_planner_that_refused():
    problem = wsn.generate(sensors=5, max_length=1, range=0)
    table = comparison_tex(compare(problem, ["tsp"]))
    assert r"Length (m) & -- \\" in table
