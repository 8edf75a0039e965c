"""The rendezvous planner, which chooses rendezvous points, routes and the tour together."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from problems import problem_at, reread, scattered, varied
from wsn_mobile_sink.model.errors import InputError, LimitError
from wsn_mobile_sink.model.field import Area
from wsn_mobile_sink.model.plan import BASE, SINK, UNSERVED
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import links
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.planners.published import eearth
from wsn_mobile_sink.planners.rendezvous import planner as rendezvous
from wsn_mobile_sink.tours.search_budget import cancel_on_ctrl_c
from wsn_mobile_sink.tours.tsp import tour_length

ON_CONTACT = {"ideal": True, "link": "0:250000"}


@pytest.fixture(autouse=True)
def _search_alone(monkeypatch):
    """Falling back on eEARTH would hide the search's own faults."""
    monkeypatch.setattr(rendezvous, "MAX_SENSORS_FOR_EEARTH", 0)


def routes_of(plan):
    return Routes(plan.problem.field, plan.rounds[0].next_hop)


def assert_loads_fit(plan):
    """Only a sensor's own data may be more than its buffer, less the reserve if it stores it."""
    problem, flow = plan.problem, routes_of(plan).flow
    buffer = np.where(plan.rounds[0].next_hop == SINK, problem.safe_buffer, problem.field.buffer)
    room = np.maximum(buffer / plan.predicted.period, problem.field.rate)
    assert (flow <= room * (1 + 1e-8)).all()


def with_obstacles(problem, *boxes):
    areas = [Area(np.array([(w, s), (e, s), (e, n), (w, n)], float)) for w, s, e, n in boxes]
    return Problem(replace(problem.field, obstacles=tuple(areas)), problem.settings)


def brute_force_length(problem):
    """The optimal tour length, over every choice of next hops and every order of visits."""
    field, heard = problem.field, links(problem.field).tolil().rows[:-1]
    choices = [[SINK, *(BASE if node == len(field) else node for node in row)] for row in heard]
    sets = set()
    for hops in map(np.array, itertools.product(*choices)):
        points = tuple(np.flatnonzero(hops == SINK))
        try:
            flow = 0 if points in sets else Routes(field, hops).flow
        except InputError:  # a loop
            continue
        if (flow * problem.settings.round_time <= field.buffer).all():
            sets.add(points)
    return min(
        tour_length(np.vstack([field.base, field.positions[list(order)]]))
        for points in sets
        for order in itertools.permutations(points)
    )


@pytest.mark.parametrize("seed", range(6))
def test_small_fields_of_heterogeneous_sensors_get_the_optimal_tour(seed):
    rng = np.random.default_rng(seed)
    attributes = {
        "rate": rng.integers(1, 4, 6),
        "buffer": rng.integers(3, 8, 6) * 1000,
        "range": rng.uniform(12, 26, 6),
    }
    problem = problem_at(
        rng.uniform(5, 50, (6, 2)), attributes=attributes, round_time=1000, **ON_CONTACT
    )
    assert rendezvous.plan(problem).predicted.length == pytest.approx(brute_force_length(problem))


def test_a_relay_and_a_sender_to_the_base_are_held_to_their_buffers():
    line = [(10, 0), (20, 0), (30, 0), (40, 0)]
    attributes = {"rate": 1, "buffer": [1000, 2000, 9000, 9000], "range": 10}
    plan = rendezvous.plan(problem_at(line, attributes=attributes, round_time=1000, **ON_CONTACT))
    assert plan.predicted.length == pytest.approx(60)
    assert plan.rounds[0].next_hop[2:].tolist() == [SINK, 2]


@pytest.mark.parametrize(("to_base", "hops"), [(15, [BASE, 0]), (50, [SINK, SINK])])
def test_only_a_sensor_that_stores_its_load_keeps_the_reserve(to_base, hops):
    # Together the two fill 90% of a buffer in a round.
    places, link = [(to_base, 0), (to_base + 15, 0)], "0:250000"
    problem = problem_at(places, link=link, rate=1, buffer=1000, round_time=450)
    assert rendezvous.plan(problem).rounds[0].next_hop.tolist() == hops


def test_a_real_robot_uploads_on_the_move_where_the_range_allows():
    problem = problem_at([(100, 0), (100, 100), (0, 100)], round_time=1000)
    plan = rendezvous.plan(problem)
    assert not plan.rounds[0].waypoints.dwell[:-1].any()
    assert plan.predicted.tour_time < plan.predicted.length + 5  # it stops only at the base


def test_loads_are_bytes_and_not_whole_packets():
    line = [(10, 0), (20, 0), (30, 0)]
    problem = problem_at(line, range=10, rate=0.1, buffer=30, round_time=100, **ON_CONTACT)
    assert rendezvous.plan(problem).rounds[0].next_hop.tolist() == [BASE, 0, 1]


