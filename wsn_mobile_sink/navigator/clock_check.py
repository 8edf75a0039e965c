"""Whether the clock can be believed, for a plan that goes by the time of day."""

import math
from collections.abc import Callable

from wsn_mobile_sink.control.local_clock import LocalClock

EARLIEST_DATE = 1_735_689_600.0  # 2025-01-01, in seconds since 1970; no plan is older
LARGEST_STEP = 60.0  # s by which a clock may be set without a question
PLAN_SKEW = 3600.0  # s by which the computer that wrote the plan may have been ahead
ADVICE = "set it, or if it is right, call resume"


class ClockCheck:
    """Refuses a clock that was never set, that is behind what is known to be past, or that jumps.

    `steady` reads a clock that cannot be set, in seconds; without it only jumps back are seen.
    `written` is when the plan's file was, in seconds since 1970. Other times are ROS time.
    """

    def __init__(
        self, steady: Callable[[], float] | None = None, written: float = -math.inf
    ) -> None:
        self._steady, self._written = steady, written
        self.trusted: float | None = None
        """The latest time that was believed, by this navigator or by an earlier one."""
        self._offset: float | None = None  # of the steady clock, then

    def fault(self, clock: LocalClock, time: float) -> str | None:
        """Why this time is not to be believed, as a sentence for the operator; else None."""
        offset = self._steady and time - self._steady()
        doubt = self._doubt(clock, time, offset)
        if doubt is None:
            self.trusted, self._offset = time, offset
        return doubt and f"The clock says {clock.shown(time)[:10]}, {doubt}"

    def reset(self) -> None:
        """The operator vouches for the clock. One that was never set is still refused."""
        self.trusted, self._offset, self._written = None, None, -math.inf

    def _doubt(self, clock: LocalClock, time: float, offset: float | None) -> str | None:
        if clock.unix(time) < EARLIEST_DATE and not clock.is_simulated:
            return "so it has not been set: set it"
        if clock.unix(time) < self._written - PLAN_SKEW:
            return f"which is before the plan was written: {ADVICE}"
        if self.trusted is not None and time < self.trusted - LARGEST_STEP:
            return f"and is behind the {clock.shown(self.trusted)} that it once said: {ADVICE}"
        if offset is not None and self._offset is not None:
            jump = offset - self._offset
            if abs(jump) > LARGEST_STEP:
                return f"and has jumped by {round(jump / 60):+} min: {ADVICE}"
        return None
