"""Shortest paths through crowds of sensors, sought only near the legs that need them."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_matrix, csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import Delaunay, KDTree

from wsn_mobile_sink.geometry.segments import GRAZE, Bends, chop, flatten
from wsn_mobile_sink.model.arrays import Ints, Points, norm
from wsn_mobile_sink.terrain.configuration_space import Space
from wsn_mobile_sink.terrain.sensor_keepouts import OVERHANG

LINKS = 32
"""The nearest corners that each is first linked to. A small graph gets every link."""

BATCH = 64
"""Legs searched for at once, which bounds the memory."""


def search(space: Space, starts: Points, ends: Points) -> list[Points]:
    """The corners of a short clear path from each start to its end, which is in the same yard.

    Each leg is tried in a narrow strip of its own. Those that need a long way round then share
    one graph, over strips that widen until all are found.
    """
    legs = np.stack([starts, ends], axis=1)
    width, links = max(3 * space.clearance, 1.0), LINKS
    found = [way for leg in legs for way in _ways(space, leg[np.newaxis], width, links)]
    while missing := [number for number, way in enumerate(found) if way is None]:
        if width > 1e4 * (space.extent + 1):
            raise RuntimeError(f"found no way along {legs[missing[0]].tolist()} from the base")
        width *= 3
        links *= 2 if width > 6 * space.extent else 1
        for number, way in zip(missing, _ways(space, legs[missing], width, links), strict=True):
            found[number] = way
    return [way for way in found if way is not None]


def _ways(space: Space, legs: Points, width: float, links: int) -> Iterator[Points | None]:
    """The corners for each leg; None if it has no path, or one too long to trust in this strip."""
    ends, numbers = np.unique(legs.reshape(-1, 2), axis=0, return_inverse=True)
    sideless = np.zeros_like(ends)
    nodes = Bends(ends, sideless, sideless).joined(_bends_near(space, legs, ends, width))
    graph = _graph(space, nodes, links)
    limits = 1.5 * norm(legs[:, 1] - legs[:, 0]) + 4 * width
    for first in range(0, len(legs), BATCH):
        starts, goals = numbers.reshape(-1, 2)[first : first + BATCH].T
        limit = limits[first : first + BATCH].max()
        _, trees = dijkstra(graph, indices=goals, return_predecessors=True, limit=limit)
        for start, onward in zip(starts, trees, strict=True):
            chain = [start]
            while onward[chain[-1]] >= 0:
                chain.append(onward[chain[-1]])
            yield nodes.points[chain[1:-1]] if len(chain) > 1 else None


def _bends_near(space: Space, legs: Points, ends: Points, width: float) -> Bends:
    """The corners of the posts and obstacles near some legs that the robot can get to."""
    posts, ground = space.posts, space.ground
    which = _near(posts.tree, legs, width)
    which = which[~posts.buried[which]]
    # Polygons must not swallow the ends, nor close the gap to a wall.
    overhang = posts.radius * OVERHANG
    near, end = flatten(KDTree(ends).query_ball_point(posts.centres[which], overhang))
    owners, towards = which[near], ends[end]
    if ground is None:
        bends = posts.bends(which, owners, towards)
    else:
        near, _, foot = ground.walls_near(posts.centres[which], overhang)
        bends = posts.bends(which, np.append(owners, which[near]), np.vstack([towards, foot]))
        bends = bends.joined(ground.bends.take(_near(ground.bend_tree, legs, width)))
    return bends.take(space.admits(bends.points))


def _near(tree: KDTree, legs: Points, width: float) -> Ints:
    """The points of a tree that are within about `width` of any leg."""
    _, middles = chop(legs[:, 0], legs[:, 1], width / 2)
    # Where legs lie on top of each other, one probe does for all.
    _, probes = np.unique(middles.data // (width / 4), axis=0, return_index=True)
    return np.unique(flatten(tree.query_ball_point(middles.data[probes], width))[1])


def _graph(space: Space, nodes: Bends, links: int) -> csr_matrix:
    """The clear lines between corners that a taut path may take, in both directions."""
    points, size = nodes.points, len(nodes.points)
    if size <= 4 * links:
        pairs = _taut(nodes, *np.triu_indices(size, 1))
    else:
        nearest = KDTree(points).query(points, links)[1].ravel()
        # The triangles' sides reach across open ground, which the nearest alone do not.
        triangles = Delaunay(points, qhull_options="QJ").simplices
        sides = np.stack([triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()])
        pairs = np.hstack([_taut(nodes, np.repeat(np.arange(size), links), nearest), sides])
        pairs = np.stack(np.divmod(np.unique(pairs.min(axis=0) * size + pairs.max(axis=0)), size))
    first, second = pairs[:, space.is_clear(points[pairs[0]], points[pairs[1]])]
    lengths = norm(points[first] - points[second]) + GRAZE  # of equal ways, the fewest corners
    both_ways = np.append(first, second), np.append(second, first)
    return coo_matrix((np.tile(lengths, 2), both_ways), shape=(size, size)).tocsr()


def _taut(nodes: Bends, first: Ints, second: Ints) -> Ints:
    """The pairs whose line brushes past both corners, as two rows."""
    for _ in range(2):
        taut = nodes.take(first).wrapped_from(nodes.points[second])
        first, second = second[taut], first[taut]
    return np.stack([first, second])
