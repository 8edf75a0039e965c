"""Whole missions of a fleet, in a world whose links drop a few metres from the base."""

import math

import numpy as np
import pytest

from fleet_world import BRISK, ROBOT_LENGTH, FleetWorld, drawn_plan
from problems import problem_at
from wsn_mobile_sink.control.messages import State, Status
from wsn_mobile_sink.navigator.mission import Mission

EAST, WEST = (24, 0), (-24, 0)
SQUARE = [0, 1, 2], [(16, 0), (16, 14), (0, 14)]


def east_and_west(robots=2, **options):
    """Each of two robots has one sensor, and any third is a spare. The link is 10 m long."""
    problem = problem_at([(24, 1), (-24, 1)], robots=robots, range=2, buffer=130, **BRISK)
    plan = drawn_plan(problem, [([0], [EAST]), ([1], [WEST])])
    return FleetWorld(problem, plan, link=10, overdue_after=5, **options)


def test_another_robot_takes_over_from_one_that_does_not_come_home_and_gives_its_sensor_back():
    world = east_and_west()
    world.run_until(lambda: world["r2"].place[0] < -12)
    assert world.state_of("r2") == "working"
    world["r2"].pace = 0.0
    world.run_for(15)
    assert world.state_of("r2") == "working", "it is not overdue yet"

    world.run_until(lambda: world.sensors.ledger.collected[1] > 0, within=120)
    assert world.states[-1]["robots"]["r2"]["reason"] == "It is overdue at its base"
    assert math.dist(world["r1"].place, (-24, 1)) < 3

    world.run_until(lambda: world["r1"].is_in_touch)
    world.start_planner()
    world.run_for(2)
    assert world.state_of("r2") == "failed", "a new planner has that from the other robot"

    world["r2"].pace = 1.0
    world["r2"].loop.command(Mission.resume)
    world.run_until(lambda: world.state_of("r2") == "working")
    world.run_until(lambda: world["r1"].status.plan == world["r1"].plan.id)
    assert world.plans[-1] == world.plans[0]
    assert world.lost == 0
    assert world.closest > 2 * ROBOT_LENGTH


def test_a_spare_takes_the_place_and_the_calls_of_a_robot_that_is_paused():
    world = east_and_west(robots=3)
    world.run_for(2)
    assert world.state_of("r3") == "spare"
    world["r2"].loop.command(Mission.pause)
    world.planner.on_call("s2")
    world.planner.on_call("s9")
    world.run_until(lambda: world.answers["s2"][-1]["outcome"] == "done", within=60)

    assert world.states[-1]["robots"]["r2"] == {
        "state": "failed",
        "reason": "It is paused",
        "sensors": 0,
    }
    assert world.state_of("r3") == "working"
    assert world.answers["s2"][-1]["robot"] != "r2"
    assert [each["outcome"] for each in world.answers["s9"]] == ["refused"]


def test_robots_on_one_tour_empty_the_same_buffers_and_keep_apart_though_one_is_slow():
    problem = problem_at([(16, 1), (16, 15), (0, 15)], robots=2, range=2, **BRISK)
    world = FleetWorld(problem, drawn_plan(problem, [SQUARE] * 2, shared=True), link=10)
    world["r2"].pace = 0.88
    visits = []
    for _ in range(7):
        world.run_until(lambda: world.sensors.ledger.held[1] > 5)
        world.run_until(lambda: world.sensors.ledger.held[1] < 1)
        visits.append(world.time)

    cycle = world["r2"].plan.cycle
    assert world["r2"].records[-1].period > 1.08 * cycle
    assert np.diff(visits).max() < 0.72 * cycle
    totals = world.sensors.ledger.totals()
    assert totals["made"] == pytest.approx(3 * world.time, abs=4)
    assert totals["collected"] + totals["stored"] == pytest.approx(totals["made"])


def test_a_robot_cuts_its_trip_short_for_a_sensor_that_it_gains_and_that_cannot_wait():
    buffers = {"buffer": np.array([1000, 1000, 48])}
    problem = problem_at(
        [(60, 1), (30, 1), (-12, 1)], attributes=buffers, robots=2, range=2, **BRISK
    )
    plan = drawn_plan(problem, [([0, 1], [(60, 0)]), ([2], [(-12, 0)])])
    world = FleetWorld(problem, plan, overdue_after=8)
    world.run_for(1)
    world["r2"].loop.command(Mission.pause)
    world.run_until(lambda: world.sensors.ledger.collected[2] > 0, within=50)
    assert max(x for x, _ in world["r1"].trail) < 25
    assert world.lost == 0


def test_a_worse_battery_is_planned_for_in_that_robot_alone():
    timed = {"run_time": 100, "charge_time": 50, "robots": 2, "range": 2}
    world = FleetWorld(problem_at([(24, 1), (-24, 1)], **timed, **BRISK))
    world.step()
    world.planner.on_status("r2", Status(State.DRIVING, run_time=70.0), world.time)
    world.step()
    batteries = [world[name].plan.plan.problem.battery for name in ("r1", "r2")]
    assert [each.run_time for each in batteries] == [100, 70]


def test_a_call_is_served_though_the_drive_from_the_parking_place_takes_the_spare_charge():
    timed = {"run_time": 60, "charge_time": 300, "round_time": 600, "robots": 2, "range": 2}
    problem = problem_at([(24, 1), (-24, 1)], **timed, **BRISK)
    world = FleetWorld(problem, drawn_plan(problem, [([0], [EAST]), ([1], [WEST])]))
    world.run_for(1)
    world.run_until(lambda: world["r1"].status.leaves_at)
    world.planner.on_call("s1")
    world.run_until(lambda: world.answers["s1"][-1]["outcome"] == "done", within=500)
    assert world["r1"].status.rounds_done == 0


def test_the_planner_warns_of_what_is_lost_before_the_robots_on_one_tour_have_spread_out():
    problem = problem_at([(16, 1), (16, 15), (0, 15)], robots=2, range=2, buffer=24, **BRISK)
    world = FleetWorld(problem, drawn_plan(problem, [SQUARE] * 2, shared=True))
    world.step()
    assert world.planner.diagnose()[1].startswith("The first cycle loses")
