"""Build routing trees on the graph of `links.links`, whose last node is the base station.

Graphs are sparse (n + 1, n + 1) matrices. A "stop" is a rendezvous point: a sensor that stores data
for the robot.
"""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra, minimum_spanning_tree

from wsn_mobile_sink.geometry.segments import argmin_by_group
from wsn_mobile_sink.model.arrays import Floats, Ints, norm
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import BASE, SINK, UNSERVED
from wsn_mobile_sink.network.links import link_transmissions


def by_hops(links: csr_matrix) -> csr_matrix:
    """Link weights under which the path with the fewest hops wins, and ties go to the shortest."""
    weights = links.copy()
    weights.data = 1 + links.data / (links.data.max(initial=1.0) * links.shape[0])
    return weights


def by_transmissions(field: Field, links: csr_matrix) -> csr_matrix:
    """Like `by_hops`, but each hop counts as its expected transmissions (ETX)."""
    weights = by_hops(links)
    weights.data += link_transmissions(field, links).data - 1
    return weights


def two_way(links: csr_matrix) -> csr_matrix:
    """The symmetric graph of the links that work in both directions.

    Every link to the base station counts as two-way.
    """
    answered = links.T.tocsr()
    base = links.shape[0] - 1
    from_base = answered.multiply(np.arange(base + 1)[:, np.newaxis] == base).tocsr()
    return links.minimum(answered) + from_base + from_base.T


def spanning_forest(links: csr_matrix) -> csr_matrix:
    """The minimum spanning forest of the two-way links, as a symmetric matrix of metres."""
    forest = minimum_spanning_tree(two_way(links))
    return (forest + forest.T).tocsr()


def shortest_path_forest(weights: csr_matrix, stops: Ints, *, to_base: bool = True) -> Ints:
    """The next hops of the shortest-path forest whose roots are `stops` (sensors' indices).

    With `to_base`, the base station is a root too. Stops get `SINK`, and sensors with no path to a
    root get `UNSERVED`. One run of Dijkstra's algorithm serves all roots.
    """
    base = weights.shape[0] - 1
    roots = np.append(stops, base) if to_base else stops
    if not len(roots):
        return np.full(base, UNSERVED)
    _, parent, _ = dijkstra(weights.T, indices=roots, min_only=True, return_predecessors=True)
    next_hop = np.select([parent == base, parent < 0], [BASE, UNSERVED], parent)[:base]
    next_hop[stops] = SINK
    return next_hop.astype(np.int64)


def required_rendezvous_points(
    field: Field, links: csr_matrix, penalty: Floats | None = None
) -> Ints:
    """The indices of the fewest stops that give every sensor a path to a stop or the base station.

    Each strongly connected component with no outgoing link gets one: its sensor nearest to the base
    station, counting `penalty` (by sensor) as extra metres.
    """
    _, group = connected_components(links, connection="strong")
    sender, receiver = links.nonzero()
    has_exit = np.append(group[sender][group[sender] != group[receiver]], group[-1])
    stranded = np.flatnonzero(~np.isin(group[:-1], has_exit))
    distance = norm(field.positions - field.base) + (0.0 if penalty is None else penalty)
    return stranded[argmin_by_group(group[stranded], distance[stranded])]
