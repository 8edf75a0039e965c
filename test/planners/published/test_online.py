"""The online rules EDF and MWSF, and how their walks are closed into rounds."""

from functools import partial

import numpy as np
import pytest

from patrol_fields import one_eye
from problems import problem_at
from wsn_mobile_sink.planners.published import edf, mwsf
from wsn_mobile_sink.planners.published.online import OnlineRobot, OnlineRun, closed_walk, run_rule


def first_visits(rule, places, overflow, count):
    attributes = {"buffer": overflow}
    problem = problem_at(places, attributes=attributes, ideal=True, rate=1, link="0:1e12")
    return run_rule(OnlineRobot(problem, np.arange(len(places))), rule).sensor[:count].tolist()


LINE = [(10, 0), (30, 0), (20, 0)]


def test_edf_goes_by_deadline_however_far_that_is():
    rule = partial(edf.earliest_deadline, 1)
    assert first_visits(rule, LINE, [1002, 1000, 1001], 3) == [1, 2, 0]


def test_lookahead_takes_the_quickest_order_that_is_in_time():
    rule = partial(edf.earliest_deadline, 3)
    assert first_visits(rule, LINE, [1002, 1000, 1001], 1) == [0]
    assert first_visits(rule, [(10, 0), (-30, 0), (20, 0)], [1002, 35, 1001], 1) == [1]


@pytest.mark.parametrize(("weight", "first"), [(0, 0), (0.1, 2), (1, 1)])
def test_mwsf_weighs_the_deadline_against_the_drive(weight, first):
    rule = partial(mwsf.least_weighted_sum, weight)
    assert first_visits(rule, LINE, [1200, 1000, 1050], 1) == [first]


def test_a_walk_that_repeats_is_closed_at_its_own_period():
    sensor = np.tile([0, 1, 0, 2], 150)
    run = OnlineRun(sensor, np.arange(600.0), np.zeros(600), 0.0)
    walk = closed_walk(run, np.array([2.0, 4, 4]), np.array([(0.0, 0), (1, 0), (-1, 0)]))
    assert sorted(walk) == [0, 0, 1, 2]


@pytest.mark.parametrize("method", [edf, mwsf])
def test_the_round_loses_about_what_the_rule_itself_does(method):
    plan = method.plan(one_eye(2, speed=0.7))
    assert plan.measures["online_loss_share"] > 0.02
    assert plan.predicted.loss_share == pytest.approx(plan.measures["online_loss_share"], abs=0.06)


def test_the_round_needs_about_the_speed_that_the_rule_itself_does():
    plan = mwsf.plan(one_eye(2, slowest=True, speed=50))
    assert plan.predicted.loss_share == plan.measures["online_loss_share"] == 0
    assert plan.predicted.top_speed == pytest.approx(plan.measures["online_speed"], rel=0.15)
