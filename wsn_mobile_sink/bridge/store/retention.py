"""Freeing readings that have been delivered, so that the tallies and the checks still hold."""

import sqlite3

from wsn_mobile_sink.bridge.timestamps import EARLIEST_DATE

KEPT_READINGS = 256  # of each sensor, for its rate

_FREE = f"""
    DELETE FROM readings WHERE sensor = :sensor AND id <= :delivered
    AND id <= (SELECT id FROM readings WHERE sensor = :sensor ORDER BY id DESC LIMIT 1 OFFSET :keep)
    AND NOT (time < {EARLIEST_DATE} AND session IN (
        SELECT session FROM boots WHERE sensor = :sensor AND boot IS NULL
        ORDER BY restarts DESC LIMIT 2
    ))
"""


def free_readings(database: sqlite3.Connection, delivered: int, keep: int = KEPT_READINGS) -> int:
    """Delete readings up to the id `delivered`, in the caller's transaction. Return how many.

    Each sensor's latest `keep` stay, and at least one, so that no id is ever used again. So do the
    last two boots of a sensor with neither a clock nor a boot counter, as only their values can
    show its next restart. A repeat of a freed reading is stored again, but not counted again.
    """
    total = 0
    for (sensor,) in database.execute("SELECT sensor FROM tallies").fetchall():
        given = {"sensor": sensor, "delivered": delivered, "keep": max(keep, 1)}
        if freed := database.execute(_FREE, given).rowcount:
            database.execute(
                "UPDATE tallies SET freed = freed + ? WHERE sensor = ?", (freed, sensor)
            )
            total += freed
    return total
