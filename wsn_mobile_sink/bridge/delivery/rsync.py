"""Delivering files with the program rsync, through SSH or to its daemon."""

import os
import re
import shutil
import subprocess
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from wsn_mobile_sink.bridge.delivery.base import DeliveryError, StoppedError, StoredFile
from wsn_mobile_sink.bridge.files.file_store import PARTIAL
from wsn_mobile_sink.model.errors import InputError

CONNECT_TIME, QUIET_TIME = 10, 120  # s
POLL_PERIOD = 0.2  # s

# With these, and unless the user has set them, nothing ever stops to ask for a password.
_ENVIRONMENT = {
    "RSYNC_RSH": f"ssh -o BatchMode=yes -o ConnectTimeout={CONNECT_TIME}",
    "RSYNC_PASSWORD": "",
}


class RsyncTarget:
    """The `FileTarget` that sends from the folder `source`. `robot` is a unique name."""

    def __init__(self, target: str, source: Path, robot: str) -> None:
        if shutil.which("rsync") is None:
            raise InputError("needs the program rsync; install it")
        self.name = target
        is_daemon = bool(re.match(r"rsync://|(\[.*?\]|[^/:\[])+::", target))
        self._command = [
            "rsync",
            "--files-from=-",
            "--from0",
            "--checksum",  # a file that is there already counts only if its bytes are the same
            "--fsync",
            "--times",
            "--omit-dir-times",
            f"--partial-dir={PARTIAL}-{robot}",
            f"--timeout={QUIET_TIME}",
            *[f"--contimeout={CONNECT_TIME}"] * is_daemon,
            "--",
            f"{source}/",
            target,
        ]

    def send(self, files: Sequence[StoredFile], stopping: threading.Event) -> None:
        names = b"\0".join(os.fsencode(file.path) for file in files)
        try:
            with subprocess.Popen(
                self._command,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                env=_ENVIRONMENT | dict(os.environ),
            ) as process:
                try:
                    errors = _wait_for(process, names, stopping)
                finally:
                    process.terminate()  # after which the server keeps what has come
        except OSError as error:
            raise DeliveryError(f"cannot run rsync: {error.strerror}") from None
        if process.returncode:
            first = next(iter(errors.decode(errors="replace").strip().splitlines()), "")
            raise DeliveryError(first[:300] or f"rsync ended with status {process.returncode}")


def _wait_for(process: subprocess.Popen[bytes], names: bytes, stopping: threading.Event) -> bytes:
    """Return what it has written on standard error."""
    given: bytes | None = names
    while not stopping.is_set():
        with suppress(subprocess.TimeoutExpired):
            return process.communicate(given, timeout=POLL_PERIOD)[1]
        given = None
    raise StoppedError
