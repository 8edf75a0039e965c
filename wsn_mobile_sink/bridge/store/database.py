"""The store of readings, as the one node that writes to it sees it."""

import fcntl
import json
import os
import sqlite3
import threading
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

from wsn_mobile_sink.bridge.rates import Count, counting_rate, skipped
from wsn_mobile_sink.bridge.store import packets
from wsn_mobile_sink.bridge.store.export import totals
from wsn_mobile_sink.bridge.store.schema import open_for_writing
from wsn_mobile_sink.bridge.uplinks import CONFLICT, Message, Reading, Reject
from wsn_mobile_sink.formats.files import PathLike
from wsn_mobile_sink.model.coverage import PacketLog
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Field

KEPT_ASIDE, ASIDE_BYTES = 5000, 4096  # of junk and of unknown messages, and how much of each
TOPIC_LETTERS = 200  # that are kept of such a message's topic
RETRY_TIME = 600 * 10**6  # µs within which a LoRaWAN frame may come again, with a new time

_COUNTS = "SELECT time, seq, session FROM readings WHERE sensor = ?"
_NEWEST_FIRST = "ORDER BY time DESC, seq DESC, session DESC"
_BEFORE = f"{_COUNTS} AND (time, seq, session) < (?, ?, ?) {_NEWEST_FIRST} LIMIT 1"
_AFTER = f"{_COUNTS} AND (time, seq, session) > (?, ?, ?) ORDER BY time, seq, session LIMIT 1"


class StoreError(Exception):
    """Nothing was written, as when the disk is full."""


class Tally(NamedTuple):
    """A sensor's stored readings, and the numbers that its counter has skipped."""

    readings: int
    missing: int


