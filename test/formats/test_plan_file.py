import copy
import json
import random

import pytest

from problems import problem_at, reread
from wsn_mobile_sink.formats.plan_file import plan_from_json, plan_text, plan_to_json, read_plan
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.planners.published import earth
from wsn_mobile_sink.sim.replay import Replay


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
    assert plan_text(again) == plan_text(plan)
    assert Replay(again.problem, again.rounds).figures == plan.predicted


def test_the_id_follows_the_content(plan):
    other = plan_from_json(changed(plan, ["rounds", 0, "repeat"], 2))
    assert plan_to_json(other)["id"] != plan_to_json(reread(plan))["id"]


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        (["format"], "other", "not a plan"),
        (["version"], 2, "version 2"),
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


def test_no_damage_gives_anything_but_a_refusal_or_a_plan_that_plays(plan):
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
            assert 0 <= Replay(damaged.problem, damaged.rounds).figures.loss_share <= 1
    assert refused > 250
