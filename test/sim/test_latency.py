"""The distribution of latency, against Little's law and a case that is known by hand."""

import numpy as np
import pytest

import wsn_mobile_sink as wsn
from wsn_mobile_sink.sim.fleet import FleetSimulator
from wsn_mobile_sink.sim.latency import latency_quantiles

MIDDLES = (np.arange(2000) + 0.5) / 2000


def quantiles(plan, shares):
    return latency_quantiles(FleetSimulator.of(plan), np.array(shares))


def test_a_byte_waits_up_to_a_round_and_then_rides_home():
    """One sensor is 100 m out, and the other, which makes as much, sends straight to the base."""
    settings = wsn.Settings(ideal=True, link="0:8e9", range=6, round_time=1000)
    problem = wsn.Problem(wsn.Field.at([(100, 0), (0, 5)], (0, 0), settings), settings)
    plan = wsn.plan_from_drafts(problem, "own", [wsn.Draft([(100, 0)], [wsn.SINK, wsn.BASE])])
    assert quantiles(plan, [0.49, 0.51, 0.75, 1]) == pytest.approx([0, 120, 600, 1100], abs=0.1)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("planner", ["css", "eearth", "pbs"])
def test_the_mean_is_that_of_littles_law_and_the_greatest_is_the_oldest_byte(planner, seed):
    problem = wsn.generate("earth", sensors=15, seed=seed, rate=1, buffer=6000, bit_rate=9600)
    plan = wsn.plan(problem, planner=planner, speed=2)
    assert plan.predicted.loss_share == 0
    assert quantiles(plan, MIDDLES).mean() == pytest.approx(plan.predicted.latency, rel=0.01)
    assert quantiles(plan, [1 - 1e-12])[0] == pytest.approx(plan.predicted.max_age, rel=0.01)


def test_no_data_has_no_latency():
    assert quantiles(wsn.plan(wsn.generate(sensors=3, rate=0), planner="tsp"), [0.5]) is None
