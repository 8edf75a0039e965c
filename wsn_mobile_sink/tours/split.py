"""Where to cut a tour into sorties, each from the base and back, so that they add least driving."""

import math

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.model.radio import SLACK


def cheapest_cuts(
    home: Floats,
    arc_lengths: Floats,
    longest: float,
    standing: Floats | None = None,
    with_standing: float = math.inf,
) -> Ints:
    """The stops, after the first, that begin a sortie. A sortie to one stop always counts as fit.

    Each stop lies `home` metres from the base and `arc_lengths` metres along the tour. No sortie is over
    `longest`, nor over `with_standing` once the metres that its stops cost in `standing` are added.
    """
    size = len(home)
    stood = np.zeros(size + 1) if standing is None else np.append(0.0, np.cumsum(standing))
    metres, begins = np.zeros(size + 1), np.zeros(size + 1, np.int64)
    earliest = np.searchsorted(arc_lengths, arc_lengths - longest - SLACK)
    for last in range(size):
        firsts = slice(earliest[last], last + 1)
        length = home[firsts] + arc_lengths[last] - arc_lengths[firsts] + home[last]
        fits = length <= longest + SLACK / 4
        fits &= length + stood[last + 1] - stood[firsts] <= with_standing
        fits[-1] = True
        # The slack makes the split with fewer sorties win a tie.
        total = np.where(fits, metres[firsts] + length + SLACK, np.inf)
        metres[last + 1], begins[last + 1] = total.min(), earliest[last] + total.argmin()
    cuts = [begins[size]]
    while cuts[-1]:
        cuts.append(begins[cuts[-1]])
    return np.array(cuts[-2::-1], np.int64)
