"""From a walk to the rounds that the scheduler is given."""

import math

import numpy as np

from wsn_mobile_sink.model.arrays import Ints, Points, norm
from wsn_mobile_sink.planners.search.patrol.sites import Sites


def sorties(sites: Sites, order: Ints, points: Points, metres: float) -> list[Points]:
    """The corners of each round, from the base. A round ends wherever the walk comes home.

    The search only penalises a round that is too long, so here one is cut short to `metres`.
    """
    rounds: list[list[int]] = []
    points, driven = _within(sites, order, points, metres / 2), 0.0
    home = norm(points)
    for visit in np.flatnonzero(2 * home <= metres).tolist():
        if order[visit] == 0:
            rounds.append([])
            continue
        leg = math.dist(points[visit], points[rounds[-1][-1]]) if rounds[-1] else math.inf
        if rounds[-1] and driven + leg + home[visit] > metres:
            rounds.append([])
        driven = driven + leg if rounds[-1] else home[visit]
        rounds[-1].append(visit)
    return [points[visits] for visits in rounds if visits] or [points[:0]]


def _within(sites: Sites, order: Ints, points: Points, metres: float) -> Points:
    """The points, with any that is too far from the base moved to the near side of its disk."""
    far = norm(points) > metres
    centre, radius = sites.centre[order[far]], sites.radius[order[far]]
    moved = points.copy()
    moved[far] = centre * (1 - radius / np.maximum(norm(centre), radius))[:, np.newaxis]
    return moved
