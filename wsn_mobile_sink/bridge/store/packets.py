"""The store's table of packets: where each sensor was heard or missed.

A place is kept as metres east and north of the sensor, since moving the base shifts the metres of
a field that is given in degrees.
"""

import itertools
import logging
import sqlite3
import time
from typing import Any

import numpy as np

from wsn_mobile_sink.bridge.store.schema import snapshot
from wsn_mobile_sink.formats.files import PathLike
from wsn_mobile_sink.formats.wording import listed, quoted
from wsn_mobile_sink.model.coverage import PacketLog
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Field

logger = logging.getLogger(__name__)

KEPT_ROWS = 1_000_000  # of real packets, and as many of emulated ones: about 50 MB each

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


def read_stored_packets(path: PathLike, field: Field) -> PacketLog:
    """The real packets in a store, or its emulated ones if it has no others.

    A node may be writing to it. Raises InputError if it has none of the field's sensors.
    """
    with snapshot(path) as database:
        (emulated,) = database.execute("SELECT min(emulated) FROM packets").fetchone()
        if emulated is None:
            raise InputError(f"{path}: holds no packets yet; the robot logs them as it collects")
        names = database.execute(
            "SELECT DISTINCT sensor FROM packets WHERE emulated = ?", [emulated]
        )
        unknown = listed([quoted(name) for (name,) in names if name not in field.index], most=5)
        found = latest(database, field, emulated=emulated, most=KEPT_ROWS)
    if not len(found):
        raise InputError(f"{path}: none of its sensors is in the field; it has {unknown}")
    if unknown:
        logger.warning("%s: skipped the packets of sensors not in the field: %s", path, unknown)
    if emulated:
        logger.warning("%s: its packets are all emulated, so the map is not of real radios", path)
    return found
