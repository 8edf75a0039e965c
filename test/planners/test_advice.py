import re

import pytest

from problems import problem_at, scattered
from wsn_mobile_sink.planners.advice import loss_advice, reserve_advice
from wsn_mobile_sink.planners.published import tsp


def test_a_sound_plan_gets_no_advice():
    plan = tsp.plan(scattered(0))
    assert loss_advice(plan) is None
    assert reserve_advice(plan) is None


@pytest.mark.parametrize("ideal", [True, False])
@pytest.mark.parametrize("setting", ["speed", "buffer"])
def test_what_is_advised_mends_the_loss(setting, ideal):
    tight = {"buffer": 650, "range": 3, "ideal": ideal, "sensors": 8, "side": 200}
    advice = loss_advice(tsp.plan(scattered(1, **tight)))
    advised = float(re.search(rf"--{setting} (\d+\.?\d*)", advice)[1])
    assert tsp.plan(scattered(1, **tight | {setting: advised})).predicted.loss_share == 0


def test_only_the_sensors_that_lose_are_named():
    problem = problem_at([(100, 0), (0, 100)], traits={"buffer": [1e6, 100]})
    assert "at sensor s2." in loss_advice(tsp.plan(problem))


def test_a_link_too_slow_for_the_field_is_blamed():
    assert "faster --link" in loss_advice(tsp.plan(scattered(0, link="0:200")))


def test_a_plan_that_needs_the_reserve_says_so():
    plan = tsp.plan(problem_at([(100, 0)], range=0, buffer=450))
    assert loss_advice(plan) is None
    assert "reserve of 20% cannot be kept" in reserve_advice(plan)
