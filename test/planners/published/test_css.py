"""CSS, MR-CSS and Label-Covering."""

import itertools

import numpy as np
import pytest

from problems import problem_at, reread, scattered, varied
from wsn_mobile_sink.model.plan import SINK
from wsn_mobile_sink.planners.published import css, label_covering, mr_css, tsp
from wsn_mobile_sink.planners.published.path_intervals import PathIntervals
from wsn_mobile_sink.planners.published.shortcuts import covers
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.tours.tsp import tour_length

DEPOT = np.zeros(2)
GEOMETRY = {"ideal": True, "rate": 0}
MULTIRATE = {
    "ideal": True,
    "rate": 1.25,
    "round_time": 4096,
    "link": "20:250000,50:19200,120:9600,200:4800",
}

# Places that behave as the text says of the paper's Figure 3, with a range of 20 m.
FIGURE_3 = np.array([(5, 60), (0, 140), (90, 200), (115, 205), (190, 110), (205, 95), (188, 84.0)])
RANGES = np.full(7, 20.0)


def test_figure_3_combines_sensors_3_and_4_and_then_5_to_7():
    sites = css.combine(FIGURE_3, RANGES)
    assert sites.served.tolist() == [1, 2, 4, 7]
    assert sites.points[2] == pytest.approx([102.5, 202.5])
    assert np.linalg.norm(FIGURE_3[4:] - sites.points[3], axis=1).max() <= 20


def test_figure_3_skips_sensor_1_and_substitutes_the_other_sites():
    sites = css.combine(FIGURE_3, RANGES)
    stops = css.skip_and_substitute(DEPOT, sites, FIGURE_3, RANGES)
    onward = np.vstack([sites.points[2:], DEPOT])
    assert len(stops) == 3
    for stop, site, following in zip(stops, sites.points[1:], onward, strict=True):
        assert covers(site, following, stop[np.newaxis], np.zeros(1))
        assert np.linalg.norm(stop - site) > css.PRECISION
    legs = itertools.pairwise([DEPOT, *stops])
    for (start, end), own in zip(legs, np.split(np.arange(7), [2, 4]), strict=True):
        assert covers(start, end, FIGURE_3[own], RANGES[own])


def test_the_longest_run_is_combined_first():
    line = np.array([(x, 0.0) for x in (0, 35, 45, 55, 70)])
    assert css.combine(line, np.full(5, 20.0)).served.tolist() == [1, 5]


def test_a_run_must_fit_the_least_range_in_it():
    pair = np.array([(0, 0), (30, 0.0)])
    assert len(css.combine(pair, np.array([20, 15.0])).points) == 1
    assert len(css.combine(pair, np.array([20, 14.0])).points) == 2


def test_each_stage_shortens_the_tour_and_css_beats_label_covering():
    def mean_length(method, **settings):
        fields = (scattered(seed, 60, 500, **GEOMETRY, **settings) for seed in range(3))
        return np.mean([method.plan(problem).predicted.length for problem in fields])

    whole = mean_length(css)
    assert whole < mean_length(css, combine_only=True) < mean_length(tsp)
    assert whole < 0.93 * mean_length(label_covering)


def test_the_lower_bound_is_equation_16():
    assert css.lower_bound(25, 500) == pytest.approx(1800)
    plan = css.plan(problem_at([(400, 0), (400, 100)], **GEOMETRY))
    assert plan.measures["collection_sites"] == 2
    assert plan.measures["lower_bound"] == pytest.approx(0.72 * 200 * 2**0.5)


@pytest.mark.parametrize("seed", range(8))
def test_label_covering_is_the_best_of_all_subsets_of_stops(seed):
    rng = np.random.default_rng(seed)
    sensors, ranges = rng.uniform(-50, 50, (7, 2)), rng.uniform(0, 45, 7)
    stops, lengths = np.vstack([DEPOT, sensors, DEPOT]), []
    for kept in itertools.product([False, True], repeat=7):
        path = np.flatnonzero([True, *kept, True])
        legs = itertools.pairwise(path)
        if all(covers(stops[a], stops[b], sensors[a : b - 1], ranges[a : b - 1]) for a, b in legs):
            lengths.append(tour_length(stops[path]))
    found = label_covering.covering_stops(DEPOT, sensors, ranges)
    assert tour_length(np.vstack([DEPOT, found])) == pytest.approx(min(lengths))


