"""An upload over a lossy link, packet by packet, by the protocol that real sensors speak.

The robot asks for a batch. The ask, each reading, its acknowledgement and the closing report may
each be lost. A lost ask or report costs a time-out, and a lost reading or acknowledgement a repeat.
"""

import math
from typing import NamedTuple

from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.sim.contacts import Contact
from wsn_mobile_sink.sim.exchanges import Exchanges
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


class LossyUpload(Exchanges):
    """One sensor's upload, which goes on over as many calls of `run` as it takes."""

    def run(self, seconds: float, wanted: float, delivery: float, throughput: float) -> Burst:
        """Fetch some bytes for at most so long. `throughput` is in B/s, and must not be 0."""
        return Burst(**self.outcome(seconds, wanted, delivery, throughput))
