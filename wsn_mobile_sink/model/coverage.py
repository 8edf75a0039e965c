"""Radio coverage: where each sensor's packets arrive, and the log that it is learnt from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, Points


class Coverage(Protocol):
    """The chance of delivery of a packet between a sensor and a place, in either direction.

    `sensors` has the shape (n,) and holds sensors' numbers in the field. `places` has the shape
    (n, 2), in the field's metres. Each result has the shape (n,), from 0 to 1.
    """

    def delivery(self, sensors: Ints, places: Points) -> Floats:
        """The best estimate of the chance that a packet arrives."""

    def assured_delivery(self, sensors: Ints, places: Points) -> Floats:
        """A lower confidence bound, for planning. It is lowest where little has been measured."""

    @property
    def extent(self) -> Floats:
        """By sensor, the metres beyond which no plan should count on hearing it."""


@dataclass(frozen=True, eq=False)
class PacketLog:
    """Packets that were due from the sensors, and how many arrived. Rows are in order of time.

    A row counts the packets of one sensor at one place. Every array has one entry for each row.
    """

    sensor: Ints  # its number in the field
    place: Points  # where the receiver was, in the field's metres
    heard: Ints
    missed: Ints
    rssi: Floats  # dBm, the mean of the packets that were heard; NaN if it is not known

    def __len__(self) -> int:
        return len(self.sensor)

    def __getitem__(self, rows: slice | Ints) -> "PacketLog":
        return PacketLog(*(column[rows] for column in vars(self).values()))

    @classmethod
    def of(cls, rows: Sequence[tuple[int, float, float, int, int, float]]) -> "PacketLog":
        """Build a log from rows of (sensor, x, y, heard, missed, RSSI)."""
        table = np.array(rows, dtype=np.float64).reshape(-1, 6)
        sensor, heard, missed = table[:, [0, 3, 4]].T.astype(np.int64)
        return cls(sensor, table[:, 1:3], heard, missed, table[:, 5])

    @classmethod
    def joined(cls, logs: Sequence["PacketLog"]) -> "PacketLog":
        """One log of the rows of several, in their order."""
        return cls(*map(np.concatenate, zip(*(vars(log).values() for log in logs), strict=True)))
