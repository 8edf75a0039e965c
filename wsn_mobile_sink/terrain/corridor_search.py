"""Short paths through dense groups of sensor keep-outs.

A visibility graph of all keep-outs would be too large. So Dijkstra's algorithm runs on a sparse
one, built from the keep-outs and obstacle corners in a corridor round each blocked leg. The
corridor widens until it holds a path, which is short but not always the shortest.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_matrix, csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import Delaunay, KDTree

from wsn_mobile_sink.geometry.segments import (
    CLEARANCE_TOLERANCE,
    ObstacleCorners,
    flatten,
    index_legs,
)
from wsn_mobile_sink.model.arrays import Ints, Points, norm
from wsn_mobile_sink.terrain.configuration_space import ConfigurationSpace
from wsn_mobile_sink.terrain.sensor_keepouts import OVERHANG

NEIGHBOURS = 32
"""How many of its nearest corners each corner is first joined to. A small graph joins all pairs."""

BATCH = 64
"""Legs searched for at once, which bounds the memory."""


def search_corridors(space: ConfigurationSpace, starts: Points, ends: Points) -> list[Points]:
    """For each leg, the inner corners of a short clear path from its start to its end.

    Both ends of a leg must be in the same connected component. Each leg is first tried in a narrow
    corridor of its own. The legs that need a long detour then share one graph, over corridors that
    widen until all have a path. Raises `RuntimeError` if some leg never gets one.
    """
    legs = np.stack([starts, ends], axis=1)
    width, neighbours = max(3 * space.clearance, 1.0), NEIGHBOURS
    found = [
        path for leg in legs for path in _search_once(space, leg[np.newaxis], width, neighbours)
    ]
    while missing := [number for number, path in enumerate(found) if path is None]:
        if width > 1e4 * (space.extent + 1):
            raise RuntimeError(
                f"found no path for the leg {legs[missing[0]].tolist()} (m from the depot)"
            )
        width *= 3
        neighbours *= 2 if width > 6 * space.extent else 1
        for number, path in zip(
            missing, _search_once(space, legs[missing], width, neighbours), strict=True
        ):
            found[number] = path
    return [path for path in found if path is not None]


def _search_once(
    space: ConfigurationSpace, legs: Points, width: float, neighbours: int
) -> Iterator[Points | None]:
    """The inner corners for each leg, within corridors of one width.

    None stands for no path, or for a path so long that a wider corridor may hold a better one.
    """
    ends, numbers = np.unique(legs.reshape(-1, 2), axis=0, return_inverse=True)
    sideless = np.zeros_like(ends)
    nodes = ObstacleCorners(ends, sideless, sideless).joined(_bends_near(space, legs, ends, width))
    graph = _graph(space, nodes, neighbours)
    limits = 1.5 * norm(legs[:, 1] - legs[:, 0]) + 4 * width
    for first in range(0, len(legs), BATCH):
        starts, goals = numbers.reshape(-1, 2)[first : first + BATCH].T
        limit = limits[first : first + BATCH].max()
        _, trees = dijkstra(graph, indices=goals, return_predecessors=True, limit=limit)
        for start, successor in zip(starts, trees, strict=True):
            chain = [start]
            while successor[chain[-1]] >= 0:
                chain.append(successor[chain[-1]])
            yield nodes.points[chain[1:-1]] if len(chain) > 1 else None


def _bends_near(
    space: ConfigurationSpace, legs: Points, ends: Points, width: float
) -> ObstacleCorners:
    """The reachable corners of the keep-out polygons and obstacles in the legs' corridors."""
    keepouts, obstacles = space.keepouts, space.obstacles
    which = _near(keepouts.tree, legs, width)
    which = which[~keepouts.buried[which]]
    # A polygon overhangs its disk, and must neither cover a leg's end nor close the gap to a wall.
    overhang = keepouts.radius * OVERHANG
    near, end = flatten(KDTree(ends).query_ball_point(keepouts.centres[which], overhang))
    owners, towards = which[near], ends[end]
    if obstacles is None:
        bends = keepouts.bends(which, owners, towards)
    else:
        near, _, foot = obstacles.walls_near(keepouts.centres[which], overhang)
        bends = keepouts.bends(which, np.append(owners, which[near]), np.vstack([towards, foot]))
        bends = bends.joined(obstacles.bends.take(_near(obstacles.bend_tree, legs, width)))
    return bends.take(space.is_reachable(bends.points))


def _near(tree: KDTree, legs: Points, width: float) -> Ints:
    """The indices of the tree's points that are within about `width` of any leg."""
    _, middles = index_legs(legs[:, 0], legs[:, 1], width / 2)
    # Overlapping legs would repeat the same query, so keep one probe for each grid cell.
    _, probes = np.unique(middles.data // (width / 4), axis=0, return_index=True)
    return np.unique(flatten(tree.query_ball_point(middles.data[probes], width))[1])


def _graph(space: ConfigurationSpace, nodes: ObstacleCorners, neighbours: int) -> csr_matrix:
    """The symmetric graph of clear edges between corners, weighted by length."""
    points, size = nodes.points, len(nodes.points)
    if size <= 4 * neighbours:
        pairs = _tangent_pairs(nodes, *np.triu_indices(size, 1))
    else:
        nearest = KDTree(points).query(points, neighbours)[1].ravel()
        # Nearest neighbours alone would leave clusters unconnected; Delaunay edges span the gaps.
        triangles = Delaunay(points, qhull_options="QJ").simplices
        sides = np.stack([triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()])
        pairs = np.hstack(
            [_tangent_pairs(nodes, np.repeat(np.arange(size), neighbours), nearest), sides]
        )
        pairs = np.stack(np.divmod(np.unique(pairs.min(axis=0) * size + pairs.max(axis=0)), size))
    first, second = pairs[:, space.is_clear(points[pairs[0]], points[pairs[1]])]
    # The tolerance lets the path with the fewest corners win a tie.
    lengths = norm(points[first] - points[second]) + CLEARANCE_TOLERANCE
    both_ways = np.append(first, second), np.append(second, first)
    return coo_matrix((np.tile(lengths, 2), both_ways), shape=(size, size)).tocsr()


def _tangent_pairs(nodes: ObstacleCorners, first: Ints, second: Ints) -> Ints:
    """The pairs of corners whose line is tangent at both, in the shape (2, n)."""
    for _ in range(2):
        tangent = nodes.take(first).tangent_from(nodes.points[second])
        first, second = second[tangent], first[tangent]
    return np.stack([first, second])
