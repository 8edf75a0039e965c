import math
from pathlib import Path

import pytest

from drawn_ground import geojson, straight_rows
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.study.sweep.estimates import Estimate, panels_of
from wsn_mobile_sink.study.sweep.runs import execute_run
from wsn_mobile_sink.study.sweep.study_file import read_study

PLAIN = "fields: uniform\nplanners: tsp\n"
EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.fixture
def read(tmp_path):
    def study(text):
        (tmp_path / "study.yaml").write_text(text)
        return read_study(tmp_path / "study.yaml")

    return study


def test_runs_are_every_combination_and_the_narrower_setting_wins(read):
    study = read("""
        fields: [uniform, mr-css]
        planners: [tsp, {name: slow, planner: css, speed: 0.5}]
        seeds: [7, 9]
        settings: {speed: 2, max-hops: 0, sensors: 3}
        experiments:
          first: {vary: {sensors: [4, 5], link: ["0:9600", "20:250000,50:9600"]}}
          second: {settings: {speed: 3}, seeds: 1}
    """)
    assert len({run.id for run in study.runs}) == len(study.runs) == 32 + 4
    assert study.runs[4].labels["link"] == "20:250000,50:9600"
    assert [len(study.runs[number].source.draw()) for number in (0, 8, 32)] == [4, 5, 3]
    assert [run.settings.speed for run in study.runs[:4]] == [2, 2, 0.5, 0.5]
    assert [run.settings.speed for run in study.runs[32:34]] == [3, 0.5]
    assert {run.settings.max_hops for run in study.runs} == {0}


def test_a_runs_id_changes_with_its_field_file(read, tmp_path):
    ids = []
    for x in (5, 5, 6):
        (tmp_path / "site.csv").write_text(f"id,x,y\nbase,0,0\na,{x},0\n")
        ids.append(read("fields: site.csv\nplanners: tsp").runs[0].id)
    assert ids[0] == ids[1] != ids[2]


def test_a_varied_sensor_attribute_reaches_a_field_from_a_file(read, tmp_path):
    (tmp_path / "site.csv").write_text("id,x,y\nbase,0,0\na,5,0\n")
    study = read("fields: site.csv\nplanners: tsp\nvary: {rate: [1, 3]}")
    assert [run.source.draw().rate[0] for run in study.runs] == [1, 3]


def test_a_value_with_a_unit_or_in_quotes_gives_the_same_runs(read):
    typed = read(PLAIN + "seeds: '2'\nsettings: {side: 0.1km}\nvary: {send_energy: [30nJ/bit]}")
    bare = read(PLAIN + "seeds: 2\nsettings: {side: 100}\nvary: {send_energy: [3.0e-8]}")
    assert [run.id for run in typed.runs] == [run.id for run in bare.runs]


