# cython: language_level=3

from libc.stdint cimport int64_t

from .route_table cimport RouteTable, Table, Way


cdef enum:
    NONE = -1


cdef struct Visit:  # with the leg that leads to it
    int stop  # NONE if the tour has no visit for this target
    int before
    int after
    Way way
    bint estimated  # the leg is far, and its cost is a guess so far
    double cost
    int64_t changed  # the number of the last move that changed it


cdef struct Target:
    int passes  # how often the tour passes one of its points
    int leg  # the visit whose leg last passed it; that leg may be gone
    int64_t changed


cdef class CoveringTour:
    cdef list memory  # owns the C arrays
    cdef RouteTable routes
    cdef Table* table
    cdef const int64_t[::1] first_met, met
    cdef const double[::1] penalty
    cdef int depot  # its visit's index, which is the number of targets
    cdef Visit* visits
    cdef Target* targets
    cdef int size  # the number of visits
    cdef readonly double cost
    cdef double penalties  # the part of the cost that is for missed targets
    cdef int64_t work

    cdef int* missed  # targets that the tour may have stopped meeting
    cdef bint* is_missed
    cdef int missed_count

    # The state before the current move, of what it has changed.
    cdef int64_t move
    cdef Visit* old_visits
    cdef Target* old_targets
    cdef int* changed_visits
    cdef int* changed_targets
    cdef int changed_visit_count, changed_target_count, old_size
    cdef double old_cost, old_penalties

    cdef int* best
    cdef int best_size
    cdef readonly double best_cost

    cdef void begin_move(self) noexcept nogil
    cdef void undo_move(self) noexcept nogil
    cdef Visit* edit(self, int visit) noexcept nogil
    cdef void cut(self, int visit) noexcept nogil
    cdef void join(self, int before, int visit) noexcept nogil
    cdef void count_passes(self, int visit, int change) noexcept nogil
    cdef void mark_missed(self, int target) noexcept nogil
    cdef void insert(self, int target, int stop, int after) noexcept nogil
    cdef int remove(self, int first, int count) noexcept nogil
    cdef void cost_far_legs(self) noexcept nogil
    cdef void keep_if_best(self) noexcept nogil
