"""Sensors with no clock, whose numbers and times start again whenever they do."""

import csv
import io
import json
import random
from collections import Counter
from contextlib import closing

import pytest

from wsn_mobile_sink.bridge.store.database import Store
from wsn_mobile_sink.bridge.store.retention import free_readings
from wsn_mobile_sink.bridge.uplinks import Clock, Reading, Report
from wsn_mobile_sink.cli.main import main

SECOND, NOON = 10**6, 1_800_000_000


@pytest.fixture
def store(tmp_path):
    with closing(Store(tmp_path / "store.db")) as opened:
        opened._database.execute("PRAGMA synchronous = OFF")
        yield opened


def reading(seq, value=0, time=None, boot=None):
    time = 10 * seq if time is None else time
    return Reading("s1", seq, round(time * SECOND), time, {"v": value}, via="s1", boot=boot)


def readings(values, **options):
    return [reading(seq, value, **options) for seq, value in enumerate(values)]


def stored(store):
    with store.transaction() as database:
        rows = database.execute("SELECT seq, data FROM readings")
        return Counter((seq, json.loads(data)["v"]) for seq, data in rows)


def counted(made):
    return Counter((each.seq, each.values["v"]) for each in made)


def dates(store):
    with store.transaction() as database:
        rows = database.execute("SELECT dated, dated_by FROM dated_readings ORDER BY id")
        return [(dated and dated / SECOND - NOON, by) for dated, by in rows]


@pytest.mark.parametrize("differing", [range(50), range(0, 50, 3), [30, 31], [0], [49]])
@pytest.mark.parametrize("repeated", [0, 10, 50])
def test_any_other_value_shows_a_restart_and_the_equal_ones_are_kept_too(
    store, differing, repeated
):
    before, after = readings([0] * 50), readings([int(seq in differing) for seq in range(50)])
    new = [
        each
        for sent in before + before[50 - repeated :] + after + after[40:]
        for each in store.add([sent])
    ]
    assert stored(store) == counted(new) == counted(before + after)
    assert store.totals() == {"readings": 100, "missing": 0}


def test_the_suspects_outlast_the_node(store):
    before, after = readings([0] * 9), readings([0] * 5 + [1] * 4)
    store.add(before + after[:5])
    store.close()
    with closing(Store(store.path)) as reopened:
        reopened.add(after[5:])
        assert stored(reopened) == counted(before + after)


@pytest.mark.parametrize("size", [1, 50])
def test_equal_readings_are_new_once_the_sensor_has_shown_that_it_forgot_them(store, size):
    made = readings([0] * size)
    store.add([*made, Report("s1", size, None), *made, Report("s1", 0, None)])
    assert store.totals()["readings"] == size
    store.add([each._replace(redelivered=True) for each in made])
    store.add([each._replace(via="relay") for each in made])
    assert store.totals()["readings"] == size
    store.add(made)
    assert store.totals()["readings"] == 2 * size


def test_equal_readings_are_new_if_they_come_as_they_are_made(store):
    made = readings([0] * 20)
    for start, pace in [(0, 1), (300, 0.04), (400, 1)]:
        for each in made:
            store.add([each], round((NOON + start) * SECOND + pace * each.time))
        assert store.totals()["readings"] == (40 if start == 400 else 20)
    assert dates(store)[20] == (400, "estimate")


def test_what_the_broker_sends_again_across_a_restart_is_no_further_restart(store):
    made = readings([0] * 50) + readings([1] * 50)
    store.add(made)
    store.add([each._replace(redelivered=True) for each in made])
    assert stored(store) == counted(made)


@pytest.mark.parametrize(
    "after",
    [
        [reading(seq, time=10 * seq + 0.3) for seq in range(20)],
        [reading(1020 + step, time=10 * step) for step in range(20)],
    ],
    ids=["both start again", "the counter goes on"],
)
def test_a_restart_is_seen_from_the_times_and_each_boot_has_its_own_dates(store, after):
    before = [reading(1000 + step, time=500 + 10 * step) for step in range(20)]
    store.add(before[:-1], (NOON + 690) * SECOND)
    store.add([*after[:10], *before[-3:], *after[10:]], (NOON + 5000) * SECOND)
    assert stored(store) == counted(before + after)
    assert store.totals()["missing"] == 0
    assert (dates(store)[0][0], dates(store)[-1][0]) == (510, 5000)


@pytest.mark.parametrize("seed", range(10))
def test_nothing_is_lost_or_doubled_over_a_lossy_link_with_restarts(store, seed):
    rng, held, made = random.Random(seed), [], []

    def arrives():
        return rng.random() > 0.3

    for _boot in range(4):
        seq = 0
        for _visit in range(rng.randint(1, 3)):
            held += [reading(seq + step, rng.randrange(3)) for step in range(rng.randint(10, 40))]
            made, seq = made + held, seq + len(held)
            while True:
                heard = [each for each in held[:16] if arrives()]
                report = [Report("s1", len(held), None)] * arrives()
                store.add(heard + report)
                if report and not held:
                    break
                held = [each for each in held if each not in heard] if arrives() else held
    assert stored(store) == counted(made)
    assert store.totals() == {"readings": len(made), "missing": 0}


def test_only_the_boots_that_can_still_show_a_restart_are_never_freed(store):
    store.add([each for value in range(4) for each in readings([value] * 10)])
    with store.transaction() as database:
        assert free_readings(database, delivered=40, keep=1) == 20
    store.add(readings([3] * 8 + [4] * 2))
    assert store.totals() == {"readings": 50, "missing": 0}


def test_a_boot_counter_tells_equal_readings_apart_and_may_itself_start_again(store):
    made = readings([0] * 5, boot=0) + readings([0] * 5, boot=1)
    store.add([*made, Report("s1", 0, None), *made])
    assert stored(store) == counted(made)
    erased = readings([0, 0, 7, 7], boot=0)
    store.add(erased)
    assert stored(store) == counted(made + erased)


def test_readings_are_dated_by_a_report_and_earlier_boots_as_late_as_they_can_be(store, capsys):
    store.add(readings([0] * 3, boot=4) + readings([0] * 2, boot=5), NOON * SECOND)
    assert dates(store)[3:] == [(-10, "estimate"), (0, "estimate")]
    for uptime, now in [(100, 0), (100_100, 100_020)]:  # the second has drifted
        report = Report("s1", 0, None, clock=Clock(5, uptime * SECOND, None))
        store.add([report], (NOON + now) * SECOND)
        assert dates(store) == [
            *((date, "estimate") for date in (-120, -110, -100)),
            *((date, "report") for date in (-100, -90)),
        ]
    assert main(["readings", str(store.path)]) == 0
    *_, last = csv.DictReader(io.StringIO(capsys.readouterr().out))
    assert last == {"sensor": "s1", "seq": "1", "time": "10", "v": "0", "boot": "5"} | {
        "dated": "2027-01-15T07:58:30+00:00",
        "dated_by": "report",
    }


def test_a_clock_that_another_robot_set_dates_the_readings_before_it(store):
    made = [*readings([0] * 3, boot=4), reading(3, time=NOON - 5000, boot=4)]
    store.add(made, NOON * SECOND)
    assert dates(store)[2:] == [(-5000, "estimate"), (-5000, "sensor")]
