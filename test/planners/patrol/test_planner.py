"""The patrol planner: repeated visits to the sensors whose buffers fill fastest."""

import numpy as np
import pytest

from patrol_fields import AWKWARD, ON_CONTACT, awkward, one_eye, with_walls
from problems import problem_at, reread, scattered, varied
from wsn_mobile_sink.model.plan import BASE, SINK, UNSERVED
from wsn_mobile_sink.planners.close_enough import planner as close_enough
from wsn_mobile_sink.planners.objective import is_safe
from wsn_mobile_sink.planners.patrol import planner as patrol
from wsn_mobile_sink.planners.patrol import reshape
from wsn_mobile_sink.planners.patrol.annealing import WalkAnnealer
from wsn_mobile_sink.planners.patrol.initial_walks import visits_needed, walk_of_passes
from wsn_mobile_sink.planners.patrol.multi_start import multi_start_search
from wsn_mobile_sink.planners.patrol.polyline_annealing import PolylineAnnealer
from wsn_mobile_sink.planners.patrol.sites import PatrolSites
from wsn_mobile_sink.planners.published import pbs
from wsn_mobile_sink.schedule.scheduler import Draft, drivable, schedule
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.parallel import using_cores
from wsn_mobile_sink.tours.search_budget import SearchBudget, cancel_on_ctrl_c
from wsn_mobile_sink.tours.tsp import tour_length

SLOWEST = {"slowest": True, "speed": 50}
BRIEF, MINIMAL = SearchBudget(scale=0.3), SearchBudget(scale=0.03)


def star(**settings):
    """A sensor at the base that overflows in 250 s, between two 100 m away that take 10,000 s."""
    places, attributes = [(0.001, 0), (100, 0), (-100, 0)], {"buffer": [250, 10_000, 10_000]}
    return problem_at(
        places, attributes=attributes, ideal=True, range=0, rate=1, link="0:1e12", **settings
    )


def test_the_least_speed_is_that_of_the_longest_way_out_and_back():
    assert patrol.plan(star(**SLOWEST)).predicted.top_speed == pytest.approx(200 / 250, rel=1e-3)


def test_at_a_given_speed_the_round_is_the_quickest_that_loses_nothing():
    figures = patrol.plan(star(speed=1)).predicted
    assert figures.loss_share == 0
    assert figures.tour_time == pytest.approx(400, rel=1e-3)


def test_it_needs_far_less_speed_than_pbs_and_loses_nothing():
    problem = one_eye(0, 100, **SLOWEST)
    ours = patrol.plan(problem).predicted
    assert ours.loss_share == 0
    assert ours.top_speed < 0.85 * pbs.plan(problem).predicted.top_speed


def test_the_searchs_own_speed_is_the_schedulers_uploads_included():
    problem = one_eye(1, 40, link="0:400000", **SLOWEST)
    sites = PatrolSites.of(problem, np.arange(40), 2.0, 3000.0)
    assert sites.dwell_share.sum() > 0.4
    walk = multi_start_search(sites, BRIEF)
    corners = problem.field.base + walk.best_visits()[1]
    plan = schedule(problem, "patrol", [Draft(corners, np.full(40, SINK))])
    assert plan.predicted.top_speed == pytest.approx(walk.best_speed_or_time, rel=0.02)


def test_planning_for_the_range_beats_driving_to_each_sensor_with_that_range():
    problem = one_eye(0, link="15:4000000", **SLOWEST)
    (to_each,) = patrol.plan(one_eye(0, **SLOWEST), BRIEF).rounds
    ignoring_range = schedule(
        problem, "patrol", [Draft(to_each.waypoints.points, to_each.next_hop)]
    )
    ours = patrol.plan(problem, BRIEF).predicted
    assert ours.loss_share == 0
    assert ours.top_speed < 0.9 * ignoring_range.predicted.top_speed


@pytest.mark.parametrize(("link", "speed"), [("0:4000000", 3.0), ("10:4000000", 1.5)])
def test_the_real_robot_keeps_its_reserve_where_single_visits_lose_data(link, speed):
    problem = one_eye(0, ideal=False, link=link, speed=speed)
    assert close_enough.plan(problem, MINIMAL).predicted.loss_share > 0
    figures = patrol.plan(problem, BRIEF).predicted
    assert figures.loss_share == 0
    assert figures.peak_fill <= 0.8 + 1e-6


def test_a_robot_that_is_too_slow_loses_less_than_by_either_simpler_method():
    problem = one_eye(0, speed=0.6)
    others = pbs.plan(problem), close_enough.plan(problem, MINIMAL)
    least = min(other.predicted.loss_share for other in others)
    assert 0 < patrol.plan(problem, BRIEF).predicted.loss_share < 0.9 * least


def test_roomy_buffers_get_one_visit_each():
    problem = scattered(0, ideal=True, range=0)
    plan = patrol.plan(problem, BRIEF)
    assert plan.planner == "patrol"
    assert len(plan.rounds[0].waypoints) == 20 + 2


def test_a_fast_sensor_in_range_of_the_base_sends_straight_to_it():
    problem = problem_at([(10, 0), (200, 0)], attributes={"buffer": [10, 65536]}, ideal=True)
    plan = patrol.plan(problem, MINIMAL)
    assert plan.rounds[0].next_hop[0] == BASE
    assert plan.predicted.loss_share == 0


