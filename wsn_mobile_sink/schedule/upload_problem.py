"""The scheduling problem on a line, and its answer."""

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

    windows: ContactWindows  # in seconds of their round, had the robot never to wait
    stops_anyway: Bools  # by window: a wait at its closest point costs no braking
    driving: Floats  # s, by round
    limits: RoundLimits
    inflow: Floats  # B/s, by sensor
    backlog: Floats  # B to take besides, each time round, by sensor
    buffer: Floats  # B, by sensor
    reserve: float

    def periods(self, waits: Floats) -> Floats:
        """How long the rounds last, with waits by window and their rests at the base."""
        return np.maximum(self.tour_times(waits), self.limits.period(0.0))

    def tour_times(self, waits: Floats) -> Floats:
        return self.driving + totals(self.windows.round, waits, len(self.driving))

    @property
    def overrun(self) -> float:
        """How many times --round-time the longest drive takes; 0 if there is none."""
        return self.limits.overrun(float(self.driving.max()))


@dataclass(frozen=True, eq=False)
class Timetable:
    """Waits by window, and transfers in order of round and time."""

    waits: Floats  # s at each window's closest point
    round: Ints
    sensor: Ints
    start: Floats  # s from the start of the round, waits included
    end: Floats
    safe: bool  # it loses nothing, and keeps every reserve
