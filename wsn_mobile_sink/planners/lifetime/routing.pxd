# cython: language_level=3
"""The C interface of `Router`, for the `shaping` kernel. routing.pyx describes the methods."""

from libc.stdint cimport int64_t


cdef class Router:
    cdef int size, max_hops, heap_size  # size is the number of sensors
    cdef double receive_cost
    cdef const int64_t[::1] first, sender  # the incoming links, as in `Arcs`
    cdef const double[::1] send_cost, rate, drain_per_joule
    # By sensor: the price of a joule, the priced cost of a byte over the whole route, the J/B of
    # the first hop, and the B/s sent.
    cdef double[::1] price, label, hop_cost, flow
    # `heap` is a binary min-heap of sensors by label, and `heap_index` is each sensor's position in
    # it. `settled` lists sensors in the order in which they left the heap.
    cdef int64_t[::1] next_hop, hops, heap, heap_index, settled
    cdef int served  # the number of sensors with a route, and so the length of `settled`

    cdef double solve(self, const double* upload) noexcept nogil
    cdef double dijkstra(self, const double* upload, double hop_penalty) noexcept nogil
    cdef void relax(self, int sensor, double label, int next_hop, double hop_cost) noexcept nogil
    cdef int pop(self) noexcept nogil
