"""The data of a min-max tour problem, checked, and laid out as the kernel takes it.

With m tours and n points, *nodes* 0 to m - 1 are the depots, and nodes m to m + n - 1 the points.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.tours.candidate_lists import (
    CandidateLists,
    neighbours_by_distances,
    neighbours_of,
)
from wsn_mobile_sink.tours.cetsp import touching_points
from wsn_mobile_sink.tours.tsp import checked_array

NEIGHBOURS = 16  # in each candidate list


@dataclass(frozen=True)
class MinMaxProblem:
    """A tour costs `pace * length + weight * service`, which is in metres at the mean speed."""

    centres: Points  # (m + n, 2)
    radii: Floats  # (m + n,)
    matrix: Floats | None  # (m + n, m + n); None for straight lines
    neighbours: CandidateLists  # (n, k): for each point, the nodes of some points near it
    service: Floats  # (m + n, m), or (m + n, 1) if tours are alike; infinite where not allowed
    paces: Floats  # (m,)
    weights: Floats  # (m,)
    mean_speed: float  # a cost here is this times the caller's

    @classmethod
    def checked(
        cls,
        depots: Points,
        points: Points,
        *,
        radii: Floats | None = None,
        distances: Floats | None = None,
        speeds: Floats | None = None,
        weights: Floats | None = None,
        service: Floats | None = None,
        allowed: Bools | None = None,
    ) -> "MinMaxProblem":
        """The problem for the arguments of `min_max_tours`, which also lists the errors."""
        tours, size = len(depots), len(points)
        if not tours:
            raise ValueError("there must be at least one depot")
        centres = np.vstack(
            [
                checked_array(depots, (tours, 2), "depots"),
                checked_array(points, (size, 2), "points"),
            ]
        )
        radii = _not_negative(np.zeros(size) if radii is None else radii, (size,), "radii")
        if distances is not None:
            if radii.any():
                raise ValueError("radii need straight lines, not a matrix of distances")
            distances = _not_negative(distances, (len(centres), len(centres)), "distances")
            distances = np.maximum(distances, distances.T)
            np.fill_diagonal(distances, 0)
        weights = _positive(weights, tours, "weights")
        speeds = _positive(speeds, tours, "speeds") / weights
        mean_speed = float(speeds.mean())
        return cls(
            centres,
            np.append(np.zeros(tours), radii),
            distances,
            _neighbours(centres, distances, tours),
            _service_table(service, allowed, tours, size),
            mean_speed / speeds,
            mean_speed * weights,
            mean_speed,
        )

    @property
    def tours(self) -> int:
        """The number of tours, m."""
        return len(self.paces)

    @property
    def size(self) -> int:
        """The number of points, n."""
        return len(self.centres) - self.tours

    @property
    def points(self) -> Ints:
        """The nodes of the points, (n,)."""
        return np.arange(self.tours, len(self.centres))

    def of_nodes(self, nodes: Ints) -> "MinMaxProblem":
        """The problem with only these nodes, of which the first m are the depots."""
        centres = self.centres[nodes]
        matrix = None if self.matrix is None else self.matrix[np.ix_(nodes, nodes)]
        return replace(
            self,
            centres=centres,
            radii=self.radii[nodes],
            matrix=matrix,
            neighbours=_neighbours(centres, matrix, self.tours),
            service=self.service[nodes],
        )

    def service_in(self, tour: int) -> Floats:
        """Each node's service in one tour, (m + n,)."""
        return self.service[:, min(tour, self.service.shape[1] - 1)]

    def gaps(self, starts: Ints | int, ends: Ints | CandidateLists, visits: Points) -> Floats:
        """The distances between nodes, which are touched at `visits`. The indices broadcast."""
        if self.matrix is None:
            return norm(visits[starts] - visits[ends])
        gaps: Floats = self.matrix[starts, ends]
        return gaps

    def length(self, ring: Ints, visits: Points) -> float:
        """The length of the closed tour through these nodes, its depot among them."""
        return float(self.gaps(ring, np.roll(ring, 1), visits).sum())

    def best_visits(self, tour: int, order: Ints) -> Points:
        """Where the shortest tour that takes these points in this order touches their disks."""
        if not self.radii[order].any():
            return self.centres[order]
        return touching_points(self.centres[tour], self.centres[order], self.radii[order])

    def round_trips(self) -> Floats:
        """For each point, the least cost of a tour that visits it alone, (n,).

        The largest is a lower bound on the largest cost, if distances obey the triangle inequality.
        """
        points, least = self.points, np.full(self.size, np.inf)
        for tour in range(self.tours):
            away = np.maximum(self.gaps(tour, points, self.centres) - self.radii[points], 0)
            costs = 2 * self.paces[tour] * away + self.weights[tour] * self.service_in(tour)[points]
            least = np.minimum(least, costs)
        return least


def _neighbours(centres: Points, matrix: Floats | None, tours: int) -> CandidateLists:
    """`MinMaxProblem.neighbours`. The kernel needs a column, so a lone point lists itself."""
    if len(centres) - tours < 2:
        lists = np.zeros((len(centres) - tours, 1), np.intc)
    elif matrix is not None:
        lists = neighbours_by_distances(matrix[tours:, tours:], NEIGHBOURS)
    else:
        # The k-d tree needs distinct points, so repeats are scattered over a tiny square.
        points = centres[tours:] - centres[tours]
        side = 1e-9 * (np.abs(points).max() or 1.0)
        points += np.random.default_rng(0).uniform(0, side, points.shape)
        lists = neighbours_of(points, NEIGHBOURS)
    return lists + np.intc(tours)


def _service_table(service: Floats | None, allowed: Bools | None, tours: int, size: int) -> Floats:
    """`MinMaxProblem.service`, from the caller's `service` and `allowed`."""
    given = np.zeros(size) if service is None else service
    shape = (tours, size) if np.ndim(given) == 2 else (size,)
    table = np.atleast_2d(_not_negative(given, shape, "service"))
    if allowed is not None:
        if np.shape(allowed) != (tours, size):
            raise ValueError(f"allowed must have the shape {(tours, size)}")
        if len(barred := np.flatnonzero(~np.any(allowed, axis=0))):
            raise ValueError(f"no tour is allowed to visit point {barred[0]}")
        table = np.where(allowed, table, np.inf)
    if (table == table[0]).all():
        table = table[:1]
    return np.ascontiguousarray(np.pad(table.T, ((tours, 0), (0, 0))))


def _not_negative(values: ArrayLike, shape: tuple[int, ...], name: str) -> Floats:
    array = checked_array(np.asarray(values), shape, name)
    if array.min(initial=0) < 0:
        raise ValueError(f"{name} must not be negative")
    return array


def _positive(values: Floats | None, size: int, name: str) -> Floats:
    array = np.ones(size) if values is None else checked_array(values, (size,), name)
    if array.min() <= 0:
        raise ValueError(f"{name} must be positive")
    return array
