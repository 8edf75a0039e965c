"""Sending the robot's files to a target, and only then freeing them."""

import fcntl
import logging
import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from wsn_mobile_sink.bridge.delivery.base import (
    FileTarget,
    Progress,
    StoppedError,
    StoredFile,
)
from wsn_mobile_sink.bridge.files.partial_file import sha256_of

log = logging.getLogger(__name__)

BATCH_FILES, BATCH_BYTES = 100, 2**28  # at most, unless one file is larger
LOCK_PERIOD = 0.1  # s


class FileDelivery:
    """From the robot's `folder` of files, which `database` lists. With `free` it deletes them.

    A file that was delivered earlier is sent again before it is freed, which only compares hashes
    if the target still has it. `stopping` ends a delivery in the middle of a file.
    """

    noun = "file"

    def __init__(
        self,
        database: sqlite3.Connection,
        folder: Path,
        target: FileTarget,
        stopping: threading.Event,
        *,
        free: bool,
    ) -> None:
        self._database, self._folder, self._target, self._free = database, folder, target, free
        self.name, self._stopping = target.name, stopping
        self._checked: set[StoredFile] = set()  # so that a server that is away costs no hashing

    def waiting(self) -> int:
        """How many files the target is not known to have."""
        query = "SELECT count(*) FROM files WHERE kept AND delivered_to IS NOT ?"
        return int(self._database.execute(query, [self.name]).fetchone()[0])

    def run(self) -> Iterator[Progress]:
        """Deliver all that is due, a batch at a time.

        Raises DeliveryError, StoppedError, or the OSError or sqlite3.Error of the robot's own disk.
        """
        if not self._folder.is_dir():
            return
        with _turn(self._folder, self._stopping):
            while due := self._due():
                if files := [file for file in due if self._is_intact(file)]:
                    self._target.send(files, self._stopping)
                    self._settle(files)
                    new = [file.size for file in files if due[file]]
                    yield Progress(len(new), sum(new), len(files) * self._free)

    def _due(self) -> dict[StoredFile, bool]:
        """The next batch, each with whether it is new to the target."""
        rows = self._database.execute(
            "SELECT path, sha256, size, delivered_to IS NOT :target AS new FROM files "
            "WHERE kept AND (new OR :free) ORDER BY id LIMIT :most",
            {"target": self.name, "free": self._free, "most": BATCH_FILES},
        ).fetchall()
        batch, room = dict[StoredFile, bool](), BATCH_BYTES
        for *file, is_new in rows:
            if batch and file[-1] > room:
                break
            batch[StoredFile(*file)], room = bool(is_new), room - file[-1]
        return batch

    def _is_intact(self, file: StoredFile) -> bool:
        """One that is not is taken off the list, to be fetched again if its logger still has it."""
        path = self._folder / file.path
        if path.exists() and (file in self._checked or sha256_of(path) == file.sha256):
            self._checked.add(file)
            return True
        if path.exists():
            path.replace(f"{path}.damaged")
            log.error("%s has changed on the robot's disk, so .damaged is added to its name", path)
        with self._database as database:
            lost = database.execute(
                "DELETE FROM files WHERE path = ? AND delivered_to IS NULL", [file.path]
            ).rowcount
            database.execute("UPDATE files SET kept = 0 WHERE path = ?", [file.path])
        if lost:
            log.error("%s cannot be delivered, as the robot no longer has it", path)
        return False

    def _settle(self, files: list[StoredFile]) -> None:
        self._checked.clear()
        if self._free:
            with suppress(sqlite3.Error):  # on a full disk only the deleting makes room for this
                self._record(files, kept=True)
            for file in files:
                (self._folder / file.path).unlink(missing_ok=True)
        self._record(files, kept=not self._free)

    def _record(self, files: list[StoredFile], *, kept: bool) -> None:
        with self._database as database:
            database.executemany(
                "UPDATE files SET delivered_to = ?, kept = ? WHERE path = ?",
                [(self.name, kept, file.path) for file in files],
            )


@contextmanager
def _turn(folder: Path, stopping: threading.Event) -> Iterator[None]:
    """Wait for any other delivery of these files, as when the command runs beside the node."""
    handle = os.open(folder, os.O_RDONLY)
    try:
        while True:
            with suppress(BlockingIOError):
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            if stopping.wait(LOCK_PERIOD):
                raise StoppedError
        yield
    finally:
        os.close(handle)
