import numpy as np
import pytest

from wsn_mobile_sink.control.cmd_vel_watchdog import WATCH_PERIOD, CmdVelWatchdog


def stops(beats_until, commands_until, phase=0.0):
    """The times at which a stop is sent, while beats and commands come as often as it looks."""
    switch, sent = CmdVelWatchdog(0.0), []
    for time in np.arange(0, 10, WATCH_PERIOD):
        if time <= beats_until:
            switch.beat(time)
        if time <= commands_until:
            switch.admit(time)
        if switch.must_stop(time + phase):
            sent.append(time + phase)
    return sent


@pytest.mark.parametrize("phase", [0.0, 0.01, 0.049])
@pytest.mark.parametrize(("beats", "commands"), [(3, 10), (10, 3)], ids=["navigator", "nav2"])
def test_the_stop_comes_within_half_a_second_of_a_death_and_then_ends(beats, commands, phase):
    sent = stops(beats, commands, phase)
    assert 3.3 < sent[0] < 3.47
    assert 4 < sent[-1] < 5


def test_a_robot_at_work_is_never_stopped():
    assert stops(10, 10) == []


def test_a_new_gate_stops_the_robot_and_passes_nothing_before_a_heartbeat():
    switch = CmdVelWatchdog(100.0)
    assert not switch.admit(100.1)
    assert switch.must_stop(100.1)
    switch.beat(100.2)
    assert switch.admit(100.3)


def test_a_clock_that_goes_back_shuts_the_gate():
    switch = CmdVelWatchdog(0.0)
    switch.beat(50.0)
    assert not switch.admit(1.0)
