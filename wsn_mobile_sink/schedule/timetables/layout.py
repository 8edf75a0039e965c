"""Trips placed in a cycle of a given length, and what that does to the sensors' buffers.

Each trip leaves as soon as it may, with only the charge that it needs, so a rest is no longer than
it must be. The battery is full at the cycle's first departure, and must be again a cycle later.

A sensor's uploads share its data of one cycle: equally at first, and if that is not safe, by the
time since the last upload. What one has no time for passes to the next. As the shares always add up
to the whole, the result is valid wherever this iteration stops.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Floats
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.windows import SLACK
from wsn_mobile_sink.schedule.timetables.calendar import Calendar
from wsn_mobile_sink.schedule.timetables.trip import SHORTEST_TRANSFER, DepartureSearch, Drive, Trip
from wsn_mobile_sink.schedule.upload_problem import MARGIN

SHARINGS = 4  # of each sensor's data among its uploads


class Loads(NamedTuple):
    """What the storing sensors ask of a cycle. Arrays are by sensor."""

    inflow: Floats  # B/s
    backlog: Floats  # B to upload in each cycle on top of the inflow
    safe_buffer: Floats  # B
    delay: Floats  # s for which its data may have waited for sleeping relays


class Shortcomings(NamedTuple):
    """How a layout fails the sensors, the gravest first. Less is better, and 0 is no failure."""

    too_old: float  # s beyond --max-age
    loss: float  # B/s
    overfill: float  # the share by which the fullest buffer exceeds what it may hold


@dataclass(frozen=True, eq=False)
class Layout:
    """A drive of each trip. It is of use only if it `fits`."""

    cycle: float  # s
    needed: float  # s that the cycle must last for these drives, and their charging
    drives: list[Drive]
    shortcomings: Shortcomings

    @property
    def fits(self) -> bool:
        return self.needed <= self.cycle + SLACK

    @property
    def safe(self) -> bool:
        return self.fits and not any(self.shortcomings)


class _Heard(NamedTuple):
    """One upload, as its sensor's buffer sees it."""

    start: float
    end: float
    sent: float  # B, at most
    returns: float
    sleep: float  # s for which the buffer may go on filling after the start


