"""Plans in the real ns-3, through the scenario and the driver in benchmarks/."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import programs
import wsn_mobile_sink as wsn
from problems import problem_at
from wsn_mobile_sink.model.plan import BASE, SINK
from wsn_mobile_sink.schedule.scheduler import Draft, schedule

DRIVER = Path(__file__).parents[2] / "benchmarks" / "packet_level.py"
driver = SimpleNamespace(**runpy.run_path(str(DRIVER)))


def changing_routes():
    """Two rounds, with a relay to the base and a pair that take turns at storing."""
    places = [(9, 0), (18, 0), (-40, -5), (-40, 4)]
    problem = problem_at(places, range=10, rate=100, speed=4, acceleration=4, mac="802.15.4")
    drafts = [
        Draft(problem.field.positions[[2]], np.array([BASE, 0, SINK, 2]), repeat=2),
        Draft(problem.field.positions[[3]], np.array([BASE, 0, 3, SINK])),
    ]
    return schedule(problem, "in turn", drafts)


def long_upload(mac):
    """The robot waits at the edge of the range, and leaves fast."""
    settings = {"range": 10, "rate": 2000, "buffer": 1e6, "speed": 20, "round_time": 20}
    return wsn.plan(problem_at([(60, 0)], **settings, ideal=True, mac=mac), planner="close-enough")


def test_ns3_agrees_with_plans_within_the_limits_and_not_with_one_past_them(tmp_path):
    programs.require("g++")
    programs.require_library("ns3-lr-wpan", version="37")
    scenario = driver.Scenario(tmp_path)

    plan = changing_routes()
    metres = sum(round_.repeat * round_.waypoints.legs.sum() for round_ in plan.rounds)
    assert scenario.play(plan, warm_up=0, cycles=2).driven == pytest.approx(2 * metres, abs=1e-3)

    relayed, allowed_for, bare = (
        driver.Comparison.of(each, scenario)
        for each in (plan, long_upload("802.15.4"), long_upload(None))
    )
    for result in (relayed, allowed_for):
        assert result.load.is_within_limits
        assert abs(result.delivery_error) < 2
        assert abs(result.latency_error) < 10
    assert not bare.load.is_within_limits
    assert bare.delivery_error > 20


@pytest.mark.parametrize(
    ("settings", "need"),
    [
        ({"bit_rate": 9600}, "--bit-rate of 250000"),
        ({"attributes": {"range": np.array([5.0, 9.0])}}, "one range"),
        ({"packet_size": 10.5}, "whole bytes"),
    ],
)
def test_the_driver_refuses_radios_that_the_scenario_does_not_have(settings, need):
    plan = wsn.plan(problem_at([(30, 0), (0, 30)], **settings), planner="tsp")
    with pytest.raises(wsn.InputError, match=need):
        driver.require_playable(plan)
