"""The fluid model's events: transfers, cut wherever the robot's velocity or the tier changes."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.geometry.crossings import chords
from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm, ranks
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import Transfers
from wsn_mobile_sink.model.radio import SLACK, RobotLink
from wsn_mobile_sink.model.windows import Window
from wsn_mobile_sink.motion.trajectory import TimedPath

_ROUNDING = 2e-7  # s; a shorter part of a transfer only touches the edge of a window
_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(5)  # exact for even exponents to 8


def while_awake(
    transfers: Transfers, awake: Sequence[Window] | None, clock: float
) -> tuple[Transfers, Ints]:
    """The parts of `transfers` in which their radios are on, and which transfer each part is of.

    `awake` is by sensor, or None if no radio sleeps. `clock` is the time on the plan's clock from
    which the transfers count.
    """
    if awake is None:
        return transfers, np.arange(len(transfers))
    windows = np.array([awake[sensor] for sensor in transfers.sensor.tolist()]).reshape(-1, 3)
    length, period, offset = windows.T
    sleeps = length < period
    opened = transfers.start - (transfers.start + clock - offset) % period
    counts = np.where(sleeps, (transfers.end - opened) // period + 1, 1).astype(np.int64)
    of = np.repeat(np.arange(len(transfers)), counts)
    opens = opened[of] + ranks(counts) * period[of]
    start = np.maximum(transfers.start[of], opens)
    end = np.minimum(transfers.end[of], np.where(sleeps[of], opens + length[of], np.inf))
    kept = end - start > _ROUNDING
    return Transfers(transfers.sensor[of][kept], start[kept], end[kept]), of[kept]


class Contact(NamedTuple):
    """One row of `Contacts` for a standing robot. `east` and `north` are its offset in metres."""

    sensor: int
    start: float
    end: float
    throughput: float
    efficiency: float
    east: float
    north: float


@dataclass(frozen=True, eq=False)
class Contacts:
    """Time intervals in which one sensor uploads at one rate and the robot's velocity is constant.

    Arrays have one entry for each contact, in order of time. Times are in seconds.
    """

    transfer: Ints  # the index of the transfer that the contact is part of
    sensor: Ints
    start: Floats
    end: Floats
    throughput: Floats  # B/s of new data
    efficiency: Floats  # the share of the bytes sent that are new data, not retransmissions
    offset: Points  # m from the sensor to the robot, at the start
    velocity: Points  # m/s, of the robot

    @classmethod
    def of(cls, field: Field, link: RobotLink, path: TimedPath, transfers: Transfers) -> "Contacts":
        """The parts of `transfers` in which a robot that follows `path` is within reach."""
        times = path.times
        first = (np.searchsorted(times, transfers.start, side="right") - 1).clip(0)
        steps = (np.searchsorted(times, transfers.end).clip(max=len(times) - 1) - first).clip(0)
        transfer = np.repeat(np.arange(len(transfers)), steps)
        step, sensor = first[transfer] + ranks(steps), transfers.sensor[transfer]

        began, seconds = times[step, np.newaxis], np.diff(times)[step, np.newaxis]
        velocity = (path.points[step + 1] - path.points[step]) / seconds
        offset = path.points[step] - link.centres[sensor]
        reach = link.reach[sensor] + SLACK
        earliest = np.maximum(transfers.start[transfer, np.newaxis], began)
        latest = np.minimum(transfers.end[transfer, np.newaxis], times[step + 1, np.newaxis])
        enter, _, leave = chords(offset, velocity, reach)
        cuts = np.hstack([earliest, began + enter[:, ::-1], began + leave, latest])
        cuts = cuts.clip(earliest, latest)

        row, column = np.nonzero(np.diff(cuts) > 0)
        start, end, velocity = cuts[row, column], cuts[row, column + 1], velocity[row]
        offset = offset[row] + velocity * (start[:, np.newaxis] - began[row])
        midway = norm(offset + velocity * (end - start)[:, np.newaxis] / 2)
        throughput = link.throughput_at(sensor[row], midway)
        heard = throughput > 0
        from_sensor = offset + (link.centres - field.positions)[sensor[row]]
        parts = (start, end, throughput, link.efficiency[sensor[row]], from_sensor, velocity)
        return cls(transfer[row][heard], sensor[row][heard], *(part[heard] for part in parts))

    @classmethod
    def standing(cls, rows: Sequence[Contact]) -> "Contacts":
        """Build contacts from rows in order of time. Each counts as a transfer of its own."""
        table = np.fromiter(chain.from_iterable(rows), np.float64).reshape(-1, len(Contact._fields))
        sensor, start, end, throughput, efficiency = table[:, :5].T
        numbers, offset = (np.arange(len(table)), sensor.astype(np.int64)), table[:, 5:]
        return cls(*numbers, start, end, throughput, efficiency, offset, np.zeros_like(offset))

    @classmethod
    def joined(cls, parts: Sequence["Contacts"]) -> "Contacts":
        """The contacts of one part after another. They are in order of time only if these are."""
        names = [column.name for column in fields(cls)]
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    def __len__(self) -> int:
        return len(self.sensor)

    def take(self, which: Ints) -> "Contacts":
        return Contacts(*(getattr(self, column.name)[which] for column in fields(self)))

    def between(self, early: float, late: float) -> tuple["Contacts", Ints]:
        """What lies between two times, counted from the first, and which contacts that is of."""
        kept = np.flatnonzero((self.end > early) & (self.start < late))
        whole = self.take(kept)
        start, end = np.maximum(whole.start, early), np.minimum(whole.end, late)
        offset = whole.offset + whole.velocity * (start - whole.start)[:, np.newaxis]
        return replace(whole, start=start - early, end=end - early, offset=offset), kept

    @cached_property
    def batches(self) -> list[Ints]:
        """The indices of every sensor's first contact, then of every second one, and so on.

        No sensor occurs twice in a batch, so a batch can be simulated as one array operation.
        """
        if not len(self):
            return []
        by_sensor = np.argsort(self.sensor, kind="stable")
        turn = ranks(np.bincount(self.sensor))
        return np.split(by_sensor[np.argsort(turn)], np.cumsum(np.bincount(turn))[:-1])

    def mean_squared_distance(
        self, which: Ints, early: Floats, late: Floats, exponent: float = 2.0
    ) -> Floats:
        """The mean squared distance (m²) from the sensor to the robot, for the contacts `which`.

        The mean is over the seconds from `early` to `late`, counted from each contact's start. For
        another path-loss `exponent` it is the power mean, at which the loss is the mean loss.
        """
        velocity = self.velocity[which]
        midway = self.offset[which] + velocity * (early + late)[:, np.newaxis] / 2
        if exponent == 2:
            return norm(midway) ** 2 + (norm(velocity) * (late - early)) ** 2 / 12
        half_way = velocity * (late - early)[:, np.newaxis] / 2
        distances = norm(midway + np.multiply.outer(_GAUSS_POINTS, half_way))
        power_mean: Floats = (_GAUSS_WEIGHTS @ distances**exponent / 2) ** (2 / exponent)
        return power_mean
