# cython: language_level=3, cdivision=True
"""Finding stops near a sensor or each other, and the changes to the tour that join them."""

from libc.math cimport INFINITY

from wsn_mobile_sink.tours.kernels.plane cimport point
from wsn_mobile_sink.tours.kernels.rng cimport below

from .forest cimport root_of
from .state cimport NONE, SINK, Node, State
from .stops cimport Opening, between, consider, join, reverse

cdef enum:
    SHORT_TOUR = 16  # stops; all the legs of such a tour are tried
    LONGEST_PATH = 200  # stops that a trial may turn round
    LONGEST_MOVE = 8  # stops that a trial may move together


cdef inline Opening cheapest_opening(State* state, int sensor) noexcept nogil:
    """On a long tour, only beside the trial's own changes and the neighbours' stops."""
    cdef Opening best
    cdef int stop = state.base, entry
    best.after, best.at, best.metres = NONE, point(0, 0), INFINITY
    if state.sites[sensor].reach < 0:
        best.metres = 0
    elif state.totals.stops <= SHORT_TOUR:
        for entry in range(state.totals.stops + 1):
            consider(state, sensor, stop, &best)
            stop = state.nodes[stop].next
    else:
        for entry in range(state.edits):
            if state.nodes[state.edited[entry]].parent == SINK:
                consider(state, sensor, state.edited[entry], &best)
        for entry in range(state.neighbours):
            stop = stop_of(state, state.sites[sensor].neighbour[entry])
            consider(state, sensor, stop, &best)
            consider(state, sensor, state.nodes[stop].previous, &best)
    return best


cdef inline int stop_of(State* state, int node) noexcept nogil:
    """The stop that a node sends to; failing that, the base."""
    cdef int root = root_of(state, node)
    return root if state.nodes[root].parent == SINK else state.base


cdef inline int random_root(State* state) noexcept nogil:
    if 0 < state.totals.stops <= SHORT_TOUR:
        return onward(state, state.base, 1 + below(&state.rng, state.totals.stops))
    return root_of(state, below(&state.rng, state.base))


cdef inline int stop_near(State* state, int stop) noexcept nogil:
    if state.totals.stops <= SHORT_TOUR or below(&state.rng, 3) == 0:
        return onward(state, stop, 1 + below(&state.rng, min(state.totals.stops, 2 * SHORT_TOUR)))
    return stop_of(state, state.sites[stop].neighbour[below(&state.rng, state.neighbours)])


cdef inline int onward(State* state, int stop, int steps) noexcept nogil:
    cdef int _
    for _ in range(steps):
        stop = state.nodes[stop].next
    state.work += steps
    return stop


cdef inline void turn_path(State* state, double limit) noexcept nogil:
    """2-opt: join two stops, and the two after them."""
    cdef Node* nodes = state.nodes
    cdef int one = stop_of(state, random_root(state)), other = stop_near(state, one), _
    if below(&state.rng, 2):
        one, other = nodes[one].previous, nodes[other].previous
    cdef int after_one = nodes[one].next, after_other = nodes[other].next
    cdef double joined = between(state, one, other) + between(state, after_one, after_other)
    if one == other or state.totals.metres + joined - nodes[one].leg - nodes[other].leg > limit:
        return
    cdef int this_way = after_one, that_way = after_other
    for _ in range(LONGEST_PATH):
        if this_way == other:
            reverse(state, after_one, other)
            return
        if that_way == one:
            reverse(state, after_other, one)
            return
        this_way, that_way = nodes[this_way].next, nodes[that_way].next
        state.work += 2


cdef inline void move_path(State* state, double limit) noexcept nogil:
    """Or-opt: put a few stops in a row elsewhere, either way round."""
    cdef Node* nodes = state.nodes
    cdef int first = stop_of(state, random_root(state)), last = first, _
    cdef int before = nodes[first].previous, start = stop_near(state, first)
    cdef bint turned = below(&state.rng, 2)
    if turned:
        start = nodes[start].previous
    if start == first or start == before:
        return
    for _ in range(below(&state.rng, LONGEST_MOVE)):
        if nodes[last].next != start:
            last = nodes[last].next
    cdef int end = nodes[start].next, after = nodes[last].next
    cdef int head = last if turned else first, tail = first if turned else last
    cdef double cut = nodes[before].leg + nodes[last].leg + nodes[start].leg
    cdef double joined = between(state, start, head) + between(state, tail, end)
    if state.totals.metres + joined + between(state, before, after) - cut > limit:
        return
    if turned:
        reverse(state, first, last)
    join(state, before, after)
    join(state, start, head)
    join(state, tail, end)
