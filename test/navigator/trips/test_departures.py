"""Missions with a battery and working hours, in which something goes wrong."""

from dataclasses import replace

import pytest

from days import Days, assert_within_hours, ring
from wsn_mobile_sink.control.messages import WARN, State
from wsn_mobile_sink.model.windows import DAY
from wsn_mobile_sink.navigator.control_loop import ControlLoop
from wsn_mobile_sink.planners.registry import make_plan

ALL = {f"s{number}" for number in range(1, 7)}


def daily(hours="06:00-06:30", **settings):
    """One trip a day, which takes about 45 s."""
    return ring(**({"work_hours": hours, "least_driving": True} | settings))


def saved(problem, **options):
    return Days(problem, plan=make_plan(problem), **options)


@pytest.mark.parametrize("start", ["2026-03-28T05:50", "2026-10-24T05:50"])
def test_the_robot_keeps_to_the_clock_on_the_wall_as_daylight_saving_changes(start):
    days = Days(daily(timezone="Europe/London"), start)
    (before,) = days.run_outings(1)
    days.kill_navigator(22 * 3600)  # over the change
    (after,) = days.run_outings(1)
    assert before.left.utcoffset() != after.left.utcoffset()
    assert [f"{each.left:%H:%M}" for each in (before, after)] == ["06:00"] * 2
    assert days.steps < 2500


def test_a_mission_that_begins_after_todays_trip_says_when_it_will_set_out():
    days = Days(daily(), "2026-06-01T09:00").run_for(600)
    assert days.mission.diagnose()[1] == "Dwelling until 2026-06-02 06:00:00"
    assert days.status.leaves_at == pytest.approx(21 * 3600)


def test_a_cycle_of_days_keeps_its_days_through_a_restart():
    days = Days(daily(buffer=400_000))
    days.run_outings(1)
    days.kill_navigator(1.2 * DAY)
    days.run_outings(1, within=3 * DAY)
    assert days.plans[0].predicted.period == pytest.approx(3 * DAY)
    assert [f"{each.left:%d %H:%M}" for each in days.outings] == ["01 06:00", "04 06:00"]


@pytest.mark.parametrize("delay", ["pause", "slow"])
def test_a_late_robot_is_home_by_closing_and_takes_the_rest_first_next_time(delay):
    days = Days(daily("06:00-06:01", time_reserve=0.1))
    if delay == "slow":
        days.robot.drive.robot = replace(days.robot.drive.robot, speed=2.0)
    else:
        days.run_until(lambda: days.is_out).run_for(8)
        days.mission.pause()
        days.run_for(20)
        days.mission.resume()
    (broken,) = days.run_outings(1)
    assert_within_hours(days)
    assert set(broken.emptied) | set(days.status.left) == ALL != set(broken.emptied)
    assert days.mission.diagnose()[0] == WARN
    (following,) = days.run_outings(1, within=2 * DAY)
    assert set(broken.emptied + following.emptied) == ALL
    assert_within_hours(days)


def test_a_trip_whose_hours_passed_with_no_navigator_is_not_driven_that_night():
    days = Days(daily(buffer=250_000, max_age="30h")).run_for(60)
    days.kill_navigator(3 * 3600)
    assert set(days.run_for(60).status.left) == ALL
    (outing,) = days.run_outings(1)
    assert (f"{outing.left:%d %H:%M}", days.status.left) == ("02 06:00", ())


def test_a_trip_that_the_battery_breaks_goes_on_with_the_sensors_that_are_left():
    days = saved(ring(run_time=60, charge_time=100), health=0.75)
    days.run_until(lambda: days.status.revision)
    days.kill_navigator(0.5)
    broken, following = days.run_outings(2)
    assert set(broken.emptied).isdisjoint(following.emptied)
    assert set(broken.emptied + following.emptied) == ALL
    assert days.lowest > 0.04
    assert State.CHARGING in days.states


def test_a_new_navigator_counts_its_wait_for_the_collector_when_it_measures_the_battery(
    monkeypatch,
):
    days = Days(daily(run_time=100, charge_time=100))
    days.run_until(lambda: days.is_out)
    with monkeypatch.context() as unheard:
        unheard.setattr(ControlLoop, "hear_uploads", lambda *_: None)
        days.kill_navigator(2)
        days.run_for(25)
    days.run_until(lambda: days.ledger.collected.all(), within=1500)
    assert days.mission.rounds.estimator.battery.run_time == pytest.approx(100, rel=0.05)


