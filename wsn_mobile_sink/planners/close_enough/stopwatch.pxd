# cython: language_level=3

from wsn_mobile_sink.tours.kernels.plane cimport Point


cdef enum:
    MOST_POINTS = 64


cdef struct Span:
    double start  # s of driving at top speed
    double end


cdef struct Leg:
    Point start
    Point direction  # of length 1
    double length
    double arc_length  # m driven before it


cdef struct Upload:
    int sensor
    int tier  # the fastest that the path gets to
    int first  # of its windows in that tier
    int count
    double left  # B not yet placed


cdef class Stopwatch:
    cdef const double[:, ::1] centres
    cdef const double[:, ::1] reach
    cdef const double[::1] throughput
    cdef const double[::1] load
    cdef int sensors, tiers
    cdef double speed, acceleration, turn_rate, clearance
    cdef double corner_cut, tightest_arc
    cdef double stopping  # s lost in braking for a wait
    cdef bint ideal
    cdef Leg legs[MOST_POINTS]
    cdef double gaps[MOST_POINTS]  # squared, from the sensor in hand to each leg
    cdef int leg_count, idle_count, last_missed
    cdef Upload* uploads
    cdef Span* windows
    cdef Span* idle
    cdef list memory
    cdef readonly long long work

    cdef double seconds(self, const Point* path, int count, double limit) noexcept nogil
    cdef double lay_legs(self, const Point* path, int count) noexcept nogil
    cdef double turning(self, const Leg* before, const Leg* after) noexcept nogil
    cdef double measure_gaps(self, int sensor) noexcept nogil
    cdef int find_windows(self, int sensor, int tier, Span* found) noexcept nogil
    cdef bint more_urgent(self, const Upload* a, const Upload* b) noexcept nogil
    cdef double waiting(self, double limit) noexcept nogil
    cdef void place(self, Upload* upload, int tier, const Span* windows, int count) noexcept nogil
    cdef double take(self, Span window, double wanted) noexcept nogil
