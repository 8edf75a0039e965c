"""Which sensor can send to which."""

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
    """The sensors' positions, then the base's: the nodes of the graph of links."""
    return np.vstack([field.positions, field.base])


def reaches_base(field: Field) -> Bools:
    """Whether each sensor can send straight to the base."""
    usable = _delivery(field, np.arange(len(field)), np.full(len(field), len(field))) >= USABLE_HOP
    return usable & (norm(field.positions - field.base) <= field.range)


def links(field: Field) -> csr_matrix:
    """The metres from each sensor (row) to each node within its range (column).

    Ranges differ, so a link may go one way only. The base is the last node, and never sends.
    A link that the field's link estimates call too poor is left out.
    """
    nodes = places(field)
    heard = KDTree(nodes).query_ball_point(field.positions, field.range + SLACK / 2)
    sender, receiver = flatten(heard)
    usable = (sender != receiver) & (_delivery(field, sender, receiver) >= USABLE_HOP)
    sender, receiver = sender[usable], receiver[usable]
    metres = np.maximum(norm(nodes[sender] - nodes[receiver]), TOUCHING)
    return csr_matrix((metres, (sender, receiver)), shape=(len(nodes), len(nodes)))


def link_transmissions(field: Field, links: csr_matrix) -> csr_matrix:
    """For each of some links, how often a packet is sent on average to get over it."""
    counts, ends = links.copy(), links.tocoo()
    counts.data = transmissions(_delivery(field, ends.row, ends.col))
    return counts


def _delivery(field: Field, sender: Ints, receiver: Ints) -> Floats:
    if field.link_estimates is None:
        return np.ones(len(sender))
    next_hop = np.where(receiver == len(field), BASE, receiver)
    return field.link_estimates.hop_delivery(sender, next_hop)
