"""The store's table of the messages that were not taken as readings."""

import json
import sqlite3

from wsn_mobile_sink.bridge.uplinks import CONFLICT, Message, Reading, Reject

KEPT_ASIDE, ASIDE_BYTES = 5000, 4096  # of junk and of unknown messages, and how much of each
TOPIC_LETTERS = 200  # that are kept of such a message's topic


def set_aside(database: sqlite3.Connection, reject: Reject, now: int) -> None:
    execute, (kind, reason, message) = database.execute, reject
    (last,) = execute("SELECT max(number) FROM aside WHERE kind = ?", [kind]).fetchone()
    number, payload = (last or 0) + 1, message.payload
    if kind != CONFLICT:  # which is acknowledged, so that this is the only copy of its values
        payload = payload[:ASIDE_BYTES]
        execute("DELETE FROM aside WHERE kind = ? AND number <= ?", (kind, number - KEPT_ASIDE))
    execute(
        "INSERT INTO aside VALUES (?, ?, ?, ?, ?, ?)",
        (kind, number, now, reason, message.topic[:TOPIC_LETTERS], payload),
    )


def add_conflict(database: sqlite3.Connection, reading: Reading, now: int) -> None:
    """Keep a reading that claims another's place with other values."""
    message = Message("", _payload(reading))
    set_aside(database, Reject(CONFLICT, "a repeat, but with other values", message), now)


def remove_conflict(database: sqlite3.Connection, reading: Reading) -> None:
    """Take back a conflict, as it has been given a place among the readings after all."""
    database.execute(
        "DELETE FROM aside WHERE kind = ? AND payload = ?", (CONFLICT, _payload(reading))
    )


def _payload(reading: Reading) -> bytes:
    boot = {} if reading.boot is None else {"boot": reading.boot}
    key = {"sensor": reading.sensor, **boot, "seq": reading.seq, "time": reading.stamp}
    return json.dumps(key | {"values": reading.values}).encode()
