import copy
import dataclasses
import json
import random

import pytest

from problems import problem_at, reread
from wsn_mobile_sink.formats.plan import plan_file
from wsn_mobile_sink.formats.plan.plan_file import (
    plan_from_json,
    plan_text,
    plan_to_json,
    read_plan,
)
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.planners.published import earth
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator


@pytest.fixture(scope="module")
def plan():
    return earth.plan(problem_at([(10, 0), (100, 0), (110, 0), (0, 90)], link="5:9600,9:1200"))


def changed(plan, path, value):
    document = json.loads(plan_text(plan))
    *parents, last = path
    part = document
    for key in parents:
        part = part[key]
    part[last] = value
    return document


def opened(folder, document):
    (folder / "plan.json").write_text(json.dumps(document))
    return read_plan(folder / "plan.json")


def test_a_plan_has_the_documented_shape(plan):
    document = json.loads(plan_text(plan))
    assert (document["format"], document["version"]) == ("wsn-mobile-sink/plan", 1)
    (round_,) = document["rounds"]
    assert round_["next_hop"] == {"s1": "base", "s2": "sink", "s3": "s2", "s4": "sink"}
    assert round_["waypoints"][0] == {"x": 0, "y": 0, "dwell": 0, "speed": 1}
    assert round_["transfers"][0].keys() == {"sensor", "start", "end"}


def test_a_plan_reads_back_whole(plan, tmp_path):
    (tmp_path / "plan.json").write_text(plan_text(plan))
    again = read_plan(tmp_path / "plan.json")
    assert plan_text(again) == plan_text(dataclasses.replace(again)) == plan_text(plan)
    assert PlanSimulator(again.problem, again.rounds).figures == plan.predicted


def test_a_plan_opens_after_a_tool_that_has_only_floats_has_saved_it(plan, tmp_path):
    assert (
        opened(tmp_path, json.loads(plan_text(plan), parse_int=float)).predicted == plan.predicted
    )


def test_the_id_follows_the_content(plan):
    other = plan_from_json(changed(plan, ["rounds", 0, "repeat"], 2))
    assert plan_to_json(other)["id"] != plan_to_json(reread(plan))["id"]


def test_a_measure_that_is_a_count_keeps_the_id(plan):
    counted = dataclasses.replace(plan, measures={"messages": 12})
    assert plan_to_json(reread(counted))["id"] == plan_to_json(counted)["id"]


def test_an_edited_file_gets_a_new_id_and_a_reordered_one_does_not(plan, tmp_path):
    document = json.loads(plan_text(plan))
    edited = opened(tmp_path, changed(plan, ["rounds", 0, "repeat"], 2))
    reordered = opened(tmp_path, json.loads(json.dumps(document, sort_keys=True)))
    assert plan_to_json(reordered)["id"] == document["id"] != plan_to_json(edited)["id"]


def test_a_plan_from_before_a_setting_and_a_figure_were_added_keeps_its_id(plan, tmp_path):
    older = json.loads(plan_text(plan))
    del older["field"]["settings"]["reserve"], older["predicted"]["peak_fill"]
    older["id"] = plan_to_json(opened(tmp_path, older))["id"]
    again = opened(tmp_path, older)
    assert plan_to_json(again) == older
    assert (again.predicted, again.problem.settings) == (plan.predicted, plan.problem.settings)


def test_keys_that_this_release_does_not_know_are_ignored_and_kept(plan, tmp_path, caplog):
    other = changed(plan, ["field", "settings", "dropped"], 3)
    for part in (other, other["predicted"], other["rounds"][0], other["field"]["sensors"][0]):
        part["added"] = [1]
    again = opened(tmp_path, other)
    assert plan_text(dataclasses.replace(again)) == plan_text(plan)
    assert plan_to_json(again) | {"id": other["id"]} == other
    assert "'dropped'" in caplog.text


def test_a_step_upgrades_an_older_plan_and_no_other(plan, tmp_path, monkeypatch):
    def double_the_speed(document):
        newer = copy.deepcopy(document)
        newer["field"]["settings"]["speed"] *= 2
        return newer

    older = json.loads(plan_text(plan))
    monkeypatch.setattr(plan_file, "UPGRADES", [double_the_speed])
    upgraded = opened(tmp_path, older)
    assert (upgraded.problem.settings.speed, plan_to_json(upgraded)) == (2, older)
    newer = plan_to_json(dataclasses.replace(upgraded)) | {"version": 2}
    assert plan_from_json(newer).problem.settings.speed == 2


def test_a_plan_names_no_file_that_it_was_made_from():
    problem = problem_at([(50, 0)], obstacles="/home/me/pond.geojson", sheet="Private")
    assert not {"obstacles", "sheet"} & plan_file.problem_to_json(problem)["settings"].keys()


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        (["format"], "other", "not a plan"),
        (["version"], 3, "version 3, and this release reads up to version 2; open it with a later"),
        (["version"], True, "whole number"),
        (["version"], 1.5, "whole number"),
        (["rounds", 0, "next_hop", "s9"], "sink", "exactly the field's sensors; look at 's9'"),
        (["notes"], "one", "notes must be a list"),
        (["predicted", "period"], None, "predicted: period must be a finite number"),
        (["predicted", "lifetime"], float("nan"), "lifetime must be a finite number"),
        (["rounds"], [], "at least one round"),
        (["field", "settings", "speed"], -1, "--speed"),
        (["rounds", 0, "repeat"], 0, "repeat"),
        (["rounds", 0, "waypoints", 0, "x"], 5, "start and end at the base"),
        (["rounds", 0, "waypoints", 1, "x"], float("nan"), "finite"),
        (["rounds", 0, "waypoints", 1, "dwell"], -1, "negative dwell"),
        (["rounds", 0, "waypoints", 0, "speed"], 0, "speed"),
        (["rounds", 0, "waypoints", 0, "speed"], 3, "speed"),
        (["rounds", 0, "next_hop", "s2"], "s3", "loop"),
        (["rounds", 0, "next_hop", "s4"], "base", "cannot reach"),
        (["rounds", 0, "next_hop", "s4"], "s9", "no sensor 's9'"),
        (["rounds", 0, "next_hop", "s9"], "sink", "exactly"),
        (["rounds", 0, "transfers", 0, "sensor"], "s1", "does not store"),
        (["rounds", 0, "transfers", 0, "end"], 1e6, "overlap"),
    ],
)
def test_a_broken_plan_is_refused_with_its_cause(plan, path, value, cause):
    with pytest.raises(InputError, match=cause):
        plan_from_json(changed(plan, path, value))


def test_no_damage_gives_anything_but_a_refusal_or_a_plan_that_can_be_simulated(plan):
    rng, original, refused = random.Random(0), json.loads(plan_text(plan)), 0
    for _ in range(500):
        document = part = copy.deepcopy(original)
        key = rng.choice(list(part))
        while isinstance(part[key], dict | list) and part[key] and rng.random() < 0.85:
            part = part[key]
            key = rng.choice(list(part) if isinstance(part, dict) else range(len(part)))
        part[key] = rng.choice([None, -1, 0, 1e14, 10**400, "x", [], {}, [[]], True])
        try:
            damaged = plan_from_json(document)
        except InputError:
            refused += 1
        else:
            assert 0 <= PlanSimulator(damaged.problem, damaged.rounds).figures.loss_share <= 1
    assert refused > 250
