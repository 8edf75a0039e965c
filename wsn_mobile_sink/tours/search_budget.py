"""How long a search may run, how it reports its progress, and how Ctrl-C ends it."""

import itertools
import math
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from types import FrameType

from wsn_mobile_sink.model.settings.shared import Settings

REPORT_PERIOD = 0.1  # s


@dataclass(frozen=True)
class SearchBudget:
    """What a search may spend: the time until a deadline or, with none, a count of steps.

    A count does not depend on the machine's speed, so without a deadline one seed gives one result.
    """

    seed: int = 0
    deadline: float | None = None  # s, on the clock of time.monotonic
    scale: float = 1.0  # the part of its usual count that a search takes without a deadline

    @classmethod
    def of(cls, settings: Settings) -> "SearchBudget":
        """The effort that the settings allow. The time limit counts from now."""
        limit = settings.time_limit
        return cls(settings.seed, None if limit is None else time.monotonic() + limit)

    def share(self, fraction: float) -> "SearchBudget":
        """A part of the time that is left now, or of the count of steps."""
        if self.deadline is None:
            return replace(self, scale=self.scale * fraction)
        now = time.monotonic()
        return replace(self, deadline=min(self.deadline, now + fraction * (self.deadline - now)))

    @property
    def spent(self) -> bool:
        """Whether to stop with the best so far: the deadline has passed, or the user said so."""
        if any(watch.interrupted for watch in _watches):
            return True
        return self.deadline is not None and time.monotonic() >= self.deadline

    def steps(
        self, usual: float, task: str = "Searching", most: float = math.inf
    ) -> Generator[float, None, None]:
        """Pace a search: before each step, yield the share of the effort used so far, from 0 to 1.

        Without a deadline there are `usual` steps, scaled by any `share`. With one, steps go on
        until it comes, or until `most` are done: give that where more would plainly find nothing.
        """
        began = time.monotonic()
        count = min(most, usual * self.scale) if self.deadline is None else most
        progress = _Progress(task)
        _running.append(progress)
        try:
            for step in itertools.count():
                now = time.monotonic()
                if step >= count or self.spent:
                    return
                progress.used = step / count
                if self.deadline is not None:
                    progress.used = max(progress.used, (now - began) / (self.deadline - began))
                for watch in _watches:
                    # A search within a search is a part of the outer one's progress.
                    watch.report(_running[0].task, _running[0].used)
                yield progress.used
        finally:
            _running.remove(progress)


def between(ends: tuple[float, float], used: float) -> float:
    """A value that goes from one end to the other by equal ratios, as the effort is used."""
    return float(ends[0] * (ends[1] / ends[0]) ** used)


@dataclass(eq=False)
class _Progress:
    task: str
    used: float = 0.0


@dataclass(eq=False)
class Watch:
    """Someone who follows every search in the process, and may stop them."""

    show: Callable[[str, float], None] | None = None
    interrupted: bool = False  # set it, from any thread, to stop the searches
    _next_report: float = 0.0

    def report(self, task: str, used: float) -> None:
        now = time.monotonic()
        if self.show is not None and now >= self._next_report:
            self._next_report = now + REPORT_PERIOD
            self.show(task, used)


_watches: list[Watch] = []
_running: list[_Progress] = []  # outermost first


@contextmanager
def watching(show: Callable[[str, float], None] | None = None) -> Iterator[Watch]:
    """Follow the searches in this process, and let Ctrl-C stop them with their best so far.

    `show` is given the task in hand and the share of it done, at most ten times a second. A second
    Ctrl-C has its usual effect. Only the main thread can take signals; elsewhere they are left be.
    """
    watch = Watch(show)
    before = signal.getsignal(signal.SIGINT)
    takes_signal = threading.current_thread() is threading.main_thread() and callable(before)

    def interrupt(_number: int, _frame: FrameType | None) -> None:
        watch.interrupted = True
        signal.signal(signal.SIGINT, before)

    if takes_signal:
        signal.signal(signal.SIGINT, interrupt)
    _watches.append(watch)
    try:
        yield watch
    finally:
        _watches.remove(watch)
        if takes_signal:
            signal.signal(signal.SIGINT, before)
