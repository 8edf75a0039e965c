# cython: language_level=3, cdivision=True
"""The tour of the stops: a linked ring, with a point within the robot's reach of each."""

from wsn_mobile_sink.tours.kernels.bounce cimport better_bounce, rim_towards
from wsn_mobile_sink.tours.kernels.plane cimport (
    Disk, Point, distance, nearest_on_segment, squared_distance,
)

from .forest cimport price_to, set_parent
from .state cimport SINK, Node, State, edit


cdef struct Opening:  # a place on the tour for a new stop
    int after
    Point at
    double metres


cdef inline double detour(State* state, int start, int end) noexcept nogil:
    return state.detours[<Py_ssize_t>start * (state.base + 1) + end] if state.detours else 0


cdef inline double between(State* state, int start, int end) noexcept nogil:
    return distance(state.nodes[start].at, state.nodes[end].at) + detour(state, start, end)


cdef inline double out_of_the_way(State* state, int stop) noexcept nogil:
    """The metres by which the tour would be shorter without a stop."""
    cdef Node* node = &state.nodes[stop]
    return state.nodes[node.previous].leg + node.leg - between(state, node.previous, node.next)


cdef inline void join(State* state, int stop, int following) noexcept nogil:
    cdef Node* node = edit(state, stop)
    cdef double leg = between(state, stop, following)
    state.totals.metres += leg - node.leg
    node.next, node.leg = following, leg
    edit(state, following).previous = stop
    state.work += 3


cdef inline Point touching_point(State* state, int sensor, Point start, Point end) noexcept nogil:
    """Nearly the point within reach of a sensor that is least out of the way."""
    cdef Disk disk
    disk.centre, disk.radius = state.sites[sensor].place, state.sites[sensor].reach
    if disk.radius == 0:
        return disk.centre
    cdef Point at = nearest_on_segment(disk.centre, start, end)
    state.work += 3
    if squared_distance(at, disk.centre) <= disk.radius * disk.radius:
        return at
    state.work += 8
    at = rim_towards(disk, at)
    return better_bounce(disk, start, at, end, distance(start, at), distance(at, end))


cdef inline void consider(State* state, int sensor, int after, Opening* best) noexcept nogil:
    """Take the leg that leaves `after` for the best opening, if it is better."""
    cdef Node* start = &state.nodes[after]
    cdef Point end = state.nodes[start.next].at
    cdef Point at = touching_point(state, sensor, start.at, end)
    cdef double metres = distance(start.at, at) + distance(at, end) - start.leg
    metres += detour(state, after, sensor) + detour(state, sensor, start.next)
    state.work += 2
    if metres < best.metres:
        best.after, best.at, best.metres = after, at, metres


cdef inline void open_stop(State* state, int sensor, int after, Point at) noexcept nogil:
    set_parent(state, sensor, SINK, price_to(state, sensor, at))
    state.nodes[sensor].at = at
    join(state, sensor, state.nodes[after].next)
    join(state, after, sensor)
    state.totals.stops += 1
    state.totals.metres += state.sites[sensor].penalty


cdef inline void close_stop(State* state, int stop) noexcept nogil:
    cdef Node* node = edit(state, stop)
    join(state, node.previous, node.next)
    state.totals.metres -= node.leg + state.sites[stop].penalty
    state.totals.stops -= 1
    node.leg = 0


cdef inline void tighten(State* state, int stop) noexcept nogil:
    """Move a stop's point to where it suits its two neighbours best."""
    cdef Node* node = &state.nodes[stop]
    cdef Point start = state.nodes[node.previous].at, end = state.nodes[node.next].at
    cdef Point at = touching_point(state, stop, start, end)
    cdef double before = distance(start, node.at) + distance(node.at, end)
    if distance(start, at) + distance(at, end) < before:
        edit(state, stop).at = at
        join(state, node.previous, stop)
        join(state, stop, node.next)


cdef inline void reverse(State* state, int first, int last) noexcept nogil:
    """Turn round the part of the tour from `first` on to `last`, which is not all of it."""
    cdef int before = state.nodes[first].previous, following = state.nodes[last].next
    cdef int stop = first, end = following, onward
    while stop != end:
        onward = state.nodes[stop].next
        join(state, stop, following)
        following, stop = stop, onward
    join(state, before, last)
