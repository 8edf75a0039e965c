"""Euclidean shortest paths among polygons, on a visibility graph that is built on demand.

See Lozano-Pérez and Wesley, "An algorithm for planning collision-free paths among polyhedral
obstacles". The graph is the reduced one: its nodes are the reflex corners of the free space, and
its edges are tangent to the obstacles at both ends. A corner's edges are found when a search first
gets there, and kept. The searches themselves are in `kernels/`.
"""

from collections.abc import Iterator

import numpy as np
from scipy.spatial.distance import cdist

from wsn_mobile_sink.geometry.segments import CLEARANCE_TOLERANCE, ObstacleCorners
from wsn_mobile_sink.model.arrays import Floats, Points
from wsn_mobile_sink.terrain.kernels.path_search import CornerGraph, PathSearch
from wsn_mobile_sink.terrain.measuring import Measuring
from wsn_mobile_sink.tours.search_budget import SearchBudget

BATCH = 2000
"""Places that are joined to the graph at once, which bounds the memory."""

STEP_WORK = 50_000
"""Vertices that a search settles between two looks at its budget: some ten milliseconds."""

MATRIX_WORK = 500_000
"""Vertices that the searches for one matrix may settle, before its far entries become bounds."""

EXACT_SHARE = 0.1
"""The least share of each row of a matrix that is exact, and never fewer than `EXACT_ENTRIES`."""

EXACT_ENTRIES = 48
LANDMARKS = 8


class VisibilityGraph:
    """The graph of the corners `bends` among `walls` (n, 2, 2), in metres.

    The free space is on the left of each wall, and every place that is queried must lie strictly
    inside it.
    """

    def __init__(self, bends: ObstacleCorners, walls: Points) -> None:
        self._points = bends.points
        self._graph = CornerGraph(walls, np.stack(bends, axis=1), 2 * CLEARANCE_TOLERANCE)

    @property
    def expanded(self) -> int:
        """The number of corners whose edges have been needed so far."""
        return self._graph.expanded

    def paths(self, starts: Points, ends: Points) -> Iterator[tuple[float, Points]]:
        """The length and the inner corners of the shortest path for each leg, by A*."""
        for first in range(0, len(starts), BATCH // 2):
            legs = slice(first, first + BATCH // 2)
            places, numbers = np.unique(
                np.vstack([starts[legs], ends[legs]]), axis=0, return_inverse=True
            )
            search = self._search(places)
            for start, end in numbers.reshape(2, -1).T.tolist():
                search.start_towards(start, end)
                _finish(search)
                yield search.length(end), self._points[search.corners_to(end)]

    def distances_from(self, start: Points, ends: Points) -> Floats:
        """The length of the shortest path from one place to each of `ends` (n, 2)."""
        if len(ends) == 1:
            return np.array([length for length, _ in self.paths(start[np.newaxis], ends)])
        rows = [np.empty(0)]
        for first in range(0, len(ends), BATCH):
            places = np.vstack([start, ends[first : first + BATCH]])
            search = self._search(places)
            search.start(0, len(places))
            _finish(search)
            rows.append(search.lengths()[1:])
        return np.concatenate(rows)

    def distances(self, places: Points, budget: SearchBudget | None) -> Floats:
        """The (n, n) lengths of the shortest paths between `places` (n, 2), or lower bounds.

        A short tour joins near places, so a large matrix is exact only for each place's nearest,
        and for a few landmarks, of which the first place is one. Any other entry is the greatest
        of the straight line, the last exact entry of its row or column, and the landmarks' bounds
        by the triangle inequality (Goldberg and Harrelson, "Computing the shortest path: A* search
        meets graph theory"). So are the entries that remain when the budget is spent.
        """
        size = len(places)
        affordable = MATRIX_WORK // (size + len(self._points))
        nearest = min(size, max(affordable, EXACT_ENTRIES, int(EXACT_SHARE * size)))
        search = PathSearch(self._graph, places)
        measuring = Measuring(budget, size * (size + len(self._points)))
        exact, radii = np.full((size, size), np.inf), np.zeros(size)

        def measure(source: int, count: int) -> None:
            search.start(source, count)
            while not search.advance(STEP_WORK) and not measuring.budget.spent:
                pass
            exact[source], radii[source] = search.lengths(), search.radius

        for place in measuring.steps(size):
            search.connect(place)
        landmarks, remoteness = [], np.full(size, np.inf)
        for _ in measuring.steps(LANDMARKS * (nearest < size)):
            measure(landmark := int(remoteness.argmax()), size)
            if np.isfinite(exact[landmark]).all():
                landmarks.append(landmark)
                remoteness = np.minimum(remoteness, exact[landmark])
        for source in measuring.steps(size):
            if source not in landmarks:
                measure(source, nearest)

        bounds: Floats = np.maximum(cdist(places, places), np.maximum.outer(radii, radii))
        if landmarks:
            np.maximum(bounds, cdist(*[exact[landmarks].T] * 2, "chebyshev"), out=bounds)
        exact = np.minimum(exact, exact.T)
        return np.where(np.isfinite(exact), exact, bounds)

    def _search(self, places: Points) -> PathSearch:
        search = PathSearch(self._graph, places)
        for place in range(len(places)):
            search.connect(place)
        return search


def _finish(search: PathSearch) -> None:
    """Run a search that no plan can do without. Python sees signals between its steps."""
    while not search.advance(STEP_WORK):
        pass