def test_the_tour_only_comes_within_reach():
    plan = rendezvous.plan(problem_at([(100, 0), (115, 0)], ideal=True))
    assert plan.predicted.length == pytest.approx(160)


def test_a_tier_too_slow_for_the_round_is_not_counted_on():
    problem = problem_at([(100, 0)], ideal=True, link="10:9600,50:8", round_time=400)
    figures = rendezvous.plan(problem).predicted
    assert (figures.loss_share, figures.length) == (0, pytest.approx(180))


def test_a_sensor_on_the_way_stores_rather_than_relay():
    plan = rendezvous.plan(problem_at([(60, 1), (75, 1), (100, 0)], ideal=True, link="3:9600"))
    assert plan.rounds[0].next_hop.tolist() == [SINK, SINK, SINK]


def test_where_buffers_are_large_every_route_is_the_cheapest():
    problem = scattered(0, 80, range=35, **ON_CONTACT)
    routes, radio = routes_of(rendezvous.plan(problem)), problem.radio
    prices = links(problem.field)
    prices.data = radio.send_cost(prices.data**2) + radio.receive_cost * (prices.indices < 80)
    least = dijkstra(prices.T, indices=80)[:80] @ problem.field.rate
    assert routes.relaying_cost(radio, problem.field.rate, routes.flow).sum() == pytest.approx(
        least
    )


@pytest.mark.parametrize("ideal", [True, False])
@pytest.mark.parametrize("round_time", [None, 900])
def test_it_is_shorter_than_eearth_and_its_loads_fit_its_own_time(ideal, round_time):
    places = np.random.default_rng(1).uniform(0, 100, (60, 2))
    settings = {"ideal": ideal, "link": "0:250000", "buffer": 6000, "round_time": round_time}
    problem = problem_at(places, (-40, 0), **settings)
    plan = reread(rendezvous.plan(problem))
    assert 0 < plan.predicted.length < eearth.plan(problem).predicted.length
    assert plan.predicted.loss_share == 0
    assert_loads_fit(plan)


def test_an_interrupted_search_is_still_no_longer_than_eearth(monkeypatch):
    monkeypatch.undo()
    for seed in range(5):
        problem = scattered(seed, 40, buffer=5360, round_time=670, **ON_CONTACT)
        with cancel_on_ctrl_c() as watch:
            watch.cancel()
            plan, published = rendezvous.plan(problem), eearth.plan(problem)
        assert plan.predicted.length <= published.predicted.length + 1e-6
        assert_loads_fit(reread(plan))


@pytest.mark.parametrize("most", [0, 1, 2])
def test_the_hop_limit_is_reached_but_not_exceeded(most):
    plan = rendezvous.plan(scattered(2, 50, max_hops=most, **ON_CONTACT))
    assert routes_of(plan).hops.max() == most


def test_a_length_that_cannot_be_kept_is_refused_by_name():
    with pytest.raises(LimitError, match="--max-length"):
        rendezvous.plan(problem_at([(100, 0)], ideal=True, max_length=150))


def test_a_walled_in_sensor_is_relayed_or_else_unserved():
    problem = problem_at([(50, 0), (65, 0), (0, 80)], **ON_CONTACT)
    plan = reread(rendezvous.plan(with_obstacles(problem, (45, -5, 55, 5), (-5, 75, 5, 85))))
    assert plan.rounds[0].next_hop.tolist() == [1, SINK, UNSERVED]


def test_the_rendezvous_point_is_chosen_by_driving_distance():
    problem = problem_at([(40, 0), (40, 18), (40, 36), (25, 45)], **ON_CONTACT)
    plan = rendezvous.plan(with_obstacles(problem, (33, -80, 35, 40)))
    assert plan.rounds[0].next_hop.tolist() == [1, 2, 3, SINK]


def test_one_seed_gives_one_plan():
    problem = scattered(3, 40, buffer=2000, ideal=True)
    first, second = (rendezvous.plan(problem).rounds[0] for _ in range(2))
    assert np.array_equal(first.next_hop, second.next_hop)
    assert np.array_equal(first.waypoints.points, second.waypoints.points)


@pytest.mark.parametrize("ideal", [True, False])
@pytest.mark.parametrize(
    "places",
    [[], [(50, 0)], [(0, 0)] * 3, [(70, 7)] * 4, [(x, y) for x in (0, 15, 90) for y in (0, 15)]],
)
def test_degenerate_fields_far_from_the_origin_are_served(places, ideal):
    far = np.reshape(places, (-1, 2)) + 5e6
    for rate in (0, 2):
        plan = reread(rendezvous.plan(problem_at(far, (5e6, 5e6), ideal=ideal, rate=rate)))
        assert plan.predicted.loss_share == 0
        assert UNSERVED not in plan.rounds[0].next_hop


@pytest.mark.parametrize("seed", range(10))
def test_any_mix_of_sensors_and_robot_gets_a_valid_plan_whose_loads_fit(seed):
    assert_loads_fit(reread(rendezvous.plan(varied(seed))))
