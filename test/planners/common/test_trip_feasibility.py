"""Under a limit, each of our planners serves every sensor that a round of its own could serve."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest
import shapely

from obstacle_fields import TIERS, among, areas_of, corridor, limited, maze, ponds, walls
from problems import problem_at, reread
from wsn_mobile_sink import plan
from wsn_mobile_sink.model.plan import UNSERVED
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.common.constraints import reachable_within_limits
from wsn_mobile_sink.planners.common.trip_feasibility import TripFeasibility
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator

OURS = ("auto", "close-enough", "patrol", "rendezvous", "lifetime")
RANDOM_FIELDS = {
    "maze": (maze, 1026, "round_time", {"link": TIERS, "max_hops": 0}),
    "walls": (walls, 1055, "round_time", {"max_hops": 0}),
    "corridor": (corridor, 1082, "max_length", {"max_hops": 0}),
    "ponds": (ponds, 1003, "max_length", {"ideal": True, "link": TIERS}),
}


@cache
def random_field(name):
    ground, seed, limit, settings = RANDOM_FIELDS[name]
    return limited(among(ground, seed, 14, **settings), limit, margin=1.02)


def within(problem, lines):
    """The problem in a corridor 2 m wide along some polylines."""
    boundary = shapely.MultiLineString(lines).buffer(1, cap_style="square", join_style="mitre")
    return Problem(replace(problem.field, boundary=areas_of(boundary)[0]), problem.settings)


def behind_a_wall(places, **settings):
    """The way round the wall at x = 30 is over 200 m long."""
    problem = problem_at(places, ideal=True, **settings)
    wall = areas_of(shapely.box(30, -100, 32, 100))
    return Problem(replace(problem.field, obstacles=wall), problem.settings)


@pytest.mark.parametrize(
    ("name", "planner"),
    [
        *product(RANDOM_FIELDS, ["close-enough", "patrol", "rendezvous"]),
        ("maze", "lifetime"),  # these two run the other planners too, and so are slow
        ("ponds", "auto"),
    ],
)
def test_a_sensor_that_can_be_served_alone_loses_nothing(name, planner):
    problem, servable = random_field(name)
    assert len(servable) >= 5
    assert reachable_within_limits(problem)[servable].all()
    made = reread(plan(problem, planner=planner))
    assert len(made.rounds) > 1
    assert not PlanSimulator.of(made).losses[servable].any()


@pytest.mark.parametrize("planner", OURS)
@pytest.mark.parametrize("limit", [{"max_length": 430}, {"round_time": 430}], ids=str)
def test_a_trip_makes_no_detour_to_a_sensor_that_only_its_straight_line_passes(planner, limit):
    """The nearer sensor is on the straight line to the farther, but on another branch."""
    branches = [[(0, 0), (0, 50), (100, 50), (100, 0)], [(0, 0), (0, -50), (50, -50), (50, 0)]]
    problem = problem_at([(100, 0), (50, 0)], range=3, ideal=True, **limit)
    made = reread(plan(within(problem, branches), planner=planner))
    assert (len(made.rounds), made.predicted.loss_share) == (2, 0)


@pytest.mark.parametrize("planner", ["auto", "rendezvous", "lifetime"])
def test_a_sensor_that_is_near_only_in_a_straight_line_relays_to_one_that_trips_reach(planner):
    problem = behind_a_wall([(44, 0), (26, 0), (-50, 0), (0, 50)], link="2:250000", max_length=110)
    assert reachable_within_limits(problem).tolist() == [False, True, True, True]
    made = reread(plan(problem, planner=planner))
    assert made.predicted.loss_share == 0
    assert made.rounds[0].next_hop[0] == 1


@pytest.mark.parametrize("planner", OURS)
def test_a_sensor_behind_a_wall_is_heard_from_the_near_side(planner):
    problem = behind_a_wall([(40, 0), (-35, 0)], range=12, max_length=70, max_hops=0)
    assert reread(plan(problem, planner=planner)).predicted.loss_share == 0


def test_a_trip_too_long_for_the_fastest_tier_takes_the_next_and_not_the_slowest():
    problem = problem_at([(60, 0)], ideal=True, link=TIERS, max_length=105)
    assert TripFeasibility(problem).trip_to(0).tolist() == [[51, 0]]


def test_turns_that_overrun_a_short_drive_cost_only_that_sensor():
    """Its drive is a third of the limit, but a slow turner needs the rest for the corners."""
    stairs = [(4 * ((step + 1) // 2), 4 * (step // 2)) for step in range(13)]
    problem = problem_at([(24, 24), (-30, 0)], range=2, turn_rate=0.1, round_time=200, max_hops=0)
    problem = within(problem, [stairs, [(0, 0), (-30, 0)]])
    assert reachable_within_limits(problem).all()
    assert TripFeasibility(problem).servable().tolist() == [False, True]
    made = reread(plan(problem, planner="close-enough"))
    assert (made.rounds[0].next_hop == UNSERVED).tolist() == [True, False]


def test_stops_for_other_trips_sensors_do_not_make_a_plan_be_refused():
    problem, servable = limited(among(maze, 26), "round_time", margin=1.0001)
    made = reread(plan(problem, planner="close-enough"))
    assert not np.isin(UNSERVED, made.rounds[0].next_hop[servable])
