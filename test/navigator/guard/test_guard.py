"""The guard stops no healthy robot, however unlike the model it is."""

import dataclasses

import numpy as np
import pytest

from faulty_robot import DRIVERS, UnderNav2, box, tour
from problems import problem_at
from wsn_mobile_sink.model.field import Area
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.published import tsp

HEALTHY = {
    "noisy GNSS": {"noise": 0.25},
    "wandering GNSS": {"noise": 0.03, "wander": 0.3},
    "2 Hz": {"every": 5},
    "fixes at 2 Hz, repeated": {"fix_every": 5},
    "a loaded machine": {"dropped": 0.3, "latency": 1, "lag": 1},
    "a slow robot": {"grip": 0.3, "noise": 0.02},
    "late motors": {"lag": 3},
    "a compass that is off": {"twist": 0.15},
    "a slope": {"slide": 0.1j},
}
WALLS = [box(2, -6, 2.5, 1), box(5, 0, 9, 0.1)]


def walled(**settings):
    """Hairpins and corners beside walls, and a dwell at each sensor."""
    bare = problem_at([(5, -2), (6, 2)], link="0:800", max_hops=0, **settings)
    areas = tuple(Area(corners) for corners in map(np.array, WALLS))
    field = dataclasses.replace(bare.field, obstacles=areas)
    return tsp.plan(Problem(field, bare.settings))


def assert_never_stopped(robot, caplog):
    # A slow source's first interval is a surprise, which comes before the robot is under way.
    robot.run_for(1.5)
    robot.stops.clear()
    caplog.clear()
    robot.finish()
    assert robot.stops == []
    assert not [each for each in caplog.record_tuples if ".guard" in each[0]]


@DRIVERS
@pytest.mark.parametrize("name", HEALTHY)
def test_a_round_among_walls_is_driven_without_a_stop(kind, name, caplog):
    assert_never_stopped(kind(walled(), **HEALTHY[name]), caplog)


@DRIVERS
@pytest.mark.parametrize("settings", [{"speed": 2.5}, {"clearance": 0}, {"ideal": True}])
def test_nor_does_it_stop_a_fast_robot_or_one_whose_plan_touches_the_walls(kind, settings, caplog):
    assert_never_stopped(kind(walled(**settings)), caplog)


@DRIVERS
def test_nor_one_that_creeps(kind, caplog):
    assert_never_stopped(kind(tour((1.5, 0), speed=0.09), noise=0.02), caplog)


@DRIVERS
def test_nor_one_that_closes_in_on_a_weak_sensor(kind, caplog):
    plan = tsp.plan(problem_at([(15, 0)], range=8))
    weak = dataclasses.replace(plan.problem.field, range=[0.9])
    robot = kind(plan, truth=Problem(weak, plan.problem.settings), noise=0.05)
    assert_never_stopped(robot, caplog)
    assert robot.field.sensors.ledger.collected.all()


def test_nor_one_that_nav2_takes_far_round_a_rock(caplog):
    robot = UnderNav2(tour((20, 0), (10, -9)), rock=((10, 0), 1.5), noise=0.02)
    assert_never_stopped(robot, caplog)
    assert max(y for _, y in robot.trail) > robot.loop._driver.leeway
