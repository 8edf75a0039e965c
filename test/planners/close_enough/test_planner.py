"""The close-enough planner: the quickest round in which every sensor uploads directly."""

import dataclasses
import math

import numpy as np
import pytest
import shapely

from problems import problem_at, reread, scattered, varied
from wsn_mobile_sink.model.field import Area
from wsn_mobile_sink.model.plan import BASE, SINK, UNSERVED
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.close_enough.demand import Demand
from wsn_mobile_sink.planners.close_enough.planner import plan
from wsn_mobile_sink.planners.close_enough.tour_annealing import TourAnnealer
from wsn_mobile_sink.planners.common.sensor_tours import driving_order, visiting_order
from wsn_mobile_sink.planners.published import css, mr_css, tsp
from wsn_mobile_sink.schedule.scheduler import schedule
from wsn_mobile_sink.terrain import free_space
from wsn_mobile_sink.tours.cetsp import tour_through_disks
from wsn_mobile_sink.tours.search_budget import SearchBudget, cancel_on_ctrl_c
from wsn_mobile_sink.tours.tsp import tour_length

GEOMETRY = {"ideal": True, "rate": 0}
TIERS = {"rate": 1.25, "round_time": 4096, "link": "20:250000,50:19200,120:9600,200:4800"}
ENCLOSURE = [(40, -20), (100, -20), (100, -18), (42, -18), (42, 18), (100, 18), (100, 20), (40, 20)]


def box(west, south, east, north):
    return np.array([(west, south), (east, south), (east, north), (west, north)], float)


def among(problem, outline, *holes):
    obstacles = (Area(np.array(outline, float), holes),)
    return Problem(dataclasses.replace(problem.field, obstacles=obstacles), problem.settings)


def test_with_no_data_the_round_is_the_shortest_tour_through_the_ranges():
    problem = scattered(0, 40, 300, **GEOMETRY)
    field = problem.field
    shortest = tour_through_disks(field.base, field.positions, field.range, SearchBudget())
    assert plan(problem).predicted.length == pytest.approx(tour_length(shortest))


def test_the_robot_drives_into_a_range_rather_than_dwell_at_its_edge():
    # Each upload takes 10 s. At a right angle, driving in wins about half of that back.
    places, settings = [(200, 0), (200, 200), (0, 200)], {"ideal": True, "round_time": 1000}
    made = plan(problem_at(places, rate=10, link="20:8000", **settings))
    shortest = plan(problem_at(places, rate=0, **settings)).predicted.length
    assert shortest + 5 < made.predicted.tour_time < shortest + 20


def test_much_data_is_worth_the_drive_to_a_faster_tier():
    def made(rate):
        return plan(problem_at([(300, 0)], ideal=True, buffer=1e7, **TIERS | {"rate": rate}))

    assert made(0.01).predicted.tour_time == pytest.approx(200, abs=0.2)
    assert made(300).predicted.length > 2 * (300 - 20)


def test_with_tiers_the_round_is_near_the_bound_that_geometry_sets():
    bound = plan(scattered(3, 50, 500, range=200, **GEOMETRY)).predicted.length
    figures = plan(scattered(3, 50, 500, ideal=True, **TIERS)).predicted
    assert figures.loss_share == 0
    assert bound <= figures.tour_time < 1.02 * bound


@pytest.mark.parametrize("ideal", [True, False])
def test_the_annealing_estimates_what_the_scheduler_gives(ideal):
    problem = scattered(2, 25, 500, ideal=ideal, max_hops=0, **TIERS)
    demand, field = Demand(problem, np.arange(25)), problem.field
    corners = tour_through_disks(field.base, field.positions, demand.reach[:, -1], SearchBudget())
    annealer = TourAnnealer(demand, np.vstack([corners, field.base]))
    before = annealer.seconds
    annealer.improve(SearchBudget())
    scheduled = schedule(problem, "close-enough", [demand.draft(annealer.tour)]).predicted
    assert annealer.seconds < before
    assert annealer.seconds == pytest.approx(scheduled.tour_time, rel=1e-3 if ideal else 0.02)


def test_a_real_robot_hardly_ever_stops():
    made = plan(scattered(4, 80, 400))
    assert np.count_nonzero(made.rounds[0].waypoints.dwell[:-1]) <= 2
    assert made.predicted.tour_time < 1.02 * made.predicted.length


@pytest.mark.parametrize(
    "settings", [{}, {"ideal": True}, {"range": 0}, {"speed": 3}, TIERS], ids=str
)
def test_it_is_never_slower_than_the_published_methods(settings):
    problem = scattered(5, 25, 300, **settings)
    theirs = min(method.plan(problem).predicted.tour_time for method in (tsp, css, mr_css))
    assert plan(problem).predicted.tour_time <= theirs * (1 + 1e-6)


def test_a_sensor_sends_to_the_base_only_where_that_helps():
    places = [(15, 0), (0, 2), (2, 0), (90, 0)]
    attributes = {"rate": np.array([1, 1, 1, 1]), "buffer": np.array([1e4, 1e4, 10, 1e4])}
    made = plan(problem_at(places, attributes=attributes, ideal=True, link="5:250000"))
    assert made.rounds[0].next_hop.tolist() == [BASE, SINK, BASE, SINK]
    assert made.predicted.loss_share == 0


