"""Splitting a tour into trips, each from the depot and back, with the least total length.

This is the Split procedure of route-first, cluster-second routing: a shortest path over the
possible cuts, which is exact for the given order of stops. See Prins, "A Simple and Effective
Evolutionary Algorithm for the Vehicle Routing Problem".
"""

import math

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.model.radio import SLACK


def split_into_trips(
    to_depot: Floats,
    arc_lengths: Floats,
    max_length: float,
    dwell_lengths: Floats | None = None,
    max_with_dwells: float = math.inf,
) -> Ints:
    """The rising indices of the stops that begin a new trip, without 0, as `np.split` takes them.

    For each of n stops, `to_depot` (n,) is its distance from the depot and `arc_lengths` (n,) its
    distance along the tour. No trip is longer than `max_length`. To limit time as well, give each
    stop's dwell as the distance that could be driven meanwhile, in `dwell_lengths` (n,): no trip's
    length plus dwells then exceeds `max_with_dwells`. All are in metres. A trip to a single stop is
    always allowed, even if it breaks a limit.
    """
    size = len(to_depot)
    dwelt = (
        np.zeros(size + 1) if dwell_lengths is None else np.append(0.0, np.cumsum(dwell_lengths))
    )
    metres, begins = np.zeros(size + 1), np.zeros(size + 1, np.int64)
    earliest = np.searchsorted(arc_lengths, arc_lengths - max_length - SLACK)
    for last in range(size):
        firsts = slice(earliest[last], last + 1)
        length = to_depot[firsts] + arc_lengths[last] - arc_lengths[firsts] + to_depot[last]
        fits = length <= max_length + SLACK / 4
        fits &= length + dwelt[last + 1] - dwelt[firsts] <= max_with_dwells
        fits[-1] = True
        # The slack makes the split with fewer trips win a tie.
        total = np.where(fits, metres[firsts] + length + SLACK, np.inf)
        metres[last + 1], begins[last + 1] = total.min(), earliest[last] + total.argmin()
    cuts = [begins[size]]
    while cuts[-1]:
        cuts.append(begins[cuts[-1]])
    return np.array(cuts[-2::-1], np.int64)
