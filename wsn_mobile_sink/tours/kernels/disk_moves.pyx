# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""Random changes to a tour that meets disks. Each leaves it closed, but in need of repair."""

from libc.math cimport INFINITY

from .disk_tour cimport NONE, DiskTour, Visit, add, empty, is_corner
from .plane cimport Point, distance
from .rng cimport below

cdef enum:
    STRINGS = 3  # the most that one ruin removes
    LONGEST_STRING = 4  # corners
    LONGEST_FRAY = 2  # corners removed at a new seam, so that the repair can reshape it
    WALK = 20  # steps from neighbour to neighbour, in search of another part of the tour
    SPLICE_WALK = 3
    SPLICE_SAMPLES = 16
    LONGEST_PATH = 500  # corners that a change may move or turn round


cdef struct Ends:  # of a path, and the corners on either side of it
    int before
    int first
    int last
    int after


cdef void ruin(DiskTour tour) noexcept nogil:
    """Remove a few strings of corners that pass near each other."""
    cdef int disk = below(&tour.rng, tour.size), strings = 1 + below(&tour.rng, STRINGS), host, _
    for _ in range(WALK):
        host = tour.visits[disk].host
        if is_corner(tour.visits, host) and not tour.edited.holds[host]:
            remove_string(tour, host, 1 + below(&tour.rng, LONGEST_STRING))
            strings -= 1
            if not strings:
                return
        disk = wander(tour, disk)


cdef void turn_path(DiskTour tour) noexcept nogil:
    """A 2-opt move."""
    if not find_path(tour):
        return
    cdef Ends ends = cut_out_path(tour)
    tour.reverse(ends.first, ends.last)
    tour.join(ends.before, ends.last)
    tour.join(ends.first, ends.after)
    fray(tour, ends.first)
    fray(tour, ends.last)


cdef void move_loop(DiskTour tour) noexcept nogil:
    """Close a path into a loop and splice that in elsewhere: Or-opt, or a double bridge."""
    if not find_path(tour):
        return
    cdef Ends ends = cut_out_path(tour)
    tour.join(ends.before, ends.after)
    tour.join(ends.last, ends.first)
    cdef int seam = splice(tour, SPLICE_SAMPLES, ends.before)
    if seam == NONE:
        tour.undo()
        return
    fray(tour, ends.first if below(&tour.rng, 2) else ends.before)
    fray(tour, seam)


cdef int splice(DiskTour tour, int samples, int avoid) noexcept nogil:
    """Join the loop in `path` to the rest, at the cheapest of some pairs of nearby legs.

    The leg of `avoid` is left alone. Return a corner at the seam, or NONE if no pair was found.
    """
    cdef Visit* visits = tour.visits
    cdef int inner, outer, disk, tail = NONE, target = NONE, _sample, _step
    cdef double least = INFINITY, saved, straight, turned
    cdef bint turn = False
    cdef Point a, b, c, d
    for _sample in range(min(samples, 4 * tour.path.size)):
        disk = tour.path.items[below(&tour.rng, tour.path.size)]
        inner = leg_at(tour, disk)
        a, b = visits[inner].at, visits[visits[inner].next].at
        for _step in range(SPLICE_WALK):
            disk = wander(tour, disk)
            outer = leg_at(tour, disk)
            if outer == NONE or outer == avoid or tour.path.holds[outer]:
                continue
            tour.work += 3
            c, d = visits[outer].at, visits[visits[outer].next].at
            saved = visits[inner].leg + visits[outer].leg
            straight = distance(c, b) + distance(a, d) - saved
            turned = distance(c, a) + distance(b, d) - saved
            if min(straight, turned) < least:
                least, tail, target, turn = min(straight, turned), inner, outer, turned < straight
    if tail == NONE:
        return NONE

    cdef int head = visits[tail].next, beyond = visits[target].next
    tour.cut(tail)
    tour.cut(target)
    if turn:
        tour.reverse(head, tail)
        head, tail = tail, head
    tour.join(target, head)
    tour.join(tail, beyond)
    return tail if below(&tour.rng, 2) else head


cdef bint find_path(DiskTour tour) noexcept nogil:
    """Fill `path` with the corners between two legs that pass near each other, the shorter way."""
    cdef Visit* visits = tour.visits
    cdef int disk = below(&tour.rng, tour.size), a = leg_at(tour, disk), b = a, _
    for _ in range(WALK):
        disk = wander(tour, disk)
        b = leg_at(tour, disk)
        if b != a and b != visits[a].next and b != visits[a].previous:
            break
    else:
        return False

    cdef int from_a = a, from_b = b
    for _ in range(LONGEST_PATH):
        from_a, from_b = visits[from_a].next, visits[from_b].next
        tour.work += 1
        if from_a == b:
            break
        if from_b == a:
            a, b = b, a
            break
    else:
        return False

    empty(&tour.path)
    while a != b:
        a = visits[a].next
        add(&tour.path, a)
    return True


cdef inline Ends cut_out_path(DiskTour tour) noexcept nogil:
    cdef int first = tour.path.items[0], last = tour.path.items[tour.path.size - 1]
    cdef Ends ends = Ends(tour.visits[first].previous, first, last, tour.visits[last].next)
    tour.cut(ends.before)
    tour.cut(last)
    return ends


cdef inline void fray(DiskTour tour, int corner) noexcept nogil:
    remove_string(tour, corner, below(&tour.rng, LONGEST_FRAY + 1))


cdef void remove_string(DiskTour tour, int corner, int count) noexcept nogil:
    cdef Visit* gone
    cdef int _
    if not is_corner(tour.visits, corner):
        return
    for _ in range(min(count, tour.corners - 1)):
        tour.remove(corner)
        gone = &tour.visits[corner]
        corner = gone.next if below(&tour.rng, 2) else gone.previous


cdef inline int wander(DiskTour tour, int disk) noexcept nogil:
    tour.work += 1
    return tour.neighbours[disk * tour.width + below(&tour.rng, tour.width)]


cdef inline int leg_at(DiskTour tour, int disk) noexcept nogil:
    """The corner that starts a leg at the disk, or NONE if the disk is missed."""
    cdef int host = tour.visits[disk].host
    return tour.visits[host].previous if host == disk and below(&tour.rng, 2) else host
