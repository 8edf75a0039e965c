import math

import pytest

from faulty_robot import UnderNav2, tour
from wsn_mobile_sink.navigator.drivers.speed_limits import Limit, SpeedLimits


def enter(robot, zone):
    """As Nav2's speed filter does it: one message, to the controller and to us."""
    robot.controller.limit(*zone)
    robot.speed_limits.hear(zone)


@pytest.mark.parametrize("zone", [Limit(0.4), Limit(40.0, is_percentage=True)])
def test_a_zone_holds_until_it_ends_and_never_lifts_our_own_limit(zone):
    robot = UnderNav2(tour((30, 0))).reach_top_speed()
    enter(robot, zone)
    robot.run_for(10)
    assert robot.speeds[-80:] == pytest.approx([0.4] * 80)
    enter(robot, Limit())
    assert robot.controller.speed < 1
    robot.run_for(3)
    assert robot.speeds[-1] > 0.99


@pytest.mark.parametrize("zone", [Limit(), Limit(0.4), Limit(40.0, is_percentage=True)])
def test_a_robot_that_stands_gets_back_the_limit_that_it_would_have_had(zone):
    sent = []
    limits = SpeedLimits(sent.append)
    limits.hear(zone)
    limits.release()
    assert sent == []
    for _ in range(3):
        limits.request(0.1, 1.0)
        limits.idle()
    assert set(sent) == {Limit(0.1)}
    for _ in range(3):
        limits.idle()
    assert sent[3:] == [zone]


@pytest.mark.parametrize("value", [-1.0, math.nan, math.inf, 7.0])
def test_no_limit_of_anothers_makes_ours_wrong(value):
    sent = []
    limits = SpeedLimits(sent.append)
    limits.hear(Limit(value))
    limits.request(0.5, 1.0)
    assert sent == [Limit(0.5)]
