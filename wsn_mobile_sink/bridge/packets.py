"""The store's table of packets: where each sensor was heard or missed.

A place is kept as metres east and north of the sensor, since moving the base shifts the metres of
a field that is given in degrees.
"""

import itertools
import sqlite3
import time
from typing import Any

import numpy as np

from wsn_mobile_sink.model.coverage import PacketLog
from wsn_mobile_sink.model.field import Field

KEPT_ROWS = 1_000_000  # of real packets, and as many of emulated ones: about 70 MB each

_ROW: np.dtype[Any] = np.dtype((np.float64, 6))  # sensor, east, north, heard, missed and RSSI


def insert(database: sqlite3.Connection, field: Field, log: PacketLog, *, emulated: bool) -> None:
    """Add the rows that have a place, and drop the oldest of their kind beyond `KEPT_ROWS`."""
    log = log[np.flatnonzero(np.isfinite(log.place).all(axis=1))]
    east, north = (log.place - field.positions[log.sensor]).T.tolist()
    ids = [field.ids[sensor] for sensor in log.sensor.tolist()]
    columns = ids, east, north, log.heard.tolist(), log.missed.tolist(), log.rssi.tolist()
    (last,) = database.execute(
        "SELECT coalesce(max(number), 0) FROM packets WHERE emulated = ?", [emulated]
    ).fetchone()
    now = time.time_ns() // 1000
    database.executemany(  # SQLite stores NaN as NULL
        "INSERT INTO packets VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (
            (emulated, number, now, *row)
            for number, row in enumerate(zip(*columns, strict=True), last + 1)
        ),
    )
    database.execute(
        "DELETE FROM packets WHERE emulated = ? AND number <= ?",
        (emulated, last + len(log) - KEPT_ROWS),
    )


def latest(database: sqlite3.Connection, field: Field, *, emulated: bool, most: int) -> PacketLog:
    """The latest `most` rows of the field's sensors, in order of time."""
    cursor = database.execute(
        "SELECT sensor, east, north, heard, missed, rssi FROM packets "
        "WHERE emulated = ? ORDER BY number DESC",
        [emulated],
    )
    known = ((field.index[name], *rest) for name, *rest in cursor if name in field.index)
    table = np.fromiter(itertools.islice(known, most), _ROW)[::-1]
    cursor.close()
    sensor, heard, missed = table[:, [0, 3, 4]].T.astype(np.int64)
    return PacketLog(sensor, field.positions[sensor] + table[:, 1:3], heard, missed, table[:, 5])


def rows_by_id(database: sqlite3.Connection, *, emulated: bool) -> dict[str, int]:
    """How many rows each sensor has, whether or not it is in a field."""
    query = "SELECT sensor, count(*) FROM packets WHERE emulated = ? GROUP BY sensor"
    return dict(database.execute(query, [emulated]))
