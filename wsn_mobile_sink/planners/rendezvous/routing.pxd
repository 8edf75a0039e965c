# cython: language_level=3
"""The C interface of `RoutingForest`, which the annealing kernel extends."""

from .state cimport State


cdef class RoutingForest:
    cdef list memory  # keeps alive the arrays that `state` points into
    cdef State state
