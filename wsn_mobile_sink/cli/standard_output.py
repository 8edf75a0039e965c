"""Standard output that is written in full or fails with one message, in any encoding.

Python's own drops the rest of a partial write if it is unbuffered, and else may meet a full disk
only as the process exits. It also raises an error for a character that the locale lacks.
"""

import errno
import io
import os
import select
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any

_IN_ASCII = str.maketrans({"±": "+/-", "²": "2"})


class OutputError(Exception):
    """Standard output did not take all of the result. It is no OSError, which argparse ignores."""


@contextmanager
def checked_stdout() -> Iterator[None]:
    """Replace `sys.stdout` inside the block, and flush it at the end.

    A failed write raises OutputError, or BrokenPipeError if the reader has gone. A character that
    the encoding lacks is written as a backslash escape.
    """
    original = sys.stdout
    if original is None:  # the process was started with it closed
        checked = io.TextIOWrapper(_FullWriter(None), errors="backslashreplace")
    elif isinstance(original, io.TextIOWrapper):
        original.flush()
        # Python's buffer is bypassed: it would keep what failed, and fail again at the exit.
        writer = _FullWriter(getattr(original.buffer, "raw", original.buffer))
        checked = io.TextIOWrapper(
            writer, original.encoding, "backslashreplace", line_buffering=original.line_buffering
        )
    else:  # a caller's own object, such as a StringIO
        yield
        return
    with checked, redirect_stdout(checked):
        yield


def printable(text: str) -> str:
    """The text as standard output will show it, so that a table can measure its width."""
    encoding = sys.stdout.encoding or "utf-8"
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return text.translate(_IN_ASCII).encode(encoding, "backslashreplace").decode(encoding)
    return text


class _FullWriter(io.BufferedIOBase):
    """Writes to a raw stream until it has taken every byte. Closing it leaves that stream open."""

    name = "<stdout>"

    def __init__(self, raw: Any) -> None:
        self._raw = raw

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._raw is not None and bool(self._raw.isatty())

    def fileno(self) -> int:
        return super().fileno() if self._raw is None else int(self._raw.fileno())

    def write(self, data: Any) -> int:
        rest = memoryview(data)
        try:
            while rest:
                rest = rest[self._write_some(rest) :]
        except BrokenPipeError:
            raise
        except OSError as error:
            cause = (error.strerror or str(error)).lower()
            raise OutputError(f"standard output cannot be written: {cause}") from None
        return len(data)

    def _write_some(self, data: memoryview) -> int:
        if self._raw is None:
            raise OSError(errno.EBADF, os.strerror(errno.EBADF))
        while (written := self._raw.write(data)) is None:  # a non-blocking pipe is full
            select.select([], [self._raw], [])
        return int(written)