def test_a_worse_battery_has_the_field_planned_again_once():
    days = Days(ring(run_time=60, charge_time=100, planner="auto"), health=0.75)
    days.run_outings(4)
    assert [plan.problem.settings.run_time for plan in days.plans] == pytest.approx([60, 45], abs=2)
    assert (days.status.left, days.status.revision) == ((), None)
    assert days.outings[-1].charge > 0.12


def test_a_battery_as_good_as_stated_changes_nothing():
    days = Days(ring(run_time=60, charge_time=100))
    days.run_outings(2)
    assert (len(days.plans), days.status.part) == (1, days.status.attempt)


def test_the_robot_sets_out_only_on_the_charge_that_is_measured():
    days = saved(ring(run_time=60, charge_time=100), initial_charge=0.1)
    days.battery._charger = (99, 99)  # so the charger is off
    assert days.run_for(900).status.state == State.CHARGING
    assert not days.outings
    days.battery._charger = (0, 0)
    assert set(days.run_outings(1)[0].emptied) == ALL


def test_a_round_of_a_new_plan_whose_trip_is_over_for_the_day_is_not_counted():
    days = saved(daily(buffer=100_000), rounds=2)
    days.run_outings(1)
    for reserve in (0.05, 0.06):
        days.run_for(60).offer(make_plan(daily(buffer=100_000, reserve=reserve)))
    days.run_until(lambda: days.status.state == State.FINISHED, within=3 * DAY)
    assert len(days.outings) == 2


def test_a_late_robot_with_no_gauge_takes_its_whole_rest():
    days = saved(ring(run_time=70, charge_time=300), gauge=False)
    days.run_until(lambda: days.is_out)
    days.mission.pause()
    days.run_for(12)
    days.mission.resume()
    first, second = days.run_outings(2)
    assert second.charge > 0.14
    rest = (second.left - first.back).total_seconds()
    assert rest > days.plans[0].rounds[0].waypoints.dwell[-1] - 5


def test_a_sensor_that_no_charge_has_the_time_for_does_not_keep_the_robot_from_the_others():
    problem = ring(2, run_time=37, charge_time=30)
    days = saved(problem, weak_sensors=0.5, weak_range=0.01, upload_timeout=60)
    days.run_until(lambda: days.status.rounds_done == 2, within=600)
    assert len(days.mission.blocked) == 1
    assert days.lowest > 0


def test_a_long_upload_is_cut_short_and_not_dropped():
    settings = {"bit_rate": 4000, "run_time": 300, "charge_time": 600}
    days = saved(daily(sensors=1, **settings), start="2026-05-31T06:40", health=0.6)
    days.run_outings(1)
    assert days.lowest > 0.04
    assert 0.7 < days.ledger.collected[0] / days.ledger.made[0] < 0.95


def test_after_return_to_base_a_timetable_goes_on_with_what_is_left():
    days = Days(daily())
    days.run_until(lambda: days.is_out).run_for(20)
    days.mission.return_to_base()
    days.run_until(lambda: days.status.state == State.PARKED)
    days.kill_navigator(30)
    days.run_for(1).mission.resume()
    days.run_outings(1)
    first, second = (each.emptied for each in days.outings)
    assert (set(first + second), first[0] in second) == (ALL, False)


def test_a_late_trip_meets_a_sleeping_radio_in_its_next_window():
    days = Days(daily(windows={"s3": "1min/10min"}))
    days.run_until(lambda: days.is_out)
    days.kill_navigator(90)
    days.run_until(lambda: days.ledger.collected.all(), within=1500)
    assert not days.mission.missed
    assert days.now.minute % 10 == 0


def test_a_robot_that_finds_itself_off_the_base_in_a_rest_goes_back_to_charge():
    days = Days(daily(run_time=600, charge_time=600)).run_for(60)
    days.robot.drive.pose = days.robot.drive.pose._replace(x=-2.5)
    days.run_until(lambda: days.battery.is_plugged_in and days.time > 100, within=300)
    assert len(days.run_outings(1)[0].emptied) == 6
    assert days.outings[-1].left.hour == 6
