# cython: language_level=3

from .state cimport State


cdef class Routing:
    cdef list memory
    cdef State state
