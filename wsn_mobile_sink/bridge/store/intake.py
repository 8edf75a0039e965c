"""One batch of uplinks on its way into the store's tables."""

import sqlite3

from wsn_mobile_sink.bridge.store import aside, boots
from wsn_mobile_sink.bridge.store.boots import Boot
from wsn_mobile_sink.bridge.store.identity import measured
from wsn_mobile_sink.bridge.store.readings import ReadingTable, Row
from wsn_mobile_sink.bridge.store.restarts import RestartDetector
from wsn_mobile_sink.bridge.timestamps import SECOND
from wsn_mobile_sink.bridge.uplinks import Reading, Reject, Report

RETRY_TIME = 600 * SECOND  # within which a LoRaWAN frame may come again, with a new time


class Intake:
    """For the length of one transaction, which must end with `finish`.

    `now` is the robot's time in µs. Unless it `dates`, no reading is dated by that.
    """

    def __init__(
        self, database: sqlite3.Connection, restarts: RestartDetector, now: int, *, dates: bool
    ) -> None:
        self._database, self._restarts, self._now, self._dates = database, restarts, now, dates
        self._table = ReadingTable(database)
        self._new: list[Reading] = []
        self._to_date: set[str] = set()

    def add(self, item: Reading | Report | Reject) -> None:
        if isinstance(item, Reject):
            aside.set_aside(self._database, item, self._now)
        elif isinstance(item, Report):
            self._add_report(item)
        elif item.has_uptime:
            for reading, boot in self._restarts.place(self._table, item, self._now):
                self._add_with_uptime(reading, boot)
        elif item.session:
            self._add_reading(item, item.session, leeway=RETRY_TIME)
        else:
            # Its date tells it from others. So its row leaves out the restarts that were inferred,
            # on which two robots may differ.
            latest = Boot.latest(self._database, item.sensor, item.boot)
            self._add_reading(item, Boot(item.sensor, item.boot).session, latest.session)

    def finish(self) -> list[Reading]:
        """Return the readings that are new."""
        self._table.recount()
        for sensor in self._to_date:
            boots.improve_estimates(self._database, sensor)
        return self._new

    def _add_report(self, report: Report) -> None:
        self._restarts.note_report(self._database, report)
        if report.clock is not None and self._dates:
            boot = Boot.latest(self._database, report.sensor, report.clock.boot)
            boots.note_uptime(self._database, boot, report.clock.uptime, self._now)
            self._to_date.add(report.sensor)

    def _add_with_uptime(self, reading: Reading, boot: Boot) -> None:
        self._add_reading(reading, boot.session)
        if self._dates:  # it was made before it came
            boots.note_latest_start(self._database, boot, self._now - reading.time)

    def _add_reading(
        self, reading: Reading, session: str, counted_in: str | None = None, leeway: int = 0
    ) -> None:
        """One that claims another's place with other values is set aside, and not dropped."""
        twins = self._table.twins(reading, session, leeway)
        if measured(reading.values) in twins.values():
            return
        if reading.time in twins:
            aside.add_conflict(self._database, reading, self._now)
        elif self._table.add_row(Row.of(reading, session, self._now), counted_in):
            self._new.append(reading)
            if reading.has_uptime or reading.boot is not None:
                self._to_date.add(reading.sensor)
