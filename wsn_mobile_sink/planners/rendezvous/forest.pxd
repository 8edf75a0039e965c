# cython: language_level=3, cdivision=True
"""Moving subtrees about a forest of routes, with every sensor's load kept up to date."""

from libc.stdint cimport int64_t

from wsn_mobile_sink.tours.kernels.plane cimport Point, squared_distance
from wsn_mobile_sink.tours.kernels.rng cimport below

from .state cimport BASE, LOOSE, NONE, UNSERVED, Node, Site, State, edit


cdef inline int root_of(State* state, int sensor) noexcept nogil:
    while state.nodes[sensor].parent >= 0:
        sensor = state.nodes[sensor].parent
        state.work += 1
    return sensor


cdef inline bint can_send(State* state, int sensor, int receiver) noexcept nogil:
    """Being in range is the quick test. A link that is too poor is in range, but not listed."""
    cdef Site* site = &state.sites[sensor]
    cdef int link
    if squared_distance(site.place, state.sites[receiver].place) <= site.squared_range:
        for link in range(site.receivers):
            if site.receiver[link] == receiver:
                return True
    return False


cdef inline double price_to(State* state, int sensor, Point target) noexcept nogil:
    cdef double area = squared_distance(state.sites[sensor].place, target)
    return state.send_price + state.price_by_area * area


cdef inline double hop_price(State* state, int sensor, int receiver) noexcept nogil:
    cdef double sending = price_to(state, sensor, state.sites[receiver].place)
    return sending + (state.receive_price if receiver != state.base else 0)


cdef inline void set_parent(State* state, int sensor, int parent, double price) noexcept nogil:
    cdef Node* node = edit(state, sensor)
    state.totals.energy += node.load * (price - node.price)
    node.parent, node.price = parent, price


cdef inline void carry(State* state, int sensor, int64_t flow) noexcept nogil:
    """Add to the load of a sensor and of all that it sends through."""
    cdef Node* node
    while sensor >= 0:
        node = edit(state, sensor)
        node.load += flow
        state.totals.energy += flow * node.price
        sensor = node.parent
        state.work += 2


cdef inline void attach(State* state, int sensor, int receiver) noexcept nogil:
    """Have a loose root send to a sensor of another tree, or to the base."""
    cdef double price = hop_price(state, sensor, receiver)
    if receiver == state.base:
        set_parent(state, sensor, BASE, price)
        return
    set_parent(state, sensor, receiver, price)
    cdef Node* node = &state.nodes[sensor]
    node.previous_sibling, node.next_sibling = NONE, state.nodes[receiver].first_child
    if node.next_sibling != NONE:
        edit(state, node.next_sibling).previous_sibling = sensor
    edit(state, receiver).first_child = sensor
    carry(state, receiver, node.load)


cdef inline void detach(State* state, int sensor) noexcept nogil:
    """Make a sensor the loose root of all that send through it."""
    cdef Node* node = &state.nodes[sensor]
    if node.parent >= 0:
        if node.previous_sibling == NONE:
            edit(state, node.parent).first_child = node.next_sibling
        else:
            edit(state, node.previous_sibling).next_sibling = node.next_sibling
        if node.next_sibling != NONE:
            edit(state, node.next_sibling).previous_sibling = node.previous_sibling
        carry(state, node.parent, -node.load)
    set_parent(state, sensor, LOOSE, 0)


cdef inline int spare_hops(State* state, int root) noexcept nogil:
    """How many hops more the deepest route of a tree may take."""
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


cdef inline bint can_take(
    State* state, int receiver, int root, int64_t flow, int hops
) noexcept nogil:
    """Whether a receiver leads out of a root's tree within the hops, with room for the flow."""
    if receiver == state.base:
        return True
    while receiver >= 0:
        state.work += 1
        hops -= 1
        if receiver == root or hops < 0:
            return False
        if state.nodes[receiver].load + flow > state.sites[receiver].capacity:
            return False
        receiver = state.nodes[receiver].parent
    return receiver != UNSERVED


cdef inline int random_child(State* state, int sensor, int other_than) noexcept nogil:
    cdef int child = state.nodes[sensor].first_child, chosen = NONE, seen = 0
    while child != NONE:
        if child != other_than:
            seen += 1
            if seen == 1 or below(&state.rng, seen) == 0:
                chosen = child
        child = state.nodes[child].next_sibling
        state.work += 1
    return chosen


cdef inline int hand_down(State* state, int root) noexcept nogil:
    """Make a random child the root of a loose tree, if it can be. Return the root."""
    cdef int child = random_child(state, root, NONE)
    if child == NONE or state.nodes[root].load > state.sites[child].capacity:
        return root
    if not can_send(state, root, child):
        return root
    detach(state, child)
    if spare_hops(state, root) < 1:
        attach(state, child, root)
        return root
    attach(state, root, child)
    return child
