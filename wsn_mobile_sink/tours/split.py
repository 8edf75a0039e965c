"""Splitting a tour into trips, each from the depot and back, with the least total length.

This is the Split procedure of route-first, cluster-second routing: a shortest path over the
possible cuts, which is exact for the given order of stops. See Prins, "A Simple and Effective
Evolutionary Algorithm for the Vehicle Routing Problem".
"""

from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.model.radio import SLACK


class Drives(NamedTuple):
    """The costs of the drives that trips along a sequence of n stops are made of."""

    outward: Floats  # from the depot to each stop
    onward: Floats  # the n - 1 from each stop to the next
    homeward: Floats  # from each stop to the depot

    def starting_at(self, stop: int) -> "Drives":
        """The drives of the sequence without its first `stop` stops."""
        return Drives(*(costs[stop:] for costs in self))


def split_into_trips(
    metres: Drives, max_length: float, seconds: Drives, dwells: Floats, max_time: float
) -> Ints:
    """The rising indices of the stops that begin a new trip, without 0, as `np.split` takes them.

    No trip is longer than `max_length` metres, or takes more than `max_time` seconds with the
    `dwells` (n,) of its stops. A trip to a single stop is always allowed, even if it breaks a
    limit.
    """
    size = len(dwells)
    along, driven, dwelt = (
        np.append(0.0, np.cumsum(each)) for each in (metres.onward, seconds.onward, dwells)
    )
    least, begins = np.zeros(size + 1), np.zeros(size + 1, np.int64)
    earliest = np.maximum(
        np.searchsorted(along, along - max_length - SLACK),
        np.searchsorted(driven, driven - max_time),
    )
    for last in range(size):
        firsts = slice(earliest[last], last + 1)
        length = metres.outward[firsts] + along[last] - along[firsts] + metres.homeward[last]
        time = seconds.outward[firsts] + driven[last] - driven[firsts] + seconds.homeward[last]
        fits = length <= max_length + SLACK / 4
        fits &= time + dwelt[last + 1] - dwelt[firsts] <= max_time
        fits[-1] = True
        # The slack makes the split with fewer trips win a tie.
        total = np.where(fits, least[firsts] + length + SLACK, np.inf)
        least[last + 1], begins[last + 1] = total.min(), earliest[last] + total.argmin()
    cuts = [begins[size]]
    while cuts[-1]:
        cuts.append(begins[cuts[-1]])
    return np.array(cuts[-2::-1], np.int64)
