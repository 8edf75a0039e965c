"""Settings that are given to `plan` must give the plan that they give in `read_problem`."""

import pytest

import wsn_mobile_sink as wsn
from drawn_ground import geojson, straight_rows
from radio_worlds import Disks, log_csv
from wsn_mobile_sink.cli.main import main
from wsn_mobile_sink.formats.field.field_file import field_csv


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("read", "planned"), [({}, {"clearance": 1.5}), ({"ideal": True}, {"ideal": False})]
)
def test_a_wider_robot_is_not_sent_down_lanes_that_were_made_for_another(tmp_path, read, planned):
    (tmp_path / "site.csv").write_text("id,x,y\nbase,0,0\na,7.5,20\n")
    (tmp_path / "rows.json").write_text(geojson(*straight_rows([5, 7.5, 10], 10, 40)))
    problem = wsn.read_problem("site.csv", rows="rows.json", **read)
    with pytest.raises(wsn.InputError, match="tracks were made for a clearance of"):
        wsn.plan(problem, **planned)
    assert wsn.plan(problem, planner="tsp", ideal=True).predicted.loss_share == 0


def test_the_contact_disks_of_a_coverage_are_chosen_for_the_robot_that_is_planned_for(tmp_path):
    world = Disks([25, 10])
    (tmp_path / "field.csv").write_text(field_csv(world.field))
    (tmp_path / "log.csv").write_text(log_csv(world.field, world.log(passes=3, rows=30)))
    assert main(["coverage", "field.csv", "log.csv", "-o", "map.json"]) == 0
    tiers = "10:250000,20:9600"  # which keep each disk round its sensor
    usual = wsn.read_problem("field.csv", coverage="map.json", planner="tsp")
    tiered = wsn.read_problem("field.csv", coverage="map.json", link=tiers)
    before, wanted, found = (
        problem.field.link_estimates.centre.tolist()
        for problem in (usual, tiered, wsn.plan(usual, link=tiers).problem)
    )
    assert found == wanted != before
