# cython: language_level=3, cdivision=True
"""Operations on the tour of the rendezvous points, which keep its length up to date.

The tour is a doubly linked ring through the base station. Each rendezvous point has a waypoint in
its contact disk, as in the close-enough travelling salesman problem.
"""

from wsn_mobile_sink.tours.kernels.bounce cimport newton_step_on_rim, nearest_in_disk
from wsn_mobile_sink.tours.kernels.plane cimport (
    Disk, Point, distance, nearest_on_segment, squared_distance,
)

from .forest cimport energy_to_send, set_parent
from .state cimport SINK, Node, State, edit


cdef struct Insertion:  # a place on the tour for a new rendezvous point
    int after  # the node that it would follow; NONE if the robot cannot get near it
    Point at  # its waypoint
    double length  # added to the tour


cdef inline double detour(State* state, int start, int end) noexcept nogil:
    """The length that obstacles add to the leg between two nodes."""
    return state.detours[<Py_ssize_t>start * (state.base + 1) + end] if state.detours else 0


cdef inline double leg_length(State* state, int start, int end) noexcept nogil:
    """The driving distance between two nodes' waypoints, detour included."""
    return distance(state.nodes[start].at, state.nodes[end].at) + detour(state, start, end)


cdef inline double removal_gain(State* state, int rp) noexcept nogil:
    """How much shorter the tour would be without a rendezvous point."""
    cdef Node* node = &state.nodes[rp]
    return state.nodes[node.previous].leg + node.leg - leg_length(state, node.previous, node.next)


cdef inline void join(State* state, int rp, int following) noexcept nogil:
    """Make `following` the successor of `rp` on the tour."""
    cdef Node* node = edit(state, rp)
    cdef double leg = leg_length(state, rp, following)
    state.totals.length += leg - node.leg
    node.next, node.leg = following, leg
    edit(state, following).previous = rp
    state.work += 3


cdef inline Point touching_point(State* state, int sensor, Point start, Point end) noexcept nogil:
    """The waypoint in a sensor's contact disk that (nearly) least lengthens a leg."""
    cdef Disk disk
    disk.centre, disk.radius = state.sensors[sensor].place, state.sensors[sensor].reach
    if disk.radius == 0:
        return disk.centre
    cdef Point at = nearest_on_segment(disk.centre, start, end)
    state.work += 3
    if squared_distance(at, disk.centre) <= disk.radius * disk.radius:
        return at
    state.work += 8
    at = nearest_in_disk(disk, at)
    return newton_step_on_rim(disk, start, at, end, distance(start, at), distance(at, end))


cdef inline void try_insertion(State* state, int sensor, int after, Insertion* best) noexcept nogil:
    """Replace `best` if inserting `sensor` in the leg that leaves `after` adds less length."""
    cdef Node* start = &state.nodes[after]
    cdef Point end = state.nodes[start.next].at
    cdef Point at = touching_point(state, sensor, start.at, end)
    cdef double length = distance(start.at, at) + distance(at, end) - start.leg
    length += detour(state, after, sensor) + detour(state, sensor, start.next)
    state.work += 2
    if length < best.length:
        best.after, best.at, best.length = after, at, length


cdef inline void insert_rp(State* state, int sensor, int after, Point at) noexcept nogil:
    """Make a detached root a rendezvous point, visited at waypoint `at` after node `after`."""
    set_parent(state, sensor, SINK, energy_to_send(state, sensor, at))
    state.nodes[sensor].at = at
    join(state, sensor, state.nodes[after].next)
    join(state, after, sensor)
    state.totals.rp_count += 1
    state.totals.length += state.sensors[sensor].penalty


cdef inline void remove_rp(State* state, int rp) noexcept nogil:
    """Take a rendezvous point off the tour. The caller must change its parent."""
    cdef Node* node = edit(state, rp)
    join(state, node.previous, node.next)
    state.totals.length -= node.leg + state.sensors[rp].penalty
    state.totals.rp_count -= 1
    node.leg = 0


cdef inline void improve_waypoint(State* state, int rp) noexcept nogil:
    """Move a rendezvous point's waypoint within its contact disk, if that shortens its legs."""
    cdef Node* node = &state.nodes[rp]
    cdef Point start = state.nodes[node.previous].at, end = state.nodes[node.next].at
    cdef Point at = touching_point(state, rp, start, end)
    cdef double before = distance(start, node.at) + distance(node.at, end)
    if distance(start, at) + distance(at, end) < before:
        edit(state, rp).at = at
        join(state, node.previous, rp)
        join(state, rp, node.next)


cdef inline void reverse(State* state, int first, int last) noexcept nogil:
    """Reverse the part of the tour from `first` to `last`, which must not be the whole ring."""
    cdef int before = state.nodes[first].previous, following = state.nodes[last].next
    cdef int rp = first, end = following, onward
    while rp != end:
        onward = state.nodes[rp].next
        join(state, rp, following)
        following, rp = rp, onward
    join(state, before, last)
