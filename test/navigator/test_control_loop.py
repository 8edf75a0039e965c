import numpy as np
import pytest

from days import Days, ring
from problems import problem_at
from wsn_mobile_sink.control.messages import Status, Uploads
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.navigator.control_loop import FIRST_CHARGE, NEXT_CHARGE, ControlLoop
from wsn_mobile_sink.navigator.mission import RECALL_TIME
from wsn_mobile_sink.planners.published import tsp

AT_BASE = Pose(0.0, 0.0, 0.0)


def unanswered(seconds, given=None, **options):
    """A new loop that has had poses for so long, but no `uploads` message; and its statuses."""
    statuses = []
    options = NodeSettings(autostart=True, **options)
    loop = ControlLoop(options, given or {}, lambda _: None, statuses.append)
    loop.offer(TimedPlan("plan", tsp.plan(problem_at([(30, 0)]))))
    for time in np.arange(0, seconds, 0.1):
        loop.step(time, AT_BASE)
    return loop, statuses


@pytest.mark.parametrize(("lockstep", "delay"), [(False, RECALL_TIME - 1), (True, 100)])
def test_it_says_nothing_that_would_replace_the_fields_memory_before_it_has_that(lockstep, delay):
    loop, statuses = unanswered(delay, lockstep=lockstep)
    assert statuses == []
    loop.hear_uploads(Uploads(status=Status(plan="plan", rounds_done=4, attempt=4)))
    loop.step(delay, AT_BASE)
    assert [(each["state"], each["rounds_done"]) for each in statuses] == [("driving", 4)]


def test_with_no_field_node_it_sets_out_after_a_while():
    _, statuses = unanswered(RECALL_TIME + 1)
    assert (statuses[0]["state"], statuses[0]["rounds_done"]) == ("driving", 0)


def test_a_first_navigator_with_no_gauge_does_not_take_the_years_since_1970_for_an_outage():
    loop, _ = unanswered(0, {"run_time": 600})
    loop.hear_uploads(Uploads())
    for time in 1.8e9 + np.arange(0, RECALL_TIME + 1, 0.1):
        loop.step(time, Pose(5.0, 0.0, 0.0))
    assert loop.mission.status.charge == pytest.approx(1 - (RECALL_TIME + 1) / 600, abs=0.002)


@pytest.mark.parametrize("time_zero", ["", [], "soon"])
def test_a_fleet_message_whose_time_is_no_number_is_refused(time_zero):
    loop, _ = unanswered(0)
    with pytest.raises(InputError, match="time_zero"):
        loop.hear_fleet({"internal": {"time_zero": time_zero, "plans": ["plan"]}})


def test_in_lockstep_a_robot_that_rejoins_its_path_without_moving_does_not_stand_for_minutes():
    days = Days(ring(1))
    days.run_until(lambda: days.ledger.collected.any()).run_for(3)
    days.mission.pause()
    days.run_for(3)
    days.mission.path.observe(days.robot.drive.pose)
    days.mission.find_way_back()
    days.mission.resume()
    days.run_outings(1, within=30)
    assert days.time < 30


def test_a_battery_that_reports_no_charge_is_named():
    loop, _ = unanswered(FIRST_CHARGE - 1)
    assert loop.battery_warning is None
    loop.hear_battery(None)
    loop.step(FIRST_CHARGE + 1, AT_BASE)
    assert "/battery_state" in loop.battery_warning
    loop.hear_battery(0.8)
    assert loop.battery_warning is None
    loop.step(FIRST_CHARGE + NEXT_CHARGE + 2, AT_BASE)
    assert "/battery_state" in loop.battery_warning
    assert unanswered(FIRST_CHARGE + 1, {"battery_reserve": 0})[0].battery_warning is None
