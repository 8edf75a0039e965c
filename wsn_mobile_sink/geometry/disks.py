"""Short closed tours that meet disks: the close-enough travelling salesman problem."""

import numpy as np

from wsn_mobile_sink.geometry.effort import Effort
from wsn_mobile_sink.geometry.tour import shortest_tour
from wsn_mobile_sink.model.arrays import Floats, Points, norm


def tour_through_disks(base: Points, centres: Points, radii: Floats, effort: Effort) -> Points:
    """The corners of a short closed tour that meets every disk, base first and not repeated."""
    order = shortest_tour(np.vstack([base, centres]), effort)[1:] - 1
    return np.vstack([base, touching_points(base, centres[order], radii[order])])


def touching_points(base: Points, centres: Points, radii: Floats) -> Points:
    """One point in each disk (the base is not among them), for the shortest tour in this order."""
    points = np.array(centres, dtype=np.float64)
    for _ in range(30):
        ring = np.vstack([base, points, base])
        offsets = (ring[:-2] + 2 * points + ring[2:]) / 4 - centres
        points = centres + offsets * np.minimum(1, radii / (norm(offsets) + 1e-12))[:, None]
    return points
