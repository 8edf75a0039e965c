"""--time-limit as a limit on the whole command, from its start to its last output."""

import logging
import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.tours.search_budget import SearchBudget

log = logging.getLogger(__name__)

TOLERANCE, TOLERANCE_SHARE = 1.0, 0.1  # s, and share of the limit, by which it may be exceeded
LEAST_SEARCH = 0.2  # s, or the whole limit if that is less, however slow the start was
LEAST_TIME_PER_SENSOR = 4e-5  # s to make any plan, on open ground and a fast machine


class CommandLimit:
    """The time limit of a command that `began` at a time of `time.monotonic`.

    If the limit cannot be kept, a warning says so: as soon as the field's size shows it, and else
    when the time has run out.
    """

    def __init__(self, settings: Settings, began: float) -> None:
        self._settings, self._began, self._has_warned = settings, began, False

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Give the warning if the block is still running when the time has run out."""
        timer = threading.Timer(min(self._seconds_left, threading.TIMEOUT_MAX), self._warn)
        if self._settings.time_limit is not None:
            timer.start()
        try:
            yield
        finally:
            timer.cancel()

    def budget_for(self, problem: Problem) -> SearchBudget:
        """The budget for all that is still to be done."""
        budget, used = SearchBudget.of(self._settings), time.monotonic() - self._began
        if len(problem.field) * LEAST_TIME_PER_SENSOR > self._seconds_left:
            self._warn()
        if self._has_warned:
            return replace(budget, deadline=self._began, cutoff=self._began)
        return budget.sparing(min(used, max((self._settings.time_limit or 0.0) - LEAST_SEARCH, 0)))

    @property
    def _seconds_left(self) -> float:
        allowed = (self._settings.time_limit or math.inf) * (1 + TOLERANCE_SHARE) + TOLERANCE
        return max(self._began + allowed - time.monotonic(), TOLERANCE)

    def _warn(self) -> None:
        if not self._has_warned:
            self._has_warned = True
            log.warning(
                "No plan for this field can be made within --time-limit %g. Making the quickest "
                "that can be.",
                self._settings.time_limit,
            )
