"""What must hold for every planner."""

import numpy as np
import pytest
import shapely

from problems import problem_at, reread, scattered, varied
from wsn_mobile_sink.formats.plan.plan_file import plan_text
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.plan import SINK
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.planners.registry import PLANNERS, make_plan
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator

FAR = 5_000_000
DEGENERATE = {
    "empty": {"positions": []},
    "one": {"positions": [(30, 0)]},
    "two": {"positions": [(15, 0), (30, 5)]},
    "three, cut off": {"positions": [(90, 0), (0, 90), (-90, 0)]},
    "in line": {"positions": [(12 * n, 0) for n in range(1, 9)]},
    "at one place": {"positions": [(40, 30)] * 8},
    "at the base": {"positions": [(0, 0)] * 3},
    "a far grid": {
        "positions": [(FAR + 15 * x, FAR + 15 * y) for x in range(1, 4) for y in range(3)],
        "base": (FAR, FAR),
    },
    "idle and mute": {"positions": [(9, 0), (0, 9), (9, 9)], "rate": 0, "range": 0},
}

pytestmark = pytest.mark.parametrize("planner", PLANNERS)


def sound_plan(problem):
    """The plan, checked against the rules; or None if the planner refuses it by a name."""
    try:
        plan = reread(make_plan(problem))
    except InputError as refusal:
        assert "--" in str(refusal) or "limit" in str(refusal)  # noqa: PT017
        return None
    field, settings = problem.field, problem.settings
    simulator = PlanSimulator(problem, plan.rounds)
    assert vars(simulator.figures) == pytest.approx(vars(plan.predicted))
    assert plan.predicted.top_speed <= settings.speed * (1 + 1e-9)
    assert plan.predicted.length <= (settings.max_length or np.inf) + 1e-4
    stores, reached = np.zeros((2, len(field)), bool)
    for timed in simulator.rounds:
        round_ = timed.round
        assert timed.trajectory.period == pytest.approx(
            settings.round_time or timed.trajectory.period
        )
        assert Routes(field, round_.next_hop).hops.max(initial=0) <= (settings.max_hops or np.inf)
        shape = shapely.LineString if timed.trajectory.length else shapely.MultiPoint
        tour = shape(round_.waypoints.points)
        near = (
            shapely.distance(tour, shapely.points(field.positions)) <= problem.link.farthest + 1e-4
        )
        stores |= round_.next_hop == SINK
        reached |= near & (round_.next_hop == SINK)
    assert (stores == reached).all()
    totals = simulator.first(3 * simulator.cycle_rounds).totals()
    assert totals["made"] == pytest.approx(totals["collected"] + totals["stored"] + totals["lost"])
    assert plan.predicted.loss_share or not totals["lost"]
    return plan


@pytest.mark.parametrize("ideal", [True, False])
def test_degenerate_fields_are_planned(planner, ideal):
    for name, field in DEGENERATE.items():
        assert sound_plan(problem_at(**field, planner=planner, ideal=ideal)), name


@pytest.mark.parametrize("seed", range(3))
def test_fields_of_unlike_sensors_are_planned(planner, seed):
    assert sound_plan(varied(seed + 6, planner=planner)) or planner == "rp-rotation-optimal"


@pytest.mark.parametrize(
    "limit", [{"max_length": 110}, {"round_time": 130}, {"max_hops": 1}, {"slowest": True}]
)
def test_a_limit_is_kept_or_refused_by_name(planner, limit):
    sound_plan(scattered(4, sensors=10, side=60, planner=planner, **limit))


def test_one_seed_gives_one_plan(planner):
    first, second = (make_plan(scattered(5, sensors=9, side=50, planner=planner)) for _ in "12")
    assert plan_text(first) == plan_text(second)
