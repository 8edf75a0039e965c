"""The fluid model's events: transfers, cut wherever the robot's velocity or the tier changes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.geometry.crossings import chords
from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm, ranks
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import Transfers
from wsn_mobile_sink.model.radio import SLACK, RobotLink
from wsn_mobile_sink.motion.trajectory import TimedPath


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

    def __len__(self) -> int:
        return len(self.sensor)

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

    def mean_squared_distance(self, which: Ints, early: Floats, late: Floats) -> Floats:
        """The mean squared distance (m²) from the sensor to the robot, for the contacts `which`.

        The mean is over the seconds from `early` to `late`, counted from each contact's start.
        """
        velocity = self.velocity[which]
        midway = self.offset[which] + velocity * (early + late)[:, np.newaxis] / 2
        return norm(midway) ** 2 + (norm(velocity) * (late - early)) ** 2 / 12
