import csv
import io
import json
import random
import sqlite3
from contextlib import closing

import pytest

from wsn_mobile_sink.bridge.store import aside, schema
from wsn_mobile_sink.bridge.store.database import Store
from wsn_mobile_sink.bridge.store.identity import reading_key
from wsn_mobile_sink.bridge.store.retention import free_readings
from wsn_mobile_sink.bridge.uplinks import KnownSensors, Message, Reading, Reject, parse
from wsn_mobile_sink.cli.main import main
from wsn_mobile_sink.model.errors import InputError

NOON = 1_700_049_600


def reading(seq, time=None, session="", **values):
    time = NOON + (seq if time is None else time)
    return Reading("s1", seq, round(time * 10**6), time, values, session)


@pytest.fixture
def store(tmp_path):
    with closing(Store(tmp_path / "a #1?.db")) as opened:
        opened._database.execute("PRAGMA synchronous = OFF")
        yield opened


def exported(capsys, path, *flags):
    assert main(["readings", str(path), *flags]) == 0
    return list(csv.reader(io.StringIO(capsys.readouterr().out)))


def test_a_repeat_is_stored_once_and_the_same_counter_after_a_reboot_is_new(store):
    first, rebooted = [reading(0), reading(1)], [reading(0, 50), reading(1, 51)]
    assert store.add(first + first) == first
    assert store.add(first + rebooted) == rebooted
    assert store.tallies() == {"s1": (4, 0)}


def test_a_repeat_that_differs_only_in_its_rssi_is_no_conflict(store, capsys):
    assert store.add([reading(1, temp=1, rssi=-80)])
    assert not store.add([reading(1, temp=1, rssi=-93), reading(1, temp=1)])
    assert "conflict" not in store.totals()
    assert exported(capsys, store.path)[1] == ["s1", "1", str(NOON + 1), "1", "-80"]
    store.add([reading(1, temp=2, rssi=-80)])
    assert store.totals()["conflict"] == 1


def test_a_lorawan_frame_that_is_sent_again_is_a_repeat_but_not_after_a_rejoin(store):
    assert store.add([reading(3, 100, "a", temp=1)])
    assert not store.add([reading(3, 108, "a", temp=1)])
    assert store.add([reading(3, 120, "b", temp=1)])
    assert store.add([reading(3, 130, "a", temp=2)])  # a reboot that kept its session
    assert store.add([reading(3, 9000, "a", temp=1)])


def test_every_repeat_with_other_values_is_kept_aside_whole(store, monkeypatch, capsys):
    monkeypatch.setattr(aside, "KEPT_ASIDE", 2)
    others = [{"temp": temp, "seq": "its own", "note": "x" * 9000} for temp in range(2, 7)]
    store.add([reading(1, temp=1), *(reading(1)._replace(values=each) for each in others)])
    assert main(["readings", str(store.path)]) == 0
    assert "--aside writes them" in capsys.readouterr().err
    rows = exported(capsys, store.path, "--aside")[1:]
    assert {row[0] for row in rows} == {"conflict"}
    key = {"sensor": "s1", "seq": 1, "time": NOON + 1}
    assert [json.loads(row[-1]) for row in rows] == [key | {"values": each} for each in others]


@pytest.mark.parametrize("seed", range(3))
def test_gaps_are_the_loss_in_any_order_of_arrival_and_close_again(store, seed):
    made = [reading(seq) for seq in range(40)] + [reading(seq, 100 + seq) for seq in range(30)]
    late = [made.pop(number) for number in (60, 50, 22, 21, 20, 3)]
    random.Random(seed).shuffle(made)
    store.add(made)
    assert store.tallies() == {"s1": (64, 6)}
    store.add(late[3:4])
    assert store.tallies() == {"s1": (65, 5)}
    store.add(late)
    assert store.tallies() == {"s1": (70, 0)}


def test_a_rate_is_measured_through_loss_and_a_reboot_and_follows_a_change(store):
    store.add([reading(0, 0), reading(1, 10)])
    assert store.rate("s1", 60) is None
    store.add([reading(seq, 10 * seq) for seq in (2, 5, 6)] + [reading(0, 500), reading(3, 530)])
    assert store.rate("s1", 60) == pytest.approx(0.1)
    store.add([reading(3 + step, 530 + 2 * step) for step in range(1, 40)])
    assert store.rate("s1", 60) == pytest.approx(0.5)


