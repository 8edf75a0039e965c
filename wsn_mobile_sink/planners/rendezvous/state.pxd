# cython: language_level=3, cdivision=True
"""The routes and the tour in hand, with a journal by which a trial is undone."""

from libc.stdint cimport int64_t

from wsn_mobile_sink.tours.kernels.plane cimport Point
from wsn_mobile_sink.tours.kernels.rng cimport Rng

cdef enum:
    NONE = -1
    # What a root has for a parent: the first three as in a plan.
    SINK = -1
    BASE = -2
    UNSERVED = -3
    LOOSE = -4  # its tree has yet to be given a place


cdef struct Site:  # what never changes about a sensor
    Point place
    double reach  # of the robot; negative if it cannot get within it
    double squared_range
    double penalty  # metres counted against its being a stop, or unserved if it cannot be one
    int64_t flow
    int64_t capacity
    int receivers
    const int* receiver
    const int* neighbour  # the nodes round it, in range or not


cdef struct Node:
    int parent
    int first_child
    int next_sibling
    int previous_sibling
    int next  # on the tour
    int previous
    int64_t load  # the flow through it
    double price  # the energy to pass on a unit of flow
    Point at  # where the tour meets it
    double leg  # the metres from there to the next stop


cdef struct Totals:
    double metres  # of the tour, with the penalties
    double energy
    int stops


cdef struct State:
    int base  # the last node, and so the number of sensors
    Site* sites
    Node* nodes
    Totals totals
    int max_hops
    int neighbours  # of each node
    double send_price
    double price_by_area  # for each square metre of a hop's length
    double receive_price
    const double* detours  # the metres that obstacles add between each two nodes, or NULL
    Rng rng
    int64_t work

    # The trial in hand.
    int edits
    int* edited
    char* is_edited
    Node* originals
    Totals totals_before


cdef inline Node* edit(State* state, int node) noexcept nogil:
    if not state.is_edited[node]:
        state.is_edited[node] = True
        state.edited[state.edits], state.originals[state.edits] = node, state.nodes[node]
        state.edits += 1
    return &state.nodes[node]


cdef inline void keep(State* state) noexcept nogil:
    while state.edits:
        state.edits -= 1
        state.is_edited[state.edited[state.edits]] = False
    state.totals_before = state.totals


cdef inline void undo(State* state) noexcept nogil:
    cdef int entry
    for entry in range(state.edits):
        state.nodes[state.edited[entry]] = state.originals[entry]
    state.totals = state.totals_before
    keep(state)
