"""Fields that have hung or crashed other tour solvers go from a file to a plan and its exports."""

import json

import pytest

from field_files import lines, read
from wsn_mobile_sink.formats.plan.exports import plan_csv, plan_geojson, routes_csv
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.planners.registry import make_plan

GRID = [(50 * across, 50 * up) for across in range(1, 5) for up in range(1, 5)]
FIELDS = {
    **{f"{count} sensors": GRID[3 : 3 + count] for count in range(4)},
    "a grid": GRID,
    "repeated places": GRID[:5] * 3,
    "one line": [(40 * step, 40 * step) for step in range(1, 11)],
    "one place": [(70, 70)] * 10,
}


@pytest.mark.parametrize("offset", [0, 5_000_000])
@pytest.mark.parametrize("name", FIELDS)
def test_each_sensor_is_served(tmp_path, name, offset):
    places = [("base", 0, 0), *((f"s{n}", *place) for n, place in enumerate(FIELDS[name]))]
    rows = [(sensor, x + offset, y + offset) for sensor, x, y in places]
    field = read(tmp_path, lines("id,x,y", "{},{},{}", rows))
    plan = make_plan(Problem(field, Settings(ideal=True, max_hops=0)))
    (only,) = plan.rounds
    assert set(only.transfers.sensor.tolist()) == set(range(len(field)))
    assert plan.predicted.loss_share == 0
    assert len(routes_csv(plan).splitlines()) == 1 + len(field)
    assert len(plan_csv(plan).splitlines()) == 1 + len(only.waypoints)
    features = json.loads(plan_geojson(plan))["features"]
    (tour,) = (item["geometry"] for item in features if item["properties"]["role"] == "tour")
    assert tour["coordinates"][0] == tour["coordinates"][-1] == [offset, offset]
