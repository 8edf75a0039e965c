import dataclasses
import math

import numpy as np
import pytest

from problems import problem_at, scattered, varied
from rehearsal import PERIOD, Rehearsal, assert_alike
from wsn_mobile_sink.collector.collection import Collection
from wsn_mobile_sink.collector.round_metrics import measured_figures
from wsn_mobile_sink.control.messages import State, Status
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.model.plan import BASE, SINK
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.published import tsp
from wsn_mobile_sink.schedule.scheduler import Draft, schedule

TRIANGLE = [(20, 0), (20, 15)]


def triangle(**settings):
    return tsp.plan(problem_at(TRIANGLE, **({"range": 3} | settings)))


def along(problem, *corners):
    drawn = Draft(np.array(corners, float), np.full(len(problem.field), SINK))
    return schedule(problem, "test", [drawn])


def nearest_approach(rehearsal, place):
    return np.hypot(*(np.array(rehearsal.trail) - place).T).min()


@pytest.mark.parametrize("seed", [6, 8, 9, 10, 12, 13])
def test_a_real_robots_rounds_go_as_predicted(seed):
    plan = tsp.plan(varied(seed, ideal=False, speed=2))
    measured = measured_figures(Rehearsal(plan, rounds=2).run_until().records)
    assert measured["period"] == pytest.approx(plan.predicted.period, rel=0.02)
    assert measured["loss_share"] == pytest.approx(plan.predicted.loss_share, abs=0.01)
    assert (measured["loss_share"] == 0) == (plan.predicted.loss_share == 0)


def test_the_ideal_robot_collects_on_contact():
    plan = tsp.plan(scattered(0, sensors=6, side=40, ideal=True, range=0))
    rehearsal = Rehearsal(plan, rounds=2).run_until()
    assert not rehearsal.mission.missed
    assert rehearsal.records[-1].period == pytest.approx(plan.predicted.period, rel=0.05)
    assert rehearsal.records[-1].stored < 12 * plan.predicted.period


def test_the_robot_keeps_clear_of_the_sensors_that_it_touches():
    plan = tsp.plan(scattered(3, sensors=10, side=20, range=0))
    rehearsal = Rehearsal(plan, rounds=1).run_until()
    gaps = [nearest_approach(rehearsal, place) for place in plan.problem.field.positions]
    assert gaps == pytest.approx([0.6] * 10, abs=0.1)


def test_every_corner_of_a_figure_of_eight_and_a_hairpin_is_reached():
    corners = [(3, 3), (3, 0), (0, 3), (0, 1), (1, 1), (0, 1.01)]
    rehearsal = Rehearsal(along(problem_at([]), *corners), rounds=1).run_until()
    assert max(nearest_approach(rehearsal, corner) for corner in corners) < 0.15


def test_the_robot_waits_for_a_sensor_that_holds_more_than_was_planned():
    plan = triangle(bit_rate=800)
    busier = dataclasses.replace(plan.problem.field, rate=np.array([30.0, 2.0]))
    rehearsal = Rehearsal(plan, Problem(busier, plan.problem.settings), rounds=3).run_until()
    assert rehearsal.records[-1].period > 1.2 * plan.predicted.period
    assert rehearsal.records[-1].stored == pytest.approx(rehearsal.records[-2].stored, rel=0.1)
    assert not rehearsal.mission.missed


def test_a_sensor_that_is_not_where_the_plan_says_is_given_up_on_and_uploads_nothing():
    plan = triangle(range=0)
    moved = dataclasses.replace(plan.problem.field, positions=np.array([(20, -9), (20, 15)]))
    rehearsal = Rehearsal(plan, Problem(moved, plan.problem.settings), rounds=1).run_until()
    assert rehearsal.mission.missed == ["s1"]
    assert (rehearsal.field.sensors.ledger.collected > 0).tolist() == [False, True]
    assert 10 < rehearsal.records[0].period - plan.predicted.period < 35


def test_a_paused_robot_stands_and_then_makes_up_the_time():
    rehearsal = Rehearsal(triangle(slowest=True, round_time=200), rounds=1)
    rehearsal.run_for(30)
    rehearsal.mission.pause()
    rehearsal.run_for(2)
    paused_at = rehearsal.drive.pose
    rehearsal.run_for(20)
    assert rehearsal.drive.pose == paused_at
    rehearsal.mission.resume()
    assert rehearsal.run_until().records[0].period == pytest.approx(200, abs=1)


def test_a_clock_that_is_set_back_changes_no_round():
    plan = tsp.plan(problem_at([(20, 0), (20, 15)], range=3, round_time=100))
    steady, reset = Rehearsal(plan, rounds=2), Rehearsal(plan, rounds=2)
    reset.time = 5000.0
    reset.run_for(15)
    reset.time -= 3600
    assert_alike(reset.run_until().records, steady.run_until().records)


