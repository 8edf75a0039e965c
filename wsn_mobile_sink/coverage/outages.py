"""Telling a sensor that is off from a place where it is not heard.

An outage is an unbroken run of misses, many of them from so near that no shadow explains them.
Its rows say nothing about coverage.
"""

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Points, norm, totals
from wsn_mobile_sink.model.coverage import PacketLog

BESIDE = 1.0  # m from a sensor that always count as near
NEAR = 0.25  # of the distance that it is heard at: 12 dB or more above the signal there
LEAST_MISSES = 12  # from near; a link that loses every other packet does so once in 4,000 runs


def in_outage(log: PacketLog, position: Points) -> Bools:
    """Whether each row is part of an outage. The rows are those of the one sensor at `position`."""
    distances, heard = norm(log.place - position), log.heard > 0
    heard_to = float(np.quantile(distances[heard], 0.9)) if heard.any() else 0.0
    near = ~heard & (distances <= max(BESIDE, NEAR * heard_to))
    run = np.cumsum(heard.astype(np.int64))
    near_misses = totals(run, np.where(near, log.missed, 0.0), int(run[-1]) + 1)
    outage: Bools = ~heard & (near_misses[run] >= LEAST_MISSES)
    return outage
