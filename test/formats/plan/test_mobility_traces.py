"""The traces, read as ns-3 and Cooja read them. test/benchmarks/ gives one to the real ns-3."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

import wsn_mobile_sink as wsn
from problems import problem_at, scattered
from wsn_mobile_sink.formats.plan.mobility_traces import COOJA_STEP, cooja_positions, ns2_trace
from wsn_mobile_sink.model.arrays import norm
from wsn_mobile_sink.model.plan import BASE, SINK
from wsn_mobile_sink.motion.trajectory import Trajectory
from wsn_mobile_sink.schedule.scheduler import Draft, schedule

SETDEST = re.compile(r'^\$ns_ at (\S+) "\$node_\((\d+)\) setdest (\S+) (\S+) (\S+)"$', re.MULTILINE)


def two_rounds(*, ideal):
    """Three times round half of the sensors, then twice round the rest, with dwells."""
    problem = scattered(3, 6, 60, range=2, bit_rate=100, rate=1, ideal=ideal)
    halves = np.split(problem.field.positions, 2)
    drafts = [Draft(half, np.full(6, SINK), n) for half, n in zip(halves, (3, 2), strict=True)]
    plan = schedule(problem, "halves", drafts)
    assert any(round_.waypoints.dwell[1:-1].any() for round_ in plan.rounds)
    return plan


def planned(plan, cycles=1):
    """The times and places of the robot, one round after another."""
    times, points = [0.0], [plan.problem.field.depot]
    for round_ in [each for each in plan.rounds for _ in range(each.repeat)] * cycles:
        trajectory = Trajectory.of(round_.waypoints, plan.problem.robot)
        times += list(times[-1] + trajectory.times[1:])
        points += list(trajectory.points[1:])
    return np.array(times), np.array(points)


def at(moments, times, points):
    return np.column_stack([np.interp(moments, times, axis) for axis in np.transpose(points)])


def cooja_rows(text):
    lines = [line for line in text.split("\n") if line.strip() and not line.startswith("#")]
    return np.array([line.split(" ") for line in lines], dtype=float)


@pytest.mark.parametrize("ideal", [True, False])
def test_the_ns2_trace_follows_the_trajectory_through_every_round_and_cycle(ideal):
    plan = two_rounds(ideal=ideal)
    text = ns2_trace(plan, cycles=2)
    placed = np.array(re.findall(r"^\$node_\(\d+\) set [XY]_ (\S+)$", text, re.MULTILINE), float)
    field = plan.problem.field
    expected = np.vstack([field.positions, field.base, field.depot])
    assert placed.reshape(-1, 2) == pytest.approx(expected, abs=1e-6)

    times, points = [0.0], [placed[-2:]]
    for start, node, x, y, speed in np.array(SETDEST.findall(text), float):
        assert node == 7
        assert start >= times[-1] - 1e-9
        times += [start, start + np.hypot(*(points[-1] - (x, y))) / speed]
        points += [points[-1], np.array([x, y])]
    moments, places = planned(plan, cycles=2)
    assert at(moments, times, points) == pytest.approx(places, abs=1e-5)


@pytest.mark.parametrize("ideal", [True, False])
def test_coojas_robot_jumps_along_the_trajectory_and_wraps_at_the_end_of_the_cycle(ideal):
    plan = two_rounds(ideal=ideal)
    rows, (times, points) = cooja_rows(cooja_positions(plan)), planned(plan)
    assert (np.diff(rows[:, 1]) >= 0).all(), "the plugin plays the lines in the file's order"
    robot = rows[rows[:, 0] == 7]
    assert robot[:, 2:] == pytest.approx(at(robot[:, 1], times, points), abs=1e-5)
    assert norm(np.diff(robot[:, 2:], axis=0)).max() <= COOJA_STEP + 1e-5
    assert robot[[0, -1], 1] == pytest.approx([0, times[-1]], abs=1e-6)


def test_the_field_reader_takes_coojas_positions_back(tmp_path):
    plan = two_rounds(ideal=True)
    wsn.write(plan, tmp_path / "positions.dat")
    read = wsn.read_problem(tmp_path / "positions.dat").field
    assert read.positions[:6] == pytest.approx(plan.problem.field.positions, abs=1e-6)


def test_a_robot_that_stays_at_the_base_is_placed_and_never_moved():
    problem = problem_at([(5, 0)])
    plan = schedule(problem, "parked", [Draft(np.zeros((0, 2)), np.array([BASE]))])
    assert "$node_(2) set X_ 0.000000" in ns2_trace(plan)
    assert "setdest" not in ns2_trace(plan)
    assert cooja_rows(cooja_positions(plan))[-1, 1] > 0, "Cooja would loop for ever at time 0"


@pytest.mark.parametrize("export", [ns2_trace, cooja_positions])
def test_an_id_stays_inside_its_comment(export):
    name, plan = 'é\n$node_(0) set X_ 9\r0 0 9 9"\\', two_rounds(ideal=True)
    field = replace(plan.problem.field, ids=(name, *plan.problem.field.ids[1:]))
    renamed = replace(plan, problem=replace(plan.problem, field=field))
    first, *rest = export(renamed).splitlines()
    assert json.loads(first.removeprefix("# node 0: sensor ")) == name
    assert rest == export(plan).splitlines()[1:]


@pytest.mark.parametrize("name", ["plan.ns_movements", "positions.dat"])
def test_a_cycle_too_long_to_write_is_refused(name, tmp_path):
    plan = two_rounds(ideal=True)
    endless = replace(plan, rounds=(replace(plan.rounds[0], repeat=10**9),))
    with pytest.raises(wsn.InputError, match="fewer --cycle-rounds"):
        wsn.write(endless, tmp_path / name)
    assert not list(tmp_path.iterdir())
