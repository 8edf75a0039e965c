"""Delivering readings, to a real PostgreSQL and to another store."""

import json
import shutil
import sqlite3
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest

from manual import ROOT
from real_links import stored, until
from servers import Postgres, shown
from wsn_mobile_sink.bridge.delivery import readings
from wsn_mobile_sink.bridge.delivery.service import DeliveryService, deliveries
from wsn_mobile_sink.bridge.store.database import Store
from wsn_mobile_sink.bridge.store.retention import KEPT_READINGS
from wsn_mobile_sink.bridge.uplinks import Clock, Reading, Report
from wsn_mobile_sink.cli.main import main
from wsn_mobile_sink.model.settings.delivery import DeliverySettings

NOW = int(time.time()) // 3600 * 3600 - 3600


@pytest.fixture(scope="module")
def cluster():
    with closing(Postgres()) as server:
        yield server


@pytest.fixture
def postgres(cluster, monkeypatch):
    monkeypatch.setenv("PGPASSWORD", cluster.PASSWORD)
    cluster.query(
        "DROP SCHEMA public CASCADE; CREATE SCHEMA public; GRANT USAGE ON SCHEMA public TO public"
    )
    return cluster


class Target:
    """Either kind, by its parameter and by the readings that it has."""

    def __init__(self, postgres, path):
        self._postgres, self._path = postgres, path
        self.name = postgres.url if postgres else str(path)

    def readings(self):
        query = "SELECT sensor, seq FROM wsn_readings"
        return sorted(self._postgres.query(query) if self._postgres else stored(self._path))

    def lose_from(self, seq):
        if self._postgres:
            self._postgres.query(f"DELETE FROM wsn_raw_readings WHERE seq >= {seq}")
        else:
            self._path.unlink()


@pytest.fixture(params=["postgres", "store"])
def target(request, tmp_path):
    is_postgres = request.param == "postgres"
    return Target(is_postgres and request.getfixturevalue("postgres"), tmp_path / "all.db")


def collect(path, numbers, sensor="s1", **values):
    with closing(Store(path)) as store:
        store.add(
            Reading(sensor, n, (NOW + n) * 10**6, NOW + n, {"n": n} | values) for n in numbers
        )
    return path


def deliver(store, target, free=False):
    options = DeliverySettings(deliver_readings=target, free_delivered=free)
    with deliveries(str(store), options, threading.Event()) as (delivery,):
        delivery.run()
    return delivery


def numbered(count):
    return [("s1", n) for n in range(count)]


def test_only_what_is_new_is_sent_and_nothing_is_freed_unasked(tmp_path, target):
    store = collect(tmp_path / "robot.db", range(1200))
    assert deliver(store, target.name).total.sent == 1200
    assert deliver(store, target.name).total.sent == 0
    collect(store, range(1200, 1205))
    assert deliver(store, target.name).total.sent == 5
    assert target.readings() == stored(store) == numbered(1205)


def test_robots_that_took_the_same_readings_deliver_at_once_and_each_is_there_once(
    tmp_path, target, monkeypatch
):
    monkeypatch.setattr(readings, "BATCH", 50)
    orders = range(300), range(399, 99, -1), range(200, 500)
    stores = [collect(tmp_path / f"{n}.db", each, rssi=-n - 1) for n, each in enumerate(orders)]
    with ThreadPoolExecutor() as robots:
        failures = [each.failure for each in robots.map(deliver, stores, [target.name] * 3)]
    assert failures == [None] * 3
    assert target.readings() == numbered(500)


def test_freeing_keeps_the_counts_and_a_late_repeat_does_not_reach_the_server_twice(
    tmp_path, target, monkeypatch
):
    monkeypatch.setattr(readings, "FREED_AT_ONCE", 300)
    store = collect(tmp_path / "robot.db", range(600))
    assert deliver(store, target.name, free=True).total.freed == 600 - KEPT_READINGS
    assert stored(store) == numbered(600)[-KEPT_READINGS:]
    collect(store, [0, 600])
    assert deliver(store, target.name, free=True).total.sent == 2
    assert target.readings() == numbered(601)
    with closing(Store(store)) as reopened:
        assert reopened.totals() == {"readings": 601, "missing": 0}


def test_a_server_that_has_lost_readings_gets_them_again_before_any_is_freed(tmp_path, target):
    store = collect(tmp_path / "robot.db", range(400))
    deliver(store, target.name)
    target.lose_from(10)
    assert deliver(store, target.name, free=True).total.sent == 400
    assert target.readings() == numbered(400)


def test_the_store_of_the_last_release_is_delivered(tmp_path, target):
    store = shutil.copy(next((ROOT / "test" / "released" / "1.0.0").rglob("*.db")), tmp_path)
    before = sorted(stored(store))
    assert deliver(store, target.name).total.sent == len(before) > 0
    assert target.readings() == before


def test_the_node_keeps_its_readings_while_the_server_is_down_and_then_sends_them(
    tmp_path, postgres
):
    store = collect(tmp_path / "robot.db", range(400))
    options = DeliverySettings(deliver_readings=postgres.url, free_delivered=True)
    postgres.kill()
    with closing(DeliveryService(str(store), options, 0.05)) as service:
        try:
            (failure,) = until(lambda: service.failures)
            assert (len(stored(store)), service.counts()) == (400, {"undelivered_readings": 400})
        finally:
            postgres.start()
        until(lambda: len(stored(store)) < 400 and not service.failures)
    assert failure.startswith(f"Cannot deliver readings to {postgres.url}: ")
    assert Target(postgres, None).readings() == numbered(400)


