import numpy as np
import pytest

from problems import problem_at
from wsn_mobile_sink.model.plan import BASE
from wsn_mobile_sink.model.settings.fading import FadingSettings
from wsn_mobile_sink.sim.emulated_field import EmulatedField
from wsn_mobile_sink.sim.emulated_radios import Request
from wsn_mobile_sink.sim.lossy_upload import LossyUpload
from wsn_mobile_sink.sim.shadowing import ShadowedCoverage

MANY = 4000


def margins(*places, **settings):
    """Of many sensors at the origin, each with a range of 20 m and a shadowing of its own."""
    positions, rng = np.zeros((MANY, 2)), np.random.default_rng(0)
    coverage = ShadowedCoverage(positions, np.full(MANY, 20), FadingSettings(**settings), rng)
    return [coverage.margin(np.arange(MANY), positions + place) for place in places]


def test_the_path_loss_and_the_shadowing_are_as_asked_for_and_stay_in_place():
    edge, again, along, half = margins((20, 0), (20, 0), (20, 10), (10, 0), shadowing=6)
    assert (edge.mean(), edge.std(), half.mean()) == pytest.approx((0, 6, 9.03), abs=0.3)
    assert np.corrcoef(edge, along)[0, 1] == pytest.approx(np.exp(-1), abs=0.05)
    assert edge.tolist() == again.tolist()


@pytest.mark.parametrize("wanted", [2_000, 2_000_000])
@pytest.mark.parametrize("delivery", [0.9, 0.5])
def test_each_byte_is_sent_until_it_and_its_acknowledgement_arrive(wanted, delivery):
    rng = np.random.default_rng(0)
    bursts = [LossyUpload(100, rng).run(1e9, wanted, delivery, 1e4) for _ in range(60)]
    assert all(burst.done for burst in bursts)
    assert [burst.delivered for burst in bursts] == pytest.approx([wanted] * 60)
    assert np.mean([burst.sent for burst in bursts]) == pytest.approx(wanted / delivery**2, rel=0.1)


def test_nothing_comes_from_a_sensor_that_is_out_of_reach_and_its_misses_are_logged():
    sensors = EmulatedField(problem_at([(50, 0)], range=5), FadingSettings(shadowing=0))
    sensors.advance(100, None, [])
    for _ in range(20):
        assert sensors.advance(0.1, np.zeros((2, 2)), [Request(0, 0)]) == [False]
    log = sensors.monitor.take_log()
    assert (sensors.ledger.collected.sum(), log.heard.sum(), log.missed.sum()) == (0, 0, 4)


def relayed(distance, **fading):
    problem = problem_at([(1, 0), (1 + distance, 0)], range=10, buffer=100)
    sensors = EmulatedField(problem, FadingSettings(**fading))
    sensors.route(np.array([BASE, 0]))
    sensors.advance(100, None, [])
    return sensors.ledger


def test_repeats_between_relays_cost_energy_and_a_broken_hop_overflows():
    perfect, at_the_edge = relayed(10), relayed(10, shadowing=0)
    assert at_the_edge.spent[1] == pytest.approx(4 * perfect.spent[1])
    assert at_the_edge.spent[0] > perfect.spent[0]
    assert at_the_edge.lost.tolist() == [0, 0]
    assert relayed(10, weak_sensors=1).lost.tolist() == [0, 100]
