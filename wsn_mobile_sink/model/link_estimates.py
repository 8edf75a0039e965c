"""What a plan counts on of its radios when their coverage is known, in place of declared ranges."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, Points

USABLE_HOP = 0.5
"""The delivery below which no route is planned over a link."""


@dataclass(frozen=True, eq=False)
class LinkEstimates:
    """For each sensor, a contact disk in which the robot hears it well; and the poor hops.

    Planners work with disks, so this is what they get of a `Coverage`. A disk lies where the radio
    works, which need not be round the sensor. Arrays have one entry for each sensor.
    """

    centre: Points
    reach: Floats  # m from the centre
    efficiency: Floats  # the share of the link's rate that brings new data, and not repeats
    hops: Mapping[tuple[int, int], float]
    """The delivery from a sensor to a next hop within its range, where that is less than 1.

    A next hop is a sensor's number, or `BASE`.
    """

    def hop_delivery(self, senders: Ints, next_hops: Ints) -> Floats:
        pairs = zip(senders.tolist(), next_hops.tolist(), strict=True)
        return np.array([self.hops.get(pair, 1.0) for pair in pairs], dtype=np.float64)

    def subset(self, sensors: Ints) -> "LinkEstimates":
        """Those of some sensors, numbered anew in the order given."""
        number = {old: new for new, old in enumerate(sensors.tolist())}
        hops = {
            (number[sender], number.get(hop, hop)): delivery
            for (sender, hop), delivery in self.hops.items()
            if sender in number and (hop < 0 or hop in number)
        }
        return LinkEstimates(
            self.centre[sensors], self.reach[sensors], self.efficiency[sensors], hops
        )
