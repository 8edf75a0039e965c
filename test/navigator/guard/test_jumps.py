"""A pose that jumps, for a moment or for good."""

import math
import random

import numpy as np
import pytest

from faulty_robot import DRIVERS, Direct, box, tour, towards
from wsn_mobile_sink.control.messages import State

CORNERS = [(7, 0), (7, 4)]
POND = box(5, 4, 25, 12)


@DRIVERS
@pytest.mark.parametrize("seed", range(4))
def test_a_glitch_changes_neither_the_progress_nor_the_route(kind, seed):
    rng = random.Random(seed)
    robot = kind(tour(*CORNERS))
    robot.run_for(rng.uniform(2, 6))
    progress = robot.mission.status.progress
    metres = [20, 1.5, 5e6][seed % 3]
    ahead = robot.drive.pose.advanced(0, rng.uniform(-0.7, 0.7)).advanced(metres, 0)
    robot.offset = np.subtract(ahead[:2], robot.place)
    robot.run_for(0.1)
    robot.offset = (0, 0)
    robot.run_for(0.3)
    assert robot.mission.status.progress < progress + 0.7
    assert max(map(robot.finish().nearest, CORNERS)) < 0.35
    assert robot.stops == []


@DRIVERS
def test_an_error_of_two_seconds_is_waited_out(kind):
    robot = kind(tour(*CORNERS))
    robot.run_for(5)
    robot.offset = (15, 6)
    robot.run_for(2)
    assert "jumped by 16." in robot.stopped
    robot.offset = (0, 0)
    assert max(map(robot.finish().nearest, CORNERS)) < 0.35
    assert not any(y > 0.1 for x, y in robot.trail[:80])


@DRIVERS
@pytest.mark.parametrize("seed", range(2))
def test_a_robot_that_is_moved_across_a_pond_goes_back_round_it(kind, seed):
    rng = random.Random(seed)
    robot = kind(tour((30, 0), obstacles=[POND]))
    robot.run_for(rng.uniform(8, 22))
    left_at = robot.place
    robot.push(complex(rng.uniform(-3, 3), 18))
    robot.trail.clear()
    robot.finish()
    assert robot.distance_from(*POND) > 0.3
    assert max(robot.nearest(left_at), robot.nearest((30, 0))) < 0.5


@DRIVERS
@pytest.mark.parametrize("place", [(15, 8), (15, -9), (42, 11)], ids=["pond", "outside", "pen"])
def test_a_robot_with_no_clear_way_back_stands_until_it_is_brought_out(kind, place):
    pen = [box(39, 8, 39.2, 20), box(39, 8, 50, 8.2)]
    robot = kind(tour((30, 0), obstacles=[POND, *pen], boundary=box(-5, -5, 50, 20)))
    robot.run_for(20)
    robot.push(complex(*place) - complex(*robot.place))
    robot.run_for(3)
    stood_at = robot.place
    robot.resume()
    robot.run_for(30)
    assert (robot.place, "by hand" in robot.stopped) == (stood_at, True)
    robot.push(complex(28, 2) - complex(*robot.place))
    robot.finish()


def test_a_very_long_jump_is_believed_only_on_the_operators_word():
    robot = Direct(tour((10, 0)))
    robot.run_for(5)
    robot.push(40j)
    robot.run_for(3)
    stood_at = robot.place
    robot.run_for(60)
    assert (robot.place, "call resume" in robot.stopped) == (stood_at, True)
    robot.resume()
    robot.finish()


@DRIVERS
def test_a_pose_that_keeps_jumping_never_settles(kind):
    robot = kind(tour((30, 0)))
    robot.run_for(5)
    jumped_at = robot.place
    for seed in range(40):
        robot.offset = np.add(towards(seed, 5), (0, 12 + 12 * (seed % 2)))
        robot.run_for(0.5)
    assert math.dist(robot.place, jumped_at) < 1.5


@DRIVERS
def test_the_way_home_is_found_again_after_a_jump(kind):
    robot = kind(tour((30, 0), obstacles=[POND]))
    robot.run_for(20)
    robot.mission.return_to_base()
    robot.run_for(9)
    robot.push(16j)
    robot.trail.clear()
    robot.run_until(State.PARKED, within=robot.time + 100)
    assert robot.distance_from(*POND) > 0.3
    assert math.hypot(*robot.place) < 0.5