@pytest.mark.parametrize("wrong", [9035, 1135, 1012, 35])
@pytest.mark.parametrize("place", [2, 35, 39])
def test_one_wrong_number_is_never_a_loss_or_a_surge(store, wrong, place):
    for step in range(40):
        store.add([reading(wrong if step == place else 1000 + step, 60 * step)])
        assert store.tallies()["s1"].missing <= 2  # for a moment, as the counter comes near it
        assert (store.rate("s1", 600) or 1 / 60) == pytest.approx(1 / 60, rel=0.1)
    assert store.tallies() == {"s1": (40, 0)}


def test_a_long_overflow_is_a_loss_from_its_first_sign(store):
    store.add([reading(seq, 60 * seq) for seq in (*range(20), 9000)])
    assert store.tallies() == {"s1": (21, 8980)}


@pytest.mark.parametrize("error", [-1.4e9, -1800, 1800, 3e8])
@pytest.mark.parametrize("session", ["", "a"])
def test_wrong_times_hide_no_reading_and_no_loss(store, error, session):
    rng = random.Random(0)
    wrong = {3, 6, *rng.sample(range(100), 10)} - {49, 53}
    for seq in (*range(50), *range(53, 100)):
        store.add([reading(seq, 60 * seq + error * (seq in wrong), session)])
        assert seq != 9 or store.tallies() == {"s1": (10, 0)}
    assert store.tallies() == {"s1": (97, 3)}


def test_freeing_keeps_the_tallies_and_a_repeat_keeps_its_key(store):
    made = [reading(seq, temp=seq / 7) for seq in range(100) if seq != 40]
    store.add(made)

    def keys():
        with store.transaction() as database:
            rows = database.execute("SELECT sensor, session, seq, time, data FROM readings")
            return {reading_key(*row) for row in rows}

    delivered = keys()
    with store.transaction() as database:
        assert free_readings(database, delivered=90, keep=20) == 79
    assert not store.add([made[3]._replace(values={"rssi": -80} | made[3].values), made[-1]])
    assert (len(keys()), store.tallies()) == (21, {"s1": (99, 1)})
    assert keys() < delivered
    assert store.add([reading(40)])
    assert store.tallies() == {"s1": (100, 0)}


def test_a_key_is_the_same_in_every_release():
    key = reading_key("s1", "boot 7", 3, 5_000_000, '{"b":1.5,"a":null}')
    assert str(key) == "38285833-52b5-670a-e3f0-c40af0fb2664"


def test_a_store_of_version_1_has_its_gaps_counted_again(tmp_path):
    rows = [(1000 + step, step) for step in (*range(20), *range(25, 40))] + [(9035, 40)]
    with closing(sqlite3.connect(tmp_path / "first.db")) as database:
        database.executescript(
            f"{schema.STEPS[0]}; INSERT INTO tallies VALUES ('s1', 36, 8000);"
            f"PRAGMA application_id = {schema.APPLICATION_ID}; PRAGMA user_version = 1"
        )
        database.executemany(
            "INSERT INTO readings VALUES (NULL, 's1', ?, ?, '', '0', 0, '{}')",
            [(seq, (NOON + time) * 10**6) for seq, time in rows],
        )
        database.commit()
    with closing(Store(tmp_path / "first.db")) as store:
        assert (store.tallies(), store.rate("s1", 10)) == ({"s1": (36, 5)}, 1)
        assert store.add([reading(1019, 19), reading(1020, 20)]) == [reading(1020, 20)]
        assert store.tallies() == {"s1": (37, 4)}


