# cython: language_level=3, cdivision=True
"""Operations on the routing forest, which keep every load and the total energy up to date.

A sensor's parent is its next hop. A root uploads to the robot, sends to the base station, is
unserved, or is detached in the middle of a move.
"""

from libc.stdint cimport int64_t

from wsn_mobile_sink.tours.kernels.plane cimport Point, squared_distance
from wsn_mobile_sink.tours.kernels.rng cimport random_below

from .state cimport BASE, DETACHED, NONE, UNSERVED, Node, Sensor, State, edit


cdef inline int root_of(State* state, int sensor) noexcept nogil:
    while state.nodes[sensor].parent >= 0:
        sensor = state.nodes[sensor].parent
        state.work += 1
    return sensor


cdef inline bint can_send(State* state, int sensor, int receiver) noexcept nogil:
    """Whether a sensor has a usable link to a receiver.

    Range is tested first because it is quick. A link that is too lossy is in range but not listed.
    """
    cdef Sensor* data = &state.sensors[sensor]
    cdef int link
    if squared_distance(data.place, state.sensors[receiver].place) <= data.squared_range:
        for link in range(data.receivers):
            if data.receiver[link] == receiver:
                return True
    return False


cdef inline double energy_to_send(State* state, int sensor, Point target) noexcept nogil:
    """The energy for a sensor to send one flow unit to a position."""
    cdef double area = squared_distance(state.sensors[sensor].place, target)
    return state.send_energy + state.amplifier_energy * area


cdef inline double hop_energy(State* state, int sensor, int receiver) noexcept nogil:
    """The energy per flow unit of one hop, at both ends. The base station receives for free."""
    cdef double sending = energy_to_send(state, sensor, state.sensors[receiver].place)
    return sending + (state.receive_energy if receiver != state.base else 0)


cdef inline void set_parent(
    State* state, int sensor, int parent, double unit_energy
) noexcept nogil:
    """Set a sensor's parent and its hop's energy. Child lists and loads are left to the caller."""
    cdef Node* node = edit(state, sensor)
    state.totals.energy += node.load * (unit_energy - node.unit_energy)
    node.parent, node.unit_energy = parent, unit_energy


cdef inline void add_load(State* state, int sensor, int64_t flow) noexcept nogil:
    """Add a flow to the load of every sensor on the route from `sensor` to its root."""
    cdef Node* node
    while sensor >= 0:
        node = edit(state, sensor)
        node.load += flow
        state.totals.energy += flow * node.unit_energy
        sensor = node.parent
        state.work += 2


cdef inline void attach(State* state, int sensor, int receiver) noexcept nogil:
    """Make a detached root send to a sensor of another tree, or to the base station's node."""
    cdef double unit_energy = hop_energy(state, sensor, receiver)
    if receiver == state.base:
        set_parent(state, sensor, BASE, unit_energy)
        return
    set_parent(state, sensor, receiver, unit_energy)
    cdef Node* node = &state.nodes[sensor]
    node.previous_sibling, node.next_sibling = NONE, state.nodes[receiver].first_child
    if node.next_sibling != NONE:
        edit(state, node.next_sibling).previous_sibling = sensor
    edit(state, receiver).first_child = sensor
    add_load(state, receiver, node.load)


cdef inline void detach(State* state, int sensor) noexcept nogil:
    """Cut a sensor from its parent, so that it is the detached root of its subtree."""
    cdef Node* node = &state.nodes[sensor]
    if node.parent >= 0:
        if node.previous_sibling == NONE:
            edit(state, node.parent).first_child = node.next_sibling
        else:
            edit(state, node.previous_sibling).next_sibling = node.next_sibling
        if node.next_sibling != NONE:
            edit(state, node.next_sibling).previous_sibling = node.previous_sibling
        add_load(state, node.parent, -node.load)
    set_parent(state, sensor, DETACHED, 0)


cdef inline int spare_hops(State* state, int root) noexcept nogil:
    """How many relays may be added after `root` before its deepest route breaks --max-hops."""
    if state.max_hops >= state.base:
        return state.base
    cdef int sensor = root, depth = 0, deepest = 0
    while True:
        state.work += 1
        if state.nodes[sensor].first_child != NONE:
            sensor, depth = state.nodes[sensor].first_child, depth + 1
            deepest = max(deepest, depth)
            continue
        while sensor != root and state.nodes[sensor].next_sibling == NONE:
            sensor, depth = state.nodes[sensor].parent, depth - 1
        if sensor == root:
            return state.max_hops - deepest
        sensor = state.nodes[sensor].next_sibling


cdef inline int64_t capacity_of(State* state, int sensor) noexcept nogil:
    """The largest load that a sensor may have, given its next hop."""
    cdef int parent = state.nodes[sensor].parent
    if parent >= 0 or parent == BASE:
        return state.sensors[sensor].relay_capacity
    return state.sensors[sensor].capacity


cdef inline bint has_room(
    State* state, int receiver, int root, int64_t flow, int hops
) noexcept nogil:
    """Whether the tree of `root` may send `flow` to `receiver`.

    The receiver's route must avoid `root`, have at most `hops` sensors, have room for the flow at
    each of them, and not end at an unserved sensor.
    """
    if receiver == state.base:
        return True
    while receiver >= 0:
        state.work += 1
        hops -= 1
        if receiver == root or hops < 0:
            return False
        if state.nodes[receiver].load + flow > capacity_of(state, receiver):
            return False
        receiver = state.nodes[receiver].parent
    return receiver != UNSERVED


cdef inline int random_child(State* state, int sensor, int other_than) noexcept nogil:
    """A uniformly random child but `other_than`, by reservoir sampling; NONE if there is none."""
    cdef int child = state.nodes[sensor].first_child, chosen = NONE, seen = 0
    while child != NONE:
        if child != other_than:
            seen += 1
            if seen == 1 or random_below(&state.rng, seen) == 0:
                chosen = child
        child = state.nodes[child].next_sibling
        state.work += 1
    return chosen


cdef inline int reroot_at_child(State* state, int root) noexcept nogil:
    """Reverse the link from a random child to a detached root, and return the tree's root.

    The root stays the same if range, capacity or --max-hops forbids the reversal.
    """
    cdef int child = random_child(state, root, NONE)
    if child == NONE or state.nodes[root].load > state.sensors[child].capacity:
        return root
    if not can_send(state, root, child):
        return root
    detach(state, child)
    if spare_hops(state, root) < 1:
        attach(state, child, root)
        return root
    attach(state, root, child)
    return child
