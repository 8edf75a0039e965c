"""Telling a repeat from a new reading, where a sensor with no clock may have started again.

Without a boot counter, its numbers and times after a restart are those of before. A reading that
looks like a repeat is therefore kept as a *suspect*, until the counter goes on from where it was.
Once something shows a restart, the suspects become the first readings of a new boot.
"""

import json
import sqlite3
from typing import NamedTuple

from wsn_mobile_sink.bridge.gaps import CONFIRMING
from wsn_mobile_sink.bridge.store import aside
from wsn_mobile_sink.bridge.store.boots import Boot
from wsn_mobile_sink.bridge.store.identity import measured
from wsn_mobile_sink.bridge.store.readings import ReadingTable
from wsn_mobile_sink.bridge.timestamps import EARLIEST_DATE, SECOND
from wsn_mobile_sink.bridge.uplinks import Reading, Report
from wsn_mobile_sink.model.radio import BATCH

LIVE_READINGS, LIVE_TIME = 4, 2 * SECOND  # over which suspects must keep pace with their times
LIVE_JITTER = 0.1  # of that time, by which their delays may differ

_OF_BOOT = "WHERE sensor = ? AND session = ?"

Placed = list[tuple[Reading, Boot]]


class _Extent(NamedTuple):
    """What is stored of a boot's readings that have an uptime."""

    size: int
    first_seq: int
    first_time: int
    last_seq: int
    last_time: int
    has_number: bool  # of the reading in question

    @classmethod
    def of(cls, database: sqlite3.Connection, boot: Boot, seq: int) -> "_Extent | None":
        row = database.execute(
            "SELECT sum(last_seq - first_seq + 1), min(first_seq), min(first_time), max(last_seq), "
            "max(last_time), max(? BETWEEN first_seq AND last_seq) "
            f"FROM segments {_OF_BOOT} AND first_time < {EARLIEST_DATE}",
            (seq, *boot.key),
        ).fetchone()
        return cls(*row) if row[0] else None

    def is_continued_by(self, reading: Reading) -> bool:
        """Whether it could come from the same boot, with no more than a batch lost in between."""
        if reading.seq < self.first_seq:
            return reading.seq >= self.first_seq - BATCH and reading.time < self.first_time
        if reading.seq > self.last_seq:
            return reading.seq <= self.last_seq + BATCH and reading.time >= self.last_time
        return not self.has_number

    def is_ended_by(self, reading: Reading) -> bool:
        """Whether it shows that the counter or the clock has started again."""
        is_unbroken = self.size >= max(CONFIRMING, (self.last_seq - self.first_seq) / 2)
        clock_fell = reading.seq > self.last_seq and reading.time < self.last_time
        both_fell = reading.seq < self.first_seq - BATCH and reading.time < self.first_time
        return self.has_number or (is_unbroken and (clock_fell or both_fell))


class _Suspect(NamedTuple):
    seq: int
    time: int
    received: int
    differs: bool  # in its values, from the stored reading
    was_forgotten: bool  # the sensor had shown that it no longer held the stored reading
    stamp: str
    data: str


class RestartDetector:
    """Finds the boot of each reading that has an uptime. Call it inside the store's transaction."""

    def __init__(self) -> None:
        self._answers: dict[str, tuple[int, int, int]] = {}
        """By sensor: the first and the last number since its last report, and how many came."""

    def place(self, table: ReadingTable, reading: Reading, now: int) -> Placed:
        """The readings to store on account of this one, which are none if it may be a repeat."""
        database = table.database
        boot = Boot.latest(database, reading.sensor, reading.boot)
        boot.enter(database)
        extent = _Extent.of(database, boot, reading.seq)
        twins = table.twins(reading, boot.session)
        if extent and not twins and _is_straggler(table, reading, boot, extent):
            return [(reading, _previous(boot))]
        self._note_sent(reading)
        if extent and twins:
            return _suspect(table, reading, boot, extent, now)
        if extent and reading.boot is None and extent.is_ended_by(reading):
            lower = [each for each in _suspects(database, boot) if each.seq < reading.seq]
            return _restart(database, boot, lower if extent.has_number else [], reading)
        if extent and reading.seq > extent.last_seq:
            database.execute(f"DELETE FROM suspects {_OF_BOOT}", boot.key)
        return [(reading, boot)]

    def note_report(self, database: sqlite3.Connection, report: Report) -> None:
        """If all that a sensor holds has just come, it has forgotten every earlier reading."""
        first, _, count = self._answers.pop(report.sensor, (0, 0, 0))
        if report.redelivered or report.holds not in (0, count):
            return
        boot = Boot.latest(database, report.sensor, None)
        if extent := _Extent.of(database, boot, first):
            below = min(first, extent.last_seq + 1) if report.holds else extent.last_seq + 1
            database.execute(
                f"UPDATE boots SET forgotten = ? {_OF_BOOT} AND forgotten < ?",
                (below, *boot.key, below),
            )

    def _note_sent(self, reading: Reading) -> None:
        if reading.via == reading.sensor:
            first, last, count = self._answers.get(reading.sensor, (0, 0, 0))
            if not count or reading.seq <= last:  # another answer has begun
                first, count = reading.seq, 0
            self._answers[reading.sensor] = first, reading.seq, count + 1


