"""Routing trees, as arrays of next hops."""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra, minimum_spanning_tree

from wsn_mobile_sink.geometry.segments import least_of_each
from wsn_mobile_sink.model.arrays import Floats, Ints, norm
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import BASE, SINK, UNSERVED
from wsn_mobile_sink.network.links import link_transmissions


def by_hops(links: csr_matrix) -> csr_matrix:
    """Weights under which the fewest hops win, and then the fewest metres."""
    weights = links.copy()
    weights.data = 1 + links.data / (links.data.max(initial=1.0) * links.shape[0])
    return weights


def by_transmissions(field: Field, links: csr_matrix) -> csr_matrix:
    """As `by_hops`, but a hop counts as often as its packets are sent, so that good links win."""
    weights = by_hops(links)
    weights.data += link_transmissions(field, links).data - 1
    return weights


def two_way(links: csr_matrix) -> csr_matrix:
    """The links whose ends hear each other. The base counts as heard by all that it hears."""
    answered = links.T.tocsr()
    base = links.shape[0] - 1
    from_base = answered.multiply(np.arange(base + 1)[:, np.newaxis] == base).tocsr()
    return links.minimum(answered) + from_base + from_base.T


def spanning_forest(links: csr_matrix) -> csr_matrix:
    """The fewest metres of two-way links that join all that such links can, in both directions."""
    forest = minimum_spanning_tree(two_way(links))
    return (forest + forest.T).tocsr()


def nearest_stop_tree(weights: csr_matrix, stops: Ints, *, to_base: bool = True) -> Ints:
    """Send each sensor along its lightest path to a stop, or to the base if that is allowed.

    Stops store for the robot. A sensor with no path is left unserved.
    """
    base = weights.shape[0] - 1
    roots = np.append(stops, base) if to_base else stops
    if not len(roots):
        return np.full(base, UNSERVED)
    _, onward, _ = dijkstra(weights.T, indices=roots, min_only=True, return_predecessors=True)
    next_hop = np.select([onward == base, onward < 0], [BASE, UNSERVED], onward)[:base]
    next_hop[stops] = SINK
    return next_hop.astype(np.int64)


def cut_off_stops(field: Field, links: csr_matrix, penalty: Floats | None = None) -> Ints:
    """The fewest stops that give every sensor a path to a stop or to the base.

    Each group that can send to nobody outside itself gets one: its sensor nearest to the base,
    counting any `penalty` as extra metres.
    """
    _, group = connected_components(links, connection="strong")
    sender, receiver = links.nonzero()
    has_way_out = np.append(group[sender][group[sender] != group[receiver]], group[-1])
    stranded = np.flatnonzero(~np.isin(group[:-1], has_way_out))
    distance = norm(field.positions - field.base) + (0.0 if penalty is None else penalty)
    return stranded[least_of_each(group[stranded], distance[stranded])]
