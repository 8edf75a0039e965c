# cython: language_level=3

from wsn_mobile_sink.tours.kernels.rng cimport Rng

from .walk cimport Site, Visit, Walk


cdef struct Slot:  # the cheapest leg for a visit to one site, within one span of time
    int after  # the visit that the leg leaves
    double time  # s at which the new visit would be
    double cost  # of its detour
    double price  # of a second's dwell there
    double total  # of the cheapest visits up to and including this one
    int previous  # the slot of the visit before, among those
    double gap  # s since that visit, if this slot is chosen; otherwise negative


cdef class Reinserter:
    cdef list memory  # owns the C arrays
    cdef Slot* slots  # for two periods, so that a cycle may start at any slot
    cdef int slot_count  # in one period
    cdef char* removed  # by site
    cdef int* joints
    cdef Visit* trial
    cdef int count  # of the trial's visits
    cdef double visit_cost

    cdef int propose(self, Walk walk, Visit* trial, double visit_cost, Rng* rng) noexcept nogil
    cdef void copy_others(self, Walk walk) noexcept nogil
    cdef void find_slots(self, Walk walk, int number, double phase) noexcept nogil
    cdef int best_start(self, Walk walk, Site* site, bint at_random, Rng* rng) noexcept nogil
    cdef double cheapest_cycle(self, Walk walk, Site* site, int first) noexcept nogil
    cdef bint insert_cycle(self, Walk walk, int number, int first) noexcept nogil
    cdef void retime(self, Walk walk) noexcept nogil
