"""Telling the user what a reader skipped, guessed or defaulted.

A note is logged at once. Inside `recording` it is also kept, so that it reaches the plan and the
report whatever the logging level is.
"""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from wsn_mobile_sink.model.provenance import InputNote

log = logging.getLogger(__name__)

_recorded: ContextVar[list[InputNote] | None] = ContextVar("input_notes", default=None)


@contextmanager
def recording() -> Iterator[list[InputNote]]:
    """Yield a list that receives each note made inside the `with` block, in this thread."""
    notes: list[InputNote] = []
    token = _recorded.set(notes)
    try:
        yield notes
    finally:
        _recorded.reset(token)


def note(path: str | os.PathLike[str], text: str) -> None:
    """Report a choice that was made in reading the file at `path`, and is most likely right."""
    _add(path, text, is_warning=False)


def warn(path: str | os.PathLike[str], text: str) -> None:
    """Report something in the file at `path` that was left out, or that may have been misread."""
    _add(path, text, is_warning=True)


def _add(path: str | os.PathLike[str], text: str, *, is_warning: bool) -> None:
    log.log(logging.WARNING if is_warning else logging.INFO, "%s: %s", path, text)
    if (notes := _recorded.get()) is not None:
        # Plans and reports are passed on, so they do not name the user's folders.
        notes.append(InputNote(f"{os.path.basename(path)}: {text}", is_warning))
