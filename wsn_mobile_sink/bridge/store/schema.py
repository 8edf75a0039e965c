"""The store as a file: its tables, its version, and how it is opened."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from wsn_mobile_sink.bridge.store.readings import recount
from wsn_mobile_sink.formats.files import PathLike
from wsn_mobile_sink.model.errors import InputError

APPLICATION_ID = int.from_bytes(b"WSNs")

# Step n takes a store from version n to n + 1, and the version is the number of steps. To change a
# table or the form of a note, add a step; edit none, as stores are out there (test/released).
# The comments are kept in the file, for whoever opens it without this package.
STEPS = (
    """
    CREATE TABLE readings (
        id INTEGER PRIMARY KEY,     -- in order of arrival
        sensor TEXT NOT NULL,
        seq INTEGER NOT NULL,       -- the sensor's counter
        time INTEGER NOT NULL,      -- microseconds since 1970, UTC
        session TEXT NOT NULL,      -- of LoRaWAN; else empty
        stamp TEXT NOT NULL,        -- JSON: the time as it was written
        received INTEGER NOT NULL,  -- as time, but by the robot's clock
        data TEXT NOT NULL,         -- a JSON object of the values
        UNIQUE (sensor, time, seq, session)
    );
    CREATE TABLE tallies (          -- can be worked out again from the readings
        sensor TEXT PRIMARY KEY,
        readings INTEGER NOT NULL,
        missing INTEGER NOT NULL    -- numbers that its counter has skipped
    );
    CREATE TABLE aside (            -- messages that were not taken as readings
        kind TEXT NOT NULL,         -- every conflict is kept; of junk and unknown, the latest
        number INTEGER NOT NULL,    -- counts all of its kind that ever came
        received INTEGER NOT NULL,
        reason TEXT NOT NULL,
        topic TEXT NOT NULL,
        payload BLOB NOT NULL,
        PRIMARY KEY (kind, number)
    );
    CREATE TABLE notes (            -- the MQTT client id, and what the node needs to resume
        name TEXT PRIMARY KEY,      -- client_id, mission, state or plans
        data TEXT NOT NULL          -- JSON
    );
    INSERT INTO notes VALUES ('client_id', '"wsn' || lower(hex(randomblob(10))) || '"');
    """,
    """
    CREATE TABLE packets (          -- where sensors were heard or missed; only the latest are kept
        emulated INTEGER NOT NULL,  -- 1 if the field was emulated, else 0
        number INTEGER NOT NULL,    -- counts the rows of its kind, in order of time
        time INTEGER NOT NULL,      -- microseconds since 1970, UTC, when the row was stored
        sensor TEXT NOT NULL,
        east REAL NOT NULL,         -- metres from the sensor to the receiver
        north REAL NOT NULL,
        heard INTEGER NOT NULL,     -- packets
        missed INTEGER NOT NULL,
        rssi REAL,                  -- dBm, the mean of those that were heard
        PRIMARY KEY (emulated, number)
    ) WITHOUT ROWID;
    ALTER TABLE readings ADD COLUMN boot INTEGER /* the sensor's boot counter, if it has one */;
    ALTER TABLE tallies ADD COLUMN freed INTEGER NOT NULL DEFAULT 0 /* delivered and deleted */;
    ALTER TABLE tallies ADD COLUMN latest INTEGER /* the id of its last reading */;
    CREATE TABLE segments (         -- readings with consecutive numbers, freed ones too
        sensor TEXT NOT NULL,
        session TEXT NOT NULL,
        first_time INTEGER NOT NULL,
        first_seq INTEGER NOT NULL,
        last_time INTEGER NOT NULL,
        last_seq INTEGER NOT NULL,
        PRIMARY KEY (sensor, session, first_time, first_seq)
    ) WITHOUT ROWID;
    CREATE TABLE sessions (         -- each one's part of its sensor's tally
        sensor TEXT NOT NULL,
        session TEXT NOT NULL,
        missing INTEGER NOT NULL,
        PRIMARY KEY (sensor, session)
    ) WITHOUT ROWID;
    CREATE TABLE boots (            -- of sensors that stamp readings with their uptime
        sensor TEXT NOT NULL,
        session TEXT NOT NULL,      -- such as 'boot 7' or 'restart 2', as in readings
        boot INTEGER,               -- the sensor's boot counter, if it has one
        restarts INTEGER NOT NULL,  -- that were inferred, while that stayed the same
        forgotten INTEGER NOT NULL DEFAULT 0,  -- the sensor holds no reading below this number
        started INTEGER,            -- microseconds since 1970, UTC, at which the uptime was 0
        dated_by TEXT,              -- report or estimate
        PRIMARY KEY (sensor, session)
    ) WITHOUT ROWID;
    CREATE INDEX boots_in_order ON boots (sensor, boot, restarts);
    CREATE TABLE suspects (         -- repeats, unless their sensor proves to have started again
        sensor TEXT NOT NULL,
        session TEXT NOT NULL,
        seq INTEGER NOT NULL,
        time INTEGER NOT NULL,
        received INTEGER NOT NULL,
        differs INTEGER NOT NULL,        -- 1 if its values are not those of the stored reading
        was_forgotten INTEGER NOT NULL,  -- 1 if its sensor no longer held the stored reading
        stamp TEXT NOT NULL,
        data TEXT NOT NULL,
        UNIQUE (sensor, session, seq)
    );
    CREATE TABLE files (            -- all that were ever fetched; their bytes are in STORE.files/
        id INTEGER PRIMARY KEY,     -- in order of arrival
        path TEXT NOT NULL UNIQUE,  -- within that folder, and within the server's
        sensor TEXT NOT NULL,
        name TEXT NOT NULL,         -- on the logger
        sha256 TEXT NOT NULL,
        size INTEGER NOT NULL,
        received INTEGER NOT NULL,  -- microseconds since 1970, UTC
        delivered_to TEXT,          -- the last target that took it
        kept INTEGER NOT NULL DEFAULT 1  -- 0 once the robot has freed its copy
    );
    CREATE INDEX kept_files ON files (id) WHERE kept;
    CREATE TABLE deliveries (       -- how far the readings have been delivered
        target TEXT PRIMARY KEY,
        reading INTEGER NOT NULL    -- the id of the last one that it took
    );
    CREATE VIEW dated_readings AS   -- a time before September 2001 is an uptime
        SELECT readings.*, restarts,
            iif(time < 1e15, time + started, time) AS dated,
            iif(time < 1e15, dated_by, 'sensor') AS dated_by
        FROM readings LEFT JOIN boots USING (sensor, session);
    UPDATE tallies SET missing = 0,
        latest = (SELECT max(id) FROM readings WHERE readings.sensor = tallies.sensor);
    INSERT INTO segments
        SELECT sensor, session, min(time), min(seq), max(time), max(seq) FROM (
            SELECT *, sum(starts) OVER (PARTITION BY sensor, session ORDER BY time, seq) AS segment
            FROM (
                SELECT sensor, session, time, seq, seq - 1 IS NOT lag(seq) OVER (
                    PARTITION BY sensor, session, time < 1e15 ORDER BY time, seq
                ) AS starts FROM readings
            )
        ) GROUP BY sensor, session, segment;
    """,
)


def is_database(path: PathLike) -> bool:
    """Whether a file starts as SQLite's do. A pipe is not looked into, as that would use it up."""
    with suppress(OSError, ValueError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return file.read(15) == b"SQLite format 3"
    return False


def open_for_writing(path: PathLike) -> sqlite3.Connection:
    """Make the store, or bring it up to this version. Any other file is left as it is."""
    with _refusing(path):
        database = sqlite3.connect(os.path.abspath(path), check_same_thread=False)
        try:
            version = _version(database, path)
            database.execute("PRAGMA journal_mode = WAL")  # so that readers hold nobody up
            database.execute("PRAGMA synchronous = FULL")  # a commit outlasts a power cut
            _upgrade(database, version)
        except BaseException:
            database.close()
            raise
    return database


@contextmanager
def snapshot(path: PathLike) -> Iterator[sqlite3.Connection]:
    """The store at one moment, in this version's form, whether or not a node is writing to it."""
    file = Path(path).resolve()
    if not file.is_file():
        raise InputError(f"{path}: cannot be read: there is no such file")
    # On a read-only card SQLite cannot make the files by which it would look for a writer.
    frozen = not os.access(file.parent, os.W_OK) and not Path(f"{file}-wal").exists()
    address = f"{file.as_uri()}?mode=ro&immutable={frozen:d}"
    with _refusing(path), closing(sqlite3.connect(address, uri=True)) as database:
        database.execute("BEGIN")
        if not (version := _version(database, path)):
            raise InputError(f"{path}: is not a store of readings")
        if version == len(STEPS):
            yield database
        else:  # an earlier release may still want the file, so a temporary copy is upgraded
            with closing(sqlite3.connect("")) as copy:
                database.backup(copy)
                _upgrade(copy, version)
                yield copy


def _upgrade(database: sqlite3.Connection, version: int) -> None:
    """In one transaction, so that a failure leaves the store as it was."""
    if steps := STEPS[version:]:
        database.executescript(
            f"BEGIN; {';'.join(steps)}; PRAGMA application_id = {APPLICATION_ID};"
            f"PRAGMA user_version = {len(STEPS)}"
        )
        for session in database.execute("SELECT DISTINCT sensor, session FROM segments").fetchall():
            recount(database, *session)
        database.commit()


def _version(database: sqlite3.Connection, path: PathLike) -> int:
    """0 for an empty file."""
    owner, version, tables = database.execute(
        "SELECT *, (SELECT count(*) FROM sqlite_master) "
        "FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if owner != APPLICATION_ID and (owner or version or tables):
        raise InputError(f"{path}: is not a store of readings")
    if version > len(STEPS):
        raise InputError(
            f"{path}: is a store of version {version}, and this release reads up to version "
            f"{len(STEPS)}; open it with a later release of wsn_mobile_sink"
        )
    return int(version)


@contextmanager
def _refusing(path: PathLike) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        raise InputError(f"{path}: cannot be used as a store of readings: {error}") from None
