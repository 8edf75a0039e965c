"""The store's table of readings, and the segments and tallies that are kept in step with it."""

import json
import sqlite3
from typing import Any, NamedTuple

from wsn_mobile_sink.bridge.gaps import Segment, count_missing
from wsn_mobile_sink.bridge.store.identity import measured
from wsn_mobile_sink.bridge.timestamps import EARLIEST_DATE
from wsn_mobile_sink.bridge.uplinks import Reading

_OF_SESSION = "FROM segments WHERE sensor = ? AND session = ?"
_SEGMENTS = f"SELECT first_time, first_seq, last_time, last_seq {_OF_SESSION}"
_START = "(first_time, first_seq)"
_BEFORE = f"{_SEGMENTS} AND {_START} <= (?, ?) ORDER BY first_time DESC, first_seq DESC LIMIT 1"
_AFTER = f"{_SEGMENTS} AND {_START} > (?, ?) ORDER BY first_time, first_seq LIMIT 1"
_COVERING = (
    f"{_SEGMENTS} AND ? BETWEEN first_time AND last_time AND ? BETWEEN first_seq AND last_seq"
)


class Row(NamedTuple):
    """A row of the table `readings`, without its id."""

    sensor: str
    session: str
    boot: int | None
    seq: int
    time: int
    stamp: str
    received: int
    data: str

    @classmethod
    def of(cls, reading: Reading, session: str, received: int) -> "Row":
        stamp, data = json.dumps(reading.stamp), json.dumps(reading.values, separators=(",", ":"))
        key = reading.sensor, session, reading.boot, reading.seq, reading.time
        return cls(*key, stamp, received, data)


class ReadingTable:
    """For the length of one transaction, which must end with `recount`."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self.database = database
        self._changed: set[tuple[str, str]] = set()

    def twins(self, reading: Reading, session: str, leeway: int = 0) -> dict[int, dict[str, Any]]:
        """By time, the values stored under a reading's number, within `leeway` µs of its time."""
        rows = self.database.execute(
            "SELECT time, data FROM readings "
            "WHERE sensor = ? AND time BETWEEN ? AND ? AND seq = ? AND session = ?",
            (reading.sensor, reading.time - leeway, reading.time + leeway, reading.seq, session),
        )
        return {time: measured(json.loads(data)) for time, data in rows}

    def add_row(self, row: Row, counted_in: str | None = None) -> bool:
        """Insert a row unless its place is taken, and say whether its reading is a new one.

        A repeat of a reading that has been freed is inserted, but is not new. `counted_in` is the
        session in whose sequence the row's number lies, if that is not its own.
        """
        execute, names = self.database.execute, ", ".join(Row._fields)
        added = execute(f"INSERT OR IGNORE INTO readings ({names}) VALUES (?,?,?,?,?,?,?,?)", row)
        if not added.rowcount:
            return False
        is_new = self._count(row, row.session if counted_in is None else counted_in)
        if not is_new:  # a stored reading has its number, at another time, unless it was freed
            tally = execute("SELECT freed FROM tallies WHERE sensor = ?", [row.sensor])
            is_new = not tally.fetchone()[0]
        execute(
            "INSERT INTO tallies VALUES (:sensor, 1, 0, 0, :id) ON CONFLICT (sensor) DO UPDATE "
            "SET readings = readings + :new, freed = freed - (NOT :new), latest = :id",
            {"sensor": row.sensor, "new": is_new, "id": added.lastrowid},
        )
        return is_new

    def recount(self) -> None:
        """Bring the counts of missing readings up to date."""
        while self._changed:
            recount(self.database, *self._changed.pop())

    def _count(self, row: Row, session: str) -> bool:
        """Enter a reading in its session's segments. False if one of them covers it already."""
        execute, key = self.database.execute, (row.sensor, session)
        place = (*key, row.time, row.seq)
        segment = Segment(row.time, row.seq, row.time, row.seq)
        for before in map(Segment._make, execute(_BEFORE, place).fetchall()):
            if _continues(before, segment):
                segment = before._replace(last_time=row.time, last_seq=row.seq)
        if segment.size == 1 and execute(_COVERING, place).fetchone():
            return False
        for after in map(Segment._make, execute(_AFTER, place).fetchall()):
            if _continues(segment, after):
                execute(f"DELETE {_OF_SESSION} AND {_START} = (?, ?)", (*key, *after[:2]))
                segment = segment._replace(last_time=after.last_time, last_seq=after.last_seq)
        execute("REPLACE INTO segments VALUES (?, ?, ?, ?, ?, ?)", (*key, *segment))
        self._changed.add(key)
        return True


def recount(database: sqlite3.Connection, sensor: str, session: str) -> None:
    """Work out a session's missing readings from its segments, and correct its sensor's tally."""
    execute, key = database.execute, (sensor, session)
    rows = execute(f"{_SEGMENTS} ORDER BY first_time, first_seq", key)
    missing = count_missing([*map(Segment._make, rows)])
    (before,) = execute(
        "SELECT coalesce(sum(missing), 0) FROM sessions WHERE sensor = ? AND session = ?", key
    ).fetchone()
    if change := missing - before:
        execute("REPLACE INTO sessions VALUES (?, ?, ?)", (*key, missing))
        execute("UPDATE tallies SET missing = missing + ? WHERE sensor = ?", (change, sensor))


def _continues(earlier: Segment, later: Segment) -> bool:
    same_clock = (earlier.last_time < EARLIEST_DATE) == (later.first_time < EARLIEST_DATE)
    is_next = later.first_seq == earlier.last_seq + 1
    return is_next and same_clock and earlier.last_time <= later.first_time
