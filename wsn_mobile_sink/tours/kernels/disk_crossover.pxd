# cython: language_level=3
"""The data layout of `Crossover`. disk_crossover.pyx documents its methods."""

from .disk_tour cimport IndexSet, DiskTour, Visit


cdef class Crossover:
    cdef list memory
    cdef DiskTour tour
    cdef Visit* donor
    cdef int donor_corners
    # The end of a section is 2 * corner, plus 1 if the section lies towards the next corner.
    cdef IndexSet dropped  # the ends of the tour's sections in the AB-cycle
    cdef IndexSet donated  # the ends of the donor's sections in it
    cdef IndexSet loops  # one corner of each subtour that the exchange makes

    cdef bint exchange(self, int corner) noexcept nogil
    cdef bint trace(self, int start) noexcept nogil
    cdef int follow(self, int corner, Visit* own, Visit* other, IndexSet* used) noexcept nogil
    cdef void detach_donor_corners(self, int side) noexcept nogil
    cdef void drop_section(self, int tail) noexcept nogil
    cdef int close_loop(self, int tail) noexcept nogil
    cdef int copy_section(self, int* tail) noexcept nogil
    cdef int path_end(self, int corner, bint forward) noexcept nogil
    cdef int collect_loop(self, int corner) noexcept nogil
    cdef bint merge_loops(self, int largest) noexcept nogil
