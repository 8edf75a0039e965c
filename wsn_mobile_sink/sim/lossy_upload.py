"""An upload over a lossy link, packet by packet, by the protocol that real sensors speak.

The robot asks for a batch. The ask, each reading, its acknowledgement and the closing report may
each be lost. A lost ask or report costs a time-out, and a lost reading or acknowledgement a repeat.
"""

import math
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.radio import BATCH, answer_time
from wsn_mobile_sink.sim.contacts import Contact
from wsn_mobile_sink.sim.link_monitor import LinkMonitor


class Burst(NamedTuple):
    """What became of some time on the air."""

    seconds: float  # that were used
    delivered: float  # B that the sensor can forget
    sent: float  # B, with the repeats
    heard: int  # packets
    missed: int
    done: bool  # all that was wanted has been delivered

    def report(
        self, monitor: LinkMonitor, sensor: int, place: Points, rssi: float = math.nan
    ) -> None:
        """An answer that goes on over several bursts is counted in the first, and heard in all."""
        monitor.heard[sensor] += self.heard or bool(self.delivered)
        if self.heard or self.missed:
            monitor.record(sensor, place, self.heard, self.missed, rssi)

    def contact(self, sensor: int, start: float, throughput: float, offset: Points) -> Contact:
        """Its time on the air, for the model of buffers. It must have sent something."""
        efficiency = max(self.delivered / self.sent, 1e-9)
        end = start + self.sent / throughput
        return Contact(sensor, start, end, throughput * efficiency, efficiency, *offset.tolist())


class LossyUpload:
    """One sensor's upload, which goes on over as many calls of `run` as it takes."""

    def __init__(self, packet_size: float, rng: np.random.Generator) -> None:
        self._size, self._rng = packet_size, rng
        self._sending = 0.0  # B left of the answer that is on the air
        self._kept = 0.0  # the share of that answer that arrives and is acknowledged
        self._timeout = 0.0  # s that the robot waits after it
        self._is_last = False

    def run(self, seconds: float, wanted: float, delivery: float, throughput: float) -> Burst:
        """Fetch some bytes for at most so long. `throughput` is in B/s, and must not be 0."""
        left, delivered, sent, heard, missed = seconds, 0.0, 0.0, 0, 0
        while left > 1e-9:
            if self._sending > 0:
                chunk = min(self._sending, left * throughput)
                self._sending -= chunk
                left, sent = left - chunk / throughput, sent + chunk
                delivered += chunk * self._kept
            elif self._timeout > 0:
                waited = min(self._timeout, left)
                self._timeout, left = self._timeout - waited, left - waited
            else:
                counts = self._ask(left, max(wanted - delivered, 0.0), delivery, throughput)
                heard, missed = heard + counts[0], missed + counts[1]
            if self._is_last and self._sending <= 0:
                self._is_last = False
                return Burst(seconds - left, delivered, sent, heard, missed, done=True)
        return Burst(seconds, delivered, sent, heard, missed, done=False)

    def _ask(
        self, seconds: float, wanted: float, delivery: float, throughput: float
    ) -> tuple[int, int]:
        """Draw the fate of one exchange, and return the packets heard and missed in it.

        For a large upload, all the exchanges of half of the time are drawn together.
        """
        batch, draw = BATCH * self._size, self._rng.binomial
        timeout = answer_time(self._size / throughput)
        exchange_time = batch / throughput + 2 * (1 - delivery) * timeout
        asks = max(int(min(wanted / batch, seconds / exchange_time) / 2), 1)
        answers = draw(asks, delivery)
        self._sending = min(wanted, answers * batch)
        readings = round(self._sending / self._size)  # less than half of one comes with the report
        arrived, reports = draw(readings, delivery), draw(answers, delivery)
        self._kept = draw(arrived, delivery) / readings if readings else 1.0
        self._timeout = (asks - reports) * timeout
        self._is_last = reports == asks and self._sending == wanted and self._kept == 1
        if not reports and not arrived:  # the robot cannot tell which way the loss was
            return 0, asks
        heard = answers + arrived + reports
        return heard, asks + readings + answers - heard
