"""A pose that is frozen, late or missing stops the robot, under each driver."""

import math

import pytest

from faulty_robot import DRIVERS, Direct, UnderNav2, tour
from wsn_mobile_sink.control.cmd_vel_watchdog import CmdVelWatchdog
from wsn_mobile_sink.control.messages import ERROR, OK, State
from wsn_mobile_sink.geometry.pose import Velocity

FAULTS = {
    "one message for ever": ({"frozen": "message"}, "stamp does not advance"),
    "new stamps on one pose": ({"frozen": "pose"}, "frozen"),
    "a live heading": ({"frozen": "position"}, "frozen"),
    "silence": ({"silent": True}, "No pose on /odom"),
    "a backlog": ({"latency": 20}, "stale"),
}


@DRIVERS
@pytest.mark.parametrize(
    ("name", "speed"),
    [*((name, 1.0) for name in FAULTS), *(("new stamps on one pose", v) for v in (0.3, 2.5))],
)
def test_it_stops_in_half_a_second_says_why_and_goes_on_afterwards(kind, speed, name, caplog):
    faults, reason = FAULTS[name]
    goal = 2 + 3 * speed**2, 0
    robot = kind(tour(goal, speed=speed)).reach_top_speed()
    vars(robot).update(faults)
    robot.run_for(0.5)
    robot.step()
    assert robot.command == Velocity()
    robot.run_for(speed / 0.5)
    stood_at = robot.place
    robot.run_for(10)
    level, message, values = robot.loop.diagnose()
    assert (robot.place, level, values["state"]) == (stood_at, ERROR, State.WAITING)
    assert reason in message
    assert reason in robot.field.poller.status.stopped
    assert caplog.text.count(reason) == 1

    for fault in faults:
        delattr(robot, fault)
    robot.finish()
    assert (robot.loop.diagnose()[0], robot.stopped) == (OK, None)
    assert robot.nearest(goal) < 0.35


@DRIVERS
@pytest.mark.parametrize("clock", [None, -2.0, 3600.0])
def test_another_clock_or_none_stops_no_robot_and_hides_no_frozen_pose(kind, clock):
    robot = kind(tour((30, 0)), clock=clock).reach_top_speed()
    assert robot.stops == []
    robot.frozen = "message"
    robot.run_for(0.6)
    assert robot.command == Velocity()


@pytest.mark.parametrize("step", [-500.0, 500.0])
def test_the_robots_clock_may_be_set(step):
    robot = Direct(tour((10, 0)))
    robot.run_for(5)
    robot.clock = step
    assert robot.finish().stops == []


def test_a_clock_that_has_slipped_a_little_looks_like_delay_until_the_operator_resumes():
    robot = Direct(tour((10, 0)))
    robot.run_for(5)
    robot.clock = -2.0
    robot.run_for(20)
    assert "clocks disagree" in robot.stopped
    robot.resume()
    robot.finish()


def test_old_transforms_are_never_taken_for_another_clock():
    robot = Direct(tour((10, 0)), clock=-2.0, options={"pose_source": "tf"})
    robot.run_for(5)
    robot.resume()
    robot.run_for(5)
    assert robot.place == (0, 0)
    assert "TF from map to base_link is stale" in robot.loop.diagnose()[1]


def test_a_robot_that_moves_on_while_ros_time_stands_is_stopped():
    robot = Direct(tour((30, 0)))
    robot.run_for(5)
    time, pose = robot.time, robot.drive.pose
    for step in range(6):
        robot.loop.step(time, pose.advanced(0.1 * step, 0), time + 0.1 * step)
    assert robot.command == Velocity()
    assert "/clock" in robot.stopped


def test_a_paused_simulation_is_no_fault():
    robot = Direct(tour((10, 0)))
    robot.reach_top_speed()
    for _ in range(100):
        robot.loop.step(robot.time, robot.located, robot.time)
        robot.loop.watch(robot.time)
    assert robot.command.forward > 0.9
    assert robot.finish().stops == []


def test_a_navigator_that_was_held_up_reads_its_pose_before_it_stops_the_robot():
    robot = Direct(tour((10, 0)))
    robot.reach_top_speed()
    robot.loop.watch(robot.time + 1)
    assert robot.command.forward > 0.9
    robot.loop.watch(robot.time + 2)
    assert robot.command == Velocity()


def test_a_paused_robot_stays_paused_through_a_fault():
    robot = Direct(tour((10, 0)))
    robot.run_for(3)
    robot.silent = True
    robot.run_for(1)
    robot.mission.pause()
    robot.run_for(3)
    assert (robot.mission.status.state, bool(robot.stopped)) == (State.PAUSED, True)
    stood_at, robot.silent = robot.place, False
    robot.run_for(10)
    assert math.dist(robot.place, stood_at) == 0


def test_a_slow_source_keeps_the_gate_open_until_it_misses_a_pose():
    robot, gate = UnderNav2(tour((20, 0)), every=10), CmdVelWatchdog(0.0)
    robot.beat = lambda: gate.beat(robot.time) or True
    robot.run_for(2)
    for _ in range(50):
        robot.step()
        assert gate.is_open(robot.time)
    robot.silent = True
    robot.run_for(0.4)
    assert (gate.is_open(robot.time), robot.command) == (False, Velocity())
