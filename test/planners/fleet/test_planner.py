"""Planning for a fleet, through the function that every command calls."""

import math

import numpy as np
import pytest
import shapely

from fleet_problems import judge_fleet, quick_plan, random_mix, with_table
from obstacle_fields import among, walls
from problems import problem_at, scattered
from stepped_clock import SteppedClock
from track_fields import on_tracks
from wsn_mobile_sink import plan as plan_with
from wsn_mobile_sink.geometry.segments import closest_approach
from wsn_mobile_sink.model.arrays import norm
from wsn_mobile_sink.model.errors import InputError, LimitError
from wsn_mobile_sink.planners.diagnosis.messages import first_cycle_warning
from wsn_mobile_sink.planners.objective import rank, uses_relays
from wsn_mobile_sink.planners.published import tsp
from wsn_mobile_sink.sim.fleet import FleetSimulator
from wsn_mobile_sink.tours.search_budget import CancelToken, cancellable

POINTS = {"ideal": True, "range": 0, "max_hops": 0}


def sensors_by_robot(plan):
    return {part.name: part.sensors.tolist() for part in plan.parts}


def ring(fill_time, sensors=12, **settings):
    """A circle of 621 m far from the base. One tour takes 2,384 s, and no part under 1,800 s."""
    angles = np.arange(sensors) * 2 * np.pi / sensors
    places = np.column_stack([1000 + 100 * np.cos(angles), 100 * np.sin(angles)])
    return problem_at(places, rate=1, buffer=fill_time, **POINTS | settings)


@pytest.mark.parametrize("seed", [8, 11, 12, 13, 14, 20, 26, 27, 37, 51])
def test_any_mix_of_features_gives_a_plan_within_every_limit_or_names_the_limit(seed):
    problem = random_mix(seed)
    try:
        judge_fleet(quick_plan(problem, 0.03), problem)
    except LimitError as refusal:
        if problem.settings.planner == "auto" or "--" not in str(refusal):
            raise


def test_the_longest_tour_is_the_least_there_can_be():
    places = [(100, 0), (200, 0), (0, 150), (0, -50), (-10, -50)]
    plan = quick_plan(problem_at(places, robots=3, rate=0, **POINTS))
    assert plan.predicted.length == pytest.approx(400)


def test_a_robot_that_would_gain_nothing_stays_at_home():
    plan = quick_plan(problem_at([(100, 0), (200, 0)], robots=3, rate=0, **POINTS))
    assert sensors_by_robot(plan) == {"r1": [0, 1]}
    assert "It uses 1 of the 3 robots" in plan.notes[0]


def test_more_robots_are_never_worse():
    problem = scattered(3, 10, 300, buffer=900, **POINTS | {"planner": "close-enough"})
    ranks = [rank(quick_plan(problem, robots=count)) for count in (1, 2, 3, 4)]
    assert ranks == sorted(ranks, reverse=True)
    assert ranks[0][0] > ranks[-1][0]  # one robot loses data, and four do not


def test_a_fleet_relays_if_that_serves_the_aim_of_lifetime():
    settings = {"ideal": True, "range": 45, "max_length": 90, "buffer": 1e6, "max_rounds": 3}
    problem = scattered(0, 10, 120, planner="lifetime", **settings)
    one, two = (quick_plan(problem, 0.02, robots=count) for count in (1, 2))
    assert (uses_relays(one), uses_relays(two)) == (False, True)
    assert two.predicted.lifetime > 1.1 * one.predicted.lifetime


def test_uploads_count_in_the_division():
    places = [(100, 0), (100, 10), (100, 20), (100, 30)]
    rates = {"rate": np.array([15_000.0, 1, 1, 1])}
    plan = quick_plan(problem_at(places, attributes=rates, robots=2, buffer=1e9, **POINTS))
    assert sorted(sensors_by_robot(plan).values()) == [[0], [1, 2, 3]]


