# cython: language_level=3, cdivision=True
"""Several closed tours as doubly linked lists, with changes that can be undone.

With m tours, nodes 0 to m - 1 are their depots, and the rest are the points to visit. Tour t is a
ring through node t. Its *cost* is `pace * length + weight * service`, in metres at the mean speed.

The search minimises the sum of the tours' *prices*. A price is a small multiple of the length, plus
a quadratic penalty on the cost above the tour's target. `min_max_search.pyx` sets the targets.
A *trial* is a series of changes that is then accepted or undone as a whole.
"""

from libc.stdint cimport int64_t

from .bounce cimport length_via, nearest_in_disk, newton_step_on_rim
from .plane cimport Disk, Point, distance, nearest_on_segment, squared_distance
from .rng cimport Rng

cdef enum:
    NONE = -1  # in place of a node or a tour


cdef struct Node:
    Point at  # where the tour touches the node's disk
    double leg  # the length to the next node
    int link[2]  # the previous node and the next, so that a direction can be an index
    int tour  # NONE while the node is removed
    bint changed  # in this trial


cdef struct Tour:
    double length
    double service
    double pace
    double weight
    double target


cdef struct Tours:
    int count  # of tours
    int size  # of `nodes`
    Node* nodes
    Tour* tours
    const Disk* disks  # by node; NULL if no node has a radius
    const double* matrix  # NULL if distances are straight lines
    const double* service  # by node, then by tour; infinite where a visit is not allowed
    int service_columns  # `count`, or 1 if the tours are alike
    const int* neighbours  # `width` points for each point
    int width

    double length_price  # of a metre
    double stiffness  # the penalty is this times the square of the excess
    double rise  # in the sum of the prices, in this trial

    Node* nodes_before  # the changed nodes, as they were before this trial
    Tour* tours_before  # the same for each tour whose depot is marked as changed
    int* changes
    int change_count

    Rng rng
    int64_t work  # elementary operations in the current call


cdef inline double gap(const Tours* s, int a, int b) noexcept nogil:
    """The distance between two nodes, where they are now touched."""
    if s.matrix != NULL:
        return s.matrix[<int64_t>a * s.size + b]
    return distance(s.nodes[a].at, s.nodes[b].at)


cdef inline int neighbour(const Tours* s, int node, int rank) noexcept nogil:
    """One of a point's neighbours, nearest first. A depot has none."""
    return s.neighbours[(node - s.count) * s.width + rank]


cdef inline double service_of(const Tours* s, int node, int tour) noexcept nogil:
    if s.service_columns == 1:
        return s.service[node]
    return s.service[<int64_t>node * s.count + tour]


cdef inline double cost_of(const Tour* tour) noexcept nogil:
    return tour.pace * tour.length + tour.weight * tour.service


cdef inline double price_rise(const Tours* s, int t, double length, double service) noexcept nogil:
    """The rise in a tour's price if this length and service were added to it."""
    cdef const Tour* tour = &s.tours[t]
    cdef double before = cost_of(tour) - tour.target
    cdef double after = max(before + tour.pace * length + tour.weight * service, 0.0)
    before = max(before, 0.0)
    return s.length_price * length + s.stiffness * (after - before) * (after + before)


cdef inline Node* edit(Tours* s, int node) noexcept nogil:
    """A node that is about to change. Its state is saved first, once in each trial."""
    if not s.nodes[node].changed:
        s.nodes_before[s.change_count] = s.nodes[node]
        s.changes[s.change_count] = node
        s.change_count += 1
        s.nodes[node].changed = True
        if node < s.count:
            s.tours_before[node] = s.tours[node]
    return &s.nodes[node]


cdef inline void undo(Tours* s) noexcept nogil:
    """End the trial, and restore all that it changed."""
    cdef int change, node
    for change in range(s.change_count):
        node = s.changes[change]
        s.nodes[node] = s.nodes_before[change]
        if node < s.count:
            s.tours[node] = s.tours_before[node]
    s.change_count, s.rise = 0, 0


cdef inline void charge(Tours* s, int tour, double length, double service) noexcept nogil:
    """Add to a tour's totals."""
    edit(s, tour)
    s.rise += price_rise(s, tour, length, service)
    s.tours[tour].length += length
    s.tours[tour].service += service


cdef inline double join(Tours* s, int a, int b) noexcept nogil:
    """Make b follow a, and return the length of that leg. No tour is charged for it."""
    edit(s, a).link[1] = b
    edit(s, b).link[0] = a
    s.nodes[a].leg = gap(s, a, b)
    return s.nodes[a].leg


cdef inline void remove(Tours* s, int node) noexcept nogil:
    """Take a point out of its tour. Its links still tell where it was."""
    cdef Node* gone = edit(s, node)
    cdef double saved = s.nodes[gone.link[0]].leg + gone.leg
    cdef double added = join(s, gone.link[0], gone.link[1])
    charge(s, gone.tour, added - saved, -service_of(s, node, gone.tour))
    gone.tour = NONE


cdef inline void insert(Tours* s, int node, int after) noexcept nogil:
    """Put a removed node into the leg that leaves `after`."""
    cdef int tour = s.nodes[after].tour, following = s.nodes[after].link[1]
    cdef double saved = s.nodes[after].leg
    edit(s, node).tour = tour
    if s.disks != NULL:
        s.nodes[node].at = touch(s.disks[node], s.nodes[after].at, s.nodes[following].at)
    cdef double added = join(s, after, node) + join(s, node, following)
    charge(s, tour, added - saved, service_of(s, node, tour))


cdef inline Point touch(Disk disk, Point start, Point end) noexcept nogil:
    """The point of a disk nearest to a leg, which is close to the best point for a detour."""
    return nearest_in_disk(disk, nearest_on_segment(disk.centre, start, end))


cdef inline double detour(const Tours* s, int node, int after) noexcept nogil:
    """The length that `insert` would add."""
    cdef const Node* start = &s.nodes[after]
    if s.disks == NULL:
        return gap(s, node, after) + gap(s, node, start.link[1]) - start.leg
    cdef Point end = s.nodes[start.link[1]].at
    return length_via(start.at, touch(s.disks[node], start.at, end), end) - start.leg


cdef inline void slide(Tours* s, int node) noexcept nogil:
    """Move a visit within its disk, if that shortens its two legs."""
    cdef int before = s.nodes[node].link[0], after = s.nodes[node].link[1]
    cdef Disk disk = s.disks[node]
    cdef Point start = s.nodes[before].at, end = s.nodes[after].at
    cdef Point at = nearest_on_segment(disk.centre, start, end)
    cdef double saved = s.nodes[before].leg + s.nodes[node].leg
    s.work += 4
    if squared_distance(at, disk.centre) > disk.radius * disk.radius:
        at = nearest_in_disk(disk, at)
        at = newton_step_on_rim(disk, start, at, end, distance(start, at), distance(at, end))
    if length_via(start, at, end) < saved:
        edit(s, node).at = at
        charge(s, s.nodes[node].tour, join(s, before, node) + join(s, node, after) - saved, 0)
