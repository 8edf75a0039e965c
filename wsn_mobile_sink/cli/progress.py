"""The progress line and the Ctrl-C handling of the commands that plan."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from wsn_mobile_sink.tours.search_budget import cancel_on_ctrl_c

log = logging.getLogger(__name__)

CLEAR_LINE = "\r\x1b[K"


@contextmanager
def showing_search() -> Iterator[None]:
    """Show the progress of the block's searches on stderr, if that is a terminal.

    The first Ctrl-C makes the searches return their best result so far, and logs a warning.
    """
    terminal = sys.stderr.isatty()

    def show(task: str, used: float) -> None:
        line = f"{CLEAR_LINE}{task}: {used:.0%} (Ctrl-C takes the best so far)"
        print(line, end="", file=sys.stderr, flush=True)

    with cancel_on_ctrl_c(show if terminal else None) as token:
        try:
            yield
        finally:
            print(CLEAR_LINE * terminal, end="", file=sys.stderr)
    if token.cancelled:
        log.warning("The search was interrupted; this is the best that it had found.")
