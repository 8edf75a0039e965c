# cython: language_level=3

from libc.stdint cimport int64_t


cdef struct Place:
    int arc
    double along  # the cost from the start of the arc's chain, whichever way the arc runs


cdef struct Source:
    Place at
    double cost  # with which a search starts there


cdef struct Label:
    double cost  # to the start of the arc
    double key  # the cost, plus A*'s lower bound on the rest
    int parent  # the arc before; -1 for the first after the source's own
    int origin  # the caller's number for the source
    int slot  # its index in the heap; -1 once it is settled
    int64_t search  # the number of the search that set this label


cdef inline Place place(int arc, double along) noexcept nogil:
    cdef Place made
    made.arc, made.along = arc, along
    return made


cdef inline double ahead(int arc, double start, double end) noexcept nogil:
    """The cost from `start` to `end` of a chain along one of its arcs; negative if it is behind."""
    return start - end if arc & 1 else end - start


cdef class Router:
    cdef list memory  # owns the C arrays
    cdef const int64_t[::1] first_turn, turn_onto
    cdef const double[::1] turn_cost, chain_cost, u_turn_cost
    cdef const double[:, ::1] tails
    cdef double pace
    cdef int arcs

    cdef Label* labels
    cdef int* heap
    cdef int heap_size
    cdef int64_t search
    cdef int64_t* wanted  # by arc: the number of the last search that had a target on it
    cdef int goal  # the arc that A* heads for; -1 for Dijkstra's algorithm
    cdef int64_t settled  # arcs, in all searches so far

    cdef double before(self, Place at) noexcept nogil
    cdef double beyond(self, int arc, double along) noexcept nogil
    cdef double lower_bound(self, int arc, int goal) noexcept nogil
    cdef void begin(self, int goal) noexcept nogil
    cdef void leave(self, int arc, double cost, int parent, int origin) noexcept nogil
    cdef void depart(self, Place start, double cost, int source) noexcept nogil
    cdef int settle(self) noexcept nogil
    cdef void search_from(
        self, const Source* sources, int count, const int64_t* arcs, int targets
    ) noexcept nogil
    cdef double cheapest(
        self, const Source* sources, int count, Place end, int* origin
    ) noexcept nogil
    cdef double within_chain(self, Place start, Place end) noexcept nogil
    cdef double between(self, Place start, Place end) noexcept nogil
    cdef void sift_up(self, int arc, int slot) noexcept nogil
    cdef void sift_down(self, int arc) noexcept nogil
