# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""A network's routes as the kernels hold them, and their cheapening under a fixed tour.

Each relay's room is limited, so this moves one sensor at a time. A tree of shortest paths, as from
`network.trees`, would overload them.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from wsn_mobile_sink.tours.kernels.memory cimport allocate
from wsn_mobile_sink.tours.kernels.plane cimport point

from .forest cimport attach, can_take, detach, hop_price, set_parent, spare_hops
from .state cimport BASE, LOOSE, NONE, SINK, UNSERVED, Node, Site, State, keep

import numpy as np


cdef class Routing:
    def __init__(self, network, const int64_t[::1] capacity, next_hop):
        cdef State* state = &self.state
        cdef int sensor, size = len(next_hop) + 1
        self.memory = [network]
        state.base, state.max_hops = size - 1, network.max_hops
        state.send_price, state.price_by_area, state.receive_price = network.prices
        state.sites = <Site*>allocate(self.memory, size, sizeof(Site))
        state.nodes = <Node*>allocate(self.memory, size, sizeof(Node))
        state.originals = <Node*>allocate(self.memory, size, sizeof(Node))
        state.edited = <int*>allocate(self.memory, size, sizeof(int))
        state.is_edited = <char*>allocate(self.memory, size, sizeof(char))
        _survey(state, network, capacity)
        for sensor in range(size):
            state.nodes[sensor].parent, state.nodes[sensor].first_child = LOOSE, NONE
            state.nodes[sensor].load = state.sites[sensor].flow
        for sensor, receiver in enumerate(next_hop.tolist()):
            if receiver >= 0 or receiver == BASE:
                attach(state, sensor, state.base if receiver == BASE else receiver)
            else:
                set_parent(state, sensor, receiver, 0)
        keep(state)

    def next_hop(self):
        cdef int sensor
        hops = [self.state.nodes[sensor].parent for sensor in range(self.state.base)]
        return np.array(hops, np.int64)

    def cheapen(self, const double[::1] squared_gaps):
        """Give each sensor in turn its cheapest way out that has room. Say whether any changed.

        A sensor may store for the robot if the square of its distance from the tour is finite.
        """
        cdef State* state = &self.state
        cdef int sensor
        cdef bint changed = False
        with nogil:
            for sensor in range(state.base):
                if state.nodes[sensor].parent == SINK:
                    set_parent(state, sensor, SINK, _upload_price(state, squared_gaps[sensor]))
            for sensor in range(state.base):
                if state.nodes[sensor].parent != UNSERVED:
                    changed |= _reroute(state, sensor, squared_gaps[sensor])
            keep(state)
        return changed


cdef void _survey(State* state, network, const int64_t[::1] capacity):
    cdef const double[:, ::1] places = network.places, detours = network.detours
    cdef const double[::1] reach = network.reach, ranges = network.range
    cdef const double[::1] penalty = network.penalties(np.asarray(capacity))
    cdef const int64_t[::1] flow = network.flow
    cdef const int[::1] first_link = network.links.indptr, receivers = network.links.indices
    cdef const int[:, ::1] neighbours = network.neighbours
    cdef int sensor
    cdef Site* site
    state.neighbours = neighbours.shape[1]
    for sensor in range(state.base + 1):
        state.sites[sensor].neighbour = &neighbours[sensor, 0]
    state.detours = &detours[0, 0] if len(detours) else NULL
    for sensor in range(state.base):
        site = &state.sites[sensor]
        site.place = point(places[sensor, 0], places[sensor, 1])
        site.reach, site.squared_range = reach[sensor], ranges[sensor] * ranges[sensor]
        site.flow, site.capacity = flow[sensor], max(capacity[sensor], flow[sensor])
        site.penalty = penalty[sensor]
        site.receivers = first_link[sensor + 1] - first_link[sensor]
        site.receiver = &receivers[first_link[sensor]]


cdef inline double _upload_price(State* state, double squared_gap) noexcept nogil:
    if squared_gap == INFINITY:
        return INFINITY
    return state.send_price + state.price_by_area * squared_gap


cdef double _price_onward(State* state, int sensor) noexcept nogil:
    """Of a unit of flow, all the way from a node to the robot or the base."""
    cdef double price = 0
    while sensor >= 0:
        price += state.nodes[sensor].price
        sensor = state.nodes[sensor].parent
    return price


cdef bint _reroute(State* state, int sensor, double squared_gap) noexcept nogil:
    cdef Site* site = &state.sites[sensor]
    cdef int before = state.nodes[sensor].parent, best = before, link, receiver
    cdef int hops = spare_hops(state, sensor)
    cdef double least = _price_onward(state, sensor) * (1 - 1e-9), price
    cdef double upload = _upload_price(state, squared_gap)
    if upload < least and not site.penalty:
        best, least = SINK, upload
    detach(state, sensor)
    for link in range(site.receivers):
        receiver = site.receiver[link]
        price = hop_price(state, sensor, receiver) + _price_onward(state, receiver)
        if price < least and can_take(state, receiver, sensor, state.nodes[sensor].load, hops):
            best, least = BASE if receiver == state.base else receiver, price
    if best == SINK:
        set_parent(state, sensor, SINK, upload)
    else:
        attach(state, sensor, state.base if best == BASE else best)
    return best != before
