# cython: language_level=3, cdivision=True
"""A random number generator that needs no GIL and gives the same stream on every machine.

It is SplitMix64, from Steele, Lea and Flood, "Fast Splittable Pseudorandom Number Generators". The
whole state is one 64-bit integer, so each search owns a generator.
"""

from libc.math cimport log
from libc.stdint cimport uint64_t

ctypedef uint64_t Rng


cdef inline Rng seeded(object seed):
    """A generator whose state is the low 64 bits of a Python integer."""
    return seed & 0xFFFFFFFFFFFFFFFF


cdef inline uint64_t random_bits(Rng* rng) noexcept nogil:
    """Advance the generator, and return 64 random bits."""
    rng[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64_t bits = rng[0]
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return bits ^ (bits >> 31)


cdef inline int random_below(Rng* rng, int count) noexcept nogil:
    """A random integer from 0 to count - 1. `count` must be positive."""
    return <int>(((random_bits(rng) >> 32) * <uint64_t>count) >> 32)


cdef inline double uniform(Rng* rng) noexcept nogil:
    """A random number in [0, 1)."""
    return (random_bits(rng) >> 11) * (1.0 / 9007199254740992.0)


cdef inline double acceptance_threshold(Rng* rng, double temperature) noexcept nogil:
    """A random bound on the rise in cost that simulated annealing accepts, in `temperature`'s unit.

    Accepting a move whose rise is below this bound is the Metropolis rule. Drawing the bound first
    lets a search abandon a move as soon as its cost passes the bound.
    """
    return -temperature * log(1.0 - uniform(rng))
