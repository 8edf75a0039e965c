"""Link quality estimated from measured coverage, which planners use in place of declared ranges."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, Points

USABLE_HOP = 0.5
"""The delivery below which no route is planned over a link."""


@dataclass(frozen=True, eq=False)
class LinkEstimates:
    """Each sensor's contact disk, in which the robot hears it well, and the lossy hops.

    Planners work with disks, so a `Coverage` is reduced to this for them. A disk lies where the
    radio works, and need not be centred on the sensor. Arrays have one entry for each sensor.
    """

    centre: Points
    reach: Floats  # m from the centre
    efficiency: Floats  # the share of the link's rate that is left after retransmissions
    hops: Mapping[tuple[int, int], float]
    """The delivery from a sensor to a next hop within its range, where that is less than 1.

    A next hop is a sensor's number, or `BASE`.
    """

    def hop_delivery(self, senders: Ints, next_hops: Ints) -> Floats:
        """The chance that a packet from each sender reaches its next hop; 1 if none is listed."""
        pairs = zip(senders.tolist(), next_hops.tolist(), strict=True)
        return np.array([self.hops.get(pair, 1.0) for pair in pairs], dtype=np.float64)

    def subset(self, sensors: Ints) -> "LinkEstimates":
        """The estimates of the given sensors only, renumbered in that order."""
        number = {old: new for new, old in enumerate(sensors.tolist())}
        hops = {
            (number[sender], number.get(hop, hop)): delivery
            for (sender, hop), delivery in self.hops.items()
            if sender in number and (hop < 0 or hop in number)
        }
        return LinkEstimates(
            self.centre[sensors], self.reach[sensors], self.efficiency[sensors], hops
        )
