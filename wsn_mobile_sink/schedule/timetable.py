"""The scheduling problem on a line, and its answer."""

from dataclasses import dataclass

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, totals
from wsn_mobile_sink.model.settings import SHORTEST_ROUND
from wsn_mobile_sink.schedule.windows import Windows

MARGIN = 1e-6
"""The share by which uploads are longer, and buffers smaller, so that rounding loses nothing."""


@dataclass(frozen=True, eq=False)
class Workload:
    """Uploads to fit into rounds that are driven in turn under one set of routes."""

    windows: Windows  # in seconds of their round, had the robot never to wait
    can_wait: Bools  # by window: the robot may wait at its closest point
    stops_anyway: Bools  # by window: waiting there costs no braking
    driving: Floats  # s, by round
    round_time: float | None
    inflow: Floats  # B/s, by sensor
    backlog: Floats  # B to take besides, each time round, by sensor
    buffer: Floats  # B, by sensor
    reserve: float

    def periods(self, tour_times: Floats) -> Floats:
        """How long the rounds last, with their rests at the base."""
        return np.maximum(tour_times, self.round_time or SHORTEST_ROUND)

    def tour_times(self, timetable: "Timetable") -> Floats:
        waits = totals(self.windows.round, timetable.waits, len(self.driving))
        return self.driving * timetable.pace + waits

    def time_to_empty(self, windows: Windows) -> Floats:
        """The seconds that a full buffer takes in each window; to send, if it never empties."""
        inflow, throughput = self.inflow[windows.sensor], windows.throughput
        return self.buffer[windows.sensor] / (throughput - inflow * (inflow < throughput))


@dataclass(frozen=True, eq=False)
class Timetable:
    """Waits by window, and transfers in order of round and time."""

    waits: Floats  # s at each window's closest point
    round: Ints
    sensor: Ints
    start: Floats  # s from the start of the round, waits included
    end: Floats
    pace: float = 1.0
    """How many times longer the driving takes than the workload had it."""
