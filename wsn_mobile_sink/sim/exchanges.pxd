# cython: language_level=3
"""The declarations of exchanges.pyx, for the kernels that play uploads."""

from libc.stdint cimport int64_t


cdef struct Outcome:  # the fields of `lossy_upload.Burst`
    double seconds, delivered, sent
    int64_t heard, missed
    bint done


cdef class Exchanges:
    cdef object rng
    cdef double size
    cdef double sending  # B left of the answer that is on the air
    cdef double kept  # the share of that answer that arrives and is acknowledged
    cdef double timeout  # s that the robot waits after it
    cdef bint is_last
    cdef double throughput, answer_time  # of the latest ask

    cdef void restart(self) noexcept
    cdef Outcome fetch(
        self, double seconds, double wanted, double delivery, double throughput
    ) except *
    cdef int ask(
        self, Outcome* outcome, double seconds, double wanted, double delivery, double throughput
    ) except -1
    cdef int64_t arrivals(self, int64_t packets, double delivery) except -1
