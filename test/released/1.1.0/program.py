"""A program of release 1.1.0, which uses each public name that it added as its docs described."""

import json
from pathlib import Path

import numpy as np

import wsn_mobile_sink as wsn

Path("field.csv").write_text("id,x,y,awake\nbase,0,0,\na,80,5,10min/1h\nb,80,60,\nc,-70,-5,\n")
lines = {"type": "MultiLineString", "coordinates": [[[-70, 0], [0, 0], [80, 0], [80, 60]]]}
Path("tracks.geojson").write_text(json.dumps(lines))

problem = wsn.read_problem("field.csv", tracks="tracks.geojson", range=10, buffer="1MB", max_hops=0)
fleet = wsn.plan(problem, robots=2, run_time="1h", charge_time="2h", work_hours="06:00-20:00")
wsn.write(fleet, "plan.json")
fleet = wsn.read_plan("plan.json")
assert not fleet.rounds
assert [robot.name for robot in fleet.robots] == [part.name for part in fleet.parts]
assert set(np.concatenate([robot.sensors for robot in fleet.robots])) == {0, 1, 2}
assert all(robot.plan.start >= 0 and robot.plan.rounds for robot in fleet.robots)
assert fleet.predicted.loss_share == 0 < fleet.predicted.daily_distance
assert fleet.predicted.max_age > 10 * 3600  # the night

played = wsn.simulate(fleet, days=3)
assert set(played.by_robot) == {robot.name for robot in fleet.robots}
for own in played.by_robot.values():
    assert own.steady.loss_share == own.lost == 0
    assert round(own.made) == round(own.collected + own.stored)
assert (len(played.energy_left), played.deaths) == (3, None)
assert played.latency_percentiles[50] <= played.latency_percentiles[95]


def every_other(problem):
    """Stop at every other sensor. The rest relay."""
    stops = np.arange(0, len(problem.field), 2)
    places = problem.field.positions[stops]
    draft = wsn.Draft(
        places[wsn.visiting_order(problem, places)],
        wsn.route_to(problem, stops, to_base=False),
        visited=stops,
    )
    return wsn.plan_from_drafts(problem, "every-other", [draft])


small = {"sensors": 6, "side": 30, "range": 45, "ideal": True}
generated = wsn.generate("uniform", seed=1, energy=0.01, **small)
assert wsn.link_graph(generated).shape[1] == 7
corners = wsn.close_enough_tour(generated, np.array([[500.0, 0]]), np.array([10.0]))
assert round(float(np.linalg.norm(corners - [500, 0], axis=1).min())) == 10

plan = wsn.plan(generated, planner=every_other)
assert [part.name for part in plan.parts] == [""]
assert wsn.measure(plan)["length"] == plan.predicted.length
assert wsn.simulate(plan, days=365, sensors_die=True).deaths
assert wsn.simulate(plan, days=365, mend_routes=True).deaths

own, tsp = wsn.compare(generated, [every_other, "tsp"])
assert {"planner", "status", "cpu_time", "message", "plan"} < own.keys()
assert own["length"] <= tsp["length"] == tsp["plan"].predicted.length

results = wsn.sweep(
    fields="uniform",
    planners=[every_other, "tsp"],
    seeds=2,
    vary={"sensors": [4, 6]},
    settings={"side": 30, "range": 45, "ideal": True},
    plots=["length"],
    results="runs.csv",
    workers=1,
)
assert isinstance(results, wsn.Sweep)
assert len(results) == 8
assert results.figure().axes
keys = {"planner", "sensors", "measure", "mean", "margin", "baseline", "difference"}
assert all(keys | {"difference_margin"} <= point.keys() for point in results.summary())
results.write("study.pdf", "study.tex")
assert all(Path(name).stat().st_size for name in ("runs.csv", "study.pdf", "study.tex"))
