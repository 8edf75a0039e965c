"""The speed profile and the trajectory, on paths that can be timed by hand and on random ones."""

import math

import numpy as np
import pytest

from wsn_mobile_sink.model.plan import Waypoints
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.motion.speed_profile import CORNER_CUT, SpeedProfile
from wsn_mobile_sink.motion.trajectory import Trajectory

REAL = Robot(speed=1.0, acceleration=0.5, turn_rate=1.0)


def through(*points, dwell=None):
    count = len(points)
    return Waypoints(np.array(points, float), np.array(dwell or [0.0] * count), np.ones(count))


def test_the_ideal_robot_takes_length_over_speed_and_its_dwells():
    trajectory = Trajectory.of(through((0, 0), (3, 4), (0, 0), dwell=[1, 2, 7]), Robot(1.0))
    assert trajectory.arrival.tolist() == [0, 6, 13]
    assert (trajectory.driving_ends, trajectory.period, trajectory.length) == (13, 20, 10)


def test_out_and_back_costs_two_ramps_and_a_half_turn_each_way():
    trajectory = Trajectory.of(through((0, 0), (10, 0), (0, 0)), REAL)
    assert trajectory.period == pytest.approx(2 * (10 + 2 + math.pi))


def test_a_short_leg_never_reaches_the_top_speed():
    assert Trajectory.of(through((0, 0), (0.5, 0), (0, 0)), REAL).top_speed == pytest.approx(0.5)


def test_a_waypoint_on_a_straight_costs_nothing_unless_it_has_a_dwell():
    plain = Trajectory.of(through((0, 0), (10, 0), (0, 0)), REAL).period
    points = (0, 0), (4, 0), (10, 0), (0, 0)
    assert Trajectory.of(through(*points), REAL).period == pytest.approx(plain)
    assert Trajectory.of(through(*points, dwell=[0, 3, 0, 0]), REAL).period == pytest.approx(
        plain + 5
    )


@pytest.mark.parametrize("seed", range(20))
def test_a_speed_profile_keeps_to_the_robots_limits_and_near_its_waypoints(seed):
    rng = np.random.default_rng(seed)
    headings, legs = np.cumsum(rng.normal(0, 0.8, 30)), rng.choice([0, 0.05, 1, 8], 30)
    points = np.cumsum(legs[:, None] * np.column_stack([np.cos(headings), np.sin(headings)]), 0)
    waypoints = through((0, 0), *points, (0, 0))
    profile, trajectory = SpeedProfile.of(waypoints, REAL), Trajectory.of(waypoints, REAL)

    assert (profile.passing <= profile.radius * REAL.turn_rate + 1e-9).all()
    assert (abs(np.diff(profile.passing**2)) <= 2 * 0.5 * profile.straight[:-1] + 1e-9).all()
    assert (profile.cut * np.tan(abs(profile.turn) / 4) <= CORNER_CUT + 1e-9).all()
    assert trajectory.period >= trajectory.length / 1.1
    assert trajectory.arc_length_at(trajectory.arrival) == pytest.approx(profile.arc_lengths)
    assert (trajectory.reaches(profile.arc_lengths) <= trajectory.leaves(profile.arc_lengths)).all()
