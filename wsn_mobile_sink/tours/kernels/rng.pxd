# cython: language_level=3, cdivision=True
"""Random numbers by SplitMix64: one word of state, and the same stream on every machine."""

from libc.math cimport log
from libc.stdint cimport uint64_t

ctypedef uint64_t Rng


cdef inline Rng seeded(object seed):
    return seed & 0xFFFFFFFFFFFFFFFF


cdef inline uint64_t random_bits(Rng* rng) noexcept nogil:
    rng[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64_t bits = rng[0]
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return bits ^ (bits >> 31)


cdef inline int below(Rng* rng, int count) noexcept nogil:
    """A whole number from 0 to count - 1."""
    return <int>(((random_bits(rng) >> 32) * <uint64_t>count) >> 32)


cdef inline double uniform(Rng* rng) noexcept nogil:
    """A number from 0 up to, but not including, 1."""
    return (random_bits(rng) >> 11) * (1.0 / 9007199254740992.0)


cdef inline double allowance(Rng* rng, double temperature) noexcept nogil:
    """How much worse a step of simulated annealing may be and still be kept."""
    return -temperature * log(1.0 - uniform(rng))
