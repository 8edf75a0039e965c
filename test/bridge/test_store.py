import csv
import io
import json
import random
import sqlite3
from contextlib import closing

import pytest

from wsn_mobile_sink.bridge import store as store_module
from wsn_mobile_sink.bridge.store import Store
from wsn_mobile_sink.bridge.uplinks import Message, Reading, Reject, Roster, parse
from wsn_mobile_sink.cli.main import main
from wsn_mobile_sink.model.errors import InputError

# What the first release wrote. Every later one must open it, so this text never changes.
VERSION_1 = """
PRAGMA application_id = 1465077363; PRAGMA user_version = 1;
CREATE TABLE readings (id INTEGER PRIMARY KEY, sensor TEXT NOT NULL, seq INTEGER NOT NULL,
    time INTEGER NOT NULL, session TEXT NOT NULL, stamp TEXT NOT NULL, received INTEGER NOT NULL,
    data TEXT NOT NULL, UNIQUE (sensor, time, seq, session));
CREATE TABLE tallies (sensor TEXT PRIMARY KEY, readings INTEGER NOT NULL, missing INTEGER NOT NULL);
CREATE TABLE aside (kind TEXT NOT NULL, number INTEGER NOT NULL, received INTEGER NOT NULL,
    reason TEXT NOT NULL, topic TEXT NOT NULL, payload BLOB NOT NULL, PRIMARY KEY (kind, number));
CREATE TABLE notes (name TEXT PRIMARY KEY, data TEXT NOT NULL);
INSERT INTO notes VALUES ('client_id', '"wsn01"');
INSERT INTO readings VALUES (1, 's1', 0, 5000000, '', '5', 6000000, '{"temp":1.5}');
INSERT INTO tallies VALUES ('s1', 1, 0);
"""


def reading(seq, time=None, session="", **values):
    time = seq if time is None else time
    return Reading("s1", seq, round(time * 10**6), time, values, session)


@pytest.fixture
def store(tmp_path):
    with closing(Store(tmp_path / "a #1?.db")) as opened:
        yield opened


def exported(capsys, path, *flags):
    assert main(["readings", str(path), *flags]) == 0
    return list(csv.reader(io.StringIO(capsys.readouterr().out)))


def test_a_repeat_is_stored_once_and_the_same_counter_after_a_reboot_is_new(store):
    first, rebooted = [reading(0), reading(1)], [reading(0, 50), reading(1, 51)]
    assert store.add(first + first) == first
    assert store.add(first + rebooted) == rebooted
    assert store.tallies() == {"s1": (4, 0)}


def test_a_lorawan_frame_that_is_sent_again_is_a_repeat_but_not_after_a_rejoin(store):
    assert store.add([reading(3, 100, "a", temp=1)])
    assert not store.add([reading(3, 108, "a", temp=1)])
    assert store.add([reading(3, 120, "b", temp=1)])
    assert store.add([reading(3, 130, "a", temp=2)])  # a reboot that kept its session
    assert store.add([reading(3, 9000, "a", temp=1)])


def test_a_repeat_with_other_values_is_kept_aside(store, capsys):
    store.add([reading(1, temp=1), reading(1, temp=2)])
    (_, (kind, *_, payload)) = exported(capsys, store.path, "--aside")
    assert (kind, json.loads(payload)["temp"]) == ("conflict", 2)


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


def test_what_is_set_aside_is_counted_in_full_and_kept_within_a_bound(store, monkeypatch, capsys):
    monkeypatch.setattr(store_module, "KEPT_ASIDE", 5)
    store.add([Reject("unknown", "who?", Message("t", b"=1\0\xff"))])
    store.add([Reject("junk", "what?", Message("t", b"x" * 9000))] * 50)
    assert store.rejects() == {"junk": 50, "unknown": 1}
    payloads = [row[-1] for row in exported(capsys, store.path, "--aside")[1:]]
    assert payloads == [r"'=1\x00\xff", *["x" * 4096] * 5]


def test_readings_come_out_value_for_value_while_the_store_is_open(store, capsys):
    roster = Roster(["=cmd()", "s1"])
    uplinks = [
        {"id": "s1", "seq": 1, "time": "2023-07-10T02:00:00+02:00", "temp": -0.1, "n": 2**70},
        {"id": "s1", "seq": 0, "time": 5.25, "temp": 1e-7, "wind": {"x": 1}, "sensor": "é,\n"},
        {"id": "=cmd()", "seq": 0, "time": 0, "@note": "=1+1", "temp": True, "n": [1, None]},
    ]
    store.add([parse(Message("", json.dumps(each).encode()), roster, 0) for each in uplinks])
    assert exported(capsys, store.path) == [
        ["sensor", "seq", "time", "temp", "n", "wind.x", "sensor_", "'@note"],
        ["'=cmd()", "0", "0", "true", "[1, null]", "", "", "'=1+1"],
        ["s1", "0", "5.25", "1e-07", "", "1", "é,\n", ""],
        ["s1", "1", "2023-07-10T02:00:00+02:00", "-0.1", str(2**70), "", "", ""],
    ]
    assert exported(capsys, store.path, "--time", "iso")[3][2] == "2023-07-10T00:00:00+00:00"
    assert exported(capsys, store.path, "--time", "unix")[3][2] == "1688947200.0"


def test_a_store_of_the_first_version_is_read_and_added_to(tmp_path):
    path, output = tmp_path / "old.db", tmp_path / "data.csv"
    with closing(sqlite3.connect(path)) as database:
        database.executescript(VERSION_1)
    with closing(Store(path)) as store:
        assert store.recall("client_id") == "wsn01"
        assert len(store.add([reading(0, 5, temp=1.5), reading(2, 7, temp=2)])) == 1
        assert store.tallies() == {"s1": (2, 1)}
    assert main(["readings", str(path), "-o", str(output)]) == 0
    assert output.read_text() == "sensor,seq,time,temp\ns1,0,5,1.5\ns1,2,7,2\n"


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        (VERSION_1 + "PRAGMA user_version = 99", "is a store of version 99"),
        ("CREATE TABLE birds (name)", "is not a store of readings"),
        (None, "is not a database"),
    ],
    ids=["newer", "foreign", "text"],
)
def test_another_file_is_refused_and_left_as_it_is(tmp_path, capsys, script, cause):
    path = tmp_path / "other"
    if script:
        with closing(sqlite3.connect(path)) as database:
            database.executescript(script)
    else:
        path.write_text("id,x,y\n" * 50)
    before = path.read_bytes()
    with pytest.raises(InputError, match=cause):
        Store(path)
    assert main(["readings", str(path)]) == 2
    assert cause in capsys.readouterr().err
    assert path.read_bytes() == before


def test_a_missing_store_is_not_made_by_reading_it(tmp_path):
    assert main(["readings", str(tmp_path / "none.db")]) == 2
    assert not list(tmp_path.iterdir())


def test_each_store_has_one_node_and_a_client_id_of_its_own(store, tmp_path):
    with pytest.raises(InputError, match="another node is using"):
        Store(store.path)
    with closing(Store(tmp_path / "b.db")) as other:
        assert other.recall("client_id") != store.recall("client_id")
