# cython: language_level=3

from .disk_tour cimport Bag, DiskTour, Visit


cdef class Crossover:
    cdef list memory
    cdef DiskTour tour
    cdef Visit* donor
    cdef int donor_corners
    # Sides of shared corners, numbered 2 * corner, plus 1 for the side towards the next corner.
    cdef Bag dropped  # where the tour's own stretches end
    cdef Bag borrowed  # where the donor's end
    cdef Bag loops  # one corner of each loop that the exchange makes

    cdef bint exchange(self, int corner) noexcept nogil
    cdef bint trace(self, int start) noexcept nogil
    cdef int follow(self, int corner, Visit* own, Visit* other, Bag* used) noexcept nogil
    cdef void free_riders(self, int side) noexcept nogil
    cdef void drop_stretch(self, int tail) noexcept nogil
    cdef int close_loop(self, int tail) noexcept nogil
    cdef int lay_stretch(self, int* tail) noexcept nogil
    cdef int path_end(self, int corner, bint forward) noexcept nogil
    cdef int gather(self, int corner) noexcept nogil
    cdef bint merge_loops(self, int largest) noexcept nogil
