# cython: language_level=3

from wsn_mobile_sink.tours.kernels.plane cimport Disk, Point

from .driving cimport Robot


cdef enum:
    BASE = 0  # its number among the sites


cdef struct Site:
    Disk disk
    double overflow  # s that may pass between two visits
    double rate  # B/s
    double standing  # s of standing to upload, for each second since the last visit
    double weight  # of a second of lateness, beside other sites'
    double penalty  # what a second of lateness costs now
    double steepness  # and what its square does
    bint stops
    int visits
    int last  # its last visit


cdef struct Visit:
    Point at
    double drive  # s since the last visit ended
    double upload  # s
    float price  # what a second's delay here costs
    int site


cdef inline double fine(Site* site, double late) noexcept nogil:
    """The cost of a visit that is so many seconds late."""
    return late * (site.penalty + site.steepness * late) if late > 0 else 0.0


cdef class Walk:
    cdef list memory
    cdef int size, count, capacity
    cdef Site* sites
    cdef const float[:, ::1] detours
    cdef bint ranged, obstructed, real, slowest
    cdef Robot robot
    cdef double top_speed, round_time, max_length

    cdef Visit* visits
    cdef int* previous  # visit to the same site
    cdef int* following
    cdef double* arrival
    cdef double* gap
    cdef double* due  # by site
    cdef double* prices
    cdef double period, length, cornering
    cdef double strictness, steepness, time_price, cost

    cdef Visit* best
    cdef int best_count
    cdef readonly double best_loss, best_haste

    cdef double metres(self, Visit* start, Visit* end) noexcept nogil
    cdef double drive_to(self, Visit* visits, int count, int visit) noexcept nogil
    cdef void retouch(self, Visit* visits, int count, int visit) noexcept nogil
    cdef double rest(self, Visit* visits, int count) noexcept nogil
    cdef double cost_of(self, Visit* visits, int count) noexcept nogil
    cdef void index(self) noexcept nogil
    cdef void refresh(self) noexcept nogil
    cdef void time_drives(self) noexcept nogil
    cdef void time_uploads(self) noexcept nogil
    cdef double fill(self, int visit) noexcept nogil
    cdef double speed_for(self, double fill) noexcept nogil
    cdef void keep_if_best(self, double fullest) noexcept nogil
    cdef double binding_fill(self, double fullest) noexcept nogil
    cdef void rescale(self, double fill) noexcept nogil
    cdef void set_prices(self) noexcept nogil
