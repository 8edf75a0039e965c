# cython: language_level=3, cdivision=True
"""The kernels' shared state: the routing forest, the tour, and an undo log for the current move.

Change a node only after `edit` has logged it. A move ends with `commit` or `roll_back`. Lengths are
in metres; flows and energies are in the units of `FlowNetwork`.
"""

from libc.stdint cimport int64_t

from wsn_mobile_sink.tours.kernels.plane cimport Point
from wsn_mobile_sink.tours.kernels.rng cimport Rng

cdef enum:
    NONE = -1  # no node
    # The parent of a root. The first three are the next hops of `model.plan`.
    SINK = -1
    BASE = -2
    UNSERVED = -3
    DETACHED = -4  # the current move has yet to place this tree


cdef struct Sensor:  # a sensor's constant data
    Point place  # relative to the base station
    double reach  # the radius of its contact disk; negative if the robot cannot get near
    double squared_range
    double penalty  # see FlowNetwork.penalties
    int64_t flow  # of its own data
    int64_t capacity  # the largest load allowed, if it stores its load for the robot
    int64_t relay_capacity  # the same, if it forwards its load
    int receivers  # the length of `receiver`
    const int* receiver  # the nodes that it can send to
    const int* neighbour  # its candidate list: nearby nodes, in range or not


cdef struct Node:  # a sensor's place in the forest and, for a rendezvous point, on the tour
    int parent  # its next hop
    int first_child
    int next_sibling  # a node's children form a doubly linked list
    int previous_sibling
    int next  # the tour is a doubly linked ring through the base station
    int previous
    int64_t load  # the flow of its whole subtree
    double unit_energy  # to send one flow unit to its parent
    Point at  # its waypoint, within its contact disk
    double leg  # the length from that waypoint to the next


cdef struct Totals:
    double length  # of the tour, plus the penalties
    double energy
    int rp_count  # rendezvous points on the tour


cdef struct State:
    int base  # the base station's node, which is the last, and so also the number of sensors
    Sensor* sensors
    Node* nodes
    Totals totals
    int max_hops
    int neighbours  # the length of each candidate list
    double send_energy  # per flow unit, as are the next two
    double amplifier_energy  # times the square of the hop's length
    double receive_energy
    const double* detours  # (nodes, nodes) lengths that obstacles add to legs, or NULL
    Rng rng
    int64_t work  # elementary steps done: a deterministic measure of running time

    # The undo log. For each entry below `edits`, node edited[entry] was originals[entry].
    int edits
    int* edited
    char* is_edited
    Node* originals
    Totals totals_before


cdef inline Node* edit(State* state, int node) noexcept nogil:
    """Return a node for writing, and log its old value on its first change in this move."""
    if not state.is_edited[node]:
        state.is_edited[node] = True
        state.edited[state.edits], state.originals[state.edits] = node, state.nodes[node]
        state.edits += 1
    return &state.nodes[node]


cdef inline void commit(State* state) noexcept nogil:
    """Accept the current move, and clear the undo log."""
    while state.edits:
        state.edits -= 1
        state.is_edited[state.edited[state.edits]] = False
    state.totals_before = state.totals


cdef inline void roll_back(State* state) noexcept nogil:
    """Restore the state of the last commit."""
    cdef int entry
    for entry in range(state.edits):
        state.nodes[state.edited[entry]] = state.originals[entry]
    state.totals = state.totals_before
    commit(state)
