# cython: language_level=3

from wsn_mobile_sink.motion.corner_time cimport MotionLimits
from wsn_mobile_sink.tours.kernels.plane cimport Point


cdef enum:
    MAX_POINTS = 64  # in one path


cdef struct Interval:
    double start  # s of driving at top speed
    double end


cdef struct Leg:
    Point start
    Point direction  # unit vector
    double length
    double arc_length  # m driven before it


cdef struct Upload:
    int sensor
    int tier  # the fastest tier that the path enters
    int first  # index into `windows` of its first contact window in that tier
    int count  # of those windows
    double left  # bytes not yet scheduled


cdef class TimeEstimator:
    cdef const double[:, ::1] centres
    cdef const double[:, ::1] reach
    cdef const double[::1] throughput
    cdef const double[::1] load
    cdef int sensors, tiers
    cdef MotionLimits limits
    cdef double clearance  # m, the radius of a sensor keep-out
    cdef double stop_penalty  # s that a dwell costs beyond its upload
    cdef bint ideal
    cdef Leg legs[MAX_POINTS]
    cdef double squared_distances[MAX_POINTS]  # from the current sensor to each leg
    cdef int leg_count, idle_count, last_missed
    cdef Upload* uploads
    cdef Interval* windows  # the contact windows of all uploads
    cdef Interval* idle  # when the link is free, in order of time
    cdef list memory  # owns the C arrays
    cdef readonly long long work  # operations so far: a clock that is the same on every machine

    cdef double seconds(self, const Point* path, int count, double limit) noexcept nogil
    cdef double set_path(self, const Point* path, int count) noexcept nogil
    cdef double measure_distances(self, int sensor) noexcept nogil
    cdef int find_windows(self, int sensor, int tier, Interval* found) noexcept nogil
    cdef bint more_urgent(self, const Upload* a, const Upload* b) noexcept nogil
    cdef double dwell_time(self, double limit) noexcept nogil
    cdef void place(
        self, Upload* upload, int tier, const Interval* windows, int count
    ) noexcept nogil
    cdef double claim_idle_time(self, Interval window, double wanted) noexcept nogil