def test_speed_is_measured_by_the_poses_stamps_and_not_by_their_arrival():
    field = Collection(problem_at([(20, 0)]))
    field.follow(Status(attempt=1))
    for number, arrival in enumerate([1.0, 1.3, 1.31, 1.32, 1.4]):
        field.advance(arrival, np.array([0.1 * number, 0]), stamp=50 + 0.1 * number)
    record = field.follow(Status(attempt=2, rounds_done=1, time=2.0))
    assert (record.length, record.top_speed) == pytest.approx((0.4, 1.0))


def test_without_autostart_the_robot_waits_for_resume():
    rehearsal = Rehearsal(triangle(), autostart=False, rounds=1)
    rehearsal.run_for(10)
    assert (rehearsal.mission.status.state, rehearsal.drive.pose) == (State.WAITING, (0, 0, 0))
    rehearsal.mission.resume()
    assert len(rehearsal.run_until().records) == 1


def test_return_to_base_parks_the_robot_and_resume_drives_the_round_again():
    plan = triangle()
    rehearsal = Rehearsal(plan, rounds=1)
    rehearsal.run_for(15)
    rehearsal.mission.return_to_base()
    rehearsal.run_until(State.PARKED).run_for(5)
    assert math.hypot(*rehearsal.drive.pose[:2]) < 0.1
    assert not rehearsal.records
    rehearsal.mission.resume()
    assert rehearsal.run_until().records[0].length == pytest.approx(plan.predicted.length, rel=0.02)


def test_a_robot_that_starts_elsewhere_goes_to_the_base_first():
    rehearsal = Rehearsal(triangle(), rounds=1)
    rehearsal.drive.pose = Pose(-8, 5, 2.0)
    rehearsal.run_until(State.DRIVING)
    assert math.hypot(*rehearsal.drive.pose[:2]) < 0.1


def test_a_robot_that_is_pushed_aside_rejoins_its_path():
    rehearsal = Rehearsal(along(problem_at([]), (30, 0)), rounds=1)
    rehearsal.run_for(10)
    rehearsal.drive.pose = rehearsal.drive.pose._replace(y=1.5, heading=1.0)
    rehearsal.run_for(25)
    assert abs(rehearsal.drive.pose.y) < 0.05


def test_a_new_navigator_goes_on_from_where_the_last_one_was():
    plan = triangle()
    rehearsal = Rehearsal(plan, rounds=2)
    rehearsal.run_for(plan.predicted.period + 15)
    rehearsal.start_navigator()
    records = rehearsal.run_until().records
    assert [record.rounds for record in records] == [1, 2]
    assert records[1].length == pytest.approx(plan.predicted.length, rel=0.02)


def test_a_new_navigator_that_is_sent_home_before_its_first_pose_still_recalls_the_mission():
    plan = triangle()
    rehearsal = Rehearsal(plan, rounds=2)
    rehearsal.run_for(plan.predicted.period + 15)
    rehearsal.start_navigator()
    rehearsal.mission.return_to_base()
    rehearsal.run_until(State.PARKED, within=rehearsal.time + 60)
    assert math.hypot(*rehearsal.drive.pose[:2]) < 0.1
    assert rehearsal.mission.status.rounds_done == 1


def test_resume_before_a_new_navigators_first_pose_ends_the_last_ones_pause():
    rehearsal = Rehearsal(triangle(), rounds=1)
    rehearsal.run_for(10)
    rehearsal.mission.pause()
    rehearsal.run_for(3)
    rehearsal.start_navigator()
    rehearsal.mission.resume()
    rehearsal.run_for(1)
    assert rehearsal.mission.status.state == State.DRIVING


def test_routes_change_with_the_round_and_a_new_plan_waits_for_the_base():
    problem = problem_at([(15, 0)], link="1.5:9600")
    fetch, relay = (
        Draft(np.array([(15.0, 0)]), np.array([SINK])),
        Draft(np.zeros((0, 2)), np.array([BASE]), 3),
    )
    rehearsal = Rehearsal(schedule(problem, "test", [fetch]), rounds=5)
    rehearsal.run_for(5)
    new = TimedPlan("new", schedule(problem, "test", [relay, fetch]))
    rehearsal.field.add_plan(new)
    rehearsal.mission.offer(new)
    records = rehearsal.run_until().records
    assert [record.length > 10 for record in records] == [True, False, False, False, True]
    assert [record.period for record in records[1:4]] == pytest.approx([1] * 3, abs=PERIOD + 1e-6)
    assert records[2].stored == 0
