"""Telling a sensor that is off from a place where it is not heard.

An outage is an unbroken run of misses, many of them from so near that no shadow explains them.
Its rows say nothing about coverage.
"""

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Points, norm, totals
from wsn_mobile_sink.model.coverage import PacketLog

BESIDE = 1.0  # m from a sensor that always count as near
NEAR = 0.25  # fraction of the rough range; the signal there is 12 dB or more above that at range
MIN_MISSES = 12  # from near; a link that loses every other packet does so once in 4,000 runs


def in_outage(log: PacketLog, position: Points) -> Bools:
    """Whether each row is part of an outage. The rows are those of the one sensor at `position`."""
    return _in_run_of_misses(log, position, NEAR)


def may_be_off(log: PacketLog, position: Points) -> bool:
    """Whether a sensor was never heard, or its log ends in a run of misses from within range."""
    return not log.heard.any() or bool(_in_run_of_misses(log, position, 0.9)[-1])


def _in_run_of_misses(log: PacketLog, position: Points, share: float) -> Bools:
    """Mask of the rows in unbroken runs of misses that have `MIN_MISSES` or more from near.

    Near means within `share` of the rough range: the 90th percentile of the distances of heard
    packets.
    """
    distances, heard = norm(log.place - position), log.heard > 0
    heard_at = float(np.quantile(distances[heard], 0.9)) if heard.any() else 0.0
    near = ~heard & (distances <= max(BESIDE, share * heard_at))
    run = np.cumsum(heard.astype(np.int64))
    near_misses = totals(run, np.where(near, log.missed, 0.0), int(run[-1]) + 1)
    in_run: Bools = ~heard & (near_misses[run] >= MIN_MISSES)
    return in_run
