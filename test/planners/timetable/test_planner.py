"""The timetable planner keeps every limit on time, and drives no more than the sensors need."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import wsn_mobile_sink as wsn
from problems import problem_at, reread, scattered
from timetables import DAY, judge, least_loss_of_a_lone_trip, random_limits
from track_fields import Rules, on_tracks, vineyard
from wsn_mobile_sink.coverage.link_estimation import with_coverage
from wsn_mobile_sink.model.field import Area
from wsn_mobile_sink.model.settings.fading import FadingSettings
from wsn_mobile_sink.model.windows import Window
from wsn_mobile_sink.planners.objective import is_safe, uses_relays
from wsn_mobile_sink.planners.timetable import planner as timetable
from wsn_mobile_sink.planners.timetable.sites import TimetableSites
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator
from wsn_mobile_sink.sim.shadowing import ShadowedCoverage
from wsn_mobile_sink.sim.timeline import Timeline
from wsn_mobile_sink.tours.search_budget import SearchBudget


def planned(problem):
    plan = timetable.plan(problem, SearchBudget(problem.settings.seed, scale=0.3))
    judge(reread(plan))
    return plan


def visits(plan):
    return Counter(sensor for trip in Timeline.of(plan).trips for sensor in trip.sensors.tolist())


@pytest.mark.parametrize("seed", range(24))
def test_any_mix_of_limits_is_kept(seed):
    problem = random_limits(seed)
    loss = planned(problem).predicted.loss_share
    assert not loss or loss <= least_loss_of_a_lone_trip(problem) + 1e-3


def test_a_buffer_too_small_for_a_night_costs_the_others_nothing():
    """A day's data takes two of a radio's windows, and --max-age forbids a backlog."""
    limits = {"work_hours": "06:00-08:00", "max_age": "8d", "awake": "2min/30min", "rate": 60}
    buffers = {"buffer": [3e6, 1.2e8]}
    plan = planned(problem_at([(120, -80), (-250, -110)], attributes=buffers, **limits))
    small, large = PlanSimulator.of(plan).losses
    assert (small > 0, large) == (True, 0)
    assert plan.predicted.loss_share < 0.22  # one visit a day loses 42% of the small one's data


def test_a_sensor_whose_backlog_would_be_too_old_is_left_out():
    limits = {"work_hours": "06:00-08:00", "max_age": "2d", "awake": "2min/30min", "buffer": 1e9}
    plan = planned(problem_at([(100, 0), (0, 100)], attributes={"rate": [1000, 10]}, **limits))
    assert set(visits(plan)) == {1}


def test_a_buffer_that_overwrites_its_data_in_time_keeps_max_age_over_any_night():
    limits = {"work_hours": "06:00-08:00", "max_age": "12h", "rate": 1, "buffer": 8 * 3600}
    plan = planned(problem_at([(100, 0)], **limits))
    assert plan.predicted.loss_share < 0.67


def test_it_turns_back_where_the_coverage_begins():
    """The stated range of 5 m is beyond the battery's reach."""
    problem = problem_at([(300, 0)], ideal=True, range=5, run_time=540, charge_time=600)
    fading, rng = FadingSettings(shadowing=1), np.random.default_rng(0)
    coverage = ShadowedCoverage(problem.field.positions, np.array([100.0]), fading, rng)
    plan = timetable.plan(with_coverage(problem, coverage))
    assert is_safe(plan)
    assert plan.predicted.length <= 540


def test_least_driving_waits_until_the_buffer_is_full():
    plan = planned(problem_at([(100, 0)], ideal=True, range=0, buffer=2e6, least_driving=True))
    assert plan.predicted.daily_distance == pytest.approx(200 * DAY / 1e6, rel=1e-3)


def test_a_slow_sensor_is_visited_less_often_than_a_fast_one():
    buffers = {"buffer": [2.1 * DAY, 12.5 * DAY]}
    settings = {"ideal": True, "range": 0, "least_driving": True, "work_hours": "06:00-20:00"}
    plan = planned(problem_at([(100, 0), (-900, 0)], attributes=buffers, **settings))
    assert plan.predicted.loss_share == 0
    assert plan.predicted.daily_distance == pytest.approx(200 + 1800 / 6)


