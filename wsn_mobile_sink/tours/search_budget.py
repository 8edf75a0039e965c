"""How long a search may run, how it reports its progress, and how it is cancelled.

Every search is an anytime algorithm: when its `SearchBudget` is spent, it returns the best result
so far. A budget is spent at its deadline or its cutoff, or once its `CancelToken` is cancelled.

A planner is called as `plan(problem)` and makes its own budget, so the caller cannot hand it one.
Instead, a new budget inherits from the enclosing block: its time and its scale from `within`, and
its token from `cancellable` or `cancel_on_ctrl_c`. These are kept in context variables, so a block
affects only the thread that entered it, and the searches that it starts with `in_parallel`.
"""

import itertools
import math
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from types import FrameType

from wsn_mobile_sink.model.settings.shared import Settings

REPORT_PERIOD = 0.1  # s, the least time between two progress reports
GRACE, GRACE_SHARE = 0.3, 0.03  # s, and share of the time limit, from its deadline to its cutoff


@dataclass(eq=False)
class _Progress:
    task: str
    used: float = 0.0


class CancelToken:
    """Stops the searches whose budgets carry it, and passes on their progress.

    `show` is called on a searching thread, at most ten times a second, with the name of the
    current task and the fraction of it that is done.
    """

    def __init__(self, show: Callable[[str, float], None] | None = None) -> None:
        self.cancelled = False
        self._show = show
        self._next_report = 0.0
        self._running: list[_Progress] = []  # nested searches, outermost first

    def cancel(self) -> None:
        """Make the searches return their best result so far. Any thread may call this."""
        self.cancelled = True

    @contextmanager
    def _tracking(self, task: str) -> Iterator[_Progress]:
        progress = _Progress(task)
        self._running.append(progress)
        try:
            yield progress
        finally:
            self._running.remove(progress)

    def _report(self) -> None:
        now = time.monotonic()
        if self._show is not None and now >= self._next_report:
            self._next_report = now + REPORT_PERIOD
            # A nested search is only a part of the outer search, so its own figure would mislead.
            outermost = self._running[0]
            self._show(outermost.task, outermost.used)


_context_token: ContextVar[CancelToken | None] = ContextVar("cancel_token", default=None)
_context_budget: ContextVar["SearchBudget | None"] = ContextVar("search_budget", default=None)


def _context_cutoff() -> float:
    enclosing = _context_budget.get()
    return math.inf if enclosing is None else enclosing.cutoff


