import dataclasses
import math

import numpy as np
import pytest
import shapely

from nav2_stand_in import (
    NO_PROGRESS,
    PATIENCE_EXCEEDED,
    Controller,
    CrashError,
    Dwb,
    Nav2Rehearsal,
    PurePursuit,
)
from problems import problem_at, scattered
from wsn_mobile_sink.control.messages import State
from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.model.field import Area
from wsn_mobile_sink.model.plan import SINK
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.navigator.drivers.nav2_goals import Goal
from wsn_mobile_sink.navigator.drivers.nav2_paths import dense
from wsn_mobile_sink.planners.published import tsp
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.sim.diff_drive import DifferentialDrive

CIRCLE = [(6 * math.sin(a), 6 - 6 * math.cos(a)) for a in np.linspace(0, 2 * np.pi, 17)[1:-1]]
TOURS = {
    "square": [(6, 0), (6, 6), (0, 6)],
    "figure of eight": [(3, 3), (3, 0), (0, 3)],
    "hairpin": [(8, 0), (0, 0.3)],
    "spur": [(4, 0), (4, 1), (4, 0), (8, 0)],
    "small loop": [(4, 0), (4, 1), (3, 1), (3, -3)],
    "past the base": [(4, 0), (4, 4), (-4, -4), (-4, 0)],
}


def tour(*corners, problem=None):
    problem = problem or problem_at([])
    return schedule(problem, "test", [Draft(np.array(corners, float), np.full(0, SINK))])


def nearest(rehearsal, place):
    return np.hypot(*(np.array(rehearsal.trail) - place).T).min()


def naively(points, limit=0.0):
    """The code, and the farthest east that the robot got, if a path is sent as it is."""
    controller, drive = Controller(), DifferentialDrive(Robot(5.0, 0.5, 1.0), Pose(0, 0, 0))
    controller.follow(points)
    controller.limit(limit)
    code, east = None, 0.0
    while code is None:
        command, code = controller.step(drive.pose, 0.1)
        drive.step(command, 0.1)
        east = max(east, drive.pose.x)
    return code, east


def test_the_stand_in_has_the_real_controllers_habits():
    def path(*corners):
        return [pose[:2] for pose in dense(np.array(corners, float))]

    assert naively(path((0, 0), (5, 0), (5, 5), (0, 0))) == (0, 0)
    code, east = naively(path((0, 0), (3, 0), (-2, 0)), limit=0.3)
    assert code == 0
    assert east < 2.9
    assert naively([(0, 0), (4, 0), (8, 0)])[0] == NO_PROGRESS
    assert naively(path((0, 0), (5, 0)), limit=0.001)[0] == NO_PROGRESS
    with pytest.raises(CrashError):
        naively([(0, 0), (8, 0)])


@pytest.mark.parametrize("shape", TOURS)
def test_no_corner_is_cut_short(shape):
    rehearsal = Nav2Rehearsal(tour(*TOURS[shape]), rounds=1).run_until()
    assert max(nearest(rehearsal, corner) for corner in TOURS[shape]) < 0.35
    assert not any(rehearsal.codes)


def test_paths_are_dense_and_start_at_the_robot_and_limits_are_within_its_speed():
    rehearsal = Nav2Rehearsal(tour((50, 0)), rounds=1).run_until()
    for robot, path in rehearsal.paths:
        assert path[0][:2] == pytest.approx(robot[:2])
        assert np.hypot(*np.diff(path, axis=0).T[:2]).max() <= 0.1
    assert 0.05 < min(rehearsal.limits) < 0.99 < max(rehearsal.limits) < 1.0  # as DWB needs


def test_the_robot_does_not_stop_where_it_only_has_to_pass():
    rehearsal = Nav2Rehearsal(tour(*CIRCLE), rounds=1).run_until()
    assert len(rehearsal.paths) > 3
    assert min(rehearsal.speeds[30:-30]) > 0.8


@pytest.mark.parametrize("settings", [{}, {"speed": 2.5}, {"range": 0}])
def test_rounds_go_as_predicted_and_lose_nothing(settings):
    plan = tsp.plan(scattered(1, sensors=6, side=40, **({"range": 4} | settings)))
    rehearsal = Nav2Rehearsal(plan, rounds=2).run_until()
    assert rehearsal.records[-1].period == pytest.approx(plan.predicted.period, rel=0.05)
    assert (rehearsal.records[-1].lost, rehearsal.mission.missed) == (0, [])


def test_a_long_dwell_is_spent_between_goals():
    plan = tsp.plan(problem_at([(8, 0)], link="0:24"))
    assert plan.rounds[0].waypoints.dwell.max() > 30
    rehearsal = Nav2Rehearsal(plan, rounds=1).run_until()
    assert rehearsal.records[0].period == pytest.approx(plan.predicted.period, rel=0.05)
    assert not any(rehearsal.codes)


