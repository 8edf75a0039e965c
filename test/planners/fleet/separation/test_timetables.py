"""Real robots' timetables keep them apart, as judged by sampling where each one is."""

import pytest

from fleet_problems import NOT_APART, judge_fleet, least_distance, quick_plan, with_table
from problems import problem_at, scattered
from track_fields import on_tracks
from wsn_mobile_sink.planners.objective import is_safe
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator


def assert_apart(plan):
    assert len(plan.parts) > 1
    assert not any(NOT_APART in note for note in plan.notes)
    assert is_safe(plan)
    judge_fleet(plan, plan.problem)


def fork(**settings):
    """One lane of 200 m from the base, which forks into two of 100 and 130 m."""
    nodes, segments = [(0, 0), (200, 0), (200, 100), (200, -130)], [(0, 1), (1, 2), (1, 3)]
    return on_tracks(nodes, segments, [(201, 100), (201, -130)], range=3, max_hops=0, **settings)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"rate": 2000, "buffer": 1e7, "range": 0},
        {"max_length": 260},
        {"round_time": 900},
        {"slowest": True, "planner": "tsp"},
        {"run_time": 900, "charge_time": 600},
        {"work_hours": "06:00-07:00", "buffer": 1e6},
        {"awake": "5min/20min", "planner": "tsp"},
        {"least_driving": True, "planner": "tsp"},
    ],
    ids=lambda settings: next(iter(settings), "plain"),
)
def test_robots_from_one_base_never_meet(settings):
    chosen = {"robots": 3, "planner": "close-enough", "range": 8, "max_hops": 0} | settings
    places = [(100, 20), (90, -30), (-40, 100), (10, 110), (-80, -70), (-20, -100)]
    assert_apart(quick_plan(problem_at(places, **chosen), 0.03))


def test_the_same_tours_for_ideal_robots_are_left_to_meet():
    plan = quick_plan(fork(robots=2, ideal=True))
    assert [part.plan.start for part in plan.parts] == [0, 0]
    assert least_distance(plan) < 1e-6


def test_robots_do_not_meet_head_on_in_a_single_lane():
    assert_apart(quick_plan(fork(robots=2)))


def test_a_robot_that_cannot_start_later_waits_on_its_way():
    # Each is at the crossing 100 m after the other's base, and both leave when the hours begin.
    nodes = [(0, 0), (100, 0), (200, 0), (100, -100), (100, 100)]
    segments = [(0, 1), (1, 2), (3, 1), (1, 4)]
    settings = {"work_hours": "06:00-07:00", "buffer": 1e6, "range": 3, "planner": "tsp"}
    problem = on_tracks(nodes, segments, [(200, 1), (101, 100)], **settings)
    plan = quick_plan(with_table(problem, ("west", None, {}), ("south", (100, -100), {})))
    assert_apart(plan)
    assert max(part.plan.rounds[0].waypoints.dwell[1:-1].max() for part in plan.parts) > 5


def test_robots_whose_paths_are_apart_keep_cycles_of_their_own():
    problem = problem_at([(100, 0), (1200, 0)], planner="tsp")
    plan = quick_plan(with_table(problem, ("ann", None, {}), ("bob", (1000, 0), {})))
    short, long = (PlanSimulator.of(part.plan).cycle_seconds for part in plan.parts)
    assert long - short == pytest.approx(200, abs=1)


def test_a_note_says_so_where_keeping_apart_would_cost_data():
    plan = quick_plan(scattered(1, 8, 200, planner="tsp", buffer=300, robots=2))
    assert plan.predicted.loss_share
    assert plan.notes[0].startswith(f"{NOT_APART} r1 and r2 apart")