def test_it_charges_only_partly_where_the_day_is_short():
    """Three trips of 1,500 s fit in 7,200 s only if the two rests are under 2,000 s each."""
    places = [(750, 0), (-750, 0), (0, 750)]
    limits = {"run_time": 2000, "charge_time": 2000, "work_hours": "06:00-08:00"}
    plan = planned(problem_at(places, ideal=True, range=0, rate=0.01, buffer=900, **limits))
    assert plan.predicted.loss_share == 0
    assert min(trip.charge_before for trip in Timeline.of(plan).trips) < 0.8


def test_it_takes_the_radios_in_the_order_in_which_they_wake():
    problem = problem_at(
        [(100, 0), (200, 0), (300, 0)],
        ideal=True,
        range=0,
        buffer=2.1 * DAY,
        work_hours="06:00-06:30",
    )
    awake = tuple(Window(60, 3600, offset) for offset in (900, 300, 600))
    plan = planned(wsn.Problem(replace(problem.field, awake=awake), problem.settings))
    assert plan.predicted.loss_share == 0
    assert [s for round_ in plan.rounds for s in round_.transfers.sensor] == [1, 2, 0]


@pytest.mark.parametrize("limit", [{"run_time": "1h"}, {"awake": "20min/1h"}], ids=str)
def test_a_long_upload_is_spread_over_trips_or_windows(limit):
    microphones = {"rate": "2kB/s", "buffer": "256MB", "work_hours": "06:00-20:00"}
    plan = planned(problem_at([(100, 0), (100, 50)], charge_time="1h", **microphones, **limit))
    assert is_safe(plan)
    assert sum(np.count_nonzero(each.transfers.sensor == 0) for each in plan.rounds) > 1


def test_a_buffer_that_cannot_last_a_day_is_emptied_morning_and_evening():
    problem = scattered(
        1, 5, 600, ideal=True, range=0, buffer=2 * 15 * 3600, work_hours="06:00-20:00"
    )
    plan = planned(problem)
    assert plan.predicted.loss_share == 0
    assert set(visits(plan).values()) == {2}


@pytest.mark.parametrize(("max_age", "visits_a_day"), [("20h", 2), ("11.5h", 3)])
def test_a_max_age_under_a_day_spreads_the_visits_however_large_the_buffers(max_age, visits_a_day):
    limits = {"work_hours": "06:00-20:00", "max_age": max_age, "buffer": 1e7}
    plan = planned(problem_at([(100, 0), (0, 150)], ideal=True, range=0, **limits))
    assert plan.predicted.loss_share == 0
    days = PlanSimulator.of(plan).cycle_seconds / DAY
    assert visits(plan) == {0: visits_a_day * days, 1: visits_a_day * days}


def test_one_small_buffer_does_not_make_the_others_wait_until_they_are_full():
    buffers = {"buffer": [70_000, 1e6, 1e6]}
    places = [(100, 0), (0, 300), (-300, 0)]
    plan = planned(problem_at(places, attributes=buffers, work_hours="06:00-20:00", rate=1))
    assert is_safe(plan)
    assert Timeline.of(plan).cycle == pytest.approx(DAY)
    assert visits(plan) == {0: 2, 1: 1, 2: 1}


def test_a_trip_may_be_under_way_at_midnight():
    limits = {"work_hours": "23:00-01:00", "buffer": 2.1 * DAY}
    plan = planned(problem_at([(3000, 0)], ideal=True, range=0, **limits))
    assert (plan.predicted.loss_share, reread(plan).start) == (0, 23 * 3600)


def test_ranges_shorten_the_trips():
    settings = {"ideal": True, "run_time": 2500, "buffer": 1e6, "least_driving": True}
    points, disks = (
        timetable.plan(scattered(2, 12, 900, range=reach, **settings), SearchBudget(scale=0.2))
        for reach in (0, 60)
    )
    assert disks.predicted.daily_distance < 0.87 * points.predicted.daily_distance


