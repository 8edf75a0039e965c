"""The routing tree that RPS-LB and its baselines NN and RP-UG share."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.network.links import links
from wsn_mobile_sink.network.trees import (
    required_rendezvous_points,
    shortest_path_forest,
    spanning_forest,
)
from wsn_mobile_sink.schedule.scheduler import Draft


class SpanningTree:
    """The minimum spanning tree of the two-way radio links, along which all data is routed.

    Its nodes are the sensors and then the base station, whose number is `base`. `edges` holds the
    edge lengths in metres. In a field that is not connected it is a forest.
    """

    def __init__(self, field: Field) -> None:
        self.field = field
        self.base = len(field)
        self.sources: Floats = (field.rate > 0).astype(np.float64)
        """By sensor: 1 if it makes data, and 0 if it only relays."""
        self.edges = spanning_forest(links(field))
        self.cut_off = required_rendezvous_points(field, self.edges)
        """One sensor in each connected component cut off from the base. Every tour visits them."""

    def metres_from(self, nodes: Ints) -> Floats:
        """The metres along the tree from each sensor to the nearest of `nodes`, or infinity."""
        metres: Floats = dijkstra(self.edges, indices=nodes, min_only=True)[:-1]
        return metres

    def draft(self, stops: Ints) -> Draft:
        """A draft that visits `stops` in order. Others send to the nearest stop or the base."""
        return Draft(self.field.positions[stops], shortest_path_forest(self.edges, stops))