def test_what_is_set_aside_is_counted_in_full_and_kept_within_a_bound(store, monkeypatch, capsys):
    monkeypatch.setattr(aside, "KEPT_ASIDE", 5)
    store.add([Reject("unknown", "who?", Message("t", b"=1\0\xff"))])
    store.add([Reject("junk", "what?", Message("t", b"x" * 9000))] * 50)
    assert store.totals() == {"readings": 0, "missing": 0, "junk": 50, "unknown": 1}
    payloads = [row[-1] for row in exported(capsys, store.path, "--aside")[1:]]
    assert payloads == [r"'=1\x00\xff", *["x" * 4096] * 5]


def test_readings_come_out_value_for_value_while_the_store_is_open(store, capsys):
    known = KnownSensors(["=cmd()", "s1"])
    uplinks = [
        {"id": "s1", "seq": 1, "time": "2023-07-10T02:00:00+02:00", "temp": -0.1, "n": 2**70},
        {"id": "s1", "seq": 0, "time": 5.25, "temp": 1e-7, "wind": {"x": 1}, "sensor": "é,\n"},
        {"id": "=cmd()", "seq": 0, "time": 0, "@note": "=1+1", "temp": True, "n": [1, None]},
    ]
    store.add([parse(Message("", json.dumps(each).encode()), known, 0)[0] for each in uplinks])
    assert exported(capsys, store.path) == [
        ["sensor", "seq", "time", "temp", "n", "wind.x", "sensor_", "'@note"],
        ["'=cmd()", "0", "0", "true", "[1, null]", "", "", "'=1+1"],
        ["s1", "1", "2023-07-10T02:00:00+02:00", "-0.1", str(2**70), "", "", ""],
        ["s1", "0", "5.25", "1e-07", "", "1", "é,\n", ""],  # an uptime, so it is of today
    ]
    assert exported(capsys, store.path, "--time", "iso")[2][2] == "2023-07-10T00:00:00+00:00"
    assert exported(capsys, store.path, "--time", "unix")[2][2] == "1688947200.0"


@pytest.fixture
def old(tmp_path):
    with closing(Store(tmp_path / "old.db")) as store:
        store.add([reading(0, temp=1.5)])
    return store.path


def add_steps(monkeypatch, *steps):
    monkeypatch.setattr(schema, "STEPS", (*schema.STEPS, *steps))


def test_an_older_store_is_upgraded_once_by_a_node_and_never_by_an_export(old, monkeypatch, capsys):
    add_steps(monkeypatch, "UPDATE readings SET data = replace(data, 'temp', 'air_temp')")
    before, upgraded = old.read_bytes(), exported(capsys, old)
    assert upgraded == [["sensor", "seq", "time", "air_temp"], ["s1", "0", str(NOON), "1.5"]]
    assert old.read_bytes() == before
    for _ in range(2):
        Store(old).close()
    assert old.read_bytes() != before
    assert exported(capsys, old) == upgraded


def test_an_upgrade_that_fails_leaves_the_store_as_it_was(old, monkeypatch):
    add_steps(monkeypatch, "DELETE FROM readings", "DROP TABLE birds")
    before = old.read_bytes()
    with pytest.raises(InputError, match="no such table"):
        Store(old)
    assert old.read_bytes() == before


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("PRAGMA user_version = 99", "is a store of version 99, and this release reads up to"),
        ("PRAGMA application_id = 0", "is not a store of readings"),
        (None, "is not a database"),
    ],
    ids=["newer", "foreign", "text"],
)
def test_another_file_is_refused_and_left_as_it_is(old, capsys, script, cause):
    if script:
        with closing(sqlite3.connect(old)) as database:
            database.execute(script)
    else:
        old.write_text("id,x,y\n" * 50)
    before = old.read_bytes()
    with pytest.raises(InputError, match=cause):
        Store(old)
    assert main(["readings", str(old)]) == 2
    assert cause in capsys.readouterr().err
    assert old.read_bytes() == before


def test_a_missing_store_is_not_made_by_reading_it(tmp_path):
    assert main(["readings", str(tmp_path / "none.db")]) == 2
    assert not list(tmp_path.iterdir())


def test_each_store_has_one_node_and_a_client_id_of_its_own(store, tmp_path):
    with pytest.raises(InputError, match="another node is using"):
        Store(store.path)
    with closing(Store(tmp_path / "b.db")) as other:
        assert other.recall("client_id") != store.recall("client_id")
