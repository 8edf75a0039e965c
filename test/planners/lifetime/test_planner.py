"""The lifetime planner, and the kernels of its search."""

from dataclasses import replace

import numpy as np
import pytest

from problems import problem_at, reread, scattered, varied
from wsn_mobile_sink.model.field import Area
from wsn_mobile_sink.model.plan import UNSERVED
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.mixing import drain
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.planners import auto
from wsn_mobile_sink.planners.lifetime import planner as lifetime
from wsn_mobile_sink.planners.lifetime.candidate_cycle import CandidateCycle
from wsn_mobile_sink.planners.lifetime.column_generation import ColumnGeneration
from wsn_mobile_sink.planners.lifetime.energy_network import EnergyNetwork
from wsn_mobile_sink.planners.lifetime.routing import Router
from wsn_mobile_sink.planners.lifetime.search import LifetimeSearch
from wsn_mobile_sink.planners.lifetime.shaping import TourShaper
from wsn_mobile_sink.planners.objective import is_safe, rank, uses_relays
from wsn_mobile_sink.planners.published import rp_rotation, rp_rotation_optimal
from wsn_mobile_sink.schedule.scheduler import schedule
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp import tour_length

QUICK = SearchBudget(scale=0.25)
LINE = [(15 * step, 0) for step in range(1, 7)]


def dense(seed=1, **settings):
    return scattered(seed, 60, side=70, range=16, **({"ideal": True} | settings))


def test_the_router_drains_batteries_as_the_network_model_does():
    problem = varied(3, ideal=True)
    upload = np.where(np.arange(len(problem.field)) % 3, np.inf, 5e-7)
    next_hop, drained = Router(EnergyNetwork.of(problem)).route(upload)
    served = next_hop != UNSERVED
    assert (next_hop >= 0).any()
    assert drained[served] == pytest.approx(drain(problem, next_hop, upload.clip(max=1))[served])


def test_a_tour_is_reshaped_towards_the_sensor_with_the_highest_price():
    network = EnergyNetwork.of(problem_at([(15, 0), (30, 0), (0, 15), (0, 30)], ideal=True))
    router = Router(network)
    router.set_prices(np.array([1e-3, 1e-3, 1, 1e-3]))
    corners, _ = TourShaper(network, router, 30, 0).improve(np.array([[1.0, 1.0]]), 30, 500)
    assert tour_length(np.vstack([[0, 0], corners])) <= 30 + 1e-9
    assert np.hypot(*(corners - (0, 15)).T).min() < 1


def test_balanced_trees_fit_tight_buffers_as_the_routes_change():
    problem = dense(round_time=60, buffer=500)
    network = EnergyNetwork.of(problem)
    search = ColumnGeneration(problem, network, 60, 6, [])
    search.run(QUICK)
    timed_tours, shares = search.timed_tours()
    cycle = CandidateCycle(
        problem, network, timed_tours, [search.tree(each) for each in timed_tours], shares
    )
    assert schedule(problem, "lifetime", cycle.drafts()).predicted.loss_share > 0
    cycle.balance(QUICK)
    assert cycle.feasible
    assert schedule(problem, "lifetime", cycle.drafts()).predicted.loss_share == 0


def test_it_nears_the_proven_optimum_when_the_robot_must_touch_the_sensors():
    """With a reach of 0.5 m, this planner has nearly the same choices as the optimal rotation."""
    problem = dense(max_length=50, link="0.5:250000")
    optimum = rp_rotation_optimal.plan(problem).predicted.lifetime
    assert lifetime.plan(problem).predicted.lifetime > 0.95 * optimum


def test_it_outlives_rp_rotation_twice_over():
    problem = dense(round_time=60)
    plan = reread(lifetime.plan(problem, QUICK))
    assert plan.predicted.loss_share == 0
    assert plan.predicted.lifetime > 2 * rp_rotation.plan(problem).predicted.lifetime


def test_one_seed_gives_one_plan():
    first, second = (lifetime.plan(dense(round_time=60), QUICK) for _ in range(2))
    assert first.predicted == second.predicted


def test_it_keeps_to_the_rounds_the_cycle_the_length_and_the_hops():
    problem = dense(max_length=90, max_hops=2, max_rounds=5, cycle_rounds=50)
    plan = lifetime.plan(problem, QUICK)
    assert 1 < len(plan.rounds) <= 5
    assert sum(each.repeat for each in plan.rounds) == 50
    assert plan.predicted.length <= 90
    assert plan.predicted.loss_share == 0
    assert max(Routes(problem.field, each.next_hop).hops.max() for each in plan.rounds) <= 2


@pytest.mark.parametrize(
    "settings",
    [
        {"buffer": 300},
        {"round_time": 60, "buffer": 500, "cycle_rounds": 12},
        {"buffer": 400, "ideal": False},
        {"round_time": 80, "link": "0:4800"},
        {"round_time": 60, "send_power": 0.04, "receive_power": 0.025, "bit_rate": 40000},
        {"max_length": 60, "slowest": True},
    ],
    ids=str,
)
def test_it_loses_nothing_and_outlives_a_robot_that_stays_at_the_depot(settings):
    figures = lifetime.plan(dense(**settings), QUICK).predicted
    parked = rp_rotation.plan(dense(**settings | {"max_length": 0})).predicted
    assert figures.loss_share == parked.loss_share == 0
    assert figures.lifetime > 2 * parked.lifetime
    assert (figures.top_speed < 0.5) == ("slowest" in settings)