@dataclass(frozen=True)
class SearchBudget:
    """What a search may spend: the time until a deadline or, with no deadline, a count of steps.

    A count does not depend on the machine's speed, so without a deadline one seed gives one result.

    A search fills the time until its `deadline`. The `cutoff` comes a little after the last
    deadline of a time limit. Until then a planner may still repair what it has found, or try a
    quick alternative. After it even a search that counts its steps stops.

    `token` and `cutoff` default to those of the block in which the budget is made, and shares
    inherit them. Give `token=None, cutoff=math.inf` to a budget that must always take all of its
    steps, or that outlives the call that makes it, such as a module's constant.
    """

    seed: int = 0
    deadline: float | None = None  # s, on the clock of time.monotonic
    scale: float = 1.0  # multiplies a search's usual count of steps, if there is no deadline
    token: CancelToken | None = field(default_factory=_context_token.get, compare=False, repr=False)
    cutoff: float = field(default_factory=_context_cutoff)  # s, on the same clock

    @classmethod
    def of(cls, settings: Settings) -> "SearchBudget":
        """The budget for the settings' `seed` and `time_limit`. The limit counts from now.

        Inside `within`, it has that block's scale, and ends no later than that block's budget.
        """
        enclosing = _context_budget.get() or cls()
        budget = cls(settings.seed, scale=enclosing.scale)
        if settings.time_limit is None:
            return budget
        deadline = time.monotonic() + settings.time_limit
        cutoff = min(deadline + GRACE + GRACE_SHARE * settings.time_limit, enclosing.cutoff)
        latest = cutoff if enclosing.deadline is None else enclosing.deadline
        return replace(budget, deadline=min(deadline, latest), cutoff=cutoff)

    def share(self, fraction: float) -> "SearchBudget":
        """A budget for one stage: a fraction of the time now left, or of the count of steps."""
        if self.deadline is None:
            return replace(self, scale=self.scale * fraction)
        now = time.monotonic()
        return replace(self, deadline=min(self.deadline, now + fraction * (self.deadline - now)))

    def time_share(self, fraction: float) -> "SearchBudget":
        """As `share` for a time limit. A budget of steps is returned whole."""
        return self if self.deadline is None else self.share(fraction)

    def sparing(self, seconds: float) -> "SearchBudget":
        """A budget that ends `seconds` earlier, to leave time for work after the search."""
        deadline = None if self.deadline is None else self.deadline - seconds
        return replace(self, deadline=deadline, cutoff=self.cutoff - seconds)

    def cut_off_at_deadline(self) -> "SearchBudget":
        """A budget whose cutoff follows its own deadline, and not that of the whole time limit."""
        if self.deadline is None:
            return self
        return replace(self, cutoff=min(self.deadline + GRACE, self.cutoff))

    @property
    def seconds_left(self) -> float:
        """The time until it is spent: infinite if nothing limits that, and 0 once cancelled."""
        if self.token is not None and self.token.cancelled:
            return 0.0
        end = self.cutoff if self.deadline is None else min(self.deadline, self.cutoff)
        return max(end - time.monotonic(), 0.0)

    @property
    def spent(self) -> bool:
        """Whether the search must stop: its time has passed, or the token is cancelled."""
        return not self.seconds_left

    @property
    def is_cut_off(self) -> bool:
        """Whether it is cancelled or past its cutoff. A planner with a plan then begins no more."""
        return replace(self, deadline=None).spent

    def steps(
        self, usual: float, task: str = "Searching", most: float = math.inf
    ) -> Generator[float, None, None]:
        """Drive a search's main loop: before each step, yield the fraction used, from 0 to 1.

        Without a deadline there are `usual * scale` steps. With one, steps go on until it passes.
        There are never more than `most`: give that where more steps would find nothing. A step
        should take milliseconds, as cancellation is noticed only between steps. `task` names the
        search in progress reports.
        """
        began = time.monotonic()
        count = min(most, usual * self.scale) if self.deadline is None else most
        token = self.token or CancelToken()
        with token._tracking(task) as progress:
            for step in itertools.count():
                now = time.monotonic()
                if step >= count or self.spent:
                    return
                progress.used = step / count
                if self.deadline is not None:
                    progress.used = max(progress.used, (now - began) / (self.deadline - began))
                token._report()
                yield progress.used


def geometric_interpolation(ends: tuple[float, float], used: float) -> float:
    """Interpolate geometrically between two positive values, as a cooling schedule does.

    The result is `ends[0]` when `used` is 0, and `ends[1]` when it is 1.
    """
    return float(ends[0] * (ends[1] / ends[0]) ** used)


@contextmanager
def within(budget: SearchBudget) -> Iterator[SearchBudget]:
    """Hold the planners that this thread calls inside the block to `budget`.

    There, `SearchBudget.of` gives the scale of `budget`, and no later a deadline. Every other new
    budget keeps its own count of steps, and takes the cutoff and the token. For example,
    `with within(budget.share(0.25)): make_plan(part)` spends a quarter of the time or the steps.
    """
    previous_budget, previous_token = _context_budget.set(budget), _context_token.set(budget.token)
    try:
        yield budget
    finally:
        _context_token.reset(previous_token)
        _context_budget.reset(previous_budget)


@contextmanager
def cancellable(token: CancelToken) -> Iterator[CancelToken]:
    """Give `token` to every budget that this thread makes inside the block.

    Budgets that were made earlier keep the token that they have. If blocks nest, the innermost
    one supplies the token.
    """
    previous = _context_token.set(token)
    try:
        yield token
    finally:
        _context_token.reset(previous)


@contextmanager
def cancel_on_ctrl_c(show: Callable[[str, float], None] | None = None) -> Iterator[CancelToken]:
    """A `cancellable` block with a new token, which the first Ctrl-C cancels.

    `show` receives progress, as `CancelToken` describes. A second Ctrl-C has its usual effect.
    Ctrl-C is left alone if the process ignores it, or if this is not the main thread.
    """
    token = CancelToken(show)
    before = signal.getsignal(signal.SIGINT)
    takes_signal = threading.current_thread() is threading.main_thread() and callable(before)

    def interrupt(_number: int, _frame: FrameType | None) -> None:
        token.cancel()
        signal.signal(signal.SIGINT, before)

    if takes_signal:
        signal.signal(signal.SIGINT, interrupt)
    try:
        with cancellable(token):
            yield token
    finally:
        if takes_signal:
            signal.signal(signal.SIGINT, before)
