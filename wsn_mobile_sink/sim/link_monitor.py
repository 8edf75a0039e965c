"""What the robot's radio has heard and missed, be the sensors emulated or real."""

import math

import numpy as np

from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.coverage import PacketLog

RECENT_PACKETS = 12  # that a sensor's recent delivery is mostly made of
MAX_ROWS = 100_000  # that wait to be taken


class LinkMonitor:
    """Counts each sensor's packets for the navigator, and logs them for the map of coverage."""

    def __init__(self, sensors: int) -> None:
        self.heard = np.zeros(sensors)
        """By sensor, how many packets have come from it."""
        self._recent = [(0.0, 0.0)] * sensors  # heard and missed, with the older ones fading
        self._rows: list[tuple[int, float, float, int, int, float]] = []

    def record(
        self, sensor: int, place: Points, heard: int, missed: int, rssi: float = math.nan
    ) -> None:
        """Note how the packets of one exchange fared, with the robot at a place."""
        was_heard, was_missed = self._recent[sensor]
        weight = RECENT_PACKETS / max(was_heard + was_missed, RECENT_PACKETS)
        self._recent[sensor] = weight * was_heard + heard, weight * was_missed + missed
        if len(self._rows) < MAX_ROWS:
            self._rows.append((sensor, place[0], place[1], heard, missed, rssi))

    def delivery(self, sensor: int) -> float:
        """The share of a sensor's latest packets that arrived; 1 if none has been due."""
        heard, missed = self._recent[sensor]
        return float(heard / (heard + missed)) if missed else 1.0

    def take_log(self) -> PacketLog:
        """The exchanges that have been recorded since the last call."""
        rows, self._rows = self._rows, []
        return PacketLog.of(rows)