def test_it_goes_round_obstacles_on_one_charge():
    problem = problem_at([(200, 0), (-200, 0)], run_time=1100, charge_time=600, range=5)
    wall = Area(np.array([(90, -200), (110, -200), (110, 200), (90, 200)], float))
    plan = planned(wsn.Problem(replace(problem.field, obstacles=(wall,)), problem.settings))
    assert is_safe(plan)
    assert len(plan.rounds) == 2


def test_it_keeps_to_the_lanes_of_a_vineyard():
    limits = {"run_time": 400, "charge_time": 400, "max_age": "2d", "awake": "2min/10min"}
    problem = vineyard([(0.5, 40), (5.5, 60), (7, 50)], range=1.5, buffer=1e6, **limits)
    plan = planned(problem)
    Rules(problem).check_plan(plan)
    assert is_safe(plan)


def test_it_counts_on_no_faster_tier_than_the_tracks_come_into():
    settings = {"link": "6:250000,25:20000", "rate": 10, "buffer": 1e6, "ideal": True}
    road, sensors = ([(0, 0), (100, 0)], [(0, 1)]), [(100, 20), (60, -20), (80, 3)]
    problem = on_tracks(*road, sensors, run_time=400, least_driving=True, **settings)
    sites = TimetableSites.of(problem, np.full(3, wsn.SINK))
    assert (8 * sites.throughput).tolist() == [20_000, 20_000, 250_000]
    assert is_safe(planned(problem))


@pytest.mark.parametrize("ideal", [True, False])
def test_it_drives_up_to_a_sensor_for_a_tier_on_contact(ideal):
    settings = {"link": "0:250000,25:2000", "rate": 10, "buffer": 1e6, "run_time": 500}
    plan = planned(problem_at([(100, 0)], ideal=ideal, work_hours="06:00-09:00", **settings))
    assert is_safe(plan)
    assert plan.predicted.length > 195


@pytest.mark.parametrize(("run_time", "metres"), [(2000, 150), (230, 188)])
def test_the_least_driving_uses_a_slow_far_tier_if_there_is_time(run_time, metres):
    settings = {"link": "6:250000,25:20000", "rate": 10, "buffer": 1e6, "ideal": True}
    plan = planned(problem_at([(100, 0)], least_driving=True, run_time=run_time, **settings))
    assert is_safe(plan)
    assert plan.predicted.length == pytest.approx(metres, abs=0.1)


def test_it_takes_a_slow_track_where_the_quick_way_is_too_long():
    nodes, segments = [(0, 0), (100, 0), (50, 100)], [(0, 1), (0, 2), (2, 1)]
    limits = {"max_length": 250, "run_time": 2000, "range": 2, "buffer": 1e6, "ideal": True}
    speeds = {"speed": [0.2, np.inf, np.inf]}
    problem = on_tracks(nodes, segments, [(101, 0)], columns=speeds, **limits)
    plan = planned(problem)
    Rules(problem).check_plan(plan)
    assert is_safe(plan)


@pytest.mark.parametrize("seed", [0, 1, 5])
def test_auto_drives_no_more_than_one_tour_of_a_small_field(seed):
    """The first sensor's buffer only just lasts the night, which few cycles allow for."""
    settings = {"least_driving": True, "max_hops": 0, "range": 30, "work_hours": "06:00-08:00"}
    rates = {"rate": [10, 2, 2, 2, 0.5, 0.5]}
    problem = scattered(seed, 6, buffer=1e6, attributes=rates, **settings)
    auto, tour = (wsn.plan(problem, planner=name).predicted for name in ("auto", "close-enough"))
    assert auto.daily_distance <= 1.01 * tour.daily_distance


def test_auto_relays_from_beyond_the_batterys_reach():
    chain = [(100 + 15 * number, 0) for number in range(12)]
    limits = {"run_time": 300, "charge_time": 300, "work_hours": "06:00-20:00", "buffer": 5e6}
    plan = reread(wsn.plan(problem_at(chain, **limits)))
    assert (plan.predicted.loss_share, uses_relays(plan)) == (0, True)


def test_one_seed_gives_one_plan():
    first, second = (timetable.plan(scattered(3, 8, 700, run_time=1500)) for _ in range(2))
    assert first.predicted == second.predicted
