# cython: language_level=3

from libc.stdint cimport int64_t

from wsn_mobile_sink.motion.corner_time cimport MotionLimits
from wsn_mobile_sink.tours.kernels.plane cimport Point


cdef struct Sensor:
    Point centre
    double squared_reach
    double overflow_time  # s
    double window_share  # s that a contact window should last, for each second of the gap


cdef struct Chord:  # the part of a leg that is within a sensor's reach
    int sensor
    float enter, leave  # as fractions of the leg


cdef struct Leg:
    Point start, end
    double length
    double intrusion  # the sum of its depths in keep-outs, in metres; infinite through a wall
    int count  # of its chords
    Chord* chords


cdef struct Corner:
    Point at
    Leg* leg  # the one that leaves it
    double delay  # s that turning adds


cdef struct Contact:  # a sensor's state during one sweep along the tour; times are in seconds
    double first_enter, first_leave  # of its first contact window
    double enter, leave  # of its latest; `leave` is negative before the first
    double gap  # before its latest; negative for the first


cdef class TimedPolyline:
    cdef list memory  # owns the C arrays
    cdef int size, count, capacity  # the numbers of sensors, of corners, and of corners that fit
    cdef Sensor* sensors
    cdef Contact* contacts
    cdef const double[:, ::1] keepouts
    cdef const double[:, :, ::1] walls
    cdef double clearance
    cdef MotionLimits limits
    cdef bint real_robot, sharp
    cdef Corner* corners  # the first is the depot
    cdef Leg* legs
    cdef Leg** spare_legs
    cdef int spare_count
    cdef int64_t work

    cdef double allowed_fill, fill_weight, waiting_weight  # the terms of the cost
    cdef double period, length, penalty  # the results of the last sweep
    cdef double* fills  # of each gap in the last sweep
    cdef int gaps

    cdef void find_spare_legs(self) noexcept nogil
    cdef bint measure(self, Corner* corners, int count) noexcept nogil
    cdef void measure_leg(self, Leg* leg, Point start, Point end) noexcept nogil
    cdef double delay_at(self, Corner* corners, int count, int corner) noexcept nogil
    cdef double sweep(self, Corner* corners, int count, double limit) noexcept nogil
    cdef inline void close_window(self, int sensor) noexcept nogil
    cdef inline void judge_window(self, Sensor* sensor, double gap, double window) noexcept nogil
