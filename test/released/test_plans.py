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


@pytest.fixture(
    params=sorted(Path(__file__).parent.glob("*/*.plan.json")),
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


def test_the_first_release_has_its_plans():
    names = {path.name for path in (Path(__file__).parent / "1.0.0").glob("*.plan.json")}
    assert names == {"barn.plan.json", "pond.plan.json", "terrace.plan.json"}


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
    waypoints = sum(len(round_["waypoints"]) for round_ in stored["rounds"])

    def written(ending):
        wsn.write(plan, tmp_path / f"plan{ending}")
        return tmp_path / f"plan{ending}"

    assert len(written(".csv").read_text().splitlines()) == 1 + waypoints
    routes = written(".routes.csv").read_text("utf-8").splitlines()
    assert len(routes) == 1 + len(ids) * len(stored["rounds"])
    for ending in (".geojson", ".gpx") if stored["field"]["crs"] else (".geojson",):
        assert list(wsn.read_problem(written(ending)).field.ids) == ids
    assert written(".png").read_bytes().startswith(b"\x89PNG")
    for ending in (".svg", ".html"):
        assert stored["planner"] in written(ending).read_text("utf-8")
