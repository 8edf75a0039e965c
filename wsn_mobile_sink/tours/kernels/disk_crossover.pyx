# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""Edge assembly crossover (EAX), adapted to tours that need not have the same corners.

See Nagata and Kobayashi, "A Powerful Genetic Algorithm Using Edge Assembly Crossover for the
Traveling Salesman Problem". Here the corners that both tours share divide each tour into
*sections*, which take the place of EAX's edges. An *AB-cycle* follows a section of the tour and a
section of the donor alternately, until it returns to its start. Replacing the tour's sections in
the cycle by the donor's gives one or more closed loops (subtours), which are then spliced together.
disk_tour.pyx defines the other terms.
"""

cimport cython

from .disk_moves cimport splice
from .disk_tour cimport NONE, add, empty, is_corner, new_index_set
from .rng cimport random_below

cdef enum:
    SPLICE_SAMPLES = 100  # random walks in search of a place to splice each loop


@cython.final
cdef class Crossover:
    """Makes trials on `tour` with sections of `donor`, which must not change meanwhile."""

    def __init__(self, DiskTour tour, DiskTour donor):
        self.tour, self.donor, self.donor_corners = tour, donor.visits, donor.corners
        self.memory = [donor]
        self.dropped = new_index_set(self.memory, 2 * tour.size)
        self.donated = new_index_set(self.memory, 2 * tour.size)
        self.loops = new_index_set(self.memory, tour.size)

    cdef bint exchange(self, int corner) noexcept nogil:
        """Apply a random AB-cycle through this corner, and return whether that gave one tour.

        The caller must then repair the tour or, after a failure, undo the trial.
        """
        cdef int place, side, size, most = 0, largest = NONE
        if min(self.tour.corners, self.donor_corners) < 3 or not self.trace(corner):
            return False
        for place in range(0, self.donated.size, 2):
            self.detach_donor_corners(self.donated.items[place])
        for place in range(self.dropped.size):
            side = self.dropped.items[place]
            if side % 2:
                self.drop_section(side // 2)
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
        """Find a random AB-cycle from `start`, into `dropped` and `donated`. False if none."""
        cdef Visit* own = self.tour.visits
        cdef int corner = start
        if not (is_corner(own, start) and is_corner(self.donor, start)):
            return False
        empty(&self.dropped)
        empty(&self.donated)
        while corner != start or not self.dropped.size:
            corner = self.follow(corner, own, self.donor, &self.dropped)
            if corner != NONE:
                corner = self.follow(corner, self.donor, own, &self.donated)
            if corner == NONE:
                return False
        return True

    cdef int follow(self, int corner, Visit* own, Visit* other, IndexSet* used) noexcept nogil:
        """Add to `used` an unused section from this corner that `own` has and `other` lacks.

        Return the corner at its far end, or NONE if there is no such section.
        """
        cdef int forward = random_below(&self.tour.rng, 2), near, _
        for _ in range(2):
            forward = 1 - forward
            near = adjacent(own, corner, forward)
            if used.contains[2 * corner + forward]:
                continue
            if near == other[corner].next or near == other[corner].previous:
                continue
            while not is_corner(other, near):
                near = adjacent(own, near, forward)
            add(used, 2 * corner + forward)
            add(used, 2 * near + 1 - forward)
            return near
        return NONE

    cdef void detach_donor_corners(self, int side) noexcept nogil:
        """Make the inner corners of a donated section missed disks in the tour.

        The tour may list them as crossed disks, and only a missed disk can become a corner.
        """
        cdef Visit* own = self.tour.visits
        cdef int disk = adjacent(self.donor, side // 2, side % 2), host
        while not is_corner(own, disk):
            host = own[disk].host
            if host != NONE:
                self.tour.cut(host)
                self.tour.join(host, own[host].next)
            if own[disk].host != NONE:
                self.tour.cut(own[host].previous)
                self.tour.join(own[host].previous, host)
            disk = adjacent(self.donor, disk, side % 2)

    cdef void drop_section(self, int tail) noexcept nogil:
        """Remove the tour's section after the corner `tail`, and leave both ends open."""
        cdef int corner = self.tour.visits[tail].next
        self.tour.cut(tail)
        self.tour.edit(tail).next = NONE
        while not is_corner(self.donor, corner):
            self.tour.unmake_corner(corner)
            corner = self.tour.visits[corner].next
        self.tour.edit(corner).previous = NONE

    cdef int close_loop(self, int tail) noexcept nogil:
        """Link open paths and donated sections into a loop, from `tail`. Return its size."""
        cdef int head = self.path_end(tail, False), arrival, far
        while True:
            arrival = self.copy_section(&tail)
            if arrival == head:
                self.tour.join(tail, head)
                return self.collect_loop(head)
            if self.tour.visits[arrival].previous == NONE:
                far = self.path_end(arrival, True)
            else:
                far = self.path_end(arrival, False)
                self.tour.reverse(far, arrival)
            self.tour.join(tail, arrival)
            tail = far

    cdef int copy_section(self, int* tail) noexcept nogil:
        """Append the inner corners of the donated section at `tail`, and advance `tail`.

        Return the shared corner at the section's far end, which is not yet joined.
        """
        cdef int forward = self.donated.contains[2 * tail[0] + 1]
        cdef int disk = adjacent(self.donor, tail[0], forward)
        self.donated.contains[2 * tail[0] + forward] = False
        while not is_corner(self.tour.visits, disk):
            self.tour.make_corner(disk, self.donor[disk].at)
            self.tour.join(tail[0], disk)
            tail[0], disk = disk, adjacent(self.donor, disk, forward)
        self.donated.contains[2 * disk + 1 - forward] = False
        return disk

    cdef int path_end(self, int corner, bint forward) noexcept nogil:
        """The last corner of an open path, going forward or backward from `corner`."""
        while adjacent(self.tour.visits, corner, forward) != NONE:
            corner = adjacent(self.tour.visits, corner, forward)
        return corner

    cdef int collect_loop(self, int corner) noexcept nogil:
        """Fill `tour.path` with the corners of the loop through `corner`. Return their count."""
        cdef IndexSet* path = &self.tour.path
        empty(path)
        while not path.contains[corner]:
            add(path, corner)
            corner = self.tour.visits[corner].next
        self.tour.work = self.tour.work + path.size  # Cython 3.0 would take the GIL for +=
        return path.size

    cdef bint merge_loops(self, int largest) noexcept nogil:
        """Splice every loop but the largest into another. Return whether all were spliced."""
        cdef int place
        for place in range(self.loops.size):
            if self.loops.items[place] != largest:
                self.collect_loop(self.loops.items[place])
                if splice(self.tour, SPLICE_SAMPLES, NONE) == NONE:
                    return False
        return True


cdef inline int adjacent(const Visit* visits, int corner, bint forward) noexcept nogil:
    return visits[corner].next if forward else visits[corner].previous
