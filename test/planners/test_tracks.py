"""Planning on track networks, judged by the independent rules of `track_fields`."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from problems import reread
from track_fields import Rules, on_tracks, random_network, vineyard
from wsn_mobile_sink.model.link_estimates import LinkEstimates
from wsn_mobile_sink.model.plan import UNSERVED
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.close_enough import planner as close_enough
from wsn_mobile_sink.planners.objective import is_safe, uses_relays
from wsn_mobile_sink.planners.patrol import planner as patrol
from wsn_mobile_sink.planners.registry import make_plan
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.search_budget import SearchBudget

BRIEF = SearchBudget(scale=0.1, token=None)
# A road runs north past (10, 200), and a side track leads from its middle to within 1 m of there.
FORK = [(0, 0), (0, 150), (0, 300), (11, 150), (11, 200)], [(0, 1), (1, 2), (1, 3), (3, 4)]


def checked(plan):
    Rules(plan.problem).check_plan(reread(plan))
    return plan


def farthest_east(plan):
    return max(round_.waypoints.points[:, 0].max() for round_ in plan.rounds)


@pytest.mark.parametrize("seed", range(18))
def test_the_round_is_the_quickest_that_there_is(seed):
    problem = random_network(seed, junctions=9, sensors=6, ideal=True, rate=0)
    waiting = np.hypot(*(problem.field.positions - problem.field.base).T) > problem.field.range
    least = Rules(problem).least_time(np.flatnonzero(TravelModel.of(problem).reachable & waiting))
    plan = checked(close_enough.plan(problem))
    assert plan.predicted.tour_time == pytest.approx(least, abs=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_any_network_gets_a_legal_plan_within_its_limits(seed):
    rng = np.random.default_rng(seed)
    limit = [{}, {"max_length": 500}, {"round_time": 1500}, {"slowest": True}][seed % 4]
    attributes = {"rate": rng.choice([0, 1, 5], 8), "buffer": rng.choice([4000, 10**6], 8)}
    link = ["", "", "10:250000,40:2400"][seed // 4]
    problem = random_network(seed + 100, attributes=attributes, link=link, **limit)
    plan = checked(patrol.plan(problem, BRIEF))
    assert plan.predicted.length <= limit.get("max_length", np.inf) + 1e-4
    if problem.limits.is_unlimited:
        assert (plan.rounds[0].next_hop[TravelModel.of(problem).reachable] != UNSERVED).all()


@pytest.mark.parametrize("planner", ["tsp", "css", "mr-css", "pbs", "edf", "earth", "rendezvous"])
def test_a_planner_that_knows_no_tracks_keeps_to_them(planner):
    sensors = [(1.5, 30), (4.5, 80), (7.5, 20), (10.5, 55)]
    plan = checked(make_plan(vineyard(sensors, lanes=5, range=3, planner=planner)))
    assert not plan.predicted.loss_share


@pytest.mark.parametrize(("u_turns", "metres"), [(True, 72), (None, 206)])
def test_it_drives_into_a_lane_only_as_far_as_it_must(u_turns, metres):
    problem = vineyard([(6, 37)], range=5, ideal=True, rate=0, u_turns=u_turns)
    assert checked(make_plan(problem)).predicted.length == pytest.approx(metres)


def test_one_lane_hears_several_rows():
    sensors = [(x, y) for x, y in zip(np.arange(1.5, 20, 3), itertools.cycle([30, 70]))]
    problem = vineyard(sensors, lanes=8, range=11, ideal=True, rate=0)
    assert checked(make_plan(problem)).predicted.length == pytest.approx(218)


@pytest.mark.parametrize(("rate", "east"), [(0.01, 0), (100, 11)])
def test_it_takes_the_track_to_a_faster_tier_if_that_saves_time(rate, east):
    problem = on_tracks(*FORK, [(10, 200)], link="3:1000000,20:2400", rate=rate, buffer=10**6)
    plan = checked(close_enough.plan(problem))
    assert (farthest_east(plan), plan.predicted.loss_share) == (east, 0)


def test_a_short_slow_track_is_taken_only_under_a_limit_on_the_length():
    nodes, segments = [(0, 0), (0, 100), (60, 50)], [(0, 1), (0, 2), (2, 1)]
    columns = {"speed": [0.1, np.inf, np.inf]}
    for limit, east in [(None, 60), (250, 0)]:
        problem = on_tracks(nodes, segments, [(0, 102)], None, columns, range=3, max_length=limit)
        plan = checked(close_enough.plan(problem))
        assert (farthest_east(plan), plan.predicted.loss_share) == (east, 0)


@pytest.mark.parametrize("ideal", [True, False])
def test_a_lane_with_a_fast_sensor_is_driven_again_and_again(ideal):
    sensors = [(1.5 + 9 * k, 20 + 10 * k) for k in range(6)]
    attributes = {"buffer": np.array([10**6, 10**6, 550, 10**6, 10**6, 10**6])}
    problem = vineyard(sensors, 18, attributes=attributes, range=3, rate=1, speed=1, ideal=ideal)
    assert close_enough.plan(problem).predicted.loss_share
    plan = checked(make_plan(problem))
    assert (plan.planner, is_safe(plan)) == ("patrol", True)


@pytest.mark.parametrize("limit", [{"max_length": 330}, {"round_time": 400}])
def test_a_limit_splits_the_lanes_among_trips(limit):
    sensors = [(1.5 + 9 * k, 20 + 10 * k) for k in range(6)]
    plan = checked(make_plan(vineyard(sensors, 18, range=3, speed=1, buffer=10**6, **limit)))
    assert (len(plan.rounds), plan.predicted.loss_share) == (3, 0)


def test_a_sensor_far_from_the_tracks_relays():
    problem = on_tracks(*FORK, [(-15, 250), (-32, 250)], range=20, buffer=10**6)
    plan = checked(make_plan(problem))
    assert uses_relays(plan)
    assert not plan.predicted.loss_share


@pytest.mark.parametrize("planner", ["auto", "tsp"])
def test_it_goes_where_the_coverage_says_that_a_sensor_is_heard(planner):
    problem = on_tracks(*FORK, [(2, 200)], range=20, planner=planner)
    estimates = LinkEstimates(np.array([[14.0, 195.0]]), np.array([6.0]), np.ones(1), {})
    learnt = Problem(replace(problem.field, link_estimates=estimates), problem.settings)
    plan = checked(make_plan(learnt))
    assert (farthest_east(plan), plan.predicted.loss_share) == (11, 0)


def test_a_robot_with_no_track_to_drive_hears_the_sensors_at_the_base():
    problem = on_tracks(*FORK, [(3, 0), (0, 200)], range=10, max_hops=0)
    shut = replace(problem.field, tracks=problem.field.tracks.closing(np.arange(4)))
    plan = make_plan(Problem(shut, problem.settings))
    assert (plan.predicted.length, plan.rounds[0].next_hop[1]) == (0, UNSERVED)
