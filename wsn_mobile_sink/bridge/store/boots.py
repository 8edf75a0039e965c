"""The store's table of boots, which dates the readings of sensors that did not know the date.

Such a reading's time is an uptime, so its date is that plus the time when its boot started. The
reading itself never changes when the robot learns better. Times are µs.
"""

import sqlite3
from typing import NamedTuple

from wsn_mobile_sink.bridge.timestamps import EARLIEST_DATE, SECOND

SAME_START = 60 * SECOND  # by which two reports may differ on a start, besides the drift
DRIFT = 1e-3  # of an uptime; crystals keep to a tenth of this
RECENT_BOOTS = 64  # of a sensor, whose estimates are still improved

_RECENT = f"""
    SELECT boot, restarts, started,
        max(last_time) FILTER (WHERE last_time < {EARLIEST_DATE}),
        min(first_time) FILTER (WHERE first_time >= {EARLIEST_DATE} AND boot IS NOT NULL)
    FROM (
        SELECT * FROM boots WHERE sensor = ? ORDER BY boot DESC, restarts DESC LIMIT {RECENT_BOOTS}
    ) LEFT JOIN segments USING (sensor, session)
    GROUP BY session ORDER BY boot DESC, restarts DESC
"""


class Boot(NamedTuple):
    """The time from one start of a sensor to the next."""

    sensor: str
    number: int | None  # by the sensor's boot counter, if it has one
    restarts: int = 0  # that have been inferred, while that number stayed the same

    @classmethod
    def latest(cls, database: sqlite3.Connection, sensor: str, number: int | None) -> "Boot":
        (restarts,) = database.execute(
            "SELECT max(restarts) FROM boots WHERE sensor = ? AND boot IS ?", (sensor, number)
        ).fetchone()
        return cls(sensor, number, restarts or 0)

    @property
    def session(self) -> str:
        counted = "" if self.number is None else f"boot {self.number}"
        return f"{counted} restart {self.restarts}".strip() if self.restarts else counted

    @property
    def key(self) -> tuple[str, str]:
        return self.sensor, self.session

    def enter(self, database: sqlite3.Connection) -> None:
        """Give it a row, unless it has one."""
        database.execute(
            "INSERT OR IGNORE INTO boots (sensor, boot, restarts, session) VALUES (?, ?, ?, ?)",
            (*self, self.session),
        )


def note_uptime(database: sqlite3.Connection, boot: Boot, uptime: int, now: int) -> None:
    """Take the uptime of a fresh report.

    The first one stands, as the clock drifts away from the readings that were made before it was
    set. Only one that differs by more than drift, as when the robot's clock was off, replaces it.
    """
    boot.enter(database)
    started = now - uptime
    database.execute(
        "UPDATE boots SET started = ?, dated_by = 'report' WHERE sensor = ? AND session = ? "
        "AND (dated_by IS NOT 'report' OR abs(started - ?) > ?)",
        (started, *boot.key, started, SAME_START + DRIFT * uptime),
    )


def note_latest_start(database: sqlite3.Connection, boot: Boot, started: int) -> None:
    """Take a time by which a boot must have started. The earliest such time is its estimate."""
    database.execute(
        "UPDATE boots SET started = ?, dated_by = 'estimate' WHERE sensor = ? AND session = ? "
        "AND dated_by IS NOT 'report' AND (started IS NULL OR started > ?)",
        (started, *boot.key, started),
    )


def improve_estimates(database: sqlite3.Connection, sensor: str) -> None:
    """A boot's last uptime came before its first date, and before the next boot started."""
    later_number, later_start = None, None
    for number, restarts, started, uptime, date in database.execute(_RECENT, [sensor]).fetchall():
        is_next = later_number == number or (number is not None and later_number == number + 1)
        ends = [end for end in (date, later_start if is_next else None) if end is not None]
        if ends and uptime is not None:
            boot = Boot(sensor, number, restarts)
            note_latest_start(database, boot, min(ends) - uptime)
            (started,) = database.execute(
                "SELECT started FROM boots WHERE sensor = ? AND session = ?", boot.key
            ).fetchone()
        later_number, later_start = number, started