def test_one_seed_gives_one_plan():
    first, second = (plan(scattered(6, 50, 400)).rounds[0].waypoints.points for _ in range(2))
    assert np.array_equal(first, second)


def test_an_interrupted_search_still_serves_everyone():
    with cancel_on_ctrl_c() as watch:
        watch.cancel()
        made = plan(scattered(7, 60, 500, **TIERS))
    assert made.predicted.loss_share == 0


def test_each_side_of_a_wall_is_served_in_one_go():
    places = [(x, y) for x in (10, 30, 50, 70) for y in (-3, 3)]
    made = plan(among(problem_at(places, range=0, **GEOMETRY), box(5, -1, 100, 1)))
    one_side = math.hypot(10, 3) + 60 + math.hypot(30, 2) + 1
    assert made.predicted.length == pytest.approx(2 * one_side, rel=0.002)


@pytest.mark.parametrize(
    ("reach", "one_way"),
    [(15, 35), (5, math.hypot(40, 20) + 62 + math.hypot(50, 18) - 5)],
    ids=["heard through the wall", "heard only inside"],
)
def test_an_enclosure_is_entered_only_if_it_must_be(reach, one_way):
    made = plan(among(problem_at([(50, 0)], range=reach, **GEOMETRY), ENCLOSURE))
    assert made.predicted.length == pytest.approx(2 * one_way, rel=0.002)


@pytest.mark.parametrize("ideal", [True, False])
def test_sensors_in_a_ring_are_heard_from_outside_it(ideal):
    problem = problem_at([(50, 0), (50, 5), (90, 0)], range=22, ideal=ideal)
    made = plan(among(problem, box(30, -20, 70, 20), box(32, -18, 68, 18)))
    one_way = math.hypot(30, 20) + 40 + math.hypot(20, 20) - 22
    path = shapely.LineString(made.rounds[0].waypoints.points)
    assert made.predicted.length == pytest.approx(2 * one_way, rel=0.002 if ideal else 0.025)
    assert not path.intersects(shapely.box(30, -20, 70, 20).buffer(-1e-4))
    assert made.predicted.loss_share == 0


@pytest.mark.parametrize(("hops", "next_hop"), [(None, 1), (0, UNSERVED)])
def test_a_sensor_out_of_the_robots_reach_is_relayed_or_named(hops, next_hop):
    problem = problem_at([(50, 0), (35, 0)], link="2:250000", max_hops=hops)
    assert plan(among(problem, box(40, -10, 60, 10))).rounds[0].next_hop[0] == next_hop


@pytest.mark.parametrize("most_places", [2000, 8], ids=["one matrix", "in parts"])
def test_the_driving_order_crosses_a_wall_less_than_the_straight_one(monkeypatch, most_places):
    monkeypatch.setattr(free_space, "MAX_MATRIX_POINTS", most_places)
    places = [(10 + 8 * x + y, 2 * y) for x in range(8) for y in (-1, 1)]
    places += [(80, 60), (0, 60)]
    problem = among(problem_at(places, **GEOMETRY), box(5, -0.5, 100, 0.5))
    everyone = np.arange(len(places))

    def crossings(order):
        assert sorted(order) == list(everyone)
        return np.count_nonzero(np.diff(np.sign(problem.field.positions[order, 1])))

    straight = visiting_order(problem.field, everyone, SearchBudget())
    assert crossings(driving_order(problem, everyone, SearchBudget())) < crossings(straight)


@pytest.mark.parametrize("ideal", [True, False])
@pytest.mark.parametrize(
    "places",
    [[], [(0, 0)] * 3, [(70, 70)] * 5, [(15 * step, 0) for step in range(12)]],
    ids=["none", "at the base", "one place", "line"],
)
def test_degenerate_fields_far_from_the_origin_are_served(places, ideal):
    problem = problem_at(np.reshape(places, (-1, 2)) + 5e6, (5e6, 5e6), ideal=ideal)
    assert reread(plan(problem)).predicted.loss_share == 0


@pytest.mark.parametrize("seed", range(8))
def test_heterogeneous_sensors_are_all_served(seed):
    assert UNSERVED not in reread(plan(varied(seed))).rounds[0].next_hop


@pytest.mark.parametrize("seed", [6, 9])
def test_annealing_a_tour_that_only_just_touches_its_sensors_never_lengthens_it(seed):
    problem = scattered(seed, 60, 1000, ideal=True, range=0, rate=90, buffer=1e6)
    demand, depot = Demand(problem, np.arange(60)), problem.field.depot
    corners = tour_through_disks(depot, demand.centres, np.zeros(60), SearchBudget())
    annealer = TourAnnealer(demand, np.vstack([corners, depot]))
    annealer.improve(SearchBudget())
    assert tour_length(annealer.tour) <= tour_length(corners) + 0.01