def test_robots_follow_one_another_where_parts_of_their_own_would_lose_data():
    plan = quick_plan(ring(850, robots=3))
    assert plan.predicted.loss_share == 0
    period = plan.predicted.period
    assert [part.plan.start for part in plan.parts] == pytest.approx(np.arange(3) * period / 3)
    assert "follow one another" in plan.notes[0]


def test_a_warning_says_what_a_team_loses_before_it_has_spread_out():
    plan = quick_plan(ring(850, robots=3))
    simulator = FleetSimulator.of(plan)
    lost, head_start = simulator.first(10).lost.sum(), math.ceil(plan.predicted.period * 2 / 3)
    assert lost > 0
    assert first_cycle_warning(plan).startswith(f"The first cycle loses {lost:,.0f} B at sensors s")
    assert f"at least {head_start:,} s before" in first_cycle_warning(plan)


def test_there_is_no_such_warning_if_the_first_cycle_loses_nothing_or_every_cycle_loses():
    staggered = quick_plan(problem_at([(100, 0), (0, 100)], robots=2))
    assert any(part.plan.start for part in staggered.parts)
    assert first_cycle_warning(staggered) is None
    assert first_cycle_warning(quick_plan(ring(850, robots=2), 0.02)) is None


def test_two_teams_have_shorter_rounds_than_one_and_are_taken_if_they_are_safe():
    plan = quick_plan(ring(1170, robots=4), 0.5)
    assert plan.predicted.loss_share == 0
    assert sorted(plan.sharing) == [2] * 12
    assert plan.predicted.tour_time < 2340


def test_robots_are_set_aside_for_the_sensors_that_fill_fastest():
    places = [(60, 0), (0, 60), (-60, 0), (0, -60), (900, 0), (900, 50), (950, 0)]
    buffers = {"buffer": np.array([200.0] * 4 + [1e6] * 3)}
    settings = POINTS | {"planner": "close-enough", "rate": 1, "robots": 3}
    assert quick_plan(problem_at(places, attributes=buffers, **settings)).predicted.loss_share == 0


def test_auto_finds_the_fewest_robots_and_stores_their_number():
    plan = quick_plan(ring(850, robots="auto", planner="close-enough"))
    assert (plan.problem.settings.robots, plan.predicted.loss_share) == (3, 0)
    assert plan.notes[0].startswith("With 3 robots it loses nothing")


def test_auto_gives_an_ordinary_plan_if_one_robot_is_enough():
    plan = quick_plan(ring(5000, robots="auto"))
    assert (plan.robots, len(plan.rounds), plan.problem.is_fleet) == ((), 1, False)


def test_auto_says_when_no_number_would_do_and_plans_for_the_rest():
    problem = problem_at([(100, 0), (5000, 0)], robots="auto", max_length=1000, **POINTS)
    assert quick_plan(problem).notes[0] == (
        "No number of robots would lose nothing, because of sensor s2. "
        "The rest of the field needs 1 robot."
    )


def test_each_robot_gets_what_its_base_and_its_limits_allow():
    problem = problem_at([(50, 0), (950, 0), (1000, 40), (400, 0)], **POINTS)
    plan = quick_plan(
        with_table(problem, ("near", None, {"max_length": 200.0}), ("far", (1000, 0), {}))
    )
    assert sensors_by_robot(plan) == {"near": [0], "far": [1, 2, 3]}


def test_a_faster_robot_drives_further():
    problem = with_table(
        scattered(1, 30, 500, **POINTS), ("slow", None, {}), ("fast", None, {"speed": 3.0})
    )
    slow, fast = (part.plan.predicted for part in quick_plan(problem).parts)
    assert fast.length > 2 * slow.length
    assert fast.tour_time == pytest.approx(slow.tour_time, rel=0.2)


