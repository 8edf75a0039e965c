"""What RPS-LB and its baselines share: one spanning tree, and a length of tour to keep within."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from wsn_mobile_sink.geometry.tour import local_tour, tour_length
from wsn_mobile_sink.model.arrays import Floats, Ints, norm
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.network.links import links, places
from wsn_mobile_sink.network.trees import cut_off_stops, nearest_stop_tree, spanning_forest
from wsn_mobile_sink.schedule.scheduler import Draft


class Backbone:
    """The minimum spanning tree of the sensors and the base, along which all data travels."""

    def __init__(self, field: Field) -> None:
        self.field = field
        self.base = len(field)
        self.edges = spanning_forest(links(field))
        self.cut_off = cut_off_stops(field, self.edges)
        """A sensor of each group with no way to the base. Every tour must stop at them."""

    def metres_from(self, nodes: Ints) -> Floats:
        """How far along the tree each sensor is from the nearest of some nodes."""
        metres: Floats = dijkstra(self.edges, indices=nodes, min_only=True)[:-1]
        return metres

    def draft(self, stops: Ints) -> Draft:
        """Visit the stops in this order. The rest send to the nearest stop, or to the base."""
        return Draft(self.field.positions[stops], nearest_stop_tree(self.edges, stops))


def toured(field: Field, stops: Ints) -> Ints:
    """The stops along a tour from the base that is no longer than in the order given."""
    points = places(field)[np.append(len(field), stops)]
    return stops[local_tour(points, np.arange(len(points)))[1:] - 1]


def length_of(field: Field, stops: Ints) -> float:
    """The metres from the base through the stops in order, and back."""
    return tour_length(np.vstack([field.base, field.positions[stops]]))


def insertions(field: Field, stops: Ints, sensors: Ints) -> tuple[Floats, Ints]:
    """The fewest metres that each sensor would add to a tour, and its place among the stops."""
    tour = np.vstack([field.base, field.positions[stops], field.base])
    reach = norm(field.positions[sensors, np.newaxis] - tour)
    added = reach[:, :-1] + reach[:, 1:] - norm(np.diff(tour, axis=0))
    return added.min(axis=1), added.argmin(axis=1)
