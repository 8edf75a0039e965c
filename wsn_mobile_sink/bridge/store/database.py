"""The store of readings, as the one node that writes to it sees it."""

import fcntl
import json
import math
import os
import sqlite3
import threading
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, NamedTuple

from wsn_mobile_sink.bridge.rates import counting_rate
from wsn_mobile_sink.bridge.store import packets
from wsn_mobile_sink.bridge.store.export import totals
from wsn_mobile_sink.bridge.store.intake import Intake
from wsn_mobile_sink.bridge.store.restarts import RestartDetector
from wsn_mobile_sink.bridge.store.schema import open_for_writing
from wsn_mobile_sink.bridge.timestamps import EARLIEST_DATE
from wsn_mobile_sink.bridge.uplinks import Reading, Reject, Report
from wsn_mobile_sink.formats.files import PathLike
from wsn_mobile_sink.model.coverage import PacketLog
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Field

_LATEST = "SELECT session, time FROM tallies JOIN readings ON id = latest WHERE tallies.sensor = ?"
_NEWEST_FIRST = (
    "SELECT time, seq FROM readings WHERE sensor = ? AND session = ? AND time >= ? AND time < ? "
    "ORDER BY time DESC, seq DESC"
)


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
        self._restarts = RestartDetector()
        with ExitStack() as opened:
            opened.callback(os.close, _claim(path))
            self._real_path, self._file = os.path.realpath(path), os.stat(path)
            self._database = open_for_writing(path)
            opened.callback(self._database.close)
            self._opened = opened.pop_all()

    def add(
        self,
        items: Iterable[Reading | Report | Reject],
        now: int | None = None,
        *,
        dates: bool = True,
    ) -> list[Reading]:
        """Keep all of them, or raise StoreError. Return the readings that are new.

        `now` is when they came, in µs since 1970. Unless it `dates`, no reading is dated by that.
        """
        now = time.time_ns() // 1000 if now is None else now
        with self.transaction() as database:
            intake = Intake(database, self._restarts, now, dates=dates)
            for item in items:
                intake.add(item)
            self._require_in_place()
            return intake.finish()

    def last_received(self) -> int:
        """When the last reading came, in µs since 1970; 0 if none has."""
        with self.transaction() as database:
            row = database.execute("SELECT received FROM readings ORDER BY id DESC").fetchone()
        return int(row[0]) if row else 0

    def tallies(self) -> dict[str, Tally]:
        """By sensor id."""
        with self.transaction() as database:
            rows = database.execute("SELECT sensor, readings, missing FROM tallies")
            return {sensor: Tally(*counts) for sensor, *counts in rows}

    def totals(self) -> dict[str, int]:
        """The counts of readings, of missing ones, and of each kind of message set aside."""
        with self.transaction() as database:
            return totals(database)

    def rate(self, sensor: str, horizon: float) -> float | None:
        """The readings that a sensor has lately made in a second, if that can be told."""
        with self.transaction() as database:
            if (latest := database.execute(_LATEST, [sensor]).fetchone()) is None:
                return None
            session, stamped = latest  # only times of one session and one clock can be compared
            times = (0, EARLIEST_DATE) if stamped < EARLIEST_DATE else (EARLIEST_DATE, math.inf)
            rows = database.execute(_NEWEST_FIRST, (sensor, session, *times))
            rate = counting_rate(rows, horizon)
            rows.close()
            return rate

    def add_packets(self, field: Field, log: PacketLog, *, emulated: bool) -> None:
        """Keep all of the log's rows, or raise StoreError. The oldest of their kind make room."""
        with self.transaction() as database:
            packets.insert(database, field, log, emulated=emulated)

    def packet_log(self, field: Field, *, emulated: bool, most: int) -> PacketLog:
        """The latest `most` rows of the field's sensors, in order of time. Raises StoreError."""
        with self.transaction() as database:
            return packets.latest(database, field, emulated=emulated, most=most)

    def forget_emulated_packets(self) -> None:
        with self.transaction() as database:
            database.execute("DELETE FROM packets WHERE emulated = 1")

    def recall(self, name: str) -> Any:
        """The JSON value of a note; None if there is no such note."""
        with self.transaction() as database:
            row = database.execute("SELECT data FROM notes WHERE name = ?", [name]).fetchone()
        return row and json.loads(row[0])

    def note(self, notes: Mapping[str, object]) -> None:
        """Save some JSON values by name, all or none. Raises StoreError."""
        rows = [(name, json.dumps(data)) for name, data in notes.items()]
        with self.transaction() as database:
            database.executemany("REPLACE INTO notes VALUES (?, ?)", rows)

    def close(self) -> None:
        with self._lock:
            self._opened.close()

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """The connection, for one transaction. Raises StoreError if that fails."""
        try:
            with self._lock, self._database:
                yield self._database
        except sqlite3.Error as error:
            raise StoreError(f"{self.path}: {error}") from None

    def _require_in_place(self) -> None:
        """SQLite would go on writing to a file that has been deleted, and that nobody can open."""
        with suppress(OSError):
            if os.path.samestat(os.stat(self._real_path), self._file):
                return
        raise StoreError(f"{self.path}: has been moved or deleted while the node was using it")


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