@pytest.mark.parametrize("limit", [{"max_length": 450}, {"round_time": 400}])
def test_a_limit_on_the_round_is_kept_by_trips_that_lose_nothing(limit):
    plan = reread(patrol.plan(one_eye(0, speed=2, **limit), BRIEF))
    assert len(plan.rounds) > 1
    assert plan.predicted.loss_share == 0
    assert plan.predicted.length <= limit.get("max_length", np.inf)
    assert plan.predicted.tour_time <= limit.get("round_time", np.inf) + 1e-6


def test_only_a_sensor_beyond_the_limit_is_left_unserved():
    places, attributes = [(40, 0), (0, 45), (-40, 0), (0, -60)], {"rate": [9000, 1, 1, 1]}
    plan = patrol.plan(
        problem_at(places, attributes=attributes, **ON_CONTACT, max_length=100), MINIMAL
    )
    assert (plan.rounds[0].next_hop == UNSERVED).tolist() == [False, False, False, True]


def test_it_plans_by_the_way_round_obstacles():
    problem = with_walls(one_eye(3, 40, **SLOWEST), (30, -80, 30.2, 80), (-30.2, -80, -30, 80))
    ours = reread(patrol.plan(problem, BRIEF)).predicted
    assert ours.loss_share == 0
    assert ours.top_speed < 0.7 * pbs.plan(problem).predicted.top_speed


def test_one_seed_gives_one_plan():
    first, second = (patrol.plan(one_eye(0, 30, **SLOWEST), MINIMAL) for _ in range(2))
    assert np.array_equal(first.rounds[0].waypoints.points, second.rounds[0].waypoints.points)


def test_an_interrupted_search_still_gives_a_plan_that_loses_nothing():
    with cancel_on_ctrl_c() as watch:
        watch.cancel()
        assert reread(patrol.plan(one_eye(0, **SLOWEST))).predicted.loss_share == 0


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("settings", [{}, {"ideal": True, **SLOWEST}])
def test_a_degenerate_field_is_served(name, settings):
    plan = reread(patrol.plan(awkward(name, **settings), MINIMAL))
    assert UNSERVED not in plan.rounds[0].next_hop


@pytest.mark.parametrize("seed", range(16))
def test_any_field_gets_a_valid_plan_within_its_limits(seed):
    limits = [{}, SLOWEST, {"max_length": 150}, {"round_time": 200}][seed % 4]
    reread(patrol.plan(varied(seed, **limits), MINIMAL))


def test_an_initial_walk_skips_a_site_as_often_as_its_overflow_time_allows():
    visits = visits_needed(np.array([np.inf, 500, 1000, 1499, 3000]), 4)
    assert visits.tolist() == [1, 4, 2, 2, 1]
    assert walk_of_passes(np.arange(5), visits, 4).tolist() == [0, 1, 2, 1, 3, 1, 2, 1, 3, 4]


@pytest.mark.parametrize("ideal", [True, False])
def test_reshaping_needs_less_speed_than_the_walk_alone(ideal, monkeypatch):
    problem = one_eye(2, 40, link="15:4000000", ideal=ideal, **SLOWEST)
    reshaped = reread(patrol.plan(problem, BRIEF))
    monkeypatch.setattr(reshape, "MAX_SENSORS", 0)
    assert is_safe(reshaped)
    assert reshaped.predicted.top_speed < 0.97 * patrol.plan(problem, BRIEF).predicted.top_speed


@pytest.mark.parametrize("sharp", [False, True])
def test_a_polyline_is_timed_from_leaving_a_disk_to_entering_it_again(sharp):
    problem = problem_at([(100, 0)], ideal=True, range=10, rate=1, buffer=100, **SLOWEST)
    sensors = np.arange(1)
    disks = reshape.PatrolDisks.of(problem, PatrolSites.of(problem, sensors, 1.0, 100.0), sensors)
    search = PolylineAnnealer(disks, np.array([(0.0, 0.0), (100.0, 0.0)]), 1.0, sharp, 0)
    search.anneal(0, 0.0, 0.1)
    assert search.speed == pytest.approx(180 / 100)


def test_reshaping_crosses_no_wall():
    problem = with_walls(one_eye(3, 30, link="10:4000000", **SLOWEST), (30, -80, 30.2, 80))
    sensors, travel = np.arange(30), TravelModel.of(problem)
    tour = drivable(problem, Draft(problem.field.positions, np.full(30, SINK)))
    sites = PatrolSites.of(problem, sensors, 2.0, 3000.0)
    corners = reshape.reshape(problem, sites, sensors, tour, 2.0, BRIEF)
    points = np.vstack([tour[0], corners, tour[0]])
    assert tour_length(points) < 0.5 * tour_length(tour)
    assert travel.is_clear(points[:-1], points[1:]).all()


def test_the_plan_does_not_depend_on_the_cores():
    tours = []
    for cores in (1, 3):
        with using_cores(cores):
            tours.append(patrol.plan(one_eye(0, 30, **SLOWEST), MINIMAL).rounds[0].waypoints.points)
    assert np.array_equal(*tours)


def test_the_kernel_refuses_a_walk_that_misses_a_site():
    sites = PatrolSites.of(star(), np.arange(3), 1.0, 400.0)
    with pytest.raises(ValueError, match="every site"):
        WalkAnnealer(sites, np.array([0, 1, 2]), 10, 0)
