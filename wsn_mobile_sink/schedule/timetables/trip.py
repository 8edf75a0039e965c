"""One trip on the plan's clock: the queue of its uploads, and the first time at which it can go.

Uploads are served in order, each as soon as the link is free, the sensor is within reach and its
radio is on. The robot dwells for whatever is left when it would drive out of reach. Leaving later
never brings it back sooner, so the first departure that keeps the limits is the best.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.round_limits import RoundLimits
from wsn_mobile_sink.model.windows import SLACK, Window
from wsn_mobile_sink.schedule.timetables.calendar import Calendar

SHORTEST_TRANSFER = 1e-5  # s; far more than rounding takes from a transfer in a year's cycle
MAX_DEPARTURES = 30  # that are tried for one trip
BISECTIONS = 10  # of the share of its uploads that a trip has time for


class Upload(NamedTuple):
    """A contact window to upload in. Times are from the departure, without any dwells."""

    sensor: int
    enter: float
    closest: float  # where the robot dwells for it
    leave: float
    throughput: float  # B/s
    awake: Window


class Drive(NamedTuple):
    """A trip from one departure. Times are on the plan's clock, and the lists are by upload."""

    departure: float
    returns: float
    seconds: Sequence[float]  # for which the sensor is heard
    starts: list[float]
    ends: list[float]  # later than start + seconds if the radio sleeps in between
    dwells: list[float]
    first_sleep: float  # s of the first wait for a radio; 0 if there is none
    too_early: float  # s by which it could leave later, and still end its first upload as soon


@dataclass(frozen=True)
class Trip:
    """A tour that takes `driving` seconds without dwells, and its uploads in order."""

    driving: float
    uploads: Sequence[Upload]

    def drive(self, departure: float, seconds: Sequence[float]) -> Drive:
        """Drive from `departure`, and hear each upload for so many `seconds`."""
        starts: list[float] = []
        ends, dwells = [], []
        clock = link_free = departure  # the clock less the driving so far
        first_sleep = too_early = 0.0
        for (_, enter, _, leave, _, awake), needed in zip(self.uploads, seconds, strict=True):
            ready = max(link_free, clock + enter)
            start, link_free = awake.span(ready, needed)
            dwell = max(link_free - clock - leave, 0.0)
            if not starts:
                too_early = min(start - ready, dwell)
            if not first_sleep and dwell and start - ready > SLACK:
                first_sleep = start - ready
            clock += dwell
            starts.append(start)
            ends.append(link_free)
            dwells.append(dwell)
        returns = clock + self.driving
        return Drive(departure, returns, seconds, starts, ends, dwells, first_sleep, too_early)

    def centred(self, drive: Drive) -> Drive:
        """The drive with each upload delayed towards its dwell point, where it is heard best."""
        starts, ends = list(drive.starts), list(drive.ends)
        clock, link_needed = drive.returns - self.driving, math.inf
        for number in reversed(range(len(starts))):
            upload, seconds = self.uploads[number], drive.seconds[number]
            latest = min(link_needed, clock + upload.leave, upload.awake.closes(starts[number]))
            wanted = clock + upload.closest + (seconds - drive.dwells[number]) / 2
            if (delay := min(latest, wanted) - ends[number]) > 0:
                starts[number] += delay
                ends[number] += delay
            clock, link_needed = clock - drive.dwells[number], starts[number]
        return drive._replace(starts=starts, ends=ends)


class DepartureSearch:
    """Finds departures that keep to the limits."""

    def __init__(self, limits: RoundLimits, calendar: Calendar) -> None:
        self._limits, self._calendar = limits, calendar

    def dispatch(
        self, trip: Trip, seconds: list[float], ready: float, charge_at: Callable[[float], float]
    ) -> Drive:
        """The first drive from `ready` on, with its uploads cut short if no drive has time for all.

        `charge_at` gives the charge at a departure. Raises LimitError if the trip does not fit even
        with no time for uploads.
        """
        if drive := self.first_drive(trip, seconds, ready, charge_at):
            return drive
        self._limits.require(tour_time=trip.driving)

        def cut(share: float) -> Drive | None:
            shorter = [max(share * each, SHORTEST_TRANSFER) for each in seconds]
            return self.first_drive(trip, shorter, ready, charge_at)

        if (drive := cut(0.0)) is None:
            flags = " and ".join(self._limits.flags_on_time)
            waits = any(not upload.awake.is_always for upload in trip.uploads)
            raise LimitError(
                f"its tour{', with its waits for radios to be awake,' * waits} does not fit {flags}"
            )
        fits, too_long = 0.0, 1.0
        for _ in range(BISECTIONS):
            share = (fits + too_long) / 2
            longer = cut(share)
            drive, fits, too_long = (longer, share, too_long) if longer else (drive, fits, share)
        return drive

    def first_drive(
        self, trip: Trip, seconds: list[float], ready: float, charge_at: Callable[[float], float]
    ) -> Drive | None:
        """As `dispatch`, but None if no drive is found with time for all of the uploads."""
        battery, calendar = self._limits.battery, self._calendar
        time = ready
        for _ in range(MAX_DEPARTURES):
            time = calendar.hours.earliest(time)
            drive = trip.drive(time, seconds)
            used = self.charge_used(trip, drive)
            if drive.too_early > 10 * SLACK:
                time += drive.too_early
            elif used > 1 or drive.returns - time > self._limits.longest_absence:
                if not drive.first_sleep:
                    return None
                time += drive.first_sleep
            elif drive.returns > calendar.deadline(time):
                time = calendar.next_opening(time)
            elif battery and (rest := battery.rest_needed(charge_at(time), used)) > SLACK:
                time += rest
            else:
                return drive
        return None

    def charge_used(self, trip: Trip, drive: Drive) -> float:
        """The share of the usable charge that a drive takes."""
        battery, standing = self._limits.battery, drive.returns - drive.departure - trip.driving
        return battery.used(trip.driving, standing) if battery else 0.0
