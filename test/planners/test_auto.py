"""Which planner `auto` chooses, and what its notes say."""

import numpy as np
import pytest

from problems import problem_at, reread, scattered
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.plan import UNSERVED
from wsn_mobile_sink.planners import auto
from wsn_mobile_sink.planners.diagnosis.messages import loss_advice
from wsn_mobile_sink.planners.objective import rank, uses_relays
from wsn_mobile_sink.planners.registry import PLANNERS, find_planner

CHAIN = [(15 * n, 0) for n in range(1, 9)]


def test_a_field_with_large_buffers_gets_one_pass_and_no_relays():
    plan = auto.plan(scattered(0))
    assert (plan.planner, plan.predicted.loss_share, uses_relays(plan)) == (
        "close-enough",
        0,
        False,
    )
    assert plan.notes[0].startswith("auto took close-enough: ")


def test_a_sensor_that_fills_fast_is_visited_again_before_any_relaying():
    places = [(25, 0), (60, 60), (60, -60), (-60, 60), (-60, -60)]
    plan = auto.plan(problem_at(places, attributes={"buffer": [600, *[9000] * 4]}, range=2))
    assert (plan.planner, plan.predicted.loss_share, uses_relays(plan)) == ("patrol", 0, False)


def test_a_plan_that_needs_relays_says_so_first():
    plan = reread(auto.plan(problem_at(CHAIN, buffer=100)))
    assert (plan.predicted.loss_share, uses_relays(plan)) == (0, True)
    assert "--max-hops 0" in plan.notes[0]


def test_where_relaying_is_forbidden_it_loses_data_instead():
    plan = auto.plan(problem_at(CHAIN, buffer=100, max_hops=0))
    assert plan.predicted.loss_share > 0
    assert not uses_relays(plan)


def test_relays_and_repeated_visits_are_combined():
    places = [*CHAIN, (0, 25), (-60, 60), (-60, -60), (60, -60)]
    attributes = {"buffer": [*[20] * 8, 500, 9000, 9000, 9000], "range": [*[20] * 8, 2, 2, 2, 2]}
    plan = reread(auto.plan(problem_at(places, attributes=attributes, ideal=True)))
    assert (plan.predicted.loss_share, uses_relays(plan)) == (0, True)


def test_a_field_too_large_for_one_round_gets_trips_and_the_unreachable_are_named():
    plan = auto.plan(problem_at([(90, 0), (0, 90), (-90, 0), (0, -400)], max_length=200))
    assert len(plan.rounds) == 3
    assert np.flatnonzero(plan.rounds[0].next_hop == UNSERVED).tolist() == [3]
    assert "Sensor s4 is too far" in loss_advice(plan)
    assert "--max-length" in loss_advice(plan)


@pytest.mark.parametrize(
    "settings", [{}, {"slowest": True, "buffer": 3000}, {"buffer": 250}, {"round_time": 60}]
)
def test_no_published_method_does_better(settings):
    problem = scattered(2, sensors=25, side=70, ideal=True, **settings)
    ours = rank(auto.plan(problem))
    for name in (
        name for name, method in PLANNERS.items() if method.module.startswith("published")
    ):
        try:
            theirs = rank(find_planner(name)(problem))
        except InputError:
            continue
        assert ours <= theirs or ours == pytest.approx(theirs, rel=1e-4), name
