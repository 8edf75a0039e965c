# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""Edge assembly crossover, for tours that need not have the same corners.

The corners that two tours share divide both into stretches. A cycle that follows a stretch of each
in turn says which of the donor's stretches can stand in for which of the tour's.
"""

cimport cython

from .disk_moves cimport splice
from .disk_tour cimport NONE, add, empty, is_corner, new_bag
from .rng cimport below

cdef enum:
    SPLICE_SAMPLES = 100


@cython.final
cdef class Crossover:
    """Trials on a tour, with parts of a donor that does not change meanwhile."""

    def __init__(self, DiskTour tour, DiskTour donor):
        self.tour, self.donor, self.donor_corners = tour, donor.visits, donor.corners
        self.memory = [donor]
        self.dropped = new_bag(self.memory, 2 * tour.size)
        self.borrowed = new_bag(self.memory, 2 * tour.size)
        self.loops = new_bag(self.memory, tour.size)

    cdef bint exchange(self, int corner) noexcept nogil:
        """Take the donor's side of a cycle from this corner. On failure the caller must undo."""
        cdef int place, side, size, most = 0, largest = NONE
        if min(self.tour.corners, self.donor_corners) < 3 or not self.trace(corner):
            return False
        for place in range(0, self.borrowed.size, 2):
            self.free_riders(self.borrowed.items[place])
        for place in range(self.dropped.size):
            side = self.dropped.items[place]
            if side % 2:
                self.drop_stretch(side // 2)
        empty(&self.loops)
        for place in range(self.dropped.size):
            corner = self.dropped.items[place] // 2
            if self.tour.visits[corner].next == NONE:
                add(&self.loops, corner)
                size = self.close_loop(corner)
                if size > most:
                    most, largest = size, corner
        return self.merge_loops(largest)

    cdef bint trace(self, int start) noexcept nogil:
        """Mark a random cycle of stretches that the tours do not share, if one starts here."""
        cdef Visit* own = self.tour.visits
        cdef int corner = start
        if not (is_corner(own, start) and is_corner(self.donor, start)):
            return False
        empty(&self.dropped)
        empty(&self.borrowed)
        while corner != start or not self.dropped.size:
            corner = self.follow(corner, own, self.donor, &self.dropped)
            if corner != NONE:
                corner = self.follow(corner, self.donor, own, &self.borrowed)
            if corner == NONE:
                return False
        return True

    cdef int follow(self, int corner, Visit* own, Visit* other, Bag* used) noexcept nogil:
        """Mark a new stretch from this corner that only `own` has. Return its end, or NONE."""
        cdef int forward = below(&self.tour.rng, 2), near, _
        for _ in range(2):
            forward = 1 - forward
            near = beside(own, corner, forward)
            if used.holds[2 * corner + forward]:
                continue
            if near == other[corner].next or near == other[corner].previous:
                continue
            while not is_corner(other, near):
                near = beside(own, near, forward)
            add(used, 2 * corner + forward)
            add(used, 2 * near + 1 - forward)
            return near
        return NONE

    cdef void free_riders(self, int side) noexcept nogil:
        """Take the corners of a borrowed stretch off the legs that they ride on in the tour."""
        cdef Visit* own = self.tour.visits
        cdef int disk = beside(self.donor, side // 2, side % 2), host
        while not is_corner(own, disk):
            host = own[disk].host
            if host != NONE:
                self.tour.cut(host)
                self.tour.join(host, own[host].next)
            if own[disk].host != NONE:
                self.tour.cut(own[host].previous)
                self.tour.join(own[host].previous, host)
            disk = beside(self.donor, disk, side % 2)

    cdef void drop_stretch(self, int tail) noexcept nogil:
        cdef int corner = self.tour.visits[tail].next
        self.tour.cut(tail)
        self.tour.edit(tail).next = NONE
        while not is_corner(self.donor, corner):
            self.tour.strike(corner)
            corner = self.tour.visits[corner].next
        self.tour.edit(corner).previous = NONE

    cdef int close_loop(self, int tail) noexcept nogil:
        """Link paths by borrowed stretches until they come round. Return the loop's size."""
        cdef int head = self.path_end(tail, False), arrival, far
        while True:
            arrival = self.lay_stretch(&tail)
            if arrival == head:
                self.tour.join(tail, head)
                return self.gather(head)
            if self.tour.visits[arrival].previous == NONE:
                far = self.path_end(arrival, True)
            else:
                far = self.path_end(arrival, False)
                self.tour.reverse(far, arrival)
            self.tour.join(tail, arrival)
            tail = far

    cdef int lay_stretch(self, int* tail) noexcept nogil:
        """Extend a path by the corners within a borrowed stretch. Return the shared one after."""
        cdef int forward = self.borrowed.holds[2 * tail[0] + 1]
        cdef int disk = beside(self.donor, tail[0], forward)
        self.borrowed.holds[2 * tail[0] + forward] = False
        while not is_corner(self.tour.visits, disk):
            self.tour.enlist(disk, self.donor[disk].at)
            self.tour.join(tail[0], disk)
            tail[0], disk = disk, beside(self.donor, disk, forward)
        self.borrowed.holds[2 * disk + 1 - forward] = False
        return disk

    cdef int path_end(self, int corner, bint forward) noexcept nogil:
        while beside(self.tour.visits, corner, forward) != NONE:
            corner = beside(self.tour.visits, corner, forward)
        return corner

    cdef int gather(self, int corner) noexcept nogil:
        """Fill the tour's `path` with a corner's loop, and return its size."""
        cdef Bag* path = &self.tour.path
        empty(path)
        while not path.holds[corner]:
            add(path, corner)
            corner = self.tour.visits[corner].next
        self.tour.work = self.tour.work + path.size  # Cython 3.0 would take the GIL for +=
        return path.size

    cdef bint merge_loops(self, int largest) noexcept nogil:
        cdef int place
        for place in range(self.loops.size):
            if self.loops.items[place] != largest:
                self.gather(self.loops.items[place])
                if splice(self.tour, SPLICE_SAMPLES, NONE) == NONE:
                    return False
        return True


cdef inline int beside(const Visit* visits, int corner, bint forward) noexcept nogil:
    return visits[corner].next if forward else visits[corner].previous