def test_a_plan_slower_than_nav2_allows_is_driven_in_spurts():
    plan = tour((3, 0))
    (round_,) = plan.rounds
    crawl = dataclasses.replace(round_.waypoints, speed=np.full(len(round_.waypoints), 0.02))
    plan = dataclasses.replace(plan, rounds=(dataclasses.replace(round_, waypoints=crawl),))
    rehearsal = Nav2Rehearsal(plan, rounds=1)
    rehearsal.run_for(75)
    assert rehearsal.drive.pose.x == pytest.approx(1.5, abs=0.55)
    assert not any(rehearsal.run_until().codes)


def test_a_forgotten_limit_is_restored_at_once():
    rehearsal = Nav2Rehearsal(tour((20, 0), problem=problem_at([], speed=0.4)))
    rehearsal.run_for(5)
    rehearsal.controller.speed = 2.0
    rehearsal.step()
    assert rehearsal.controller.speed <= 0.4


def test_an_aborted_leg_is_taken_up_where_the_robot_is():
    rehearsal = Nav2Rehearsal(tour((20, 0)), rounds=1)
    rehearsal.run_for(17)
    rehearsal.controller.path, rehearsal.following = None, Goal.FAILED
    rehearsal.run_for(1.5)
    assert 13 < rehearsal.paths[-1][1][0].x == rehearsal.paths[-1][0].x
    assert nearest(rehearsal.run_until(), (20, 0)) < 0.3


def test_a_corner_at_which_pure_pursuit_foresees_a_collision_is_taken_slowly():
    wall = shapely.box(-5, 0.7, 9.3, 9.3)
    plan = tour((9.6, 0), (10, 0.4), (10, 10), (-6, 10), (-6, 0))
    rehearsal = Nav2Rehearsal(plan, controller=PurePursuit(wall, seconds=2), rounds=1)
    rehearsal.run_until(within=1.5 * plan.predicted.period)
    assert PATIENCE_EXCEEDED in rehearsal.codes
    assert (rehearsal.way, rehearsal.mission.blocked) == (None, [])
    trail = shapely.remove_repeated_points(shapely.LineString(rehearsal.trail), 1e-6)
    assert wall.distance(trail) > 0.45


def test_dwb_speeds_up_again_after_a_corner_though_the_robot_is_late():
    rehearsal = Nav2Rehearsal(tour((10, 0), (10, 30)), controller=Dwb(top_turn_rate=3))
    rehearsal.run_for(3)
    rehearsal.controller.path, rehearsal.following = None, Goal.FAILED
    rehearsal.run_for(27)
    assert rehearsal.drive.pose.y > 5
    assert rehearsal.speeds[-1] > 0.99


def test_the_robot_brakes_in_time_for_commands_that_go_through_the_whole_chain():
    rehearsal = Nav2Rehearsal(tour((10, 0)), delay=0.2, rounds=1).run_until()
    assert max(x for x, _ in rehearsal.trail) == pytest.approx(10, abs=0.1)


def test_a_blocked_leg_is_driven_round():
    rehearsal = Nav2Rehearsal(tour((20, 0), (10, -9)), rock=((10, 0), 1.0), rounds=1).run_until()
    assert nearest(rehearsal, (10, 0)) > 1
    assert nearest(rehearsal, (20, 0)) < 0.35
    assert not rehearsal.mission.blocked


def test_a_waypoint_that_cannot_be_reached_is_reported_and_the_round_goes_on():
    plan = tour((10, 0), (0, -4))
    rehearsal = Nav2Rehearsal(plan, rock=((10, 0), 1.0), rounds=1).run_until(within=200)
    assert rehearsal.mission.blocked == ["waypoint 1 of round 0"]
    assert nearest(rehearsal, (0, -4)) < 0.35
    assert math.hypot(*rehearsal.drive.pose[:2]) < 0.5


def test_no_way_round_leads_through_an_obstacle_that_only_the_plan_knows():
    open_ground, pond = problem_at([]), Area(np.array([(8, 1), (12, 1), (12, 5), (8, 5)], float))
    problem = Problem(
        dataclasses.replace(open_ground.field, obstacles=(pond,)), open_ground.settings
    )
    rehearsal = Nav2Rehearsal(tour((20, 0), problem=problem), rock=((10, 0), 0.8))
    rehearsal.run_for(60)
    assert rehearsal.mission.blocked
    assert max(y for _, y in rehearsal.trail) < 1


def test_a_server_that_never_answers_does_not_hold_the_robot_for_ever():
    rehearsal = Nav2Rehearsal(tour((20, 0)), rounds=1)
    rehearsal.run_for(12)
    rehearsal.controller.path = None
    assert nearest(rehearsal.run_until(within=120), (20, 0)) < 0.3


def test_pause_resume_and_return_to_base_work_in_mid_leg():
    rehearsal = Nav2Rehearsal(tour((30, 0)))
    rehearsal.run_for(8)
    rehearsal.mission.pause()
    rehearsal.run_for(30)
    assert rehearsal.drive.pose.x < 8.5
    rehearsal.mission.resume()
    rehearsal.run_for(6)
    assert rehearsal.drive.pose.x > 10
    rehearsal.mission.return_to_base()
    rehearsal.run_until(State.PARKED).run_for(3)
    assert math.hypot(*rehearsal.drive.pose[:2]) < 0.3
    assert not any(rehearsal.codes)
