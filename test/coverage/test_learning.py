"""The learner, against radios whose truth is known."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from radio_worlds import RANGE, Disks, Noisy, Ramps, Shadowed, Walled
from wsn_mobile_sink.coverage.learning import learn_coverage
from wsn_mobile_sink.model.arrays import norm
from wsn_mobile_sink.model.coverage import PacketLog


def learn(world, log, reach=RANGE, prior=None):
    return learn_coverage(world.field, log, np.full(len(world.field), float(reach)), prior)


def error(world, coverage):
    return np.mean((coverage.delivery(*world.places()) - world.delivery(*world.places())) ** 2)


def east(world, sensor, *metres):
    """The arguments for some places due east of a sensor."""
    offsets = np.column_stack([metres, np.zeros(len(metres))])
    return np.full(len(metres), sensor), world.field.positions[sensor] + offsets


def misses(sensors, places):
    ones = np.ones(len(sensors), np.int64)
    return PacketLog(sensors, places, 0 * ones, ones, np.nan * ones)


@pytest.fixture(scope="module")
def shadowed():
    world = Shadowed([RANGE] * 8)
    log = world.log()
    return world, log, learn(world, log)


@pytest.fixture(scope="module")
def disks():
    world = Disks([RANGE] * 5)
    log = world.log()
    return world, log, learn(world, log)


def test_an_empty_log_gives_the_declared_reach_cautiously():
    world = Disks([RANGE])
    coverage = learn(world, PacketLog.of([]))
    assert coverage.extent.tolist() == [RANGE]
    assert coverage.delivery(*east(world, 0, 0, 20, 60)) == pytest.approx([1, 0.5, 0], abs=0.02)
    assert (coverage.assured_delivery(*east(world, 0, 10, 15)) > 0.75).tolist() == [True, False]


def test_a_reach_of_0_is_heard_only_at_the_sensor_until_the_log_shows_more():
    world = Disks([10, 10])
    assert learn(world, PacketLog.of([]), 0).assured_delivery(*east(world, 0, 0, 1)) == (
        pytest.approx([1, 0], abs=0.02)
    )
    assert learn(world, world.log(), 0).ranges == pytest.approx(10, rel=0.1)


@pytest.mark.parametrize(
    ("kind", "bound"), [(Disks, 0.012), (Ramps, 0.012), (Noisy, 0.02), (Walled, 0.045)]
)
def test_it_learns_worlds_unlike_its_model_and_assures_no_bad_place(kind, bound):
    world = kind([20, 20, 10])
    coverage = learn(world, world.log(passes=6))
    assert error(world, coverage) < bound
    assured = coverage.assured_delivery(*world.places()) > 0.6
    assert assured.sum() > 300
    assert np.mean(world.delivery(*world.places())[assured] < 0.3) < 0.03


def test_loss_at_every_distance_is_not_taken_for_a_short_range():
    world = Noisy([RANGE] * 3)
    coverage = learn(world, world.log())
    assert coverage.channel.peak_delivery == pytest.approx(0.7, abs=0.08)
    assert coverage.ranges == pytest.approx(RANGE, rel=0.1)


def test_sharp_disks_come_out_with_a_small_spread(disks):
    world, _, coverage = disks
    assert coverage.channel.variance**0.5 < 0.05
    assert coverage.assured_delivery(*east(world, 0, 18, 22)) == pytest.approx([1, 0], abs=0.05)
    assert coverage.extent == pytest.approx(1.1 * RANGE, rel=0.05)


def test_shadowing_is_learnt_by_place(shadowed):
    world, _, coverage = shadowed
    sensors, places = world.places()
    by_distance = 1 / (1 + (norm(places - world.field.positions[sensors]) / RANGE) ** 3.4)
    assert error(world, coverage) < 0.8 * np.mean(
        (by_distance - world.delivery(sensors, places)) ** 2
    )
    assert coverage.channel.variance**0.5 == pytest.approx(6 / 13, rel=0.3)


def test_a_driven_strip_is_assured_where_it_was_heard_well_and_the_rest_is_cautious(shadowed):
    world, log, coverage = shadowed
    beside = log.place + np.random.default_rng(0).uniform(-1, 1, log.place.shape)
    good = world.delivery(log.sensor, beside) > 0.97
    assert np.mean(coverage.assured_delivery(log.sensor, beside)[good] > 0.75) > 0.8
    assured = coverage.assured_delivery(*world.places())
    assert (assured <= coverage.delivery(*world.places())).all()
    assert np.mean(world.delivery(*world.places())[assured > 0.75] < 0.5) < 0.04


def test_rssi_helps_and_nonsense_in_its_place_does_no_harm(shadowed):
    world, log, coverage = shadowed
    without = error(world, learn(world, replace(log, rssi=log.rssi * np.nan)))
    assert error(world, coverage) < without
    noise = np.random.default_rng(0).uniform(-120, -40, len(log))
    for nonsense in (np.full(len(log), -70.0), noise, -200 - log.rssi):
        assert error(world, learn(world, replace(log, rssi=nonsense))) == pytest.approx(without)


def test_a_burst_at_one_spot_says_little_of_other_spots():
    world, rng = Disks([100]), np.random.default_rng(0)
    burst = world.log_at(0, np.tile([30.0, 0.0], (200, 1)), rng, packets=50)
    here, opposite = learn(world, burst).assured_delivery(*east(world, 0, 30, -30))
    assert here > 0.9
    assert opposite < 0.2


def test_a_sensor_with_no_data_borrows_from_the_rest_and_not_from_a_weak_one():
    world = Disks([26, 26, 26, 26, 13, 26])
    coverage = learn(world, world.log(sensors=range(5)))
    assert coverage.ranges == pytest.approx(world.ranges, rel=0.07)
    assert RANGE < coverage.extent[5] < coverage.ranges[5]


def test_hearing_nearly_everything_from_nearby_does_not_shorten_the_range():
    world, rng = Disks([RANGE] * 3), np.random.default_rng(0)
    logs = [world.log_at(k, rng.uniform(-2, 2, (40, 2)), rng, packets=5) for k in range(3)]
    log = PacketLog.joined([misses(*east(world, 0, 0.3)), *logs])
    assert learn(world, log).ranges == pytest.approx(RANGE, rel=0.1)


def test_a_log_with_no_misses_claims_no_more_than_it_proves(disks):
    world, log, _ = disks
    coverage = learn(world, log[np.flatnonzero(log.heard)], reach=5)
    assert (coverage.ranges <= RANGE).all()
    assert coverage.delivery(*east(world, 0, 2 * RANGE)) < 0.1
    assert not coverage.assured_delivery(*east(world, 0, 1.2 * RANGE)).any()


@pytest.mark.parametrize("fate", ["never heard", "died", "died, and not yet approached"])
def test_a_dead_sensor_does_not_drag_the_others_down(disks, fate):
    world, log, before = disks
    own = log.sensor == 0
    parts = [log[np.flatnonzero(~own)] if fate == "never heard" else log]
    parts.append(misses(log.sensor[own], log.place[own]))
    if "not yet" not in fate:
        parts.append(misses(*east(world, 0, *[0.6] * 20)))
    coverage = learn(world, PacketLog.joined(parts))
    assert coverage.ranges[1:] == pytest.approx(before.ranges[1:], rel=0.01)
    assert coverage.channel.variance**0.5 < 0.05
    assert coverage.sensors[0].is_silent == ("not yet" not in fate)


def test_an_outage_that_has_ended_does_not_affect_the_map(disks):
    world, log, before = disks
    outage = misses(*east(world, 0, *np.linspace(15, 0.6, 100)))
    coverage = learn(world, PacketLog.joined([outage, log]))
    assert coverage.ranges == pytest.approx(before.ranges, rel=0.01)


def test_wrong_fixes_and_empty_rows_do_not_enlarge_the_map(disks):
    world, log, before = disks
    odd = PacketLog.of([(0, 5000, 0, 1, 0, -60), (1, np.nan, 0, 1, 0, -60), (2, 0, 0, 0, 0, 0)])
    assert learn(world, PacketLog.joined([log, odd])).extent == pytest.approx(
        before.extent, rel=0.03
    )


def test_a_survey_takes_the_place_of_the_declared_reach(shadowed):
    world, log, survey = shadowed
    same = learn(world, PacketLog.of([]), 1, survey)
    np.testing.assert_array_equal(same.delivery(*world.places()), survey.delivery(*world.places()))
    drive = world.log(passes=1, seed=5)
    refined, driven = learn(world, drive, 1, survey), (drive.sensor, drive.place)
    before, after = (
        np.mean((each.delivery(*driven) - world.delivery(*driven)) ** 2)
        for each in (survey, refined)
    )
    assert after < 0.7 * before
    assert error(world, refined) < 1.05 * error(world, survey)
    was_assured = survey.assured_delivery(log.sensor, log.place) > 0.85
    assert np.mean(refined.assured_delivery(log.sensor, log.place)[was_assured] > 0.75) > 0.95


def test_a_log_overrules_the_survey_of_the_sensor_that_has_changed(disks):
    _, _, survey = disks
    world = Disks([10, 20, 20, 20, 20])
    refined = learn(world, world.log(sensors=[0]), prior=survey)
    assert refined.ranges == pytest.approx(world.ranges, rel=0.07)
    assert error(world, refined) < 0.012


def test_threads_learn_the_same_map_and_log_nothing(disks, caplog):
    world, log, coverage = disks
    caplog.set_level("DEBUG")
    with ThreadPoolExecutor(2) as pool:
        maps = list(pool.map(learn, [world] * 2, [log] * 2))
    for each in maps:
        np.testing.assert_array_equal(
            each.delivery(*world.places()), coverage.delivery(*world.places())
        )
    assert not caplog.records


def test_a_place_has_one_answer_however_it_is_asked_for(shadowed):
    world, _, coverage = shadowed
    sensors, places = world.places(20_000)
    singly = [coverage.delivery(sensors[[k]], places[[k]])[0] for k in range(-20, 0)]
    assert coverage.delivery(sensors, places)[-20:] == pytest.approx(singly)
    assert coverage.assured_delivery(sensors[:0], places[:0]).shape == (0,)
