"""The order in which to visit some sensors."""

import numpy as np

from wsn_mobile_sink.geometry.effort import Effort
from wsn_mobile_sink.geometry.terrain import Terrain
from wsn_mobile_sink.geometry.tour import shortest_tour, tour_by_distances
from wsn_mobile_sink.model.arrays import Floats, Ints, Points
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.problem import Problem

MOST_PLACES = 2000
"""The most that one matrix of driving distances is made for."""


def visiting_order(field: Field, sensors: Ints, effort: Effort) -> Ints:
    """The same sensors, along a short tour from the base and back."""
    order = shortest_tour(np.vstack([field.base, field.positions[sensors]]), effort)
    return sensors[order[1:] - 1]


def driving_order(problem: Problem, sensors: Ints, effort: Effort) -> Ints:
    """As `visiting_order`, by driving distance round any obstacles. All must be reachable."""
    terrain = Terrain.of(problem)
    if terrain.open:
        return visiting_order(problem.field, sensors, effort)
    return sensors[order_of_places(problem, terrain.approaches[sensors], effort)]


def order_of_places(problem: Problem, places: Points, effort: Effort) -> Ints:
    """The order of some places along a short drive from the base and back, round any obstacles."""
    terrain, points = Terrain.of(problem), np.vstack([problem.field.base, places])
    if terrain.open:
        return shortest_tour(points, effort)[1:] - 1
    if len(points) <= MOST_PLACES:
        return tour_by_distances(terrain.distances(points), effort)[1:] - 1
    # A matrix of all would be too large, so mend a straight-line tour one part at a time.
    order: Ints = np.append(shortest_tour(points, effort.share(0.3)), 0)
    parts = np.array_split(np.arange(len(order)), 2 * len(order) // MOST_PLACES)
    for done, part in enumerate(parts):
        if effort.spent:
            break
        share = effort.share(1 / (len(parts) - done))
        order[part] = order[part][_shortest_path(terrain.distances(points[order[part]]), share)]
    return order[1:-1] - 1


def _shortest_path(distances: Floats, effort: Effort) -> Ints:
    """The order of a short path from the first place to the last, through all the others."""
    size = len(distances)
    # A tour through one more place, which is near only to the two ends, is such a path.
    closed = np.pad(distances, (1, 0), constant_values=2 * distances.max())
    closed[0, [0, 1, size]] = closed[[1, size], 0] = 0.0
    order = tour_by_distances(closed, effort)[1:] - 1
    inner = order[(order > 0) & (order < size - 1)]
    return np.concatenate(
        [[0], inner if order.argmin() < order.argmax() else inner[::-1], [size - 1]]
    )
