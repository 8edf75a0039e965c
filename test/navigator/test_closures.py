"""How long a blocked track stays closed."""

import numpy as np

from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.motion.speed_profile import SpeedProfile, without_stops
from wsn_mobile_sink.navigator.closures import Closures
from wsn_mobile_sink.navigator.drivers.base import Command
from wsn_mobile_sink.navigator.path_section import PathSection

EAST = PathSection(SpeedProfile.of(without_stops(np.array([[0.0, 0], [99, 0]]), 1), Robot(1)), 0, 1)


def blocked(closures, time, x):
    closures.add(time, Command(EAST, x, EAST.end, 1.0, False))
    return closures.current[-1]


def test_each_time_that_a_place_is_still_blocked_it_stays_closed_twice_as_long_up_to_a_day():
    closures, time, hours = Closures(4 * 3600), 0.0, []
    for _ in range(5):
        until = blocked(closures, time, 10.0).until
        closures.expire(until - 1)
        assert closures.current
        closures.expire(until)
        assert not closures.current
        hours.append((until - time) / 3600)
        time = until
    assert hours == [4, 8, 16, 24, 24]
    assert blocked(closures, time, 50.0).until == time + 4 * 3600
    closures.clear()
    assert blocked(closures, time, 10.0).until == time + 4 * 3600


def test_with_no_time_given_it_stays_closed_until_the_operator_opens_it():
    closures = Closures(0.0)
    assert blocked(closures, 0.0, 10.0) == (10.5, 0, 0, None)
    closures.expire(1e9)
    assert str(closures) == "The track is closed at (10.5, 0.0)"
