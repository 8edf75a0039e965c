"""The shortest path through a layered graph, by dynamic programming (the Viterbi algorithm).

A layer is one waypoint of a tour, and its nodes are the candidate positions of that waypoint.
"""

from collections.abc import Iterable

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints


def cheapest_choices(legs: Iterable[Floats]) -> Ints:
    """The index of the candidate to take at each waypoint, for the least total cost.

    `legs` gives one cost matrix for each leg, in the shape (candidates at its end, candidates at
    its start). The result has one entry more than there are legs.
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
