"""Delivering readings to another store, which `wsn-sink readings` exports like any other."""

import fcntl
import json
import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager

from wsn_mobile_sink.bridge.delivery.base import BootRow, DeliveryError
from wsn_mobile_sink.bridge.store import aside
from wsn_mobile_sink.bridge.store.identity import measured
from wsn_mobile_sink.bridge.store.readings import ReadingTable, Row
from wsn_mobile_sink.bridge.store.schema import open_for_writing
from wsn_mobile_sink.bridge.uplinks import Reading
from wsn_mobile_sink.model.errors import InputError

BUSY_TIME = 30_000  # ms for which other robots' transactions are waited for

# A report stands. Of two estimates the earlier is the better, as each is a latest time.
_ADD_BOOT = f"""
    INSERT INTO boots ({", ".join(BootRow._fields)}) VALUES (?, ?, ?, ?, ?, ?)
    ON CONFLICT (sensor, session) DO UPDATE
    SET started = excluded.started, dated_by = excluded.dated_by
    WHERE excluded.dated_by = 'report' OR started IS NULL
        OR (dated_by = 'estimate' AND excluded.started < started)
"""


class StoreTarget:
    """The `ReadingTarget` for a store's file, which is made if its folder exists."""

    def __init__(self, path: str) -> None:
        self.name = os.path.abspath(path)

    @contextmanager
    def connected(self) -> Iterator[None]:
        try:
            folder = os.open(os.path.dirname(self.name), os.O_RDONLY)
            try:
                fcntl.flock(folder, fcntl.LOCK_EX)  # or two robots might both make the tables
                self._database = open_for_writing(self.name)
            finally:
                os.close(folder)
        except OSError as error:
            raise DeliveryError(f"its folder cannot be opened: {error.strerror}") from None
        except InputError as error:
            raise DeliveryError(str(error).removeprefix(f"{self.name}: ")) from None
        with closing(self._database):
            self._database.execute(f"PRAGMA busy_timeout = {BUSY_TIME}")
            yield

    def has(self, readings: Sequence[Row]) -> bool:
        with self._transaction() as table:
            return all(table.twins(_reading(row), row.session) for row in readings)

    def add(self, readings: Sequence[Row], boots: Sequence[BootRow]) -> None:
        with self._transaction() as table:
            table.database.executemany(_ADD_BOOT, boots)
            for row in readings:
                reading = _reading(row)
                if not (twins := table.twins(reading, row.session)):
                    table.add_row(row)
                elif measured(reading.values) not in twins.values():
                    aside.add_conflict(table.database, reading, row.received)

    @contextmanager
    def _transaction(self) -> Iterator[ReadingTable]:
        try:
            with self._database as database:
                database.execute("BEGIN IMMEDIATE")
                yield (table := ReadingTable(database))
                table.recount()
        except sqlite3.Error as error:
            raise DeliveryError(str(error)) from None


def _reading(row: Row) -> Reading:
    stamp, values = json.loads(row.stamp), json.loads(row.data)
    return Reading(row.sensor, row.seq, row.time, stamp, values, boot=row.boot)
