import math

import pytest

from nav2_stand_in import Nav2Rehearsal
from problems import problem_at
from rehearsal import Rehearsal
from wsn_mobile_sink.control.messages import ERROR, WARN, State
from wsn_mobile_sink.navigator.battery_monitor import charge_share
from wsn_mobile_sink.planners.published import tsp


def rehearse(kind=Rehearsal, **options):
    return kind(tsp.plan(problem_at([(40, 0), (40, 30)], range=3)), **options)


def report(rehearsal, level):
    rehearsal.mission.report_battery(level, rehearsal.drive.pose)


def drain(rehearsal, level, per_metre):
    """Drive, with a gauge that reads whole percents, until the robot is home to charge."""
    while (
        rehearsal.mission.status.state != State.CHARGING
        or math.hypot(*rehearsal.drive.pose[:2]) > 0.5
    ):
        assert level > 0
        before = rehearsal.drive.pose[:2]
        rehearsal.run_for(1)
        level -= per_metre * math.dist(before, rehearsal.drive.pose[:2])
        report(rehearsal, round(level, 2))
    return level


@pytest.mark.parametrize("kind", [Rehearsal, Nav2Rehearsal])
@pytest.mark.parametrize("per_metre", [0.005, 0.012])
def test_the_robot_gets_home_with_its_reserve_and_sets_out_when_charged(kind, per_metre):
    rehearsal = rehearse(kind)
    assert 0.14 < drain(rehearsal, 1.0, per_metre) < 0.35
    for level, state in ((0.6, State.CHARGING), (0.95, State.DRIVING)):
        report(rehearsal, level)
        rehearsal.run_for(10)
        assert rehearsal.mission.status.state == state


@pytest.mark.parametrize(("charge", "level"), [(1.0, ERROR), (0.5, WARN)])
def test_a_round_that_outlasts_a_full_charge_is_an_error(charge, level):
    rehearsal = rehearse(autostart=False)
    rehearsal.run_for(1)
    report(rehearsal, charge)
    rehearsal.mission.resume()
    drain(rehearsal, charge, 0.012)
    found, message, _ = rehearsal.mission.diagnose()
    assert (found, "max_length" in message) == (level, level == ERROR)


def test_a_new_navigator_goes_on_charging():
    rehearsal = rehearse()
    drain(rehearsal, 0.4, 0.01)
    rehearsal.start_navigator()
    rehearsal.run_for(10)
    assert rehearsal.mission.status.state == State.CHARGING
    report(rehearsal, 1.0)
    rehearsal.run_until(State.DRIVING, within=rehearsal.time + 5)


@pytest.mark.parametrize("command", ["pause", "return_to_base"])
def test_the_battery_moves_no_robot_that_was_told_to_stand(command):
    rehearsal = rehearse()
    rehearsal.run_for(10)
    getattr(rehearsal.mission, command)()
    rehearsal.run_for(25)
    place = rehearsal.drive.pose
    for level in (0.05, 1.0):
        report(rehearsal, level)
        rehearsal.run_for(5)
    assert rehearsal.drive.pose == place


def test_a_charge_is_read_however_a_driver_gives_it():
    nan = math.nan
    assert charge_share(0.4, nan, nan) == charge_share(40, nan, nan) == charge_share(nan, 4, 10)
    assert charge_share(nan, nan, nan) is charge_share(-1, 0, 0) is None
