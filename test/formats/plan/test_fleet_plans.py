"""A fleet's plan file, and its exports."""

import csv
import io
import json
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

from field_files import read
from fleet_plans import followers, two_bases
from problems import reread
from wsn_mobile_sink.formats.plan.exports import plan_csv, plan_geojson, plan_gpx, routes_csv
from wsn_mobile_sink.formats.plan.kml_export import plan_kml
from wsn_mobile_sink.formats.plan.mobility_traces import cooja_positions, ns2_trace
from wsn_mobile_sink.formats.plan.nav2_exports import gps_waypoints, route_graph
from wsn_mobile_sink.formats.plan.plan_file import plan_from_json, plan_text, plan_to_json
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Origin
from wsn_mobile_sink.sim.fleet import fleet_plan

ON_EARTH = {"origin": Origin(51.0, -1.0)}


@pytest.mark.parametrize("plan", [two_bases(bob={"run_time": 900.0}), followers(0, 200, 400)])
def test_a_fleets_plan_and_each_of_its_parts_come_back_from_json(plan):
    document = json.loads(plan_text(plan))
    assert (document["version"], "rounds" in document) == (2, False)
    assert plan_text(reread(plan)) == plan_text(plan)
    for robot, entry in zip(plan.robots, document["robots"], strict=True):
        field, again = robot.plan.problem.field, reread(robot.plan)
        assert (entry["name"], entry["start"]) == (robot.name, robot.plan.start)
        assert list(entry["base"].values()) == field.depot.tolist()
        assert tuple(entry["rounds"][0]["next_hop"]) == field.ids
        assert plan_to_json(again) == plan_to_json(robot.plan) | {"version": 2}
        assert np.array_equal(again.problem.field.keepout_centres, field.keepout_centres)


def test_a_robot_needs_only_its_name_base_and_rounds_and_the_figures_are_simulated():
    plan = followers(0, 100, buffer=800)
    document = plan_to_json(plan)
    del document["predicted"]
    keys = ("name", "base", "start", "rounds")
    document["robots"] = [{key: robot[key] for key in keys} for robot in document["robots"]]
    assert plan_from_json(document).predicted == plan.predicted


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        (["robots"], [], "at least one robot"),
        (["rounds"], [], "either rounds or robots"),
        (["robots", 1], 7, r"robots\[1\]: a value is of the wrong kind"),
        (["robots", 1, "name"], "r9", r"robots\[1\]: there is no robot in the field named 'r9'"),
        (["robots", 1, "name"], "r1", "r1 is listed twice"),
        (["robots", 1, "base", "x"], 5, "robot r2: its base is not where the field has it"),
        (["robots", 1, "rounds"], [], "robot r2: rounds must be a list of at least one"),
        (["robots", 1, "rounds", 0, "next_hop", "s9"], "sink", "no sensor 's9'"),
        (["robots", 1, "rounds", 0, "repeat"], 2, "cycles of one length"),
        (["robots", 1, "rounds", 0, "waypoints", 0, "speed"], 9, r"robot r2: rounds\[0\]: every"),
        (["robots", 1, "start"], 0.5, "r1 and r2 both hear sensor"),
        (["robots", 1, "start"], -1, "start must be from 0 s"),
        (["field", "fleet"], [{"name": "../r1"}], "cannot be a ROS namespace"),
        (["field", "fleet"], [{"name": "r1", "settings": {"rate": 1}}], "no setting of one robot"),
        (["field", "fleet"], [{"name": "r1", "settings": {"speed": 0}}], r"fleet\[0\].*--speed"),
    ],
)
def test_a_broken_plan_of_a_fleet_is_refused_with_its_cause(path, value, cause):
    place = document = plan_to_json(followers(0, 300, link="0:9600", rate=20))
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    with pytest.raises(InputError, match=cause):
        plan_from_json(document)


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_the_tables_name_each_robot_and_time_it_at_its_own_speed():
    plan = two_bases()
    bob = [row for row in rows_of(plan_csv(plan)) if row["robot"] == "bob"]
    assert [(row["x"], row["arrival"]) for row in bob] == [
        ("400.0", f"{t}.0") for t in (0, 50, 100)
    ]
    assert {row["start"] for row in rows_of(plan_csv(followers(0, 250)))} == {"0.0", "250.0"}
    routes = rows_of(routes_csv(fleet_plan("tsp", plan.problem, plan.robots[1:])))
    hops = [(row["robot"], row["sensor"], row["next_hop"]) for row in routes]
    assert hops == [("bob", "s4", "sink"), ("", "s1", ""), ("", "s2", ""), ("", "s3", "")]


def test_geojson_says_whose_each_feature_is_and_reads_back_as_the_field(tmp_path):
    def whose(plan, role):
        found = (each["properties"] for each in json.loads(plan_geojson(plan))["features"])
        return [each["robot"] for each in found if each["role"] == role]

    plan = two_bases()
    assert (whose(plan, "tour"), whose(plan, "robot_base")) == (["ann", "bob"], ["bob"])
    assert whose(plan, "sensor") == ["ann", "ann", "ann", "bob"]
    assert whose(followers(0, 300), "sensor") == ["r1 r2"] * 3
    assert read(tmp_path, plan_geojson(plan), "plan.geojson").ids == plan.problem.field.ids


def test_the_exports_in_degrees_have_each_robots_round(tmp_path):
    plan = two_bases(field=ON_EARTH)
    gpx, kml = ElementTree.fromstring(plan_gpx(plan)), ElementTree.fromstring(plan_kml(plan))
    assert [name.text for name in gpx.findall("{*}rte/{*}name")] == ["ann round 1", "bob round 1"]
    assert read(tmp_path, plan_gpx(plan), "plan.gpx").ids == plan.problem.field.ids
    assert "bob base" in [name.text for name in gpx.findall("{*}wpt/{*}name")]
    assert {"ann round 1", "bob round 1"} < {each.text for each in kml.findall(".//{*}name")}
    styles = {f"#{style.get('id')}" for style in kml.findall(".//{*}Style")}
    assert {"#robot-bob"} < {each.text for each in kml.findall(".//{*}styleUrl")} <= styles
    lists = yaml.safe_load(gps_waypoints(plan))
    assert {name: len(each["waypoints"]) for name, each in lists.items()} == {"ann": 5, "bob": 3}
    assert route_graph(plan).count("startid") == 4 + 2


def test_a_trace_has_a_node_for_each_robot_for_the_whole_of_the_longest_cycle():
    trace = ns2_trace(two_bases())
    assert "# node 6: robot bob" in trace
    assert trace.count("$node_(6) setdest 400.000000 100.000000 2") == 6
    lines = cooja_positions(followers(0, 150)).splitlines()
    rows = np.array([line.split() for line in lines if line[0] != "#"], float)
    assert (np.diff(rows[:, 1]) >= 0).all()
    second = rows[rows[:, 0] == 5]  # it is 150 m from home, both when the cycle begins and ends
    assert second[[0, -1], 1:] == pytest.approx(np.array([[0, 150, 0], [600, 150, 0]]), abs=1e-3)
