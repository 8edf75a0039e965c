"""Delivering files to a folder, such as a mounted share or a USB disk."""

import os
import threading
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from wsn_mobile_sink.bridge.delivery.base import DeliveryError, StoppedError, StoredFile
from wsn_mobile_sink.bridge.files.file_store import PARTIAL
from wsn_mobile_sink.bridge.files.partial_file import PartialFile, flush, pieces_of, sha256_of


class FolderTarget:
    """The `FileTarget` that copies from the folder `source`. `robot` is a unique name."""

    def __init__(self, folder: str, source: Path, robot: str) -> None:
        self.name = os.path.abspath(folder)
        self._folder, self._source, self._robot = Path(self.name), source, robot

    def send(self, files: Sequence[StoredFile], stopping: threading.Event) -> None:
        try:
            # To make it would put the files on the robot's own disk while a share is not mounted.
            if not self._folder.is_dir():
                raise DeliveryError("there is no such folder")
            for file in files:
                self._send(file, stopping)
        except OSError as error:
            raise DeliveryError(str(error.strerror or error).lower()) from None

    def _send(self, file: StoredFile, stopping: threading.Event) -> None:
        source, path = self._source / file.path, self._folder / file.path
        partial = PartialFile(path.parent / PARTIAL / f"{self._robot}.{path.name}")
        if path.is_file() and sha256_of(path) == file.sha256:
            if path.samefile(source):
                raise DeliveryError("it is the robot's own folder of files")
            flush(path)
            partial.discard()
            return
        path.parent.mkdir(exist_ok=True)
        for _ in range(2):  # what an earlier attempt left may be spoilt
            partial.append(_until(stopping, pieces_of(source, partial.resume())))
            if partial.sha256 == file.sha256:
                partial.finish(path, source.stat().st_mtime)
                return
            partial.discard()
        raise DeliveryError(f"the copy of {file.path} has the wrong hash")


def _until(stopping: threading.Event, pieces: Iterable[bytes]) -> Iterator[bytes]:
    for piece in pieces:
        if stopping.is_set():
            raise StoppedError
        yield piece
