"""Commands that bring no progress."""

import math

import pytest

from faulty_robot import DRIVERS, Direct, tour
from wsn_mobile_sink.geometry.pose import Velocity
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.navigator.guard.headway import StallDetector


@DRIVERS
@pytest.mark.parametrize("frozen", ["pose", "position"])
def test_a_pose_that_is_frozen_from_the_start_takes_the_robot_nowhere(kind, frozen):
    robot = kind(tour((30, 0)))
    robot.frozen = frozen
    robot.run_for(80)
    assert math.hypot(*robot.place) < 1.8
    assert "call resume" in robot.stopped


@DRIVERS
def test_a_frozen_pose_ends_a_turn_on_the_spot(kind):
    robot = kind(tour((-10, 1)))
    robot.run_for(1)
    robot.frozen = "pose"
    robot.run_for(0.6)
    assert robot.command == Velocity()


@DRIVERS
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("noise", [0.01, 0.2])
def test_a_frozen_position_is_found_under_noise(kind, noise, seed):
    robot = kind(tour((30, 0)), seed, noise=noise)
    robot.run_for(8)
    froze_at, robot.frozen = robot.place, "position"
    robot.run_for(30)
    assert math.dist(robot.place, froze_at) < 6
    assert "no progress" in robot.stopped


@DRIVERS
def test_a_robot_whose_motors_come_on_late_sets_out_by_itself(kind):
    robot = kind(tour((5, 0)), grip=0.0)
    robot.run_for(20)
    assert "tried again" in robot.stopped
    robot.grip = 1.0
    robot.finish()


@DRIVERS
@pytest.mark.parametrize("noise", [0.0, 0.05])
def test_a_robot_that_has_stuck_fast_waits_for_the_operator(kind, noise):
    robot = kind(tour((10, 0)), noise=noise)
    robot.run_for(5)
    robot.grip = 0.0
    robot.run_for(8)
    stuck_at, robot.grip = robot.place, 1.0
    robot.run_for(40)
    assert robot.place == stuck_at
    robot.resume()
    robot.finish()


@pytest.mark.parametrize(("moves", "is_stalled"), [(True, False), (False, True)])
def test_backing_up_and_driving_on_is_progress_but_rocking_on_the_spot_is_not(moves, is_stalled):
    detector, position, faults = StallDetector(Robot.of(Settings())), 0j, []
    for speed in ([0.5] * 10 + [-0.25] * 20) * 4:
        position += 0.1 * speed * moves
        detector.update(position, Velocity(speed, 0.0), 0.1)
        faults.append(detector.fault)
    assert any(faults) == is_stalled


def test_a_robot_that_spins_and_never_lines_up_is_stopped():
    robot = Direct(tour((-10, 1)), noise=0.02)
    robot.frozen = "pose"
    robot.run_for(45)
    assert "no progress" in robot.stopped