def test_tracks_that_are_not_joined_go_to_the_robots_that_stand_on_them():
    nodes, segments = [(0, 0), (300, 0), (300, 20), (0, 20)], [(0, 1), (2, 3)]
    problem = on_tracks(nodes, segments, [(290, -2), (10, 22)], range=5, max_hops=0)
    plan = quick_plan(with_table(problem, ("south", None, {}), ("north", (300, 20), {})))
    assert sensors_by_robot(plan) == {"south": [0], "north": [1]}
    assert plan.predicted.loss_share == 0


def test_a_base_inside_an_obstacle_is_refused_with_the_robots_name():
    problem = among(walls, 1)
    inside = problem.field.obstacles[0].outline
    place = shapely.Polygon(inside).representative_point().coords[0]
    with pytest.raises(InputError, match="robot 'bob'"):
        quick_plan(with_table(problem, ("ann", None, {}), ("bob", place, {})))


def test_a_chain_of_relays_stays_with_the_sensor_that_it_ends_at():
    places = [(-90, 0), (95, 0), (110, 0), (125, 0), (0, 90)]
    problem = problem_at(places, robots=3, ideal=True, range=16, max_length=170)
    plan = quick_plan(problem, planner="close-enough", max_length=170)
    assert any({1, 2, 3} <= set(own) for own in sensors_by_robot(plan).values())
    plan = quick_plan(problem, 0.02)
    assert (plan.predicted.loss_share, uses_relays(plan)) == (0, True)
    assert "relay" in plan.notes[0]


def test_each_robot_keeps_clear_of_the_others_sensors():
    places = [(50, 0), (100, 0), (-10, 0)]
    plan = quick_plan(problem_at(places, range=0, planner="tsp", robots=3))
    (far,) = (part.plan for part in plan.parts if part.sensors.tolist() == [1])
    passed = closest_approach(far.rounds[0].waypoints.points, np.array([[50.0, 0]]))[1]
    assert norm(passed - (50, 0))[0] >= far.problem.robot.clearance - 1e-6


@pytest.mark.parametrize("planner", ["earth", "css"])
def test_a_published_method_runs_in_sectors_with_equal_numbers_of_sensors(planner):
    angles = (np.arange(12) + np.repeat([0, 0.1, 0.2], 4)) * np.pi / 7
    places = 100 * np.column_stack([np.cos(angles), np.sin(angles)])
    plan = quick_plan(problem_at(places, planner=planner, robots=3, ideal=True))
    assert list(sensors_by_robot(plan).values()) == np.arange(12).reshape(3, 4).tolist()
    assert plan.planner == planner


def test_a_users_planner_sees_only_problems_for_one_robot():
    seen = []

    def mine(problem):
        seen.append(problem.is_fleet)
        return tsp.plan(problem)

    plan = plan_with(problem_at([(100, 0), (-100, 0)], robots=2, **POINTS), planner=mine)
    assert sorted(sensors_by_robot(plan).values()) == [[0], [1]]
    assert seen
    assert not any(seen)


def test_one_time_limit_holds_for_all_the_parts_and_trials(monkeypatch):
    clock = SteppedClock(monkeypatch, step=0.01)
    plan = plan_with(ring(850, robots=4, planner="close-enough"), time_limit=8)
    assert plan.predicted.loss_share == 0
    assert 0 < clock.now < 9


@pytest.mark.parametrize("robots", [3, "auto"])
def test_an_interrupted_search_still_serves_every_sensor(robots):
    problem, token = scattered(2, 15, 200, buffer=700, robots=robots), CancelToken()
    token.cancel()
    with cancellable(token):
        judge_fleet(plan_with(problem), problem)


def test_a_published_method_has_a_plan_if_no_robot_can_reach_a_sensor():
    problem = on_tracks([(0, 0), (100, 0)], [(0, 1)], [(50, 80), (50, -80)], range=5)
    assert quick_plan(problem, planner="tsp", robots=2).predicted.loss_share > 0.999


def test_a_field_without_sensors_to_visit_has_a_plan():
    plan = quick_plan(problem_at([(5, 0)], robots=2))
    assert (len(plan.parts), plan.predicted.length, plan.predicted.loss_share) == (1, 0, 0)
