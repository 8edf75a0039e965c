# cython: language_level=3, cdivision=True
"""Cheapest insertion, 2-opt and Or-opt on the tour of the rendezvous points.

2-opt is from Croes, "A Method for Solving Traveling-Salesman Problems". The set of rendezvous
points keeps changing, so candidate lists are kept for sensors, and a neighbour stands for the
rendezvous point that its route ends at. A move is not made if the length would exceed `limit`.
"""

from libc.math cimport INFINITY

from wsn_mobile_sink.tours.kernels.plane cimport point
from wsn_mobile_sink.tours.kernels.rng cimport random_below

from .forest cimport root_of
from .state cimport NONE, SINK, Node, State
from .tour cimport Insertion, join, leg_length, reverse, try_insertion

cdef enum:
    SMALL_TOUR = 16  # rendezvous points; up to this many, every leg is a candidate
    MAX_REVERSED = 200  # rendezvous points that one 2-opt move may reverse
    MAX_RELOCATED = 8  # rendezvous points that one Or-opt move may relocate


cdef inline Insertion cheapest_insertion(State* state, int sensor) noexcept nogil:
    """The place on the tour where a sensor adds least length.

    On a large tour, only legs beside the current move's changes and beside the neighbours'
    rendezvous points are tried.
    """
    cdef Insertion best
    cdef int rp = state.base, entry
    best.after, best.at, best.length = NONE, point(0, 0), INFINITY
    if state.sensors[sensor].reach < 0:
        best.length = 0
    elif state.totals.rp_count <= SMALL_TOUR:
        for entry in range(state.totals.rp_count + 1):
            try_insertion(state, sensor, rp, &best)
            rp = state.nodes[rp].next
    else:
        for entry in range(state.edits):
            if state.nodes[state.edited[entry]].parent == SINK:
                try_insertion(state, sensor, state.edited[entry], &best)
        for entry in range(state.neighbours):
            rp = rp_of(state, state.sensors[sensor].neighbour[entry])
            try_insertion(state, sensor, rp, &best)
            try_insertion(state, sensor, state.nodes[rp].previous, &best)
    return best


cdef inline int rp_of(State* state, int node) noexcept nogil:
    """The rendezvous point that a node's route ends at, or else the base station's node."""
    cdef int root = root_of(state, node)
    return root if state.nodes[root].parent == SINK else state.base


cdef inline int random_root(State* state) noexcept nogil:
    """A random rendezvous point of a small tour, or else the root of a random sensor's tree."""
    if 0 < state.totals.rp_count <= SMALL_TOUR:
        return advance(state, state.base, 1 + random_below(&state.rng, state.totals.rp_count))
    return root_of(state, random_below(&state.rng, state.base))


cdef inline int random_nearby_rp(State* state, int rp) noexcept nogil:
    """A random node of the tour that is near `rp`, either along the tour or in the plane."""
    if state.totals.rp_count <= SMALL_TOUR or random_below(&state.rng, 3) == 0:
        return advance(state, rp, 1 + random_below(&state.rng, min(state.totals.rp_count, 2 * SMALL_TOUR)))
    return rp_of(state, state.sensors[rp].neighbour[random_below(&state.rng, state.neighbours)])


cdef inline int advance(State* state, int rp, int steps) noexcept nogil:
    """The node that comes `steps` places after `rp` on the tour."""
    cdef int _
    for _ in range(steps):
        rp = state.nodes[rp].next
    state.work += steps
    return rp


cdef inline void two_opt(State* state, double limit) noexcept nogil:
    """Try a random 2-opt move: replace two legs, and reverse the path between them."""
    cdef Node* nodes = state.nodes
    cdef int one = rp_of(state, random_root(state)), other = random_nearby_rp(state, one), _
    if random_below(&state.rng, 2):
        one, other = nodes[one].previous, nodes[other].previous
    cdef int after_one = nodes[one].next, after_other = nodes[other].next
    cdef double joined = leg_length(state, one, other) + leg_length(state, after_one, after_other)
    if one == other or state.totals.length + joined - nodes[one].leg - nodes[other].leg > limit:
        return
    # Reversing either side gives the same tour, so walk both and reverse the shorter.
    cdef int this_way = after_one, that_way = after_other
    for _ in range(MAX_REVERSED):
        if this_way == other:
            reverse(state, after_one, other)
            return
        if that_way == one:
            reverse(state, after_other, one)
            return
        this_way, that_way = nodes[this_way].next, nodes[that_way].next
        state.work += 2


cdef inline void or_opt(State* state, double limit) noexcept nogil:
    """Try a random Or-opt move: relocate a few consecutive nodes, possibly reversed."""
    cdef Node* nodes = state.nodes
    cdef int first = rp_of(state, random_root(state)), last = first, _
    cdef int before = nodes[first].previous, start = random_nearby_rp(state, first)
    cdef bint reverse_it = random_below(&state.rng, 2)
    if reverse_it:
        start = nodes[start].previous
    if start == first or start == before:
        return
    for _ in range(random_below(&state.rng, MAX_RELOCATED)):
        if nodes[last].next != start:
            last = nodes[last].next
    cdef int end = nodes[start].next, after = nodes[last].next
    cdef int head = last if reverse_it else first, tail = first if reverse_it else last
    cdef double cut = nodes[before].leg + nodes[last].leg + nodes[start].leg
    cdef double joined = leg_length(state, start, head) + leg_length(state, tail, end)
    if state.totals.length + joined + leg_length(state, before, after) - cut > limit:
        return
    if reverse_it:
        reverse(state, first, last)
    join(state, before, after)
    join(state, start, head)
    join(state, tail, end)
