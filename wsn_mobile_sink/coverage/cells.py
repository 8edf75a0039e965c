"""One sensor's packets, binned into few enough cells for a Gaussian process to be quick.

The cells are squares after a logarithmic compression of the distance from the sensor, so they
are smallest near it, and a long walk out of range takes few of them.
"""

from dataclasses import dataclass, replace

import numpy as np

from wsn_mobile_sink.coverage.map import MIN_REACH, log_distance
from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm, totals
from wsn_mobile_sink.model.coverage import PacketLog

FINEST = 0.015  # the side of a cell near the sensor, as a fraction of the sensor's rough range
COARSENING = 1.15
MAX_PACKETS = 30  # cap on a cell's packet count, as losses at one spot are correlated
MAX_RSSI_ROWS = 4  # the same cap for its RSSI measurements


@dataclass(frozen=True, eq=False)
class Cells:
    """One sensor's packets, aggregated by grid cell. Arrays have an entry for each used cell."""

    offsets: Points  # m east and north of the sensor: the centroid of the cell's packets
    log_distance: Floats  # the mean over its packets
    heard: Floats
    missed: Floats
    rssi: Floats  # dBm; 0 where `rssi_rows` is 0
    rssi_rows: Floats  # how many independent measurements `rssi` is worth

    def __len__(self) -> int:
        return len(self.heard)

    @classmethod
    def of(cls, log: PacketLog, position: Points, most: int) -> "Cells":
        """Bin the log of the one sensor at `position` into at most `most` cells.

        Every row of `log` must count at least one packet.
        """
        offsets, packets = log.place - position, (log.heard + log.missed).astype(np.float64)
        distances = norm(offsets)
        heard_at = distances[log.heard > 0] if log.heard.any() else distances
        cell = bin_offsets(offsets, float(np.quantile(heard_at, 0.9)), most)
        count = int(cell.max()) + 1

        def total(values: Floats) -> Floats:
            return totals(cell, values, count)

        def mean(values: Floats) -> Floats:
            return total(packets * values) / sent

        sent = total(packets)
        share_heard, counted = mean(log.heard / packets), np.minimum(sent, MAX_PACKETS)
        measured = np.isfinite(log.rssi) & (log.heard > 0)
        rssi_rows = total(measured.astype(np.float64))
        return cls(
            offsets=np.column_stack([mean(axis) for axis in offsets.T]),
            log_distance=mean(log_distance(offsets)),
            heard=counted * share_heard,
            missed=counted * np.maximum(1 - share_heard, 0.0),
            rssi=total(np.where(measured, log.rssi, 0.0)) / np.maximum(rssi_rows, 1),
            rssi_rows=np.minimum(rssi_rows, MAX_RSSI_ROWS),
        )

    @classmethod
    def joined(cls, parts: "list[Cells]") -> "Cells":
        """Concatenate the cells of several sensors, in order."""
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def without_rssi(self) -> "Cells":
        return replace(self, rssi=np.zeros(len(self)), rssi_rows=np.zeros(len(self)))

    @property
    def rough_log_range(self) -> float:
        """A first guess at ln(range): about the farthest it was heard, or the nearest missed."""
        if not self.heard.any():
            return float(self.log_distance.min())
        return float(np.quantile(self.log_distance[self.heard > 0], 0.9))


def bin_offsets(offsets: Points, rough_range: float, most: int) -> Ints:
    """Each offset's cell index, on the finest grid that uses at most `most` cells."""
    relative = offsets / max(rough_range, MIN_REACH)
    distances = np.maximum(norm(relative), 1e-9)
    compressed = relative * (np.log1p(distances) / distances)[:, np.newaxis]
    side = FINEST
    while True:
        column, row = np.floor(compressed / side).astype(np.int64).T
        used, cell = np.unique((column << 32) + row, return_inverse=True)
        if len(used) <= most:
            return cell
        side *= max(COARSENING, np.sqrt(len(used) / most))
