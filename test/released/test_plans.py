"""The plans that each release wrote must open, whole, in every later one.

A release adds a folder of plans, and never changes an earlier one. If a test here fails, the
change at fault needs a step in `UPGRADES` in formats/plan/plan_file.py.
"""

import dataclasses
import json
from pathlib import Path

import pytest

import wsn_mobile_sink as wsn
from wsn_mobile_sink.formats.plan.plan_file import UPGRADES, plan_to_json

RELEASED = Path(__file__).parent


@pytest.fixture(
    params=sorted(RELEASED.glob("*/*.plan.json")),
    ids=lambda path: f"{path.parent.name}/{path.name}",
)
def path(request):
    return request.param


def leaves(part, place=()):
    """Each plain value, empty list and empty object of a JSON document, by its place."""
    if not isinstance(part, dict | list) or not part:
        return {place: part}
    children = part.items() if isinstance(part, dict) else enumerate(part)
    return {at: leaf for key, each in children for at, leaf in leaves(each, (*place, key)).items()}


@pytest.mark.parametrize(
    ("release", "versions"),
    [
        ("1.0.0", {"barn": 1, "pond": 1, "terrace": 1}),
        ("1.1.0", {"meadow": 1, "convoy": 2, "depots": 2, "surveyed": 2, "vines": 2, "wood": 2}),
    ],
)
def test_each_release_has_its_plans(release, versions):
    paths = (RELEASED / release).glob("*.plan.json")
    found = {path.name.split(".")[0]: json.loads(path.read_text())["version"] for path in paths}
    assert found == versions


def test_a_coverage_file_gives_the_ranges_that_it_gave():
    release = RELEASED / "1.1.0"
    problem = wsn.read_problem(release / "meadow.csv", coverage=release / "meadow.coverage.json")
    then = wsn.read_plan(release / "surveyed.plan.json").problem
    assert problem.safe_link.farthest == pytest.approx(then.safe_link.farthest, rel=0.05)


def test_it_opens_with_nothing_missing(path, caplog):
    stored = json.loads(path.read_text())
    for upgrade in UPGRADES[stored["version"] - 1 :]:
        stored = upgrade(stored)
    del stored["id"], stored["version"]
    copy = dataclasses.replace(wsn.read_plan(path))  # which has only what was understood
    understood = leaves(json.loads(json.dumps(plan_to_json(copy))))
    assert {place: understood.get(place, "missing") for place in leaves(stored)} == leaves(stored)
    assert not caplog.text


def test_it_is_written_back_as_it_was_with_its_id(path, tmp_path):
    wsn.write(wsn.read_plan(path), tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(path.read_text())


def test_it_simulates_to_its_stored_figures(path):
    stored, steady = json.loads(path.read_text()), wsn.simulate(wsn.read_plan(path)).steady
    simulated = {name: getattr(steady, name) for name in stored["predicted"]}
    assert simulated == pytest.approx(stored["predicted"], rel=1e-6)


@pytest.mark.filterwarnings("error::UserWarning")
def test_each_export_names_its_sensors_or_its_waypoints(path, tmp_path):
    stored, plan = json.loads(path.read_text()), wsn.read_plan(path)
    ids = [sensor["id"] for sensor in stored["field"]["sensors"]]
    rounds = [round_ for robot in stored.get("robots", [stored]) for round_ in robot["rounds"]]
    waypoints = sum(len(round_["waypoints"]) for round_ in rounds)

    def written(ending):
        wsn.write(plan, tmp_path / f"plan{ending}")
        return tmp_path / f"plan{ending}"

    assert len(written(".csv").read_text().splitlines()) == 1 + waypoints
    routes = written(".routes.csv").read_text("utf-8").splitlines()
    assert len(routes) == 1 + sum(len(round_["next_hop"]) for round_ in rounds)
    for ending in (".geojson", ".gpx") if stored["field"]["crs"] else (".geojson",):
        assert list(wsn.read_problem(written(ending)).field.ids) == ids
    assert written(".png").read_bytes().startswith(b"\x89PNG")
    for ending in (".svg", ".html"):
        assert stored["planner"] in written(ending).read_text("utf-8")
