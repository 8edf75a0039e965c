"""Urgent calls, and buffers that are at risk."""

import numpy as np
import pytest

from days import Days, assert_within_hours, ring
from problems import problem_at
from wsn_mobile_sink.planners.registry import make_plan


def served(days, within=600):
    """Run until the call is done, and return the seconds by which its last promise was missed."""
    days.run_until(lambda: days.answers[-1].outcome == "done", within)
    return days.answers[-1].time - days.answers[-2].time


def in_mid_round(**settings):
    """Two of the eight sensors have been visited. Return the mission and the order of all."""
    days = Days(ring(8, 30, **settings))
    order = [f"s{each + 1}" for each in dict.fromkeys(days.plans[0].rounds[0].transfers.sensor)]
    return days.run_until(lambda: np.count_nonzero(days.ledger.collected) == 2), order


@pytest.mark.parametrize("restart", [False, True])
def test_a_sensor_that_has_been_passed_is_gone_back_to_and_no_other_is_lost(restart):
    days, order = in_mid_round()
    answer = days.call(order[0])
    assert (answer.outcome, days.status.calls) == ("coming", (order[0],))
    if restart:
        days.kill_navigator(0.3)
    served(days)
    assert days.answers[-1].time == pytest.approx(answer.time, abs=10 if restart else 2)
    (outing,) = days.run_outings(1)
    assert (outing.emptied.count(order[0]), set(outing.emptied)) == (2, set(order))
    assert days.run_outings(1)[0].emptied == order


def test_a_sensor_that_comes_soon_anyway_changes_nothing():
    days, order = in_mid_round()
    days.call(order[3])
    assert abs(served(days)) < 1
    assert days.status.part == days.status.attempt


def test_a_call_does_not_make_another_buffer_overflow():
    days = Days(ring(8, 30, buffer=95))  # a round takes about 70 s
    (first,) = days.run_outings(1)
    days.run_until(lambda: days.is_out).run_for(20).call(first.emptied[0])
    served(days)
    assert days.ledger.lost.sum() == 0


def test_a_call_in_a_rest_is_an_extra_trip_and_the_timetable_stands():
    days = Days(ring(round_time=400))
    days.run_outings(1)
    days.run_for(20).call("s4")
    assert abs(served(days)) < 2
    days.run_outings(2)
    first, extra, second = days.outings
    assert extra.emptied == ["s4"]
    assert (second.left - first.left).total_seconds() == pytest.approx(400, abs=1)


def test_a_call_waits_for_the_hours_the_charge_and_the_radio():
    settings = {"work_hours": "06:00-07:00", "run_time": 80, "charge_time": 600}
    days = Days(
        ring(windows={"s2": "1min/20min+5min"}, least_driving=True, **settings), "2026-06-01T06:30"
    )
    assert "2026-06-01 06:45:0" in days.call("s2").message
    assert abs(served(days, 1000)) < 2
    days.run_for(1800)
    assert "2026-06-02 06:0" in days.call("s5").message
    served(days, 86_400)
    assert_within_hours(days)


def test_a_call_that_the_charge_has_no_room_for_displaces_a_planned_visit():
    days, order = in_mid_round(run_time=92, charge_time=200)
    days.call(order[0])
    served(days)
    first, second = days.run_outings(2)
    assert first.emptied[2] == order[0]
    assert set(second.emptied) == set(order) - set(first.emptied) != set()
    assert days.lowest > 0.07


def test_a_call_that_cannot_be_served_says_why():
    problem = problem_at([(10, 0), (2, 2), (900, 0)], range=3, speed=3, planner="auto")
    days = Days(problem, plan=make_plan(problem), autostart=False).run_for(1)
    for name, why in [("s9", "no such sensor"), ("s2", "to the base")]:
        answer = days.call(name)
        assert (answer.outcome, why in answer.message) == ("refused", True)
    assert days.call("s1").outcome == "waiting"

    limited = ring(work_hours="06:00-07:00", least_driving=True)
    days = Days(limited, "2026-06-01T06:30")
    days.start_navigator(given={"run_time": 8})
    assert days.call("s1").message == "s1 is too far for one charge"


def test_a_call_for_a_sensor_that_relays_goes_to_the_one_that_stores():
    places = [(20, 0), (27, 2), (34, 0)]
    settings = {"range": 9, "speed": 3, "planner": "rendezvous", "link": "2:250000"}
    days = Days(problem_at(places, round_time=300, **settings))
    days.run_outings(1)
    days.run_for(5).call("s3")
    served(days)
    assert days.run_outings(1)[0].emptied == ["s1"]


@pytest.mark.parametrize("replanning", [False, True])
def test_a_rate_that_rises_is_acted_on_in_the_same_round(replanning):
    problem = ring(8, 30, buffer=250)
    days = Days(problem, plan=make_plan(problem), replanning=replanning)
    days.run_until(lambda: np.count_nonzero(days.ledger.collected) == 2)
    days.service.surge(problem.field.positions[days.plans[0].rounds[0].transfers.sensor[0]])
    days.run_outings(1)
    days.run_for(12)
    assert (days.ledger.lost.sum() == 0) == replanning
