# cython: language_level=3

from libc.stdint cimport int64_t

from wsn_mobile_sink.motion.corner_time cimport MotionLimits
from wsn_mobile_sink.tours.kernels.plane cimport Disk, Point


cdef enum:
    DEPOT = 0  # index of the depot among the sites
    MAX_OPTIONS = 8  # of one site


cdef struct Site:
    Disk disk
    double overflow_time  # s that may pass between two visits
    double rate  # bytes/s
    double dwell_share  # s of dwell to upload, for each second of the gap
    double weight  # of a second of lateness, relative to other sites
    double penalty  # the current cost of a second of lateness
    double quadratic_weight  # the current cost of a squared second of lateness
    bint stops  # whether the robot stops here
    int visits  # how many the walk has
    int first_option, options  # the places at which it may be visited, if it has a list of them
    int last  # index of the last of them


cdef struct Visit:
    Point at
    double drive  # s from the previous visit, including the delay at this corner
    double upload  # s of dwell; at the depot, of rest
    float price  # the marginal cost of a second's delay here
    float time  # s of its arrival before the current move; only `reinsertion` sets it
    int site
    int option  # its place, if the sites have options


cdef inline double lateness_cost(Site* site, double late) noexcept nogil:
    """The cost of a visit that is `late` seconds late; 0 if it is on time."""
    return late * (site.penalty + site.quadratic_weight * late) if late > 0 else 0.0


cdef class Walk:
    cdef list memory  # owns the C arrays
    cdef int size, count, capacity  # the numbers of sites, of visits, and of visits that fit
    cdef Site* sites
    cdef const float[:, ::1] detours
    cdef const float[:, ::1] option_metres
    cdef const double[:, ::1] option_points
    cdef bint has_options
    cdef bint has_disks, has_obstacles, real_robot, slowest
    cdef MotionLimits limits  # with `slowest`, its speed is a variable of the search
    cdef double top_speed, round_time, max_length  # a limit is 0 if it is not set

    cdef Visit* visits
    cdef int* previous  # for each visit, the previous visit to the same site
    cdef int* following  # and the next
    cdef double* arrival  # s from the start of the walk
    cdef double* gap  # s since the previous visit to the same site ended
    cdef double* due  # scratch space: each site's next deadline
    cdef double* prices  # scratch space, by visit
    cdef unsigned char* choices  # scratch space, by visit and option
    cdef double period, length, corner_time  # totals over the walk: s, m, s
    cdef double penalty_weight, quadratic_weight, time_price, cost

    cdef int64_t work  # units spent by the current call of a search; see `WalkAnnealer.anneal`

    cdef Visit* best
    cdef int best_count
    cdef readonly double best_loss, best_speed_or_time

    cdef double metres(self, Visit* start, Visit* end) noexcept nogil
    cdef double drive_to(self, Visit* visits, int count, int visit) noexcept nogil
    cdef void choose_options(self, Visit* visits, int count, int start, int length) noexcept nogil
    cdef void update_point(self, Visit* visits, int count, int visit) noexcept nogil
    cdef double set_rests(self, Visit* visits, int count) noexcept nogil
    cdef double cost_of(self, Visit* visits, int count) noexcept nogil
    cdef void link_visits(self) noexcept nogil
    cdef void refresh(self) noexcept nogil
    cdef void time_drives(self) noexcept nogil
    cdef void time_uploads(self) noexcept nogil
    cdef double fill(self, int visit) noexcept nogil
    cdef double speed_for(self, double fill) noexcept nogil
    cdef void keep_if_best(self, double fullest) noexcept nogil
    cdef double binding_fill(self, double fullest) noexcept nogil
    cdef void rescale_speed(self, double fill) noexcept nogil
    cdef void set_prices(self) noexcept nogil
