"""What a store holds, as rows for a spreadsheet and as totals."""

import json
import sqlite3
from collections.abc import Callable, Iterator
from typing import Any

from wsn_mobile_sink.bridge.timestamps import iso_time
from wsn_mobile_sink.bridge.uplinks import CONFLICT

KEYS = ("sensor", "seq", "time")
DATING = ("boot", "dated", "dated_by")

TIMES: dict[str, Callable[[int, str], object]] = {
    "sent": lambda _time, stamp: json.loads(stamp),
    "iso": lambda time, _stamp: iso_time(time),
    "unix": lambda time, _stamp: time / 1e6,
}


def reading_rows(database: sqlite3.Connection, times: str = "sent") -> Iterator[list[object]]:
    """A heading, then each sensor's readings in order of time.

    The columns of `DATING` are there only if some sensor has a boot counter or has started again.
    """
    (has_boots,) = database.execute(
        "SELECT EXISTS (SELECT * FROM readings WHERE boot IS NOT NULL) "
        "OR EXISTS (SELECT * FROM boots WHERE restarts)"
    ).fetchone()
    more = DATING if has_boots else ()
    names: dict[str, object] = {}
    for (data,) in database.execute("SELECT data FROM readings ORDER BY id"):
        names |= _cells(data, KEYS + more)
    yield [*KEYS, *names, *more]
    for sensor, seq, time, stamp, data, boot, dated_by in database.execute(
        "SELECT sensor, seq, coalesce(dated, time) AS best, stamp, data, coalesce(boot, restarts), "
        "dated_by FROM dated_readings ORDER BY sensor, best, boot, restarts, seq, session"
    ):
        values = map(_cells(data, KEYS + more).get, names)
        dating = (boot, dated_by and iso_time(time), dated_by) if more else ()
        yield [sensor, seq, TIMES[times](time, stamp), *values, *dating]


def aside_rows(database: sqlite3.Connection) -> Iterator[list[object]]:
    """A heading, then the messages that were not taken as readings, in order of arrival."""
    yield ["kind", "received", "reason", "topic", "payload"]
    for kind, received, reason, topic, payload in database.execute(
        "SELECT kind, received, reason, topic, payload FROM aside ORDER BY received, rowid"
    ):
        text = payload.decode(errors="backslashreplace").replace("\0", r"\x00")
        yield [kind, iso_time(received), reason, topic, text]


def totals(database: sqlite3.Connection) -> dict[str, int]:
    """The readings, those that are missing, and the messages of each kind ever set aside."""
    counts = database.execute("SELECT total(readings), total(missing) FROM tallies")
    readings, missing = map(int, counts.fetchone())
    aside = database.execute(  # only conflicts are all kept, and only they may be taken back
        "SELECT kind, iif(kind = ?, count(*), max(number)) FROM aside GROUP BY kind", [CONFLICT]
    )
    return {"readings": readings, "missing": missing} | dict(aside)


def _cells(data: str, taken: tuple[str, ...]) -> dict[str, object]:
    cells: dict[str, object] = {}
    for name, value in _leaves(json.loads(data), ""):
        while name in cells or name in taken:
            name += "_"
        cells[name] = json.dumps(value) if isinstance(value, list | bool) else value
    return cells


def _leaves(values: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value
