"""The connectivity graph: which sensor can send to which.

It is a directed disk graph with n + 1 nodes: the n sensors, and then the base station.
"""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import KDTree

from wsn_mobile_sink.geometry.segments import flatten
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.link_estimates import USABLE_HOP
from wsn_mobile_sink.model.plan import BASE
from wsn_mobile_sink.model.radio import SLACK, transmissions

TOUCHING = 1e-9  # m; a sparse graph would take a length of 0 for no link


def places(field: Field) -> Points:
    """The graph's nodes, (n + 1, 2) in metres: the sensors, then the base station."""
    return np.vstack([field.positions, field.base])


def reaches_base(field: Field) -> Bools:
    """By sensor: whether it has a usable link straight to the base station."""
    usable = _delivery(field, np.arange(len(field)), np.full(len(field), len(field))) >= USABLE_HOP
    return usable & (norm(field.positions - field.base) <= field.range)


def links(field: Field) -> csr_matrix:
    """The sparse (n + 1, n + 1) metres from each sensor (row) to each node in its range (column).

    Ranges differ, so a link may go one way only. The base station is the last node, and never
    sends. A link whose estimated delivery is below `USABLE_HOP` is left out.
    """
    nodes = places(field)
    heard = KDTree(nodes).query_ball_point(field.positions, field.range + SLACK / 2)
    sender, receiver = flatten(heard)
    usable = (sender != receiver) & (_delivery(field, sender, receiver) >= USABLE_HOP)
    sender, receiver = sender[usable], receiver[usable]
    metres = np.maximum(norm(nodes[sender] - nodes[receiver]), TOUCHING)
    return csr_matrix((metres, (sender, receiver)), shape=(len(nodes), len(nodes)))


def link_transmissions(field: Field, links: csr_matrix) -> csr_matrix:
    """A copy of `links` whose entries are the expected transmission counts (ETX)."""
    counts, ends = links.copy(), links.tocoo()
    counts.data = transmissions(_delivery(field, ends.row, ends.col))
    return counts


def _delivery(field: Field, sender: Ints, receiver: Ints) -> Floats:
    if field.link_estimates is None:
        return np.ones(len(sender))
    next_hop = np.where(receiver == len(field), BASE, receiver)
    return field.link_estimates.hop_delivery(sender, next_hop)
