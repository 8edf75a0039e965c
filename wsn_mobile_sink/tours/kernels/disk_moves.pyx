# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""The random moves of the close-enough search: string removal, 2-opt and path relocation.

Each move leaves the tour closed, but may leave disks missed, so `DiskTour.repair` must follow.
disk_tour.pyx defines the terms. String removal, and the skipped insertions ("blinks") of the
repair, follow Christiaens and Vanden Berghe, "Slack Induction by String Removals for Vehicle
Routing Problems".
"""

from libc.math cimport INFINITY

from .disk_tour cimport NONE, DiskTour, Visit, add, empty, is_corner
from .plane cimport Point, distance
from .rng cimport random_below

cdef enum:
    STRINGS = 3  # the most that one ruin removes
    LONGEST_STRING = 4  # corners
    LONGEST_SEAM_STRING = 2  # corners
    WALK = 20  # steps from neighbour to neighbour, in search of another part of the tour
    SPLICE_WALK = 3  # steps in each of a splice's walks
    SPLICE_SAMPLES = 16  # walks in one splice
    LONGEST_PATH = 500  # corners that a change may move or reverse


cdef struct Ends:  # of a path, and the corners on either side of it
    int before
    int first
    int last
    int after


cdef void ruin(DiskTour tour) noexcept nogil:
    """Remove a few strings (runs of consecutive corners) that pass near each other."""
    cdef int disk = random_below(&tour.rng, tour.size), host, _
    cdef int strings = 1 + random_below(&tour.rng, STRINGS)
    for _ in range(WALK):
        host = tour.visits[disk].host
        if is_corner(tour.visits, host) and not tour.edited.contains[host]:
            remove_string(tour, host, 1 + random_below(&tour.rng, LONGEST_STRING))
            strings -= 1
            if not strings:
                return
        disk = random_neighbour(tour, disk)


cdef void two_opt(DiskTour tour) noexcept nogil:
    """Reverse the path between two legs that pass near each other, if such legs are found."""
    if not find_path(tour):
        return
    cdef Ends ends = cut_out_path(tour)
    tour.reverse(ends.first, ends.last)
    tour.join(ends.before, ends.last)
    tour.join(ends.first, ends.after)
    remove_at_seam(tour, ends.first)
    remove_at_seam(tour, ends.last)


cdef void relocate_path(DiskTour tour) noexcept nogil:
    """Cut out a path, close it into a loop, and splice the loop in elsewhere.

    This is an Or-opt move if the loop is opened where it was closed, and otherwise a 4-opt move
    such as the double bridge.
    """
    if not find_path(tour):
        return
    cdef Ends ends = cut_out_path(tour)
    tour.join(ends.before, ends.after)
    tour.join(ends.last, ends.first)
    cdef int seam = splice(tour, SPLICE_SAMPLES, ends.before)
    if seam == NONE:
        tour.undo()
        return
    remove_at_seam(tour, ends.first if random_below(&tour.rng, 2) else ends.before)
    remove_at_seam(tour, seam)


cdef int splice(DiskTour tour, int samples, int avoid) noexcept nogil:
    """Join the loop in `tour.path` to the rest of the tour, by exchanging a leg of each.

    The cheapest exchange is chosen from up to `samples` random walks over the candidate lists. The
    leg of the corner `avoid` is not used. Return a corner at the new seam, or NONE if no pair of
    legs was found.
    """
    cdef Visit* visits = tour.visits
    cdef int inner, outer, disk, tail = NONE, target = NONE, _sample, _step
    cdef double least = INFINITY, saved, straight, turned
    cdef bint turn = False
    cdef Point a, b, c, d
    for _sample in range(min(samples, 4 * tour.path.size)):
        disk = tour.path.items[random_below(&tour.rng, tour.path.size)]
        inner = leg_at(tour, disk)
        a, b = visits[inner].at, visits[visits[inner].next].at
        for _step in range(SPLICE_WALK):
            disk = random_neighbour(tour, disk)
            outer = leg_at(tour, disk)
            if outer == NONE or outer == avoid or tour.path.contains[outer]:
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
    return tail if random_below(&tour.rng, 2) else head


cdef bint find_path(DiskTour tour) noexcept nogil:
    """Fill `tour.path` with the corners between two random legs that pass near each other.

    Of the two paths between the legs, it takes the one with fewer corners. Return false if no such
    legs are found, or if the path has more than LONGEST_PATH corners.
    """
    cdef Visit* visits = tour.visits
    cdef int disk = random_below(&tour.rng, tour.size), a = leg_at(tour, disk), b = a, _
    for _ in range(WALK):
        disk = random_neighbour(tour, disk)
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
    """Cut the legs at both ends of `tour.path`, and return the corners at the cuts."""
    cdef int first = tour.path.items[0], last = tour.path.items[tour.path.size - 1]
    cdef Ends ends = Ends(tour.visits[first].previous, first, last, tour.visits[last].next)
    tour.cut(ends.before)
    tour.cut(last)
    return ends


cdef inline void remove_at_seam(DiskTour tour, int corner) noexcept nogil:
    """Remove a random few corners at a new join, so that the repair can reshape it."""
    remove_string(tour, corner, random_below(&tour.rng, LONGEST_SEAM_STRING + 1))


cdef void remove_string(DiskTour tour, int corner, int count) noexcept nogil:
    """Remove up to `count` consecutive corners, growing the string either way from `corner`."""
    cdef Visit* gone
    cdef int _
    if not is_corner(tour.visits, corner):
        return
    for _ in range(min(count, tour.corners - 1)):
        tour.remove(corner)
        gone = &tour.visits[corner]
        corner = gone.next if random_below(&tour.rng, 2) else gone.previous


cdef inline int random_neighbour(DiskTour tour, int disk) noexcept nogil:
    tour.work += 1
    cdef int rank = random_below(&tour.rng, tour.neighbour_count)
    return tour.neighbours[disk * tour.neighbour_count + rank]


cdef inline int leg_at(DiskTour tour, int disk) noexcept nogil:
    """The corner at the start of a leg that meets the disk, or NONE if the disk is missed."""
    cdef int host = tour.visits[disk].host
    return tour.visits[host].previous if host == disk and random_below(&tour.rng, 2) else host
