"""Delivering readings to PostgreSQL, with psycopg 3."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any
from uuid import UUID

import psycopg
from psycopg.conninfo import conninfo_to_dict

from wsn_mobile_sink.bridge.delivery.base import BootRow, DeliveryError
from wsn_mobile_sink.bridge.store.identity import reading_key
from wsn_mobile_sink.bridge.store.readings import Row
from wsn_mobile_sink.bridge.timestamps import EARLIEST_DATE
from wsn_mobile_sink.model.errors import InputError

# So that a robot which drives out of reach notices within a minute. The URL may say otherwise.
DEFAULTS = {
    "application_name": "wsn-sink",
    "client_encoding": "UTF8",
    "connect_timeout": "10",
    "keepalives_idle": "20",
    "keepalives_interval": "10",
    "tcp_user_timeout": "60000",
}
SETUP_LOCK = int.from_bytes(b"WSNs")  # the number of an advisory lock

# As with the store, step n takes the tables from version n to n + 1. Add a step, and edit none.
STEPS = (
    """
    CREATE TABLE wsn_version (version integer NOT NULL);
    INSERT INTO wsn_version VALUES (0);
    CREATE TABLE wsn_raw_readings (
        key uuid PRIMARY KEY,
        sensor text NOT NULL,
        session text NOT NULL,
        seq bigint NOT NULL,
        time timestamptz,
        uptime interval,
        data jsonb NOT NULL,
        received timestamptz NOT NULL,
        store text NOT NULL
    );
    CREATE INDEX ON wsn_raw_readings (sensor, time);
    CREATE TABLE wsn_boots (
        sensor text,
        session text,
        store text,
        counted boolean NOT NULL,
        started timestamptz,
        dated_by text,
        PRIMARY KEY (sensor, session, store)
    );
    CREATE VIEW wsn_readings AS
        SELECT sensor, time, data, seq, session, 'sensor' AS dated_by, uptime, received, key
        FROM wsn_raw_readings WHERE time IS NOT NULL
    UNION ALL
        SELECT sensor, started + uptime, data, seq, session, dated_by, uptime, received, key
        FROM wsn_raw_readings AS r LEFT JOIN LATERAL (
            SELECT started, dated_by FROM wsn_boots AS b
            WHERE (b.sensor, b.session) = (r.sensor, r.session) AND started IS NOT NULL
                AND (b.store = r.store OR counted)
            ORDER BY dated_by = 'report' DESC, started LIMIT 1
        ) AS dating ON true
        WHERE time IS NULL;
    """,
)

# In order of key, so that two robots with the same readings cannot deadlock.
_ADD_READINGS = """
    INSERT INTO wsn_raw_readings
    SELECT key, sensor, session, seq,
        CASE WHEN own >= %(earliest)s THEN timestamptz 'epoch' + own * interval '1 us' END,
        CASE WHEN own < %(earliest)s THEN own * interval '1 us' END,
        data::jsonb, timestamptz 'epoch' + received * interval '1 us', %(store)s
    FROM unnest(
        %(key)s::uuid[], %(sensor)s::text[], %(session)s::text[], %(seq)s::bigint[],
        %(time)s::bigint[], %(data)s::text[], %(received)s::bigint[]
    ) AS new (key, sensor, session, seq, own, data, received)
    ORDER BY key ON CONFLICT (key) DO NOTHING
"""
_ADD_BOOT = """
    INSERT INTO wsn_boots VALUES (
        %(sensor)s, %(session)s, %(store)s, %(counted)s,
        timestamptz 'epoch' + %(started)s::bigint * interval '1 us', %(dated_by)s
    ) ON CONFLICT (sensor, session, store)
    DO UPDATE SET started = excluded.started, dated_by = excluded.dated_by
