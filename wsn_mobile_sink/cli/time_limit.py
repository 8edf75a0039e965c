"""--time-limit as a limit on the whole command, from its start to its last output."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.tours.search_budget import GRACE, SearchBudget, within

log = logging.getLogger(__name__)

TOLERANCE, TOLERANCE_SHARE = 1.0, 0.1  # s, and share of the limit, by which it may be exceeded
LEAST_SEARCH = 0.2  # s, or the whole limit if that is less, however slow the start was
LEAST_TIME_PER_SENSOR = 4e-5  # s to make any plan, on open ground and a fast machine


@contextmanager
def counted_from(began: float, problem: Problem) -> Iterator[None]:
    """Hold the block's searches to the problem's time limit, counted from the time `began`.

    If the limit cannot be kept, a warning says so: at once where the field's size shows it, and
    else when the time has run out. `began` is on the clock of `time.monotonic`.
    """
    if (limit := problem.settings.time_limit) is None:
        yield
        return
    used = time.monotonic() - began
    budget = SearchBudget.of(problem.settings).sparing(min(used, max(limit - LEAST_SEARCH, 0.0)))
    left = max(limit * (1 + TOLERANCE_SHARE) + TOLERANCE - used, LEAST_SEARCH + 2 * GRACE)

    def warn() -> None:
        log.warning(
            "No plan for this field can be made within --time-limit %g. "
            "Making the quickest that can be; Ctrl-C twice gives up.",
            limit,
        )

    timer = threading.Timer(left, warn)
    if len(problem.field) * LEAST_TIME_PER_SENSOR > left:
        warn()
        budget = replace(budget, deadline=began, cutoff=began)
    else:
        timer.start()
    try:
        with within(budget):
            yield
    finally:
        timer.cancel()
