"""A file that grows piece by piece, over any number of attempts, and is hashed as it does."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

PIECE = 2**20  # B that are read at once, at most
WRITE_BACK = 8 * 2**20  # B after which the disk is told to start on them


class PartialFile:
    """The part of a file that has come so far. Every method may raise OSError.

    Nothing is recorded but the bytes. If a power cut has spoilt those, the hash will show it.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._hash, self._hashed = hashlib.sha256(), 0

    @property
    def size(self) -> int:
        """The bytes on the disk, and so the offset to resume at."""
        try:
            return self.path.stat().st_size
        except FileNotFoundError:
            return 0

    @property
    def sha256(self) -> str:
        """Of all that has been appended."""
        return self._hash.hexdigest()

    def resume(self) -> int:
        """Get ready to append, and return the offset. After a restart this reads the file."""
        self.path.parent.mkdir(exist_ok=True)
        self.path.touch()
        if self._hashed != self.size:
            with self.path.open("rb") as file:
                self._hash, self._hashed = hashlib.file_digest(file, "sha256"), file.tell()
        return self._hashed

    def append(self, pieces: Iterable[bytes]) -> None:
        """Write pieces at the offset that `resume` gave. Those before an error are kept."""
        hashing: Future[None] | None = None
        # Hashing takes as long as receiving and writing together, so it has a thread of its own.
        with self.path.open("r+b") as file, ThreadPoolExecutor(1) as hasher:
            written_back = file.seek(self._hashed)
            for piece in pieces:
                if hashing is not None:
                    hashing.result()
                hashing = hasher.submit(self._hash.update, piece)
                self._hashed += len(piece)
                file.write(piece)
                file.flush()
                if self._hashed - written_back >= WRITE_BACK:  # so that `finish` is quick
                    os.posix_fadvise(file.fileno(), written_back, 0, os.POSIX_FADV_DONTNEED)
                    written_back = self._hashed

    def finish(self, path: Path, modified: float = 0.0) -> None:
        """Give the file its name, in a way that outlasts a power cut. `modified` is a Unix time."""
        if modified:
            os.utime(self.path, (modified, modified))
        flush(self.path)
        path.parent.mkdir(exist_ok=True)
        self.path.replace(path)
        flush(path.parent)
        flush(path.parent.parent)

    def discard(self) -> None:
        self.path.unlink(missing_ok=True)
        self._hash, self._hashed = hashlib.sha256(), 0


def pieces_of(path: Path, start: int = 0) -> Iterator[bytes]:
    """A file's bytes from an offset, a piece at a time."""
    with path.open("rb") as file:
        file.seek(start)
        while piece := file.read(PIECE):
            yield piece


def sha256_of(path: Path) -> str:
    """A file's hash, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def flush(path: Path) -> None:
    """Wait until a file, or a folder's list of names, is on the disk."""
    handle = os.open(path, os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)
