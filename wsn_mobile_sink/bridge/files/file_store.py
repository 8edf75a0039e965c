"""The robot's copies of the loggers' files: a folder beside the store, and a table in it."""

import hashlib
import os
import shutil
import sqlite3
import threading
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from wsn_mobile_sink.bridge.files.offers import Offer, safe_name
from wsn_mobile_sink.bridge.files.partial_file import PartialFile, flush
from wsn_mobile_sink.bridge.store.database import StoreError
from wsn_mobile_sink.bridge.store.schema import open_for_writing
from wsn_mobile_sink.formats.files import PathLike
from wsn_mobile_sink.formats.wording import amount

PARTIAL = ".partial"  # the folder, within a sensor's, of the files that have not all come


def folder_of(store: PathLike) -> Path:
    """The folder of a store's files. It is made when the first one comes."""
    return Path(f"{os.path.realpath(store)}.files")


class WrongHashError(Exception):
    """All of a file has come, and has been dropped, as its hash is `sha256` and not the offer's."""

    def __init__(self, sha256: str) -> None:
        self.sha256 = sha256


class FileStore:
    """Keeps files in the folder `STORE.files`, and leaves `reserve` bytes of its disk free.

    Threads may share it, with one at a time fetching from each sensor. It has its own connection to
    the store, so it also works beside a running node. Its methods raise StoreError.
    """

    def __init__(self, store: PathLike, reserve: float = 0.0) -> None:
        self.folder = folder_of(store)
        self._reserve, self._lock = reserve, threading.Lock()
        self._database = open_for_writing(store)
        self._partials: dict[Path, PartialFile] = {}  # which spares reading them again to resume
        self._promised: dict[Offer, int] = {}  # the bytes still to come of each that is under way

    def has(self, offer: Offer) -> bool:
        """Whether the file is safe, here or on the server, so that its logger may delete it."""
        rows = self._execute(
            "SELECT delivered_to FROM files WHERE path = ? AND sha256 = ? AND size = ?",
            (offer.path, offer.sha256, offer.size),
        )
        return bool(rows) and (rows[0][0] is not None or os.path.isfile(self.folder / offer.path))

    def resume(self, sensor: str, offers: Collection[Offer]) -> dict[Offer, int]:
        """The bytes that have come of each of a sensor's files. Those of any other are dropped."""
        by_path = {self._partial_path(offer): offer for offer in offers}
        fetched = dict.fromkeys(offers, 0)
        with self._reporting():
            for path in (self.folder / safe_name(sensor) / PARTIAL).glob("*"):
                if path in by_path and (size := path.stat().st_size) <= by_path[path].size:
                    fetched[by_path[path]] = size
                else:
                    self._partials.pop(path, None)
                    path.unlink()
        return fetched

    @contextmanager
    def receiving(self, offer: Offer) -> Iterator[int]:
        """Set room aside for the rest of a file, and yield the offset at which that starts."""
        with self._reporting():
            rest = offer.size - self._partial(offer).size
            with self._lock:
                self._require_room(rest)
                self._promised[offer] = rest
            try:
                yield self._open(offer).resume()
            finally:
                with self._lock:
                    del self._promised[offer]

    def complete(self, offer: Offer, pieces: Iterable[bytes]) -> None:
        """While `receiving`, take the rest of a file. It is on the disk when this returns.

        Raises WrongHashError. If `pieces` raises an error, what has come is kept to resume from.
        """
        self._partial(offer).append(self._within_reserve(offer, pieces))
        self._finish(offer)

    def keep(self, sensor: str, name: str, content: bytes) -> str:
        """Keep a file that came whole, once however often it comes. Return its path.

        It may use the reserve, as a reading does, since its sender may have no other copy.
        """
        offer = Offer(sensor, name, hashlib.sha256(content).hexdigest(), len(content))
        if not self.has(offer):
            with self._reporting():
                (partial := self._open(offer)).discard()
                partial.resume()
                partial.append([content])
                self._finish(offer)
        return offer.path

    def totals(self) -> dict[str, tuple[int, int]]:
        """By sensor, the number and the bytes of all files that have ever been fetched."""
        rows = self._execute("SELECT sensor, count(*), sum(size) FROM files GROUP BY sensor")
        return {sensor: (count, size) for sensor, count, size in rows}

    def close(self) -> None:
        with self._lock:
            self._database.close()

    def _open(self, offer: Offer) -> PartialFile:
        if not self.folder.is_dir():
            self.folder.mkdir(exist_ok=True)
            flush(self.folder.parent)
        (self.folder / offer.path).parent.mkdir(exist_ok=True)
        return self._partial(offer)

    def _finish(self, offer: Offer) -> None:
        partial = self._partials.pop(self._partial_path(offer))
        if partial.sha256 != offer.sha256:
            wrong = WrongHashError(partial.sha256)
            partial.discard()
            raise wrong
        partial.finish(self.folder / offer.path, offer.modified)
        name = offer.name.encode(errors="backslashreplace").decode()
        self._execute(
            "REPLACE INTO files (path, sensor, name, sha256, size, received) "
            "VALUES (?, ?, ?, ?, ?, ?)",
            (offer.path, offer.sensor, name, offer.sha256, offer.size, time.time_ns() // 1000),
        )

    def _partial_path(self, offer: Offer) -> Path:
        path = self.folder / offer.path
        return path.parent / PARTIAL / path.name

    def _partial(self, offer: Offer) -> PartialFile:
        path = self._partial_path(offer)
        return self._partials.setdefault(path, PartialFile(path))

    def _within_reserve(self, offer: Offer, pieces: Iterable[bytes]) -> Iterator[bytes]:
        """Other programs may fill the disk while a file comes."""
        for piece in pieces:
            with self._lock:
                self._require_room()
                self._promised[offer] -= len(piece)
            yield piece

    def _require_room(self, more: int = 0) -> None:
        free = shutil.disk_usage(self.folder if self.folder.is_dir() else self.folder.parent).free
        if sum(self._promised.values()) + more > free - self._reserve:
            reserve = f"disk_reserve, {amount(self._reserve)}"
            raise StoreError(f"the robot's disk has no room for it beside {reserve}")

    def _execute(self, statement: str, values: tuple[object, ...] = ()) -> list[sqlite3.Row]:
        with self._reporting(), self._lock, self._database:
            return self._database.execute(statement, values).fetchall()

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.Error) as error:
            cause = getattr(error, "strerror", None) or error
            raise StoreError(f"{self.folder}: {str(cause).lower()}") from None
