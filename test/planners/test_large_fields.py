"""The bounds by which `auto` skips planners, on fields that count as large here."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from obstacle_fields import areas_of
from problems import problem_at, reread, scattered
from wsn_mobile_sink.model.plan import SINK
from wsn_mobile_sink.planners import auto, large_fields
from wsn_mobile_sink.planners.close_enough import planner as close_enough
from wsn_mobile_sink.planners.common.bounds import (
    needs_a_relay,
    overflows_without_relays,
    unavoidable_loss,
)
from wsn_mobile_sink.planners.objective import is_safe, uses_relays
from wsn_mobile_sink.planners.patrol import planner as patrol
from wsn_mobile_sink.planners.relay_balance import with_balanced_routes
from wsn_mobile_sink.tours.search_budget import SearchBudget

BRIEF = SearchBudget(scale=0.05)
# A round of 100 m comes within reach of the first two. The last is too far from any sensor.
CHAIN = [(40, 0), (55, 0), (73, 0), (91, 0), (200, 0)]


@pytest.fixture(autouse=True)
def _every_field_is_large(monkeypatch):
    monkeypatch.setattr(large_fields, "LARGE_FIELD", 0)


def planners_tried(problem):
    return [each.planner for each in auto.candidate_plans(problem, BRIEF)]


@pytest.mark.parametrize(("max_hops", "relayed"), [(None, 2), (1, 1), (0, 0)])
def test_only_data_with_no_route_within_the_hops_must_be_lost(max_hops, relayed):
    problem = problem_at(CHAIN, max_length=100, max_hops=max_hops)
    assert needs_a_relay(problem).sum() == relayed
    assert unavoidable_loss(problem) == pytest.approx((3 - relayed) / 5)


def test_auto_stops_once_all_that_is_lost_has_no_route():
    problem = problem_at([(40, 0), (200, 0)], max_length=100)
    assert planners_tried(problem) == ["close-enough"]
    assert "only the data that has no route" in auto.plan(problem).notes[0]


@pytest.mark.parametrize("seed", range(3))
def test_where_the_bound_rules_out_a_patrol_it_does_lose_data(seed):
    buffers = 8000 * 0.8 ** np.arange(20)
    problems = (scattered(seed, 40, 400.0, buffer=buffer, ideal=True) for buffer in buffers)
    first = next(filter(overflows_without_relays, problems))
    assert first.field.buffer[0] < buffers[0]
    assert patrol.plan(first, BRIEF).predicted.loss_share > 0


def test_a_field_with_no_links_that_must_overflow_gets_no_search_for_relays():
    tried = planners_tried(scattered(0, 40, 600.0, buffer=500, ideal=True))
    assert tried == ["close-enough", "patrol"]


def test_a_dense_field_relays_to_the_base_and_the_robot_fetches_the_rest():
    places = np.random.default_rng(2).uniform(-80, 80, (500, 2))
    problem = problem_at([*places, (110, 0)], range=14, buffer=560, ideal=True)
    first, balanced = auto.candidate_plans(problem, SearchBudget(scale=0.5))
    assert (first.planner, is_safe(reread(balanced))) == ("patrol with relays", True)
    assert balanced.rounds[0].next_hop[-1] == SINK
    assert balanced.predicted.lifetime > 1.2 * first.predicted.lifetime


def in_a_pond():
    places = [(100, 0), (100, -18), *[(20 * n, -60) for n in range(10)]]
    problem = problem_at(places)
    ponds = areas_of(shapely.box(70, -30, 130, 30))
    return replace(problem, field=replace(problem.field, obstacles=ponds))


def test_a_few_sensors_in_a_pond_cost_no_search_of_the_whole_field():
    problem = in_a_pond()
    assert needs_a_relay(problem).sum() == 1
    assert set(planners_tried(problem)) == {"close-enough"}


def test_the_tour_is_drawn_up_to_the_sensor_that_uploads_most():
    plan = close_enough.plan(in_a_pond(), BRIEF)
    better = with_balanced_routes(plan, SearchBudget())
    assert (uses_relays(better), better.predicted.loss_share) == (True, 0)
    assert better.predicted.lifetime > 1.05 * plan.predicted.lifetime


@pytest.mark.parametrize(("rate", "share"), [(5000, 0.25), (0.01, 1.0)], ids=["losing", "ample"])
def test_a_large_patrol_gets_fewer_steps_only_if_it_must_lose_data(monkeypatch, rate, share):
    monkeypatch.setattr(large_fields, "FULL_PATROL", 10)
    problem = scattered(0, sensors=40, side=1000.0, rate=rate, max_hops=0)
    assert large_fields.patrol_budget(problem, BRIEF).scale == pytest.approx(share * BRIEF.scale)
