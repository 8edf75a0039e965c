import pytest

from days import Days, ring
from wsn_mobile_sink.control.local_clock import LocalClock
from wsn_mobile_sink.control.messages import ERROR, State
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.navigator.clock_check import ClockCheck

REAL = LocalClock(Settings(timezone="UTC"))
NOON = 1_780_315_200.0  # 2026-06-01


def test_a_clock_that_was_never_set_is_refused_until_it_is():
    check = ClockCheck(steady=lambda: 50.0)
    assert "1970-01-01, so it has not been set" in check.fault(REAL, 50.0)
    check.reset()
    assert check.fault(REAL, 51.0)
    assert check.fault(REAL, NOON) is None


def test_a_clock_before_the_plan_is_refused_unless_the_operator_vouches_for_it():
    check = ClockCheck(written=NOON + 86_400)
    assert "before the plan" in check.fault(REAL, NOON)
    check.reset()
    assert check.fault(REAL, NOON) is None


@pytest.mark.parametrize("jump", [-7200, 7200])
def test_a_jump_is_refused_until_the_clock_is_back_but_a_small_step_is_not(jump):
    steady = [0.0]
    check = ClockCheck(lambda: steady[0])
    assert check.fault(REAL, NOON) is check.fault(REAL, NOON + 20) is None
    steady[0] = 5000.0
    assert check.fault(REAL, NOON + 5000 + jump)
    assert check.fault(REAL, NOON + 5000) is None


def test_a_robot_whose_clock_is_behind_its_stored_state_goes_home_and_waits_for_resume():
    days = Days(ring(work_hours="06:00-06:30", least_driving=True))
    days.run_until(lambda: days.is_out).run_for(10)
    days.kill_navigator(2)
    days.robot.time -= 300
    days.run_outings(1)
    days.kill_navigator(1)  # which does not make it forget
    days.run_for(5)
    level, message, _ = days.mission.diagnose()
    assert (level, days.status.state, days.status.stopped) == (ERROR, State.WAITING, message)
    assert "is behind the 2026-06-01 06:00:1" in message
    days.mission.pause()
    with pytest.raises(InputError, match="is behind"):
        days.mission.resume()
    days.mission.resume()
    days.run_until(lambda: days.ledger.collected.all(), within=600)
    assert days.outings[0].left.hour == days.now.hour == 6