"""
_ESCAPE = re.compile(
    r"\\\\|\\ud[89ab]..\\ud[c-f]..|(?P<refused>\\u0000|\\ud[89a-f]..)", re.IGNORECASE
)


class PostgresTarget:
    """The `ReadingTarget` for a URL with no password in it. `store` names the robot's store."""

    def __init__(self, url: str, store: str) -> None:
        try:
            self._parameters: dict[str, Any] = DEFAULTS | conninfo_to_dict(url)
        except psycopg.Error:  # whose message would repeat the URL
            raise InputError("must be like postgresql://USER@HOST[:PORT]/DATABASE") from None
        self.name, self._store = url, store

    @contextmanager
    def connected(self) -> Iterator[None]:
        try:
            with psycopg.connect(autocommit=True, **self._parameters) as self._server:
                self._prepare()
                yield
        except psycopg.Error as error:
            lines = str(error).strip().splitlines() or [type(error).__name__]
            raise DeliveryError(" ".join(lines[0].split())) from None

    def has(self, readings: Sequence[Row]) -> bool:
        keys = list(set(map(_key, readings)))
        return bool(
            self._value("SELECT count(*) FROM wsn_raw_readings WHERE key = ANY(%s)", keys)
            == len(keys)
        )

    def add(self, readings: Sequence[Row], boots: Sequence[BootRow]) -> None:
        common = {"store": self._store, "earliest": EARLIEST_DATE}
        columns: dict[str, list[object]] = {
            name: [getattr(reading, name) for reading in readings]
            for name in ("sensor", "seq", "time", "received")
        }
        columns["key"] = list(map(_key, readings))
        columns["session"] = [_text(reading.session) for reading in readings]
        columns["data"] = [_jsonb(reading.data) for reading in readings]
        with self._server.transaction(), self._server.cursor() as cursor:
            # The robot may delete its copy as soon as the commit returns.
            if self._value("SHOW synchronous_commit") == "off":
                cursor.execute("SET LOCAL synchronous_commit = on")
            cursor.executemany(_ADD_BOOT, [_boot_values(boot) | common for boot in boots])
            cursor.execute(_ADD_READINGS, {**columns, **common})

    def _prepare(self) -> None:
        """Make or upgrade the tables. Once they stand, a role needs no right to change them."""
        if self._value("SHOW server_encoding") != "UTF8":
            raise DeliveryError("the database's encoding must be UTF8")
        if self._version() < len(STEPS):
            # Held until the connection closes, if an error comes. Another robot may be at it too.
            self._server.execute("SELECT pg_advisory_lock(%s)", [SETUP_LOCK])
            with self._server.transaction():
                for step in STEPS[self._version() :]:
                    self._server.execute(step)
                self._server.execute("UPDATE wsn_version SET version = %s", [len(STEPS)])
            self._server.execute("SELECT pg_advisory_unlock(%s)", [SETUP_LOCK])

    def _version(self) -> int:
        if self._value("SELECT to_regclass('wsn_version')") is None:
            return 0
        if (version := int(self._value("SELECT max(version) FROM wsn_version"))) > len(STEPS):
            raise DeliveryError(
                f"its tables are of version {version}, and this release writes version "
                f"{len(STEPS)}; use a later release of wsn_mobile_sink"
            )
        return version

    def _value(self, query: str, *values: object) -> Any:
        return self._server.execute(query, values or None).fetchall()[0][0]


def _boot_values(boot: BootRow) -> dict[str, object]:
    """Only a boot that its sensor has counted is the same one to every robot."""
    return boot._asdict() | {"counted": boot.boot is not None and not boot.restarts}


def _key(row: Row) -> UUID:
    return reading_key(row.sensor, row.session, row.seq, row.time, row.data)


def _text(text: str) -> str:
    return text.replace("\0", r"\u0000")


def _jsonb(text: str) -> str:
    """PostgreSQL refuses NUL and half of a surrogate pair, so they are spelt out as `\\uXXXX`.

    Otherwise one such reading would hold up all that follow it.
    """
    return _ESCAPE.sub(lambda escape: "\\" * bool(escape["refused"]) + escape[0], text)