class TripLayouts:
    """Lays out `trips`, which are driven in turn."""

    def __init__(
        self, problem: Problem, calendar: Calendar, trips: Sequence[Trip], loads: Loads
    ) -> None:
        self._limits, self._calendar, self._trips = problem.limits, calendar, trips
        self._departures = DepartureSearch(problem.limits, calendar)
        self._inflow, self._backlog, self._safe_buffer, self._delay = map(np.ndarray.tolist, loads)
        self._buffer = problem.field.buffer.tolist()
        self._uploads_of: dict[int, list[tuple[int, int]]] = {}  # as (trip, place in the trip)
        for number, trip in enumerate(trips):
            for place, upload in enumerate(trip.uploads):
                self._uploads_of.setdefault(upload.sensor, []).append((number, place))

    def layout(self, cycle: float, departures: Sequence[float]) -> Layout:
        """The best layout found in which no trip leaves before its time in `departures`.

        Raises LimitError if a trip cannot keep to the limits at any time.
        """
        shares = {
            sensor: [(self._inflow[sensor] * cycle + self._backlog[sensor]) / len(own)] * len(own)
            for sensor, own in self._uploads_of.items()
        }
        best = latest = self._place(cycle, departures, shares)
        can_share = any(len(own) > 1 for own in shares.values())
        for _ in range(SHARINGS * can_share):
            if best.safe or not latest.fits:
                break
            shares = {sensor: self._shares(sensor, latest, own) for sensor, own in shares.items()}
            latest = self._place(cycle, departures, shares)
            if latest.fits and latest.shortcomings < best.shortcomings:
                best = latest
        return best

    def _place(
        self, cycle: float, departures: Sequence[float], shares: dict[int, list[float]]
    ) -> Layout:
        calendar, battery = self._calendar, self._limits.battery
        drives: list[Drive] = []
        ready, returned, charge = calendar.origin, calendar.origin, 1.0
        for trip, seconds, wanted in zip(
            self._trips, self._seconds(shares), departures, strict=True
        ):
            charge_at = partial(self._charge, charge, returned)
            drive = self._departures.dispatch(trip, seconds, max(ready, wanted), charge_at)
            charge = charge_at(drive.departure) - self._departures.charge_used(trip, drive)
            ready, returned = calendar.next_round(drive.departure, drive.returns), drive.returns
            drives.append(trip.centred(drive))
        full = returned + (battery.rest_needed(charge, 1.0) if battery else 0.0)
        needed = max(ready - calendar.origin, full - drives[0].departure)
        # Only a layout that fits has gaps between its uploads that mean anything.
        sensors = self._uploads_of if needed <= cycle + SLACK else ()
        each = [self._shortcomings(sensor, drives, cycle) for sensor in sensors]
        too_old, loss, overfill = zip(*each, (0.0, 0.0, 0.0), strict=True)
        return Layout(cycle, needed, drives, Shortcomings(max(too_old), sum(loss), max(overfill)))

    def _charge(self, charge: float, since: float, time: float) -> float:
        battery = self._limits.battery
        return battery.charged(charge, time - since) if battery else 1.0

    def _seconds(self, shares: dict[int, list[float]]) -> list[list[float]]:
        """By trip and upload: how long it takes, but no longer than to empty a full buffer."""
        seconds = [[0.0] * len(trip.uploads) for trip in self._trips]
        for sensor, own in self._uploads_of.items():
            inflow, buffer = self._inflow[sensor], self._buffer[sensor]
            for (number, place), share in zip(own, shares[sensor], strict=True):
                throughput = self._trips[number].uploads[place].throughput
                most = buffer / (throughput - inflow * (inflow < throughput))
                needed = min(share / throughput, most)
                seconds[number][place] = needed * (1 + MARGIN) + SHORTEST_TRANSFER
        return seconds

    def _heard(self, sensor: int, drives: list[Drive]) -> list[_Heard]:
        heard = []
        for number, place in self._uploads_of[sensor]:
            drive, upload = drives[number], self._trips[number].uploads[place]
            seconds, (length, period, _) = drive.seconds[place], upload.awake
            times = drive.starts[place], drive.ends[place]
            sleep = (period - length) * (seconds > length)
            heard.append(_Heard(*times, seconds * upload.throughput, drive.returns, sleep))
        return heard

    def _shortcomings(self, sensor: int, drives: list[Drive], cycle: float) -> Shortcomings:
        """Follow one buffer for two cycles, of which the second is the steady state."""
        inflow, buffer = self._inflow[sensor], self._buffer[sensor]
        heard = self._heard(sensor, drives)
        deficit = inflow * cycle - sum(each.sent for each in heard)
        level, now = buffer * (deficit > 0), heard[-1].end
        for _ in range(2):
            now, lost, fullest, oldest = now - cycle, 0.0, 0.0, 0.0
            for start, end, sent, returns, sleep in heard:
                level += inflow * (start - now)
                fullest = max(fullest, level + inflow * sleep)
                lost, level = lost + max(level - buffer, 0.0), min(level, buffer)
                oldest = max(oldest, level / inflow + returns - start)
                level, now = min(max(level + inflow * (end - start) - sent, 0.0), buffer), end
        return Shortcomings(
            max(oldest + self._delay[sensor] - self._limits.age, 0.0),
            max(lost, deficit) / cycle,
            max(fullest / self._safe_buffer[sensor] - 1, 0.0),
        )

    def _shares(self, sensor: int, layout: Layout, asked: list[float]) -> list[float]:
        """The bytes for each of a sensor's uploads, given their times and cuts in `layout`."""
        heard, inflow = self._heard(sensor, layout.drives), self._inflow[sensor]
        shares, left, now = [0.0] * len(heard), self._backlog[sensor], heard[-1].end
        for _ in range(2):
            now -= layout.cycle
            for number, each in enumerate(heard):
                held = left + inflow * (each.end - now)
                shares[number] = min(held, each.sent) if each.sent < asked[number] else held
                left, now = held - shares[number], each.end
            left += self._backlog[sensor]
        return shares
