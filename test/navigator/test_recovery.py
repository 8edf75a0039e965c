"""The robot, under each driver, in fields whose radios are worse than its plan believes."""

import dataclasses
import math

import numpy as np
import pytest
import shapely

from nav2_stand_in import Nav2Rehearsal
from problems import line_through, problem_at
from rehearsal import Rehearsal
from wsn_mobile_sink.control.messages import State, Uploads
from wsn_mobile_sink.model.field import Area
from wsn_mobile_sink.model.plan import SINK
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.close_enough import planner as close_enough
from wsn_mobile_sink.schedule.scheduler import Draft, schedule

PLACES = [(25, 0), (30, 25), (0, 30)]
DRIVERS = pytest.mark.parametrize("kind", [Rehearsal, Nav2Rehearsal])


def planned(obstacles=(), attributes=None, **settings):
    problem = problem_at(PLACES, attributes=attributes, **({"range": 8, "max_hops": 0} | settings))
    field = dataclasses.replace(problem.field, obstacles=obstacles)
    return close_enough.plan(Problem(field, problem.settings))


def truly(plan, **changes):
    field = dataclasses.replace(plan.problem.field, **changes)
    return Problem(field, plan.problem.settings)


def with_a_dead_sensor(kind, plan, **options):
    """The second has vanished, so that nothing is heard of it from anywhere."""
    return kind(plan, truly(plan, positions=[PLACES[0], (900, 900), PLACES[2]]), **options)


def gaps(rehearsal, place):
    return np.hypot(*(np.array(rehearsal.trail) - place).T)


@DRIVERS
def test_it_closes_in_on_a_weak_sensor_no_farther_than_it_must_and_ends_its_round(kind):
    plan = planned()
    rehearsal = kind(plan, truly(plan, range=[8, 4, 8]), rounds=1).run_until()
    assert rehearsal.field.sensors.ledger.collected.all()
    assert not rehearsal.mission.missed
    assert 1.5 < gaps(rehearsal, PLACES[1]).min() < 4
    assert math.hypot(*rehearsal.drive.pose[:2]) < 0.5


@DRIVERS
def test_it_tries_the_far_side_of_a_sensor_that_is_heard_only_from_there(kind):
    plan = planned()
    inward = plan.problem.field.positions[1] - plan.rounds[0].waypoints.points[2]
    behind = PLACES[1] + 2 * inward / np.hypot(*inward)
    truth = truly(plan, positions=[PLACES[0], behind, PLACES[2]], range=[8, 1.4, 8])
    rehearsal = kind(plan, truth, rounds=1).run_until()
    assert rehearsal.field.sensors.ledger.collected.all()
    assert gaps(rehearsal, PLACES[1]).min() > 0.35


@DRIVERS
def test_the_way_in_goes_round_an_obstacle(kind):
    wall = np.array([(24, 24), (29, 19), (29.3, 19.3), (24.3, 24.3)])
    plan = planned((Area(wall),), range=10)
    rehearsal = kind(plan, truly(plan, range=[10, 2, 10]), rounds=1).run_until()
    assert rehearsal.field.sensors.ledger.collected.all()
    assert line_through(rehearsal.trail).distance(shapely.Polygon(wall)) > 0.3


@DRIVERS
def test_a_dead_sensor_costs_a_bounded_time(kind):
    plan = planned()
    rehearsal = with_a_dead_sensor(kind, plan, rounds=1).run_until()
    assert rehearsal.mission.missed == ["s2"]
    assert gaps(rehearsal, PLACES[1]).min() < 1
    assert 10 < rehearsal.records[0].period - plan.predicted.period < 60


@pytest.mark.parametrize("rounds_held", [1.25, 1.4, 1.6, 2])
def test_a_dead_sensor_overflows_no_other(rounds_held):
    buffer = 2 * rounds_held * planned().predicted.period
    rehearsal = with_a_dead_sensor(Rehearsal, planned(buffer=buffer), rounds=4).run_until()
    assert rehearsal.field.sensors.ledger.lost[[0, 2]].tolist() == [0, 0]


def test_it_stays_on_its_tour_for_a_link_that_is_slow_but_loses_nothing():
    passing = Draft(np.array([(40.0, 0.0), (40.0, -30.0)]), np.array([SINK]))
    plan = schedule(problem_at([(20, 5)], range=8), "test", [passing])
    slow = Problem(plan.problem.field, plan.problem.settings.updated({"bit_rate": 24}))
    rehearsal = Rehearsal(plan, slow, rounds=1).run_until()
    assert rehearsal.records[0].period > plan.predicted.period + 20
    assert not rehearsal.mission.missed
    assert gaps(rehearsal, (20, 5)).min() > 4.9


def test_with_no_collector_it_waits_out_each_upload_and_makes_no_detour():
    plan = planned()
    rehearsal = Rehearsal(plan, rounds=1)
    rehearsal.field.uploads = Uploads
    rehearsal.run_until()
    assert rehearsal.mission.missed == ["s1", "s2", "s3"]
    assert min(gaps(rehearsal, place).min() for place in PLACES) > 6


@pytest.mark.parametrize("upset", ["restart", "pause", "clock"])
def test_a_round_is_finished_after_an_upset_in_the_middle_of_a_detour(upset):
    plan = planned()
    rehearsal = Rehearsal(plan, truly(plan, range=[8, 1.5, 8]), rounds=1)
    rehearsal.time = 5000.0
    while gaps(rehearsal, PLACES[1])[-1] > 4 if rehearsal.trail else True:
        rehearsal.step()
    assert rehearsal.mission.status.detour
    if upset == "restart":
        rehearsal.start_navigator()
    elif upset == "clock":
        rehearsal.time -= 3600
    else:
        rehearsal.mission.pause()
        rehearsal.run_for(20)
        assert rehearsal.mission.status.state == State.PAUSED
        rehearsal.mission.resume()
    rehearsal.run_until(within=rehearsal.time + 150)
    assert rehearsal.mission.status.attempt == 1
    assert rehearsal.field.sensors.ledger.collected.all()
