# cython: language_level=3

from .disk_tour cimport DiskTour


cdef void ruin(DiskTour tour) noexcept nogil
cdef void turn_path(DiskTour tour) noexcept nogil
cdef void move_loop(DiskTour tour) noexcept nogil
cdef int splice(DiskTour tour, int samples, int avoid) noexcept nogil
