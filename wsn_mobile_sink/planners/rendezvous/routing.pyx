# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""The routing forest in the kernels' form, and a local search that lowers its energy.

The search reroutes one sensor at a time, with its subtree, because relays have capacities. A
shortest-path tree, as from `network.trees`, would overload them.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from wsn_mobile_sink.tours.kernels.memory cimport allocate
from wsn_mobile_sink.tours.kernels.plane cimport point

from .forest cimport attach, detach, has_room, hop_energy, set_parent, spare_hops
from .state cimport BASE, DETACHED, NONE, SINK, UNSERVED, Node, Sensor, State, commit

import numpy as np


cdef class RoutingForest:
    """The routes of a `FlowNetwork`, with each sensor's load.

    `capacity` and `next_hop` are arrays (sensors,). The next hops must form no loop.
    """

    def __init__(self, network, const int64_t[::1] capacity, next_hop):
        cdef State* state = &self.state
        cdef int sensor, size = len(next_hop) + 1
        self.memory = [network]
        state.base, state.max_hops = size - 1, network.max_hops
        state.send_energy, state.amplifier_energy, state.receive_energy = network.energy_costs
        state.sensors = <Sensor*>allocate(self.memory, size, sizeof(Sensor))
        state.nodes = <Node*>allocate(self.memory, size, sizeof(Node))
        state.originals = <Node*>allocate(self.memory, size, sizeof(Node))
        state.edited = <int*>allocate(self.memory, size, sizeof(int))
        state.is_edited = <char*>allocate(self.memory, size, sizeof(char))
        _load_sensors(state, network, capacity)
        for sensor in range(size):
            state.nodes[sensor].parent, state.nodes[sensor].first_child = DETACHED, NONE
            state.nodes[sensor].load = state.sensors[sensor].flow
        for sensor, receiver in enumerate(next_hop.tolist()):
            if receiver >= 0 or receiver == BASE:
                attach(state, sensor, state.base if receiver == BASE else receiver)
            else:
                set_parent(state, sensor, receiver, 0)
        commit(state)

    def next_hop(self):
        """The current next hops, (sensors,): a sensor's index, SINK, BASE or UNSERVED."""
        cdef int sensor
        hops = [self.state.nodes[sensor].parent for sensor in range(self.state.base)]
        return np.array(hops, np.int64)

    def reduce_energy(self, const double[::1] squared_distances):
        """Give each sensor in turn its cheapest next hop with room. Return whether any changed.

        `squared_distances` (sensors,) is each sensor's squared distance from the tour in m², or
        infinite if it may not upload to the robot.
        """
        cdef State* state = &self.state
        cdef int sensor
        cdef bint changed = False
        with nogil:
            for sensor in range(state.base):
                if state.nodes[sensor].parent == SINK:
                    set_parent(
                        state, sensor, SINK, _upload_energy(state, squared_distances[sensor])
                    )
            for sensor in range(state.base):
                if state.nodes[sensor].parent != UNSERVED:
                    changed |= _reroute(state, sensor, squared_distances[sensor])
            commit(state)
        return changed


cdef void _load_sensors(State* state, network, const int64_t[::1] capacity):
    """Fill in the constant data of `state`. It keeps pointers into the network's arrays."""
    cdef const double[:, ::1] places = network.places, detours = network.detours
    cdef const double[::1] reach = network.reach, ranges = network.range
    cdef const double[::1] penalty = network.penalties(np.asarray(capacity))
    cdef const int64_t[::1] flow = network.flow
    cdef const int64_t[::1] relay_capacity = network.relay_capacity(np.asarray(capacity))
    cdef const int[::1] first_link = network.links.indptr, receivers = network.links.indices
    cdef const int[:, ::1] neighbours = network.neighbours
    cdef int sensor
    cdef Sensor* data
    state.neighbours = neighbours.shape[1]
    for sensor in range(state.base + 1):
        state.sensors[sensor].neighbour = &neighbours[sensor, 0]
    state.detours = &detours[0, 0] if len(detours) else NULL
    for sensor in range(state.base):
        data = &state.sensors[sensor]
        data.place = point(places[sensor, 0], places[sensor, 1])
        data.reach, data.squared_range = reach[sensor], ranges[sensor] * ranges[sensor]
        # A sensor always has room for its own data; `penalty` accounts for any overflow.
        data.flow, data.capacity = flow[sensor], max(capacity[sensor], flow[sensor])
        data.relay_capacity = max(relay_capacity[sensor], flow[sensor])
        data.penalty = penalty[sensor]
        data.receivers = first_link[sensor + 1] - first_link[sensor]
        data.receiver = &receivers[first_link[sensor]]


cdef inline double _upload_energy(State* state, double squared_distance) noexcept nogil:
    if squared_distance == INFINITY:
        return INFINITY
    return state.send_energy + state.amplifier_energy * squared_distance


cdef double _route_energy(State* state, int sensor) noexcept nogil:
    """The energy per flow unit over the whole route from a node to the robot or base station."""
    cdef double energy = 0
    while sensor >= 0:
        energy += state.nodes[sensor].unit_energy
        sensor = state.nodes[sensor].parent
    return energy


cdef bint _reroute(State* state, int sensor, double squared_distance) noexcept nogil:
    """Move a sensor to its cheapest next hop with room. Return whether that is a new one."""
    cdef Sensor* data = &state.sensors[sensor]
    cdef int before = state.nodes[sensor].parent, best = before, link, receiver
    cdef int hops = spare_hops(state, sensor)
    cdef double least = _route_energy(state, sensor) * (1 - 1e-9), energy
    cdef double upload = _upload_energy(state, squared_distance)
    if upload < least and not data.penalty and state.nodes[sensor].load <= data.capacity:
        best, least = SINK, upload
    detach(state, sensor)
    for link in range(data.receivers):
        receiver = data.receiver[link]
        energy = hop_energy(state, sensor, receiver) + _route_energy(state, receiver)
        if energy < least and has_room(state, receiver, sensor, state.nodes[sensor].load, hops):
            best, least = BASE if receiver == state.base else receiver, energy
    if best == SINK:
        set_parent(state, sensor, SINK, upload)
    else:
        attach(state, sensor, state.base if best == BASE else best)
    return best != before
