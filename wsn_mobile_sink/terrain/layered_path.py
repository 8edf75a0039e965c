"""The cheapest way along a tour whose corners may each stand in a few places."""

from collections.abc import Iterable

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints


def cheapest_choices(legs: Iterable[Floats]) -> Ints:
    """One option for each corner, by dynamic programming.

    Each leg's costs have a row for each option of its end, and a column for each of its start.
    """
    best, came_from = np.zeros(1), []
    for costs in legs:
        through = costs + best
        came_from.append(through.argmin(axis=1))
        best = through.min(axis=1)
    choices = [best.argmin()]
    for before in reversed(came_from):
        choices.append(before[choices[-1]])
    return np.array(choices[::-1])
