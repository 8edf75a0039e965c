"""The kernels' estimates of a corner's delay, held to the time that `Trajectory` gives."""

import math
from typing import NamedTuple

import numpy as np
import pytest

from wsn_mobile_sink.model.plan import Waypoints
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.motion.corner_time import crowded_delay, isolated_delay
from wsn_mobile_sink.motion.speed_profile import CORNER_CUT
from wsn_mobile_sink.motion.trajectory import Trajectory

ROUNDING = 1e-6  # s
REVERSAL = 0.005  # s; the crowded estimate takes a turn of 180° as 179.92°
ARC_SAVING = 1.25 * CORNER_CUT  # m, the most by which an arc is shorter than its corner


class Corner(NamedTuple):
    robot: Robot
    turn: float  # rad
    leg_in: float  # m
    leg_out: float


def stop_delay(robot):
    return robot.speed / robot.acceleration


def ramps_length(robot):
    """The metres needed to reach top speed from rest and to stop again."""
    return robot.speed**2 / robot.acceleration


def trajectory_delay(corner, stops=False):
    """The delay per corner in the middle of a zigzag that repeats this corner and its mirror."""
    robot, turn, leg_in, leg_out = corner
    pair = [(leg_in, 0), (leg_out * math.cos(turn), leg_out * math.sin(turn))]
    legs = np.array(pair * 5)
    # Long outer legs keep the stops at the path's ends from slowing its middle.
    legs[[0, -1]] *= 1 + 2 * ramps_length(robot) / min(leg_in, leg_out)
    points = np.cumsum([(0, 0), *legs], axis=0)
    dwell = 1.0 if stops else 0.0
    waypoints = Waypoints(points, np.full(len(points), dwell), np.full(len(points), robot.speed))
    arrival = Trajectory.of(waypoints, robot).arrival
    return (arrival[6] - arrival[4] - (leg_in + leg_out) / robot.speed) / 2 - dwell


def random_corners(seed, long_legs=False):
    """Turns of 0.1° to 180°, at 0.1 to 10 m/s, between legs of 5 cm to 200 m."""
    rng = np.random.default_rng(seed)

    def log_uniform(low, high):
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    for _ in range(250):
        robot = Robot(log_uniform(0.1, 10), log_uniform(0.2, 3), log_uniform(0.3, 3))
        degrees = rng.uniform(0.1, 180) if rng.random() < 0.7 else log_uniform(0.1, 20)
        turn = math.radians(degrees)
        arcs = 2 * CORNER_CUT / math.tan(turn / 4)
        extra = ramps_length(robot) + arcs if long_legs else 0.0
        yield Corner(robot, turn, extra + log_uniform(0.05, 200), extra + log_uniform(0.05, 200))


def test_a_right_angle_between_long_legs():
    corner = Corner(Robot(speed=1.0, acceleration=0.5, turn_rate=1.0), math.pi / 2, 50, 50)
    assert trajectory_delay(corner) == pytest.approx(2.24, abs=0.005)
    assert isolated_delay(*corner) == pytest.approx(2.24, abs=0.005)
    assert crowded_delay(*corner) == pytest.approx(2.34, abs=0.005)


def test_driving_straight_on_costs_nothing():
    corner = Corner(Robot(speed=1.0, acceleration=0.5, turn_rate=1.0), 0.0, 0.1, 5)
    assert isolated_delay(*corner) == crowded_delay(*corner) == 0


@pytest.mark.parametrize("seed", range(2))
def test_on_long_legs_one_estimate_is_exact_and_the_other_misses_only_the_arcs_saving(seed):
    for corner in random_corners(seed, long_legs=True):
        delay = trajectory_delay(corner)
        assert isolated_delay(*corner) == pytest.approx(delay, abs=ROUNDING), corner
        error = crowded_delay(*corner) - delay
        assert -REVERSAL <= error <= ARC_SAVING / corner.robot.speed, corner


@pytest.mark.parametrize("seed", range(4))
def test_on_any_legs_both_estimates_are_too_high_by_no_more_than_their_bounds(seed):
    for corner in random_corners(seed):
        delay, stop = trajectory_delay(corner), stop_delay(corner.robot)
        assert -ROUNDING <= isolated_delay(*corner) - delay <= stop, corner
        error = crowded_delay(*corner) - delay
        assert -REVERSAL <= error <= ARC_SAVING / corner.robot.speed + 0.4 * stop, corner


@pytest.mark.parametrize("seed", range(2))
def test_the_crowded_estimate_of_a_forced_stop_is_exact_on_any_legs(seed):
    for corner in random_corners(seed):
        delay = trajectory_delay(corner, stops=True)
        assert crowded_delay(*corner, stops=True) == pytest.approx(delay, abs=REVERSAL), corner
