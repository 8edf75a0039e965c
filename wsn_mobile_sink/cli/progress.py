"""The progress line and the Ctrl-C handling of the commands that take long."""

import logging
import math
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from wsn_mobile_sink.tours.search_budget import cancel_on_ctrl_c

log = logging.getLogger(__name__)

CLEAR_LINE = "\r\x1b[K"
REDRAW_PERIOD = 0.2  # s
STALE = 0.5  # s after which a search that has not reported is taken to have ended


class ProgressLine(logging.Handler):
    """A line on a terminal's stderr that says what is being done, and for how long.

    A thread redraws it, so its clock runs even in work that reports nothing. As a handler of the
    log, it makes way for each message.
    """

    def __init__(self, stage: str, hint: str = "") -> None:
        super().__init__()
        self._stage, self._hint, self._began = stage, hint, time.monotonic()
        self._search, self._reported = "", -math.inf
        self._ended = threading.Event()

    def report(self, task: str, used: float) -> None:
        """Show a search's task in place of the stage, with the fraction of it that is done."""
        self._search, self._reported = f"{task}: {used:.0%}", time.monotonic()

    @property
    def text(self) -> str:
        now = time.monotonic()
        doing = self._search if now - self._reported < STALE else self._stage
        return f"{doing}, {now - self._began:.0f} s{self._hint}"

    def emit(self, record: logging.LogRecord) -> None:
        self._draw("")

    @contextmanager
    def shown(self) -> Iterator[None]:
        """Keep the line up during the block, if stderr is a terminal."""
        if not sys.stderr.isatty():
            yield
            return
        package, thread = logging.getLogger("wsn_mobile_sink"), threading.Thread(target=self._run)
        package.handlers.insert(0, self)  # before the handler that prints the message
        thread.start()
        try:
            yield
        finally:
            self._ended.set()
            thread.join()
            package.removeHandler(self)
            self._draw("")

    def _run(self) -> None:
        while not self._ended.wait(REDRAW_PERIOD):
            self._draw(self.text)

    def _draw(self, text: str) -> None:
        sys.stderr.write(CLEAR_LINE + text)
        sys.stderr.flush()


@contextmanager
def showing_search(
    stage: str = "Planning",
    warning: str = "The search was interrupted; this is the best that it had found.",
) -> Iterator[None]:
    """Show the progress of the block's searches on stderr, if that is a terminal.

    The first Ctrl-C makes the searches return their best result so far, and logs the warning.
    """
    line = ProgressLine(stage, " (Ctrl-C takes the best so far)")
    with cancel_on_ctrl_c(line.report) as token, line.shown():
        yield
    if token.cancelled:
        log.warning("%s", warning)
