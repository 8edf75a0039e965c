"""Spans of time that come again in every period: working hours, and a radio's time awake.

Times are seconds on a plan's clock, whose time 0 is a local midnight. The settings import this
module, so it imports nothing heavy.
"""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.quantities import in_unit

DAY = 86400.0  # s
LONGEST_CYCLE = 366 * DAY  # s; no timetable takes longer to repeat
SHORTEST_WINDOW = 1.0  # s
SLACK = 1e-7  # s by which a time may miss a window, so that rounding closes none

_HOURS = re.compile(r"(\d\d?)(?::(\d\d))? ?[-\u2013] ?(\d\d?)(?::(\d\d))?", re.ASCII)
_AWAKE = re.compile(r"([^/]{1,40})/([^/+]{1,40})(?:\+([^/+]{1,40}))?")
_AWAKE_FORM = "must be LENGTH/PERIOD+OFFSET, such as 10min/1h+20min"


class Window(NamedTuple):
    """It opens at `offset`, stays open for `length`, and does so again in every `period`."""

    length: float
    period: float
    offset: float = 0.0

    @property
    def is_always(self) -> bool:
        return self.length >= self.period

    def opened(self, time: float) -> float:
        """When it last opened, at or before `time`."""
        return self.offset + (time - self.offset + SLACK) // self.period * self.period

    def closes(self, time: float) -> float:
        """When the span that last opened ends. That is before `time` if it is closed then."""
        return math.inf if self.is_always else self.opened(time) + self.length

    def holds(self, start: float, end: float | None = None) -> bool:
        """Whether it is open at `start`, and without a break until any `end`."""
        return (start if end is None else end) <= self.closes(start) + SLACK

    def earliest(self, time: float, seconds: float = 0.0) -> float:
        """The first moment from `time` on at which it stays open for `seconds`; else infinite."""
        if self.holds(time, time + seconds):
            return time
        return self.opened(time) + self.period if seconds <= self.length + SLACK else math.inf

    def span(self, time: float, seconds: float) -> tuple[float, float]:
        """The start and end of the first work from `time` on that needs it open for `seconds`.

        The work is done in one opening if it can be, and else goes on in the following ones.
        """
        length, period, _ = self
        if length >= period:
            return time, time + seconds
        if seconds <= length:
            start = self.earliest(time, seconds)
            return start, start + seconds
        start = self.earliest(time, 2 * SLACK)
        sleeps = math.ceil((start - self.opened(start) + seconds) / length) - 1
        return start, start + seconds + sleeps * (period - length)

    def narrowed(self, early: float, late: float) -> "Window":
        """The window less the shares `early` and `late` of its length, at its start and its end."""
        if self.is_always:
            return self
        offset = self.offset + early * self.length
        return Window(self.length * (1 - early - late), self.period, offset)

    @classmethod
    def of_hours(cls, text: str) -> "Window":
        """Parse `06:00-20:00`, which may span midnight. Raises ValueError with what it must be."""
        if not (match := _HOURS.fullmatch(text.strip())):
            raise ValueError("must be two times of day, such as 06:00-20:00")
        numbers = [int(part or 0) for part in match.groups()]
        start, end = (3600.0 * numbers[at] + 60 * numbers[at + 1] for at in (0, 2))
        if max(numbers[1::2]) > 59 or max(start, end) > DAY:
            raise ValueError("must be times of day from 00:00 to 24:00")
        length = DAY if end - start == DAY else (end - start) % DAY
        if not length:
            raise ValueError("must end at another time than they start; all day is 00:00-24:00")
        return cls(length, DAY, start % DAY)

    @classmethod
    def of_awake(cls, text: str) -> "Window":
        """Parse `10min/1h+20min`, or `always`. Raises ValueError with what it must be."""
        if text.strip().lower() == "always":
            return ALWAYS
        if not (match := _AWAKE.fullmatch(text.strip())):
            raise ValueError(_AWAKE_FORM)
        return cls.checked(*(_seconds(part or "0") for part in match.groups()))

    @classmethod
    def checked(cls, length: float, period: float, offset: float) -> "Window":
        """A radio's window in its normal form. Raises ValueError with what it must be."""
        if not 1 <= period <= LONGEST_CYCLE or period % 1:
            raise ValueError("must have a period of whole seconds, from 1 s to a year")
        if not length >= SHORTEST_WINDOW:
            raise ValueError(f"must have a window of at least {SHORTEST_WINDOW:g} s")
        if length > period:
            raise ValueError("must have a window that is no longer than its period")
        if not 0 <= offset <= LONGEST_CYCLE:
            raise ValueError("must have an offset from 0 s to a year")
        return ALWAYS if length == period else cls(length, period, offset % period)

    @property
    def as_hours(self) -> str:
        """The text that `of_hours` reads."""
        end = self.offset + self.length
        minutes = (round(time / 60) for time in (self.offset, end - DAY * (end > DAY)))
        return "-".join(f"{each // 60:02}:{each % 60:02}" for each in minutes)

    @property
    def as_awake(self) -> str:
        """The text that `of_awake` reads, in seconds."""
        return "always" if self.is_always else "{:.15g}/{:.15g}+{:.15g}".format(*self)


ALWAYS = Window(1.0, 1.0)
"""A window that never closes."""


def common_period(periods: Iterable[float]) -> float:
    """The least seconds that are a whole number of each period, taken to the millisecond.

    Raises InputError if that is longer than `LONGEST_CYCLE`.
    """
    common, seen = 1, []
    for period in sorted(set(periods), reverse=True):
        common = math.lcm(common, round(1000 * period))
        seen.append(f"{period:.12g} s")
        if common > 1000 * LONGEST_CYCLE:
            raise InputError(
                f"the periods {', '.join(seen[-6:])} come round together only after "
                f"{common / 1000 / DAY:,.0f} days, and a timetable must repeat within a year; give "
                "--awake, the column awake and any --round-time periods that divide a day"
            )
    return common / 1000


def _seconds(text: str) -> float:
    text = text.strip()
    seconds = in_unit(f"1{text}" if text.isalpha() else text, "s")  # as in 10min/h
    try:
        return float(str(seconds))
    except ValueError:
        raise ValueError(_AWAKE_FORM) from None