def test_overloaded_new_tours_are_refined_even_if_a_known_tour_looks_better(monkeypatch):
    problem = dense(seed=2, buffer=300)
    usual = lifetime.plan(problem, QUICK).predicted
    monkeypatch.setattr("wsn_mobile_sink.planners.lifetime.cycle_builder.KNOWN_TOUR_PENALTY", 0.0)
    assert lifetime.plan(problem, QUICK).predicted.lifetime >= usual.lifetime


def test_a_weak_battery_is_spared_from_relaying():
    energy = np.array([5.0, 100.0, 100.0])
    problem = problem_at([(15, 2), (14, -9), (30, 0)], attributes={"energy": energy}, max_length=0)
    assert all(each.next_hop[2] == 1 for each in lifetime.plan(problem, QUICK).rounds)


def test_a_search_with_no_time_still_loses_nothing():
    plan = lifetime.plan(dense(round_time=60, buffer=500), SearchBudget(deadline=0.0))
    assert reread(plan).predicted.loss_share == 0


def test_with_no_limit_the_robot_visits_every_sensor():
    plan = lifetime.plan(dense())
    assert not uses_relays(plan)
    assert plan.predicted.lifetime == pytest.approx(100 / (16 * 50e-9), rel=1e-3)


def test_groups_too_far_apart_for_one_round_get_a_trip_each():
    plan = lifetime.plan(problem_at([(60, 0), (75, 0), (-60, 0)], max_length=100), QUICK)
    assert len(plan.rounds) == 2
    assert plan.predicted.loss_share == 0


def test_only_a_sensor_beyond_every_round_is_left_unserved():
    plan = lifetime.plan(problem_at([*LINE, (0, 500)], round_time=100), QUICK)
    assert plan.predicted.loss_share == pytest.approx(1 / 7)


def test_rounds_go_round_an_obstacle_within_their_time():
    clear = problem_at(LINE, round_time=110, max_rounds=4)
    wall = Area(np.array([(20.0, -9), (24, -9), (24, 9), (20, 9)]))
    problem = Problem(replace(clear.field, obstacles=(wall,)), clear.settings)
    figures = reread(lifetime.plan(problem, QUICK)).predicted
    assert figures.loss_share == 0
    assert figures.lifetime > rp_rotation.plan(problem).predicted.lifetime


@pytest.mark.parametrize("settings", [{}, {"max_length": 30}, {"round_time": 20, "rate": 0}])
@pytest.mark.parametrize("places", [[], [(0, 0)], [(15, 0)] * 9, LINE])
def test_degenerate_fields_far_from_the_origin_lose_nothing(places, settings):
    problem = problem_at(np.array(places) + 5e6, (5e6, 5e6), **settings)
    assert reread(lifetime.plan(problem, QUICK)).predicted.loss_share == 0


@pytest.mark.parametrize("seed", range(6))
def test_no_published_method_does_better_on_heterogeneous_sensors(seed):
    problem = varied(seed, max_rounds=6, **[{}, {"max_length": 150}, {"round_time": 200}][seed % 3])
    plan = reread(lifetime.plan(problem, QUICK))
    assert all(
        rank(plan)[:-1] <= rank(baseline)[:-1]
        for baseline in LifetimeSearch(problem).baseline_plans
    )


@pytest.mark.parametrize("seed", range(3, 9))
def test_auto_never_outlives_it(seed):
    """Whether `auto` takes trips, a patrol or relays, and with or without limits."""
    limits = [{}, {"max_length": 130}, {"round_time": 150}][seed % 3]
    buffer = 65536 if seed < 6 else 400
    problem = scattered(seed, 12, side=70, range=16, ideal=seed % 2 == 0, buffer=buffer, **limits)
    ours, autos = reread(lifetime.plan(problem)), auto.plan(problem)
    assert ours.predicted.loss_share <= autos.predicted.loss_share + 1e-6
    assert is_safe(ours) >= is_safe(autos)
    if is_safe(autos):
        assert ours.predicted.lifetime >= autos.predicted.lifetime


def test_trips_drive_up_to_each_sensor_where_the_limit_allows():
    places = [(40, 0), (0, 40), (-40, 0), (0, -40)]
    plan = lifetime.plan(problem_at(places, ideal=True, max_length=100), QUICK)
    assert plan.predicted.lifetime == pytest.approx(100 / (16 * 50e-9), rel=1e-3)


def test_a_better_plan_with_too_many_rounds_is_named_but_not_taken():
    places = [(60, 0), (0, 60), (-60, 0)]
    plan = lifetime.plan(problem_at(places, range=5, max_length=130, max_rounds=2), QUICK)
    assert len(plan.rounds) <= 2
    assert plan.notes[-1] == "A plan that loses less has 3 rounds, and needs --max-rounds 3."
