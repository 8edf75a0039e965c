"""Robots whose plans take no notice of each other, with links of a few metres that lose beacons."""

import math

import numpy as np
import pytest

from fleet_world import BRISK, ROBOT_LENGTH, FleetWorld, drawn_plan, with_depots
from problems import problem_at
from track_fields import on_tracks

LOSSY = {"link": 12, "beacon_loss": 0.2, "reverse_speed": 1.0, "overdue_after": 1000}


def assert_served_and_apart(world):
    assert world.sensors.ledger.collected.all()
    assert world.closest > 1.5 * ROBOT_LENGTH


def test_of_two_that_meet_head_on_in_the_open_the_later_name_steps_aside():
    problem = with_depots(problem_at([(15, 1), (3, 1)], range=2, **BRISK), (0, 0), (18, 0))
    world = FleetWorld(problem, drawn_plan(problem, [([0], [(15, 0)]), ([1], [(3, 0)])]), **LOSSY)
    world.run_until(lambda: world.sensors.ledger.collected.all(), within=60)
    assert_served_and_apart(world)
    assert np.abs(np.array(world["r1"].trail)[:, 1]).max() < 0.1
    assert np.abs(np.array(world["r2"].trail)[:, 1]).max() > 2 * ROBOT_LENGTH


def test_three_that_cross_at_one_point_at_once_all_get_through():
    ends = 7 * np.array([(math.cos(turn), math.sin(turn)) for turn in (0, 2.1, 4.2)])
    problem = with_depots(problem_at(-1.2 * ends, range=2, **BRISK), *ends)
    world = FleetWorld(problem, drawn_plan(problem, [([n], [-ends[n]]) for n in range(3)]), **LOSSY)
    world.run_until(lambda: world.sensors.ledger.collected.all(), within=80)
    assert_served_and_apart(world)


def lane_with_a_siding(sensors, depots, **settings):
    """A lane from x = 0 to 24 in which no robot may turn, and a siding that leaves it at x = 18."""
    nodes = [(0, 0), (18, 0), (24, 0), (18, 4)]
    segments = [(0, 1), (1, 2), (1, 3)]
    settings = BRISK | {"range": 2, "no_u_turns": True} | settings
    return with_depots(on_tracks(nodes, segments, sensors, None, {}, **settings), *depots)


@pytest.mark.parametrize("eastbound", ["r1", "r2"])
def test_head_on_in_a_lane_the_one_with_a_siding_behind_it_backs_into_that(eastbound):
    order = slice(None, None, 1 if eastbound == "r1" else -1)
    problem = lane_with_a_siding([(22, 1.5), (2, 1.5)], [(0, 0), (24, 0)][order])
    tours = [([0], [(18, 0), (24, 0), (18, 0)]), ([1], [(18, 0), (0, 0), (18, 0)])][order]
    world = FleetWorld(problem, drawn_plan(problem, tours), **LOSSY | {"link": 8})
    world.run_until(lambda: world.sensors.ledger.collected.all(), within=90)

    assert_served_and_apart(world)
    east, west = (np.array(world[name].trail) for name in ["r1", "r2"][order])
    assert np.abs(east[:, 1]).max() < 0.3
    assert west[:, 1].max() > 2
    assert (np.minimum(np.abs(west[:, 1]), np.abs(west[:, 0] - 18)) < 0.4).all()


def test_a_robot_goes_round_one_that_has_died_on_its_path():
    problem = with_depots(problem_at([(26, 1), (18, -12)], range=2, **BRISK), (0, 0), (18, 3))
    tours = [([0], [(26, 0)]), ([1], [(18, -11)])]
    world = FleetWorld(problem, drawn_plan(problem, tours), **LOSSY | {"link": 25})
    world.run_until(lambda: world["r2"].place[1] < 2.2)
    world["r2"].kill()
    world.finish_rounds(names=["r1"], within=80)
    assert abs(world["r2"].place[1]) < 1
    assert world.sensors.ledger.collected[0] > 0
    assert world.closest > 2 * ROBOT_LENGTH
    assert [each.robot for each in world["r1"].status.standing] == ["r2"]


def test_a_robot_closes_the_track_on_which_another_has_died_and_takes_another():
    nodes = [(0, 0), (3, 0), (20, 0), (20, 4), (3, 4), (24, 0)]
    segments = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 1), (2, 5)]
    problem = on_tracks(nodes, segments, [(22, 1.5), (2, -1.5)], None, {}, **BRISK | {"range": 2})
    problem = with_depots(problem, (0, 0), (20, 0))
    tours = [([0], [(3, 0), (20, 0), (24, 0), (20, 0), (3, 0)]), ([1], [(3, 0), (0, 0), (3, 0)])]
    world = FleetWorld(problem, drawn_plan(problem, tours), **LOSSY | {"link": 30})
    world.run_until(lambda: world["r2"].place[0] < 15)
    world["r2"].kill()
    world.run_until(lambda: world.sensors.ledger.collected[0] > 0, within=80)
    assert len(world["r1"].status.closed) == 1
    assert world.closest > 2 * ROBOT_LENGTH
