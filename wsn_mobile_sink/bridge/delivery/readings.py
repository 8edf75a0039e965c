"""Sending the store's readings to a target, and only then freeing them.

Rows never change and their ids only rise, so one id says how far a target has got. The target
knows each reading by a key, so it does no harm to send one twice, or from two robots.
"""

import logging
import sqlite3
import time
from collections.abc import Iterator
from contextlib import suppress

from wsn_mobile_sink.bridge.delivery.base import (
    BootRow,
    Progress,
    ReadingTarget,
)
from wsn_mobile_sink.bridge.store.readings import Row
from wsn_mobile_sink.bridge.store.retention import free_readings

log = logging.getLogger(__name__)

BATCH, BATCH_BYTES = 1000, 2**22  # readings in one transaction at most, and their values' size
CHECKED = 100  # of the last readings that were delivered, which the target must still have
FREED_AT_ONCE = 10_000  # ids; the node cannot write meanwhile
PAUSE = 0.1  # s after which a writer that waits for the store has surely tried again

_READINGS = f"SELECT id, {', '.join(Row._fields)} FROM readings"


class ReadingDelivery:
    """From the store that `database` is connected to. With `free` it deletes them there."""

    noun = "reading"

    def __init__(self, database: sqlite3.Connection, target: ReadingTarget, *, free: bool) -> None:
        self._database, self._target, self._free = database, target, free
        self.name = target.name
        row = database.execute("SELECT reading FROM deliveries WHERE target = ?", [self.name])
        self._delivered = int(next(row, [0])[0])  # the id of the last one
        self._freed = 0
        self._boots_sent: set[BootRow] = set()
        self._has_connected = False

    def waiting(self) -> int:
        """How many readings the target is not known to have."""
        query = "SELECT count(*) FROM readings WHERE id > ?"
        return int(self._database.execute(query, [self._delivered]).fetchone()[0])

    def run(self) -> Iterator[Progress]:
        """Deliver all that is due, a batch at a time.

        Raises DeliveryError, or the sqlite3.Error of the robot's own store.
        """
        is_settled = self._has_connected and (self._freed == self._delivered or not self._free)
        if is_settled and self._delivered >= self._newest() and not self._new_boots():
            return
        with self._target.connected():
            self._check_target()
            self._has_connected = True
            newest = self._newest()  # what comes meanwhile waits, or this might never end
            while (boots := self._new_boots()) or self._delivered < newest:
                readings = self._next_batch()
                self._target.add(list(readings.values()), boots)
                self._boots_sent.update(boots)
                self._advance(max(readings, default=max(newest, self._delivered)))
                yield Progress(sent=len(readings))
        while self._free and self._freed < self._delivered:
            yield Progress(freed=self._free_some())

    def _newest(self) -> int:
        return int(self._database.execute("SELECT max(id) FROM readings").fetchone()[0] or 0)

    def _check_target(self) -> None:
        """Start again if the target has lost readings, as when it was restored from a backup."""
        query = f"{_READINGS} WHERE id <= ? ORDER BY id DESC LIMIT {CHECKED}"
        last = [Row(*row) for _, *row in self._database.execute(query, [self._delivered])]
        if last and not self._target.has(last):
            log.warning("%s lacks readings that it once took, so all are sent again", self.name)
            self._freed, self._boots_sent = 0, set()
            self._advance(0)

    def _next_batch(self) -> dict[int, Row]:
        """By id."""
        query = f"{_READINGS} WHERE id > ? ORDER BY id LIMIT {BATCH}"
        rows, batch, size = self._database.execute(query, [self._delivered]), {}, 0
        for number, *row in rows:
            batch[number] = Row(*row)
            if (size := size + len(batch[number].data)) >= BATCH_BYTES:
                break
        rows.close()
        return batch

    def _new_boots(self) -> list[BootRow]:
        rows = self._database.execute(f"SELECT {', '.join(BootRow._fields)} FROM boots")
        return [boot for boot in map(BootRow._make, rows) if boot not in self._boots_sent]

    def _advance(self, reading: int) -> None:
        self._delivered = reading
        # A full disk must not stop the delivery that can empty it. At worst some are sent again.
        with suppress(sqlite3.OperationalError), self._database as database:
            database.execute("REPLACE INTO deliveries VALUES (?, ?)", (self.name, reading))

    def _free_some(self) -> int:
        (first,) = self._database.execute(
            "SELECT min(id) FROM readings WHERE id > ?", [self._freed]
        ).fetchone()
        last = min((first or self._delivered) + FREED_AT_ONCE, self._delivered)
        with self._database as database:
            count = free_readings(database, last)
        self._freed = last
        time.sleep(PAUSE * (last < self._delivered))
        return count
