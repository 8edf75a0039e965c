# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""Where to insert a site's visits. insertion.pyx explains how."""

from wsn_mobile_sink.tours.kernels.rng cimport Rng

from .shifts cimport Place, Shifts, Site

cdef enum:
    SHORTLIST = 6  # insertions that are timed exactly, where radios sleep


cdef struct Insertion:
    double cost  # m, with the penalty for its overrun
    Place place
    int shift, before
    bint opens, closes


cdef class Inserter(Shifts):
    cdef Rng rng
    cdef double penalty  # m for each second of overrun
    cdef double haste  # m for each second by which an insertion lengthens a trip
    cdef double* shift_costs
    cdef Insertion shortlist[SHORTLIST]
    cdef int shortlisted, wanted
    cdef double not_before, not_after  # of the upload's start, by the site's other visits
    cdef int leader  # the site's first visit in the shift, if this is a later one

    cdef void insert_site(self, int number) noexcept nogil
    cdef int best_phase(self, const Site* site, double* cost) noexcept nogil
    cdef void bound_by_other_visits(self, int visit, int shift) noexcept nogil
    cdef void scan(self, const Site* site, int shift, bint only_new_trips) noexcept nogil
    cdef void estimate(
        self, const Site* site, int shift, int before, int after, bint opens, bint closes
    ) noexcept nogil
    cdef Insertion best_insertion(self, int visit, int first, int last) noexcept nogil
    cdef void try_shortlist(self, int visit, Insertion* best) noexcept nogil
    cdef bint has_time_to_move(self, int visit) noexcept nogil
    cdef void insert(self, int visit, Insertion where) noexcept nogil
