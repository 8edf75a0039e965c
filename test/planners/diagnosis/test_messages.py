"""The advice for a plan that loses data or uses its reserve."""

import re

import pytest

from problems import problem_at, scattered
from wsn_mobile_sink.planners.diagnosis.messages import loss_advice, reserve_advice
from wsn_mobile_sink.planners.patrol import planner as patrol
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


def test_a_patrol_is_advised_by_the_single_pass_that_would_do():
    def planned(buffer=32_000, speed=1.0):
        places = [(25, 13), (57, 10), (85, 18), (88, 52), (54, 58), (15, 49), (74, 73)]
        attributes = {"rate": [*[0.3] * 6, 400], "buffer": [*[16_000] * 6, buffer]}
        return patrol.plan(problem_at(places, attributes=attributes, range=8, speed=speed))

    advice = loss_advice(planned())
    speed, buffer = re.search(
        r"--speed (\S+), or with a buffer of (\d+) B at sensor s7", advice
    ).groups()
    assert int(buffer) < 400 * 300 / 0.8  # one pass takes under 300 s
    assert planned(buffer=int(buffer)).predicted.loss_share == 0
    assert planned(speed=float(speed)).predicted.loss_share == 0


def test_a_round_time_that_outlasts_the_buffers_is_advised_shorter():
    advice = loss_advice(tsp.plan(scattered(1, 8, buffer=2000, round_time=3600)))
    seconds = int(re.search(r"--round-time (\d+)", advice)[1])
    assert tsp.plan(scattered(1, 8, buffer=2000, round_time=seconds)).predicted.loss_share == 0


def test_only_the_sensors_that_lose_are_named():
    problem = problem_at([(100, 0), (0, 100)], attributes={"buffer": [1e6, 100]})
    assert "at sensor s2." in loss_advice(tsp.plan(problem))


def test_a_link_too_slow_for_the_field_is_blamed():
    assert "faster --link" in loss_advice(tsp.plan(scattered(0, link="0:200")))


def test_a_plan_that_needs_the_reserve_says_so():
    plan = tsp.plan(problem_at([(100, 0)], range=0, buffer=450))
    assert loss_advice(plan) is None
    assert "reserve of 20% cannot be kept" in reserve_advice(plan)
