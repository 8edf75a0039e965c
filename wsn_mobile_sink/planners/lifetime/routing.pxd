# cython: language_level=3

from libc.stdint cimport int64_t


cdef class Router:
    cdef int size, max_hops, waiting
    cdef double receive_cost
    cdef const int64_t[::1] first, sender
    cdef const double[::1] send_cost, rate, per_joule
    cdef double[::1] price, label, spend, flow
    cdef int64_t[::1] next_hop, hops, heap, place, settled
    cdef int served

    cdef double solve(self, const double* upload) noexcept nogil
    cdef double grow(self, const double* upload, double toll) noexcept nogil
    cdef void offer(self, int sensor, double label, int next_hop, double spend) noexcept nogil
    cdef int pop(self) noexcept nogil