def test_mr_css_halves_the_tour_and_neither_stops_nor_loses():
    plan = mr_css.plan(scattered(1, 50, 500, **MULTIRATE))
    waypoints = plan.rounds[0].waypoints
    assert (
        plan.predicted.length < 0.6 * css.plan(scattered(1, 50, 500, **GEOMETRY)).predicted.length
    )
    assert plan.predicted.loss_share == 0
    assert not waypoints.dwell[:-1].any()
    assert (waypoints.speed == 1).all()


def test_mr_css_comes_as_near_as_the_data_requires():
    """As in the paper's Figure 7, a longer range gives a shorter path and a slower link."""

    def length(rate):
        settings = MULTIRATE | {"rate": rate, "link": "10:250000,100:4800,300:8", "buffer": 1e6}
        plan = mr_css.plan(problem_at([(300, 0)], **settings))
        assert plan.predicted.loss_share == 0
        return plan.predicted.length

    assert length(0) == 0
    assert 400 < length(0.01) < 403
    assert length(50) > 580


def test_sensors_that_crowd_one_part_of_the_path_are_left_unfinished():
    def short(count):
        problem = problem_at([(50, 199)] * count + [(50, 0)], **MULTIRATE)
        return mr_css.unfinished(problem, np.array([(100, 0.0)]))

    # Out and back, 80 s are within reach of those, and each needs 8.5 s.
    assert not short(9).any()
    assert short(10)[:10].any()
    assert not short(10)[10]


@pytest.mark.parametrize("method", [css, mr_css, label_covering])
@pytest.mark.parametrize(
    "places",
    [
        [],
        [(0, 0)] * 3,
        [(70, 70)] * 5,
        [(15 * step, 0) for step in range(12)],
        [(10 * x, 10 * y) for x in range(5) for y in range(5)],
        [(90 + 15 * np.cos(k * np.pi / 6), 15 * np.sin(k * np.pi / 6)) for k in range(12)],
    ],
    ids=["none", "at the base", "one place", "line", "grid", "circle"],
)
def test_degenerate_fields_far_from_the_origin_are_served(method, places):
    problem = problem_at(np.reshape(places, (-1, 2)) + 5e6, (5e6, 5e6), ideal=True)
    plan = reread(method.plan(problem))
    assert (plan.rounds[0].next_hop == SINK).all()
    assert plan.predicted.loss_share == 0


@pytest.mark.parametrize("method", [css, mr_css, label_covering])
@pytest.mark.parametrize("seed", range(6))
def test_unlike_sensors_are_all_served(method, seed):
    assert (reread(method.plan(varied(seed))).rounds[0].next_hop == SINK).all()


def test_path_intervals_and_potentials_are_those_worked_by_hand():
    """The tour passes through both tiers of the sensor once, and uploads beside it."""
    problem = problem_at([(50, 0)], ideal=True, rate=0.01, link="10:8000,30:800")
    draft = Draft(np.array([(100.0, 0), (100, 100), (0, 100)]), np.array([SINK]))
    metres, usable, used, potential = PathIntervals.of(schedule(problem, "by hand", [draft]))
    assert metres[usable] == pytest.approx([20, 20, 20], abs=1e-3)
    assert used.tolist() == [False, False, True, *[False] * 5]
    assert potential == pytest.approx([40 * 100], abs=1)


def test_mr_css_uses_a_part_of_what_is_usable():
    measures = mr_css.plan(scattered(0, 20, 500, **MULTIRATE)).measures
    assert 0 < measures["used_share"] < measures["usable_share"] <= 1
