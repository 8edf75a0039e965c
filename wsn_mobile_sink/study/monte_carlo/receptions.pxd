# cython: language_level=3
"""The declarations of receptions.pyx."""


cdef struct Reception:  # the channel between a sensor and the robot at one place
    double delivery
    double throughput  # B/s
    double east, north  # m from the sensor to the robot


cdef class Receptions:
    cdef object channel
    cdef const double[:, :] positions, centres, reach
    cdef const double[:] scale, efficiency, throughput, alive, ranges
    cdef const double[:, :, :] wave_vectors
    cdef const double[:, :] phases
    cdef double survival, amplitude, decibels_per_decade, east, north
    cdef bint is_shadowed
    cdef readonly bint is_mapped

    cdef Reception at(self, int sensor, double x, double y, double known) except *
    cdef double shadowed_delivery(self, int sensor, double east, double north) noexcept
