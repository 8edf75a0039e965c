"""The input and the output of the upload solvers.

The robot's path is fixed, and it hears one sensor at a time. A solver decides when each sensor
uploads, and how long the robot waits for uploads that do not fit in their contact windows.
"""

from dataclasses import dataclass

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, totals
from wsn_mobile_sink.model.round_limits import RoundLimits
from wsn_mobile_sink.schedule.contact_windows import ContactWindows

MARGIN = 1e-6
"""The share by which uploads are made longer, so that rounding loses nothing."""


@dataclass(frozen=True, eq=False)
class UploadProblem:
    """Uploads to fit into rounds that are driven in turn under one set of routes."""

    windows: ContactWindows  # in seconds from the start of their round, without waits
    stops_anyway: Bools  # by window: a wait at its closest point costs no braking
    driving: Floats  # s, by round
    limits: RoundLimits
    inflow: Floats  # B/s, by sensor
    backlog: Floats  # B to upload on top of the inflow in each pass through the rounds, by sensor
    buffer: Floats  # B, by sensor
    reserve: float  # the share of each buffer that must stay free
    least_cycle: float = 0.0  # s that the rounds last together, by a longer rest after the last

    def periods(self, waits: Floats) -> Floats:
        """The seconds of each round, given `waits` (s, by window), with its rest at the depot."""
        periods = np.maximum(self.tour_times(waits), self.limits.period(0.0))
        periods[-1] += max(self.least_cycle - periods.sum(), 0.0)
        return periods

    def tour_times(self, waits: Floats) -> Floats:
        """The seconds of each round, given `waits` (s, by window), without its rest."""
        return self.driving + totals(self.windows.round, waits, len(self.driving))

    @property
    def overrun(self) -> float:
        """The longest driving time divided by --round-time; 0 if that is not set."""
        return self.limits.overrun(float(self.driving.max()))


@dataclass(frozen=True, eq=False)
class Timetable:
    """A solution: `waits` is by window, and the other arrays by transfer, in order of time."""

    waits: Floats  # s at each window's closest point
    round: Ints
    sensor: Ints
    start: Floats  # s from the start of the round, waits included
    end: Floats
    safe: bool  # it loses nothing, and keeps every reserve