def test_text_stays_text_and_no_value_holds_up_the_rest(tmp_path, postgres):
    name = "s'); DROP TABLE wsn_boots; -- %s {é}\\"
    values = {"a\0": "\ud800 \\u0000 \\\0 😀", "big": 10**40, "deep": {"x": [1.5, None]}}
    assert not deliver(collect(tmp_path / "robot.db", [1], name, **values), postgres.url).failure
    spelt = {r"a\u0000": r"\ud800 \u0000 \\u0000 😀", "big": 10**40, "deep": values["deep"]}
    assert postgres.query("SELECT sensor, time, data FROM wsn_readings") == [
        (name, datetime.fromtimestamp(NOW + 1, UTC), {"n": 1} | spelt)
    ]


def test_a_boot_that_another_robot_dates_later_dates_readings_that_were_delivered(
    tmp_path, postgres
):
    def dates():
        return postgres.query("SELECT time, dated_by FROM wsn_readings")

    first, second, start = tmp_path / "1.db", tmp_path / "2.db", datetime.fromtimestamp(NOW, UTC)
    with closing(Store(first)) as store:
        store.add([Reading("s1", 0, 5 * 10**6, 5, {}, boot=7, protocol=2)], (NOW + 900) * 10**6)
    deliver(first, postgres.url)
    assert dates() == [(start + timedelta(seconds=900), "estimate")]
    with closing(Store(second)) as store:
        store.add([Report("s1", 0, None, clock=Clock(7, 10**9, None))], (NOW + 1000) * 10**6)
    deliver(second, postgres.url)
    assert dates() == [(start + timedelta(seconds=5), "report")]


def test_another_store_sets_aside_what_claims_a_place_with_other_values(tmp_path):
    for number in range(2):
        deliver(collect(tmp_path / f"{number}.db", [1], temp=number), str(tmp_path / "all.db"))
    with closing(sqlite3.connect(tmp_path / "all.db")) as database:
        (payload,) = database.execute("SELECT payload FROM aside").fetchone()
    assert json.loads(payload)["values"] == {"n": 1, "temp": 1}


def test_newer_tables_are_refused(tmp_path, postgres):
    deliver(collect(tmp_path / "robot.db", [0]), postgres.url)
    postgres.query("UPDATE wsn_version SET version = 99")
    delivery = deliver(collect(tmp_path / "robot.db", [1]), postgres.url)
    assert ("its tables are of version 99" in delivery.failure, delivery.waiting) == (True, 1)


def test_the_docs_sql_grants_enough_and_charts_the_readings(tmp_path, postgres):
    grants, means, latest = shown("delivery.md", "sql")
    deliver(collect(tmp_path / "1.db", [0, 1], temp=3), postgres.url)
    postgres.query(f"{grants} ALTER ROLE second_robot PASSWORD '{postgres.PASSWORD}'")
    store = collect(collect(tmp_path / "2.db", [2], temp=6.0), [3], temp="broken")
    with closing(Store(store)) as opened:
        opened.add([Report("s1", 0, None, clock=Clock(7, 10**9, None))])
    assert not deliver(store, postgres.url.replace("robot", "second_robot")).failure
    hour = datetime.fromtimestamp(NOW, UTC)
    assert postgres.query(f"SET timezone = 'UTC'; {means}") == [(hour, "s1", 4.0)]
    assert postgres.query(latest) == [("s1", hour + timedelta(seconds=3), 4)]


def test_the_command_says_what_it_sent_or_why_not_and_never_the_password(
    tmp_path, postgres, monkeypatch, capsys
):
    store = str(collect(tmp_path / "robot.db", range(300)))
    (config := tmp_path / "node.yaml").write_text(f"deliver_readings: {postgres.url}\n")
    with monkeypatch.context() as wrong:
        wrong.setenv("PGPASSWORD", "wrong-secret")
        assert main(["deliver", store, "--config", str(config)]) == 1
    out, err = capsys.readouterr()
    assert out == "Sent 0 readings; 300 still to send\n"
    assert ("password authentication failed" in err, "secret" in err) == (True, False)
    assert main(["deliver", store, "--config", str(config), "--free-delivered"]) == 0
    assert capsys.readouterr().out == "Sent 300 readings; freed 44\n"


@pytest.mark.parametrize(
    ("flag", "value", "message"),
    [
        ("readings", "postgresql://me:secret@127.0.0.1/db", "must hold no password"),
        ("readings", "postgresql://me:se/c#secret@127.0.0.1/db", "must hold no password"),
        ("readings", "postgresql://127.0.0.1/db?pass%77ord=secret", "must hold no password"),
        ("readings", "host=127.0.0.1 password = secret", "must hold no password"),
        ("readings", "postgresql://127.0.0.1/db?secret", "must be like postgresql://"),
        ("readings", "mysql://127.0.0.1/secret", "must be postgresql://"),
        ("readings", "robot.db", "is the robot's own store"),
        ("files", "rsync://me:secret@127.0.0.1/field", "must hold no password"),
        ("files", "me:secret@127.0.0.1:field", "must hold no password"),
        ("files", "sftp://127.0.0.1/secret", "must be a folder, "),
        ("files", "robot.db.files/inside", "is the robot's own folder of files"),
    ],
)
def test_a_bad_target_is_refused_and_not_repeated(
    tmp_path, monkeypatch, capsys, flag, value, message
):
    monkeypatch.chdir(tmp_path)
    assert main(["deliver", str(collect("robot.db", [])), f"--deliver-{flag}", value]) == 2
    printed = capsys.readouterr().err
    assert printed.startswith(f"wsn-sink: --deliver-{flag} {message}")
    assert "secret" not in printed


def test_the_command_makes_no_store_of_a_mistyped_name(tmp_path, capsys):
    assert main(["deliver", str(tmp_path / "typo.db"), "--deliver-files", str(tmp_path)]) == 2
    assert "is not a store of readings" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
