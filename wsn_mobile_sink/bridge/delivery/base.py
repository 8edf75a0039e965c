"""What the targets of delivery have in common."""

import threading
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import NamedTuple, Protocol

from wsn_mobile_sink.bridge.store.readings import Row


class DeliveryError(Exception):
    """The target cannot be reached or written to for now. Its message holds no secret."""


class StoppedError(Exception):
    """The node is ending. The next delivery resumes."""


class Progress(NamedTuple):
    """What one step of a delivery has done, in readings or in files."""

    sent: int = 0
    size: int = 0  # B of the files that were sent
    freed: int = 0


class BootRow(NamedTuple):
    """A row of the store's table `boots`, which dates the readings of a sensor with no clock."""

    sensor: str
    session: str
    boot: int | None
    restarts: int
    started: int | None  # µs since 1970, UTC
    dated_by: str | None


class StoredFile(NamedTuple):
    """A file on the robot. Its `path` is within the robot's folder, and within the target's."""

    path: str
    sha256: str
    size: int  # B


class ReadingTarget(Protocol):
    """A database for readings. `name` says which, with no secret.

    Its methods are for use while it is `connected`. Every failure ends that with DeliveryError.
    """

    name: str

    def connected(self) -> AbstractContextManager[None]:
        """Connect, and make the tables if they are missing."""

    def has(self, readings: Sequence[Row]) -> bool:
        """Whether it has all of them."""

    def add(self, readings: Sequence[Row], boots: Sequence[BootRow]) -> None:
        """Return once all are on its disk. Readings that it has already stay as they are."""


class FileTarget(Protocol):
    """A place for files. `name` says where, with no secret."""

    name: str

    def send(self, files: Sequence[StoredFile], stopping: threading.Event) -> None:
        """Return once all are on the target's disk, whole, each under its `path`.

        Raises DeliveryError or StoppedError.
        """