def test_a_baseline_is_given_the_length_of_another_planners_tour(read):
    study = read("""
        fields: earth
        settings: {ideal: true, round_time: 4096, sensors: 40, link: "0:250000"}
        planners: [earth, {planner: wrp, length_of: earth}, {name: free, planner: wrp}]
    """)
    earth, held, free = (execute_run(run)["length"] for run in study.runs)
    assert 0.7 * earth < held <= earth + 1e-3 < free


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "planners must list"),
        ("- a", "must be a mapping"),
        ("planners: tsp", "fields must list"),
        (PLAIN + "seed: 3", "did you mean 'seeds'"),
        (PLAIN + "seeds: 0", "seeds must be a count"),
        (PLAIN + "seeds: [1, 1]", "lists 1 twice"),
        (PLAIN + "seeds: [x]", "must be a number"),
        (PLAIN + "settings: {sped: 1}", "did you mean 'speed'"),
        (PLAIN + "settings: {obstacles: a.geojson}", "needs a field from a file"),
        (PLAIN + "settings: {boundary: [a.kml, b.kml]}", "--boundary needs a field from a file"),
        (PLAIN + "planners: css", "line 3: planners is given again"),
        (PLAIN + "settings: {max-hops: 1, max_hops: 2}", "max_hops is given twice"),
        (PLAIN + "vary: {round_time: [1h, 60min]}", "lists 3600.0 twice"),
        (PLAIN + "vary: {seed: [1, 2]}", "chosen by the key seeds"),
        (PLAIN + "vary: {speed: [1, -1]}", "--speed must be at least"),
        (PLAIN + "vary: {speed: []}", "speed must list"),
        (PLAIN + "vary: [speed]", "vary must be a mapping"),
        (PLAIN + "seeds: 100000\nvary: {speed: [1, 2]}", "limit of 100,000 runs"),
        (PLAIN + "experiments: {a: {fields: unifrom}}", "experiment a: .* 'uniform'"),
        ("fields: gone.csv\nplanners: tsp", "gone.csv: cannot be read"),
        ("fields: a.csv\nplanners: tsp\nvary: {sensors: [1]}", "for generated fields"),
        ("fields: uniform\nplanners: [tsp, tsp]", "lists 'tsp' twice"),
        ("fields: uniform\nplanners: [[tsp]]", "no planner named"),
        ("fields: uniform\nplanners: [{bins: 2}]", "must also have the key planner"),
        ("fields: uniform\nplanners: [{planner: cb, length_of: erth}]", "did you mean 'earth'"),
        ("fields: uniform\nplanners: [{planner: pbs, bins: 2}]\nvary: {bins: [1]}", "fixes it"),
    ],
)
def test_a_wrong_study_is_refused_by_file_and_cause(read, text, message):
    with pytest.raises(InputError, match=f"study.yaml: .*{message}"):
        read(text)


def test_an_interval_is_students():
    mean, margin, complete = Estimate.of([1.0, 2.0, 3.0, None])
    assert (mean, complete) == (2, False)
    assert margin == pytest.approx(4.3027 / math.sqrt(3), rel=1e-4)
    assert Estimate.of([5.0]) == (5, None, True)
    assert Estimate.of([None]) is None


def test_a_panel_averages_over_seeds_alone(read):
    study = read(PLAIN + "seeds: 2\nplots: length\nvary: {speed: [1, 2], range: [10, 20]}")
    records = [
        {**run.labels, "length": run.settings.speed * run.settings.range + run.settings.seed}
        for run in study.runs
    ]
    means = {
        panel.title: [each.mean for each in panel.lines["tsp"]]
        for panel in panels_of(study, records)
    }
    assert means == {"range 10": [10.5, 20.5], "range 20": [20.5, 40.5]}


@pytest.mark.parametrize("paper", ["earth", "pbs", "mr-css", "rps-lb", "rp-rotation"])
def test_each_papers_study_is_valid_and_its_first_run_is_done(paper):
    assert execute_run(read_study(EXAMPLES / f"{paper}.yaml").runs[0])["status"] == "done"


def test_a_run_keeps_the_id_under_which_the_first_release_saved_its_result(read, tmp_path):
    (tmp_path / "field.csv").write_text("id,x,y\nbase,0,0\na,30,0\nb,30,30\n")
    study = read("fields: [field.csv, uniform]\nplanners: [tsp]\n")
    assert [run.id for run in study.runs] == ["r0e50cabf8a7ef51", "r1fa64820f66ecd5"]


def test_the_lanes_of_a_field_from_a_file_are_made_for_each_runs_robot(read, tmp_path):
    (tmp_path / "site.csv").write_text("id,x,y\nbase,0,0\na,6,20\n")
    (tmp_path / "rows.json").write_text(geojson(*straight_rows([5, 7.5, 10], 10, 40)))
    study = read("""
        fields: site.csv
        planners: [tsp, css]
        settings: {rows: rows.json}
        vary: {clearance: [0.6, 1.5]}
    """)
    fields = [run.source.draw() for run in study.runs]
    assert [field.tracks.closed.any() for field in fields] == [False, False, True, True]
    assert fields[0] is fields[1]
