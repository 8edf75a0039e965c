import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from problems import problem_at
from wsn_mobile_sink.bridge.store import packets
from wsn_mobile_sink.bridge.store.database import Store, StoreError
from wsn_mobile_sink.model.coverage import PacketLog

FIELD = problem_at([(10, 0), (0, 30)]).field
ROWS = [(0, 12.0, 1.0, 2, 0, -80.5), (1, 5.0, 25.0, 0, 1, np.nan), (0, 9.0, 3.0, 30, 2, -71.0)]


@pytest.fixture
def store(tmp_path):
    with closing(Store(tmp_path / "store.db")) as opened:
        yield opened


def rows(store, field=FIELD, emulated=False, most=100):
    log = store.packet_log(field, emulated=emulated, most=most)
    return np.column_stack([log.sensor, log.place, log.heard, log.missed, log.rssi])


def test_the_latest_rows_come_back_in_order_after_a_restart(store):
    assert not len(rows(store))
    for part in (ROWS[:1], [], ROWS[1:]):
        store.add_packets(FIELD, PacketLog.of(part), emulated=False)
    store.close()
    with closing(Store(store.path)) as reopened:
        np.testing.assert_array_equal(rows(reopened), ROWS)
        np.testing.assert_array_equal(rows(reopened, most=2), ROWS[1:])


def test_places_follow_the_sensors_and_ids_that_left_the_field_are_passed_over(store):
    store.add_packets(FIELD, PacketLog.of(ROWS), emulated=False)
    shifted = replace(FIELD, ids=("s2", "new"), positions=np.array([(100.0, 130.0), (0, 0)]))
    np.testing.assert_array_equal(rows(store, shifted, most=1), [(0, 105, 125, 0, 1, np.nan)])


def test_emulated_packets_never_mix_with_real_ones_or_push_them_out(store, monkeypatch):
    monkeypatch.setattr(packets, "KEPT_ROWS", 4)
    store.add_packets(FIELD, PacketLog.of(ROWS[:1]), emulated=False)
    for _ in range(3):
        store.add_packets(FIELD, PacketLog.of(ROWS), emulated=True)
    np.testing.assert_array_equal(rows(store, emulated=True), (2 * ROWS)[-4:])
    store.forget_emulated_packets()
    assert not len(rows(store, emulated=True))
    np.testing.assert_array_equal(rows(store), ROWS[:1])


def test_a_store_that_cannot_be_written_says_so(store):
    store.close()
    with pytest.raises(StoreError):
        store.add_packets(FIELD, PacketLog.of(ROWS), emulated=False)


def test_a_store_of_version_1_gains_the_table_and_keeps_its_readings(tmp_path):
    path = shutil.copy(Path(__file__).parents[2] / "released/1.0.0/readings.db", tmp_path)
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (1,)
        (readings,) = database.execute("SELECT count(*) FROM readings").fetchone()
    with closing(Store(path)) as store:
        store.add_packets(FIELD, PacketLog.of(ROWS), emulated=False)
        np.testing.assert_array_equal(rows(store), ROWS)
        assert store.totals()["readings"] == readings > 0
