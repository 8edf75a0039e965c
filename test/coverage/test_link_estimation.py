"""Planning with a coverage."""

import dataclasses
import json

import numpy as np
import pytest

from problems import problem_at, reread, scattered
from wsn_mobile_sink.coverage.link_estimation import first_estimates, with_coverage
from wsn_mobile_sink.formats.plan.plan_file import plan_from_json, plan_to_json
from wsn_mobile_sink.geometry.polyline import interpolate
from wsn_mobile_sink.model.arrays import norm
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Area
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.fading import FadingSettings
from wsn_mobile_sink.network.links import links
from wsn_mobile_sink.network.trees import by_transmissions, shortest_path_forest
from wsn_mobile_sink.planners.registry import PLANNERS, find_planner, make_plan
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator
from wsn_mobile_sink.sim.shadowing import ShadowedCoverage


class Known:
    """A coverage from a function of the offsets from the sensors."""

    def __init__(self, problem, by_offset, extent=30.0):
        self._positions, self._by_offset = problem.field.positions, by_offset
        self.extent = np.full(len(problem.field), extent)

    def delivery(self, sensors, places):
        return self._by_offset(places - self._positions[sensors]) * 1.0

    assured_delivery = delivery


def covered(problem, by_offset):
    return with_coverage(problem, Known(problem, by_offset))


def shadowed(problem, seed=0):
    field, rng = problem.field, np.random.default_rng(seed)
    coverage = ShadowedCoverage(field.positions, field.range, FadingSettings(shadowing=6), rng)
    return with_coverage(problem, coverage)


def delivery_at_uploads(plan):
    delivery = []
    for timed in PlanSimulator.of(plan).rounds:
        transfers, trajectory = timed.round.transfers, timed.trajectory
        places = interpolate(
            trajectory.points, trajectory.times, (transfers.start + transfers.end) / 2
        )
        delivery += plan.problem.field.coverage.delivery(transfers.sensor, places).tolist()
    return np.array(delivery)


@pytest.mark.parametrize("planner", sorted(set(PLANNERS) - {"rp-rotation-optimal"}))
def test_every_planner_uploads_where_a_sensor_is_heard_though_that_is_not_round_it(planner):
    problem = problem_at([(40, 0), (50, 40), (0, 45)], range=8, max_length=400)
    plan = find_planner(planner)(covered(problem, lambda offsets: norm(offsets - (12, 5)) < 5))
    assert plan.predicted.loss_share == 0
    assert delivery_at_uploads(plan).tolist()[:3] == [1, 1, 1]


@pytest.mark.parametrize("seed", range(4))
def test_in_a_shadowed_field_uploads_are_at_good_places_and_the_plan_file_holds_all(seed):
    settings = [{}, {"ideal": True}, {"link": "8:250000,20:9600"}, {"max_length": 260}][seed]
    plan = make_plan(shadowed(scattered(seed, sensors=12, max_hops=0, **settings), seed))
    assert plan.predicted.loss_share == 0
    assert np.median(delivery_at_uploads(plan)) > 0.8
    assert np.mean(delivery_at_uploads(plan) > 0.6) > 0.9
    assert PlanSimulator.of(reread(plan)).figures == plan.predicted


def test_of_two_places_that_work_the_one_nearer_the_tour_is_taken():
    def lobes(offsets):
        return (norm(offsets - (20, 0)) < 8) | (norm(offsets + np.array([20, 0])) < 4)

    plan = make_plan(covered(problem_at([(60, 0)], range=5), lobes))
    assert plan.predicted.length == pytest.approx(2 * 37, abs=3)


def test_a_place_that_works_but_lies_in_a_pond_is_passed_over():
    bare = problem_at([(60, 0)], range=5)
    pond = Area(np.array([(30, -10), (50, -10), (50, 10), (30, 10)], float))
    problem = Problem(dataclasses.replace(bare.field, obstacles=(pond,)), bare.settings)
    plan = make_plan(covered(problem, lambda at: norm(np.abs(at) - (20, 0)) < 5))
    assert delivery_at_uploads(plan).tolist() == [1]


def test_uploads_are_sized_for_repeats_and_those_cost_energy():
    problem = problem_at([(40, 0)], range=10, bit_rate=800, round_time=200)
    sure, lossy = (
        make_plan(covered(problem, lambda at, p=p: p * (norm(at) < 10))) for p in (1, 0.6)
    )
    seconds = [
        np.ptp([*p.rounds[0].transfers.start, *p.rounds[0].transfers.end]) for p in (sure, lossy)
    ]
    assert seconds[1] > 400 / (100 * 0.6**2) > 1.5 * seconds[0]
    assert lossy.predicted.lifetime < 0.6 * sure.predicted.lifetime


def test_routes_take_two_good_hops_before_one_poor_one():
    problem = problem_at([(100, 0), (109, 0), (118, 0)], range=20)
    poor = covered(problem, lambda at: np.where(norm(at) < 12, 1, 0.6)).field
    hops = [
        shortest_path_forest(by_transmissions(field, links(field)), np.array([0])).tolist()
        for field in (problem.field, poor)
    ]
    assert hops == [[-1, 0, 0], [-1, 0, 1]]


@pytest.mark.parametrize("planner", ["rendezvous", "lifetime"])
@pytest.mark.parametrize("seed", range(2))
def test_no_route_leads_over_a_hop_that_is_unusable(planner, seed):
    problem = shadowed(scattered(seed, sensors=25, side=80, planner=planner), seed)
    hops = problem.field.link_estimates
    assert min(hops.hops.values()) < 0.5
    for round_ in make_plan(problem).rounds:
        assert hops.hop_delivery(np.arange(25), round_.next_hop).min() >= 0.5


@pytest.mark.parametrize(("reach", "version"), [(6, 1), (15, 2)])
def test_a_plan_is_version_2_only_if_it_counts_on_more_than_the_declared_range(reach, version):
    plan = make_plan(covered(problem_at([(40, 0)], range=10), lambda at: norm(at) < reach))
    assert plan_to_json(plan)["version"] == version


@pytest.mark.parametrize("entry", [None, {}, {"reach": -1}, {"efficiency": 0}, {"hops": {"s9": 1}}])
def test_broken_link_estimates_in_a_plan_file_are_refused_by_sensor(entry):
    plan = make_plan(covered(problem_at([(40, 0)]), lambda at: norm(at) < 9))
    document = json.loads(json.dumps(plan_to_json(plan)))
    estimates = document["field"]["link_estimates"]
    estimates["s1"] = estimates["s1"] | entry if entry else entry
    with pytest.raises(InputError, match="link_estimates of 's1'"):
        plan_from_json(document)


def test_a_first_plan_is_cautious_only_where_the_buffers_and_limits_allow():
    assert first_estimates(problem_at([(40, 0)], range=10)).reach == pytest.approx([6.5])
    assert first_estimates(problem_at([(40, 0)], range=10, buffer=170)) is None
    assert first_estimates(problem_at([(40, 0)], range=10, max_length=62)) is None
