import math

import numpy as np
import pytest

from wsn_mobile_sink.geometry.course import CORNER_CUT, Course
from wsn_mobile_sink.model.plan import Waypoints
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.sim.motion import Motion

REAL = Robot(speed=1.0, acceleration=0.5, turn_rate=1.0)


def through(*points, dwell=None):
    count = len(points)
    return Waypoints(np.array(points, float), np.array(dwell or [0.0] * count), np.ones(count))


def test_the_ideal_robot_takes_length_over_speed_and_its_dwells():
    motion = Motion.of(through((0, 0), (3, 4), (0, 0), dwell=[1, 2, 7]), Robot(1.0))
    assert motion.arrival.tolist() == [0, 6, 13]
    assert (motion.driving_ends, motion.period, motion.length) == (13, 20, 10)


def test_out_and_back_costs_two_ramps_and_a_half_turn_each_way():
    motion = Motion.of(through((0, 0), (10, 0), (0, 0)), REAL)
    assert motion.period == pytest.approx(2 * (10 + 2 + math.pi))


def test_a_short_leg_never_reaches_the_top_speed():
    assert Motion.of(through((0, 0), (0.5, 0), (0, 0)), REAL).top_speed == pytest.approx(0.5)


def test_a_waypoint_on_a_straight_costs_nothing_unless_it_has_a_dwell():
    plain = Motion.of(through((0, 0), (10, 0), (0, 0)), REAL).period
    points = (0, 0), (4, 0), (10, 0), (0, 0)
    assert Motion.of(through(*points), REAL).period == pytest.approx(plain)
    assert Motion.of(through(*points, dwell=[0, 3, 0, 0]), REAL).period == pytest.approx(plain + 5)


@pytest.mark.parametrize("seed", range(20))
def test_a_course_keeps_to_the_robots_limits_and_near_its_waypoints(seed):
    rng = np.random.default_rng(seed)
    headings, legs = np.cumsum(rng.normal(0, 0.8, 30)), rng.choice([0, 0.05, 1, 8], 30)
    points = np.cumsum(legs[:, None] * np.column_stack([np.cos(headings), np.sin(headings)]), 0)
    waypoints = through((0, 0), *points, (0, 0))
    course, motion = Course.of(waypoints, REAL), Motion.of(waypoints, REAL)

    assert (course.passing <= course.radius * REAL.turn_rate + 1e-9).all()
    assert (abs(np.diff(course.passing**2)) <= 2 * 0.5 * course.straight[:-1] + 1e-9).all()
    assert (course.cut * np.tan(abs(course.turn) / 4) <= CORNER_CUT + 1e-9).all()
    assert motion.period >= motion.length / 1.1
    assert motion.mark_at(motion.arrival) == pytest.approx(course.marks)
    assert (motion.reaches(course.marks) <= motion.leaves(course.marks)).all()
