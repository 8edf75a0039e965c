"""Choosing the length of a cycle, and how often the tours are driven in it.

The shortest cycle is found by fixed-point iteration, as a longer one has more data to upload. If it
leaves a buffer too full, as a day can, the tours are driven several times in it. For the least
driving, bisection then finds the longest cycle that is still safe.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import SHORTEST_ROUND
from wsn_mobile_sink.model.windows import DAY, LONGEST_CYCLE
from wsn_mobile_sink.schedule.timetables.calendar import Calendar
from wsn_mobile_sink.schedule.timetables.layout import Layout, Loads, TripLayouts
from wsn_mobile_sink.schedule.timetables.trip import Trip

MAX_TRIPS = 300  # in a cycle, beyond which the tours are not repeated
PATIENCE = 3  # tries in a row that gain nothing, after which a cycle that is never safe stands
PRECISION = 1e-5  # relative, of a cycle that no period constrains


class Proposal(NamedTuple):
    """A planner's own times for its trips, in seconds on the plan's clock."""

    cycle: float
    departures: Sequence[float]
    is_binding: bool = False  # whether the cycle must have that length if the trips fit into it


class CycleSearch:
    """Searches for a cycle of `trips`. A result's drives may repeat them all several times."""

    def __init__(
        self,
        problem: Problem,
        calendar: Calendar,
        trips: list[Trip],
        loads: Loads,
        proposal: Proposal | None,
    ) -> None:
        self._problem, self._calendar, self._proposal = problem, calendar, proposal
        self._trips, self._loads = trips, loads
        self._once = TripLayouts(problem, calendar, trips, loads)

    def best(self) -> Layout:
        """The shortest safe cycle, or for the least driving the longest; else the least unsafe.

        Raises LimitError if a trip cannot keep to the limits, or the cycle would take over a year.
        """
        drives_least = self._problem.settings.drives_least
        proposed = self._layout(self._proposal.cycle) if self._proposal else None
        if proposed and proposed.fits and self._proposal and self._proposal.is_binding:
            return proposed
        if proposed and proposed.safe and drives_least:
            return self._longest(proposed)
        shortest = self._shortest()
        if shortest.safe:
            return self._longest(shortest) if drives_least else shortest
        if proposed is None:
            return self._repeated(shortest)
        if proposed.fits and proposed.shortcomings < shortest.shortcomings:
            return proposed
        return shortest

    def _layout(self, cycle: float) -> Layout:
        if self._proposal is None:
            return self._once.layout(cycle, [0.0] * len(self._trips))
        # Times that no clock ties down stretch with the cycle, so that visits stay evenly spaced.
        scale = cycle / self._proposal.cycle if self._calendar.is_free else 1.0
        return self._once.layout(cycle, [scale * time for time in self._proposal.departures])

    def _shortest(self) -> Layout:
        calendar = self._calendar
        cycle, overshoot = calendar.rounded_up(SHORTEST_ROUND), PRECISION
        while not (layout := self._layout(cycle)).fits:
            # The steps shrink geometrically, so each goes a little further than the last.
            beyond = max(calendar.rounded_down(layout.needed * (1 + overshoot)), cycle)
            cycle = max(calendar.rounded_up(layout.needed), beyond)
            overshoot = min(2 * overshoot, 0.1)
            if cycle > max(LONGEST_CYCLE, calendar.unit):
                raise LimitError(
                    f"its trips and rests take {cycle / DAY:,.0f} days, and a timetable must "
                    "repeat within a year; look at --charge-time, --speed and --bit-rate"
                )
        return layout

    def _longest(self, safe: Layout) -> Layout:
        """Lengthen a safe cycle by growing steps until one is not safe, then bisect."""
        calendar, step = self._calendar, 100 * PRECISION
        unsafe = calendar.rounded_down(LONGEST_CYCLE) + calendar.unit
        while unsafe - safe.cycle > max(1.5 * calendar.unit, PRECISION * safe.cycle):
            cycle = calendar.rounded_up(min(safe.cycle * (1 + step), (safe.cycle + unsafe) / 2))
            layout = self._layout(cycle)
            safe, unsafe = (layout, unsafe) if layout.safe else (safe, cycle)
            step *= 4
        return safe

    def _repeated(self, once: Layout) -> Layout:
        """The same cycle with the fewest passes that are safe, or else with the best number."""
        best, passes, idle = once, 2, 0
        while not best.safe and passes * len(self._trips) <= MAX_TRIPS:
            if (layout := self._spread(once, passes)) is None:
                break
            gains = layout.shortcomings < best.shortcomings
            best, idle = (layout, 0) if gains else (best, idle + 1)
            if idle >= PATIENCE and self._is_never_safe:
                break
            passes += max(passes // 3, 1)
        return best

    @cached_property
    def _is_never_safe(self) -> bool:
        """Whether the night or its sleep is too long for a sensor, however often it is passed."""
        hours, (inflow, _, safe_buffer, _) = self._calendar.hours, self._loads
        for upload in (upload for trip in self._trips for upload in trip.uploads):
            gap = max(each.period - each.length for each in (hours, upload.awake))
            overfills = inflow[upload.sensor] * gap > safe_buffer[upload.sensor]
            if overfills or gap > self._problem.limits.age:
                return True
        return False

    def _spread(self, once: Layout, passes: int) -> Layout | None:
        """So many passes, as evenly spaced as the working hours allow; None if they do not fit."""
        if self._calendar.is_free:
            return None
        layouts = TripLayouts(self._problem, self._calendar, self._trips * passes, self._loads)
        hours, first = self._calendar.hours, once.drives[0].departure
        packed = layouts.layout(once.cycle, [0.0] * passes * len(self._trips))
        if not packed.fits:
            return None
        one_pass = packed.drives[-1].returns - packed.drives[-len(self._trips)].departure
        last = hours.closes(first + once.cycle - DAY) - one_pass
        step = min(once.cycle / passes, (last - first) / (passes - 1))
        for share in (1 - PRECISION, 0.95, 0.8):  # the last pass may take longer than it did
            times = [first + share * step * n for n in range(passes) for _ in self._trips]
            if (spread := layouts.layout(once.cycle, times)).fits:
                return min(spread, packed, key=lambda each: each.shortcomings)
        return packed
