import numpy as np
import pytest

from problems import problem_at
from wsn_mobile_sink.model.plan import BASE
from wsn_mobile_sink.sim.emulated_field import EmulatedField
from wsn_mobile_sink.sim.emulated_radios import Request


def standing_at(x, y):
    return np.array([(x, y), (x, y)], float)


@pytest.fixture
def sensors():
    field = EmulatedField(problem_at([(10, 0), (12, 0), (50, 0)], range=5, bit_rate=816))
    field.advance(100, None, [])
    return field


def test_one_sensor_is_heard_at_a_time_and_none_out_of_reach(sensors):
    met = sensors.advance(3, standing_at(11, 0), [Request(2, 0), Request(0, 0), Request(1, 0)])
    assert met == [False, True, False]
    assert sensors.ledger.collected == pytest.approx([204, 102, 0])
    assert sensors.heard == 1


def test_a_request_may_leave_some_bytes_for_later(sensors):
    assert sensors.advance(1, standing_at(11, 0), [Request(0, 150)]) == [True]
    assert sensors.ledger.held[0] == pytest.approx(151)


def test_only_those_in_reach_are_offered(sensors):
    assert sensors.within_reach(np.array([16.0, 0])) == [Request(1, 0)]


def test_a_relay_with_an_empty_battery_loses_what_it_is_sent():
    sensors = EmulatedField(problem_at([(10, 0), (20, 0)], attributes={"energy": [1e-6, 100]}))
    sensors.route(np.array([BASE, 0]))
    sensors.advance(10, None, [])
    sensors.advance(10, None, [])
    assert sensors.dead.tolist() == [True, False]
    assert sensors.ledger.totals() == {"made": 60, "collected": 40, "stored": 0, "lost": 20}


def test_the_idle_drain_empties_a_battery_and_the_harvest_spares_it():
    drained = EmulatedField(problem_at([(10, 0)], energy=1, idle_power=0.01))
    drained.advance(60, None, [])
    assert (drained.charge[0], drained.dead[0]) == (pytest.approx(0.4), False)
    drained.advance(60, None, [])
    assert (drained.charge[0], drained.dead[0]) == (0, True)

    spared = EmulatedField(problem_at([(10, 0)], energy=1e-6, harvest_power=0.01))
    spared.route(np.array([BASE]))
    spared.advance(60, None, [])
    assert (spared.charge[0], spared.dead[0]) == (1e-6, False)