class Store:
    """Each method is one transaction, on the disk when it returns. Threads may share it."""

    def __init__(self, path: PathLike) -> None:
        self.path, self._lock = path, threading.Lock()
        with ExitStack() as opened:
            opened.callback(os.close, _claim(path))
            self._database = open_for_writing(path)
            opened.callback(self._database.close)
            self._opened = opened.pop_all()

    def add(self, items: Iterable[Reading | Reject]) -> list[Reading]:
        """Keep all of them, or raise StoreError. Return the readings that are new."""
        now, new = time.time_ns() // 1000, []
        with self._transaction():
            for item in items:
                if isinstance(item, Reject):
                    self._set_aside(item, now)
                elif self._insert(item, now):
                    new.append(item)
        return new

    def tallies(self) -> dict[str, Tally]:
        """By sensor id."""
        with self._transaction() as database:
            rows = database.execute("SELECT sensor, readings, missing FROM tallies")
            return {sensor: Tally(*counts) for sensor, *counts in rows}

    def totals(self) -> dict[str, int]:
        """The counts of readings, of missing ones, and of each kind of message set aside."""
        with self._transaction() as database:
            return totals(database)

    def rate(self, sensor: str, horizon: float) -> float | None:
        """The readings that a sensor has lately made in a second, if that can be told."""
        with self._transaction() as database:
            rows = database.execute(f"{_COUNTS} {_NEWEST_FIRST}", [sensor])
            rate = counting_rate(map(Count._make, rows), horizon)
            rows.close()
            return rate

    def add_packets(self, field: Field, log: PacketLog, *, emulated: bool) -> None:
        """Keep all of the log's rows, or raise StoreError. The oldest of their kind make room."""
        with self._transaction() as database:
            packets.insert(database, field, log, emulated=emulated)

    def packet_log(self, field: Field, *, emulated: bool, most: int) -> PacketLog:
        """The latest `most` rows of the field's sensors, in order of time. Raises StoreError."""
        with self._transaction() as database:
            return packets.latest(database, field, emulated=emulated, most=most)

    def forget_emulated_packets(self) -> None:
        with self._transaction() as database:
            database.execute("DELETE FROM packets WHERE emulated = 1")

    def recall(self, name: str) -> Any:
        """The JSON value of a note; None if there is no such note."""
        with self._transaction() as database:
            row = database.execute("SELECT data FROM notes WHERE name = ?", [name]).fetchone()
        return row and json.loads(row[0])

    def note(self, notes: Mapping[str, object]) -> None:
        """Save some JSON values by name, all or none. Raises StoreError."""
        rows = [(name, json.dumps(data)) for name, data in notes.items()]
        with self._transaction() as database:
            database.executemany("REPLACE INTO notes VALUES (?, ?)", rows)

    def close(self) -> None:
        with self._lock:
            self._opened.close()

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with self._lock, self._database:
                yield self._database
        except sqlite3.Error as error:
            raise StoreError(f"{self.path}: {error}") from None

    def _insert(self, reading: Reading, now: int) -> bool:
        if self._is_repeat(reading, now):
            return False
        data, execute = json.dumps(reading.values, separators=(",", ":")), self._database.execute
        count = Count(reading.time, reading.seq, reading.session)
        key = (reading.sensor, *count)
        before, after = (
            row and Count(*row)
            for row in (execute(_BEFORE, key).fetchone(), execute(_AFTER, key).fetchone())
        )
        execute(
            "INSERT INTO readings (sensor, time, seq, session, stamp, received, data) "
            "VALUES (?, ?, ?, ?, ?, ?, ?)",
            (*key, json.dumps(reading.stamp), now, data),
        )
        # It splits the gap that it falls in, so the sum is the same in any order of arrival.
        missing = skipped(before, count) + skipped(count, after) - skipped(before, after)
        execute(
            "INSERT INTO tallies VALUES (?, 1, ?) ON CONFLICT (sensor) DO UPDATE "
            "SET readings = readings + 1, missing = missing + excluded.missing",
            (reading.sensor, missing),
        )
        return True

    def _is_repeat(self, reading: Reading, now: int) -> bool:
        """One that claims another's place with other values is set aside, and not dropped."""
        leeway = RETRY_TIME if reading.session else 0
        earliest, latest = reading.time - leeway, reading.time + leeway
        rows = self._database.execute(
            "SELECT time, data FROM readings "
            "WHERE sensor = ? AND time BETWEEN ? AND ? AND seq = ? AND session = ?",
            (reading.sensor, earliest, latest, reading.seq, reading.session),
        )
        twins = {moment: _measured(json.loads(data)) for moment, data in rows}
        if _measured(reading.values) in twins.values():
            return True
        if reading.time in twins:
            key = {"sensor": reading.sensor, "seq": reading.seq, "time": reading.stamp}
            message = Message("", json.dumps(key | {"values": reading.values}).encode())
            self._set_aside(Reject(CONFLICT, "a repeat, but with other values", message), now)
        return reading.time in twins

    def _set_aside(self, reject: Reject, now: int) -> None:
        execute, (kind, reason, (topic, payload)) = self._database.execute, reject
        (last,) = execute("SELECT max(number) FROM aside WHERE kind = ?", [kind]).fetchone()
        number = (last or 0) + 1
        if kind != CONFLICT:  # which is acknowledged, so that this is the only copy of its values
            payload = payload[:ASIDE_BYTES]
            execute("DELETE FROM aside WHERE kind = ? AND number <= ?", (kind, number - KEPT_ASIDE))
        execute(
            "INSERT INTO aside VALUES (?, ?, ?, ?, ?, ?)",
            (kind, number, now, reason, topic[:TOPIC_LETTERS], payload),
        )


def _measured(values: dict[str, Any]) -> dict[str, Any]:
    """Without the RSSI, which the gateway adds and which differs each time a reading is sent."""
    return {name: value for name, value in values.items() if name != "rssi"}


def _claim(path: PathLike) -> int:
    """Two nodes on one store would share a client id, and throw each other off the broker."""
    try:
        handle = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {str(error.strerror).lower()}") from None
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(handle)
        raise InputError(f"{path}: another node is using this store") from None
    return handle
