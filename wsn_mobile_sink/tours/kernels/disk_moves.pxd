# cython: language_level=3

from .disk_tour cimport DiskTour


cdef void ruin(DiskTour tour) noexcept nogil
cdef void two_opt(DiskTour tour) noexcept nogil
cdef void relocate_path(DiskTour tour) noexcept nogil
cdef int splice(DiskTour tour, int samples, int avoid) noexcept nogil