def _previous(boot: Boot) -> Boot:
    return boot._replace(restarts=boot.restarts - 1)


def _was_forgotten(database: sqlite3.Connection, reading: Reading, boot: Boot) -> bool:
    """A relay or the broker may still have had a copy, so only the sensor's own word counts."""
    if reading.via != reading.sensor or reading.redelivered:
        return False
    (below,) = database.execute(f"SELECT forgotten FROM boots {_OF_BOOT}", boot.key).fetchone()
    return bool(reading.seq < below)


def _is_straggler(table: ReadingTable, reading: Reading, boot: Boot, extent: _Extent) -> bool:
    """Whether it is one of the previous boot's last readings, which the sensor still held."""
    if not boot.restarts or extent.is_continued_by(reading):
        return False
    previous = _previous(boot)
    before = _Extent.of(table.database, previous, reading.seq)
    if before is None or abs(reading.seq - before.last_seq) > BATCH:
        return False
    if twins := table.twins(reading, previous.session):
        is_same = measured(reading.values) in twins.values()
        return is_same and not _was_forgotten(table.database, reading, previous)
    return before.is_continued_by(reading) and not _was_forgotten(table.database, reading, previous)


def _suspect(
    table: ReadingTable, reading: Reading, boot: Boot, extent: _Extent, now: int
) -> Placed:
    """Keep a reading whose place is taken, and see whether the suspects now show a restart."""
    database, values = table.database, measured(reading.values)
    differs = values not in table.twins(reading, boot.session).values()
    if differs:
        earlier = table.twins(reading, _previous(boot).session) if boot.restarts else {}
        if reading.redelivered and values in earlier.values():
            return []
        aside.add_conflict(database, reading, now)
    was_forgotten = _was_forgotten(database, reading, boot)
    written = json.dumps(reading.stamp), json.dumps(reading.values)
    database.execute(
        "REPLACE INTO suspects VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (*boot.key, *_Suspect(reading.seq, reading.time, now, differs, was_forgotten, *written)),
    )
    if not (differs or was_forgotten or reading.seq < extent.first_seq + BATCH):
        return []
    new = _of_a_new_boot(_suspects(database, boot), extent)
    if not new and reading.boot is None:
        lower = [each for each in _suspects(database, boot) if each.seq <= reading.seq]
        new = lower if _are_live(lower, extent) else []
    return _restart(database, boot, new) if new else []


def _suspects(database: sqlite3.Connection, boot: Boot) -> list[_Suspect]:
    """In order of arrival."""
    query = f"SELECT {', '.join(_Suspect._fields)} FROM suspects {_OF_BOOT} ORDER BY rowid"
    return [*map(_Suspect._make, database.execute(query, boot.key))]


def _of_a_new_boot(suspects: list[_Suspect], extent: _Extent) -> list[_Suspect]:
    """Those that come from after a restart. One odd reading shows none, as it may be damaged."""
    differing = sum(each.differs for each in suspects)
    forgotten = sum(each.was_forgotten for each in suspects)
    from_start = any(each.seq <= extent.first_seq for each in suspects)
    is_borne_out = (differing and len(suspects) > 1) or forgotten >= min(extent.size, 2)
    if differing < 2 and not (from_start and is_borne_out):
        return []
    # True repeats from before the restart may be among them: they came earlier, and are higher.
    telling = [each for each in suspects if each.differs or each.was_forgotten]
    first, highest = suspects.index(telling[0]), max(each.seq for each in telling)
    return [each for each in suspects[:first] if each.seq < highest] + suspects[first:]


def _are_live(suspects: list[_Suspect], extent: _Extent) -> bool:
    """Whether they came from the start at the pace at which they were made, as repeats do not."""
    if len(suspects) < LIVE_READINGS or min(each.seq for each in suspects) > extent.first_seq:
        return False
    times = [each.time for each in suspects]
    delays = [each.received - each.time for each in suspects]
    span = max(times) - min(times)
    return span >= LIVE_TIME and max(delays) - min(delays) <= LIVE_JITTER * span


def _restart(
    database: sqlite3.Connection, boot: Boot, suspects: list[_Suspect], *more: Reading
) -> Placed:
    """Begin the next boot, with some of the suspects as its first readings."""
    readings = []
    for seq, time, _, differs, _, stamp, data in suspects:
        stamp, values = json.loads(stamp), json.loads(data)
        readings.append(Reading(boot.sensor, seq, time, stamp, values, boot=boot.number))
        if differs:
            aside.remove_conflict(database, readings[-1])
    database.execute(f"DELETE FROM suspects {_OF_BOOT}", boot.key)
    following = boot._replace(restarts=boot.restarts + 1)
    following.enter(database)
    return [(reading, following) for reading in (*readings, *more)]
