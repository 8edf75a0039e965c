# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""The state of the timetable search. shifts.pyx explains it. Units are metres and seconds."""

from libc.math cimport ceil, floor
from libc.stdint cimport int64_t

from wsn_mobile_sink.tours.kernels.plane cimport Disk, Point, distance

cdef enum:
    NONE = -1


cdef struct Window:  # as model/windows.py has it
    double length
    double period
    double offset


cdef struct Place:
    Point point  # from the depot
    int row  # in the matrices, if there are any


cdef struct Site:
    Disk disk
    int first_row, rows  # its places in the matrices
    int first_visit, visits
    Window awake
    double upload  # s at each visit
    double interval  # s between evenly spaced visits
    double spread  # s by which one visit may be later than another, against even spacing
    double ride  # s from the end of an upload to the depot that --max-age allows
    double skip_cost  # m that leaving it out counts as
    double remoteness  # s of a trip to it alone
    double due  # the latest start of its first visit that its spread allowed when last looked at


cdef struct Visit:
    Place place
    int site
    int shift  # NONE while it is not planned
    int before, after  # in its shift
    bint opens  # it is the first of a trip
    double metres, seconds  # of the leg to it
    # How much later or longer things may get before a limit is broken, or broken further.
    double latest  # arrival here
    double latest_return
    double spare_charge  # s of driving
    double spare_metres


cdef struct Times:  # of a visit
    double start, end  # of the upload
    double departure, returns  # of its trip
    int64_t stamp  # tells the timing that wrote it


cdef struct Shift:
    int first  # visit
    bint stale  # its visits have changed since it was timed
    double metres
    double away  # s of its trips
    double overrun  # s by which its trips break the limits
    double free  # s by which its last trip could return later


cdef struct Run:  # one trip, from one departure
    int last  # visit
    double returns, driving, metres
    double too_early  # s by which it should leave later
    double deadline  # for its return, by the age of its data


cdef inline double upload_end(const Site* site, double arrival, double* start) noexcept nogil:
    """When an upload ends if the robot comes at `arrival`; `Window.span` is the reference."""
    cdef Window awake = site.awake
    start[0] = arrival
    if awake.length >= awake.period:
        return arrival + site.upload
    cdef double since = arrival - awake.offset
    since -= floor(since / awake.period) * awake.period
    if since + (site.upload if site.upload <= awake.length else 0) > awake.length:
        start[0], since = arrival - since + awake.period, 0
    if site.upload <= awake.length:
        return start[0] + site.upload
    cdef double sleeps = ceil((since + site.upload) / awake.length) - 1
    return start[0] + site.upload + sleeps * (awake.period - awake.length)


cdef inline double latest_arrival(const Site* site, double end) noexcept nogil:
    """The inverse of `upload_end`: the last arrival from which the upload is over by `end`."""
    cdef Window awake = site.awake
    if awake.length >= awake.period:
        return end - site.upload
    cdef double opened = floor((end - awake.offset) / awake.period) * awake.period + awake.offset
    cdef double early = min(end - opened, awake.length) - site.upload
    if early >= -1e-6:
        return opened + early
    if site.upload <= awake.length:
        return opened - awake.period + awake.length - site.upload
    return opened + early - ceil(-early / awake.length) * (awake.period - awake.length)


cdef class Shifts:
    cdef list blocks
    cdef int site_count, visit_count, shift_count
    cdef Site* sites
    cdef Visit* visits
    cdef Times* times
    cdef Times* trial_times
    cdef Shift* shifts
    cdef Place depot
    cdef const double[:, ::1] metres, seconds
    cdef const double[:, ::1] points
    cdef bint has_matrices, sleeps, repeats
    cdef double speed, pace, stop_time
    cdef double opening, spacing, hours, origin, round_time, max_length
    cdef double run_time, charge_time, standing_draw
    cdef int64_t stamp, work

    cdef inline double metres_between(self, Place start, Place end) noexcept nogil:
        if self.has_matrices:
            return self.metres[start.row, end.row]
        return distance(start.point, end.point)

    cdef inline double seconds_between(self, Place start, Place end, double metres) noexcept nogil:
        """The time of a leg that is so many `metres` long."""
        if self.has_matrices:
            return self.seconds[start.row, end.row] * self.pace + self.stop_time
        return metres * self.pace / self.speed + self.stop_time

    cdef inline Place place_before(self, int visit) noexcept nogil:
        cdef const Visit* own = &self.visits[visit]
        return self.depot if own.opens else self.visits[own.before].place

    cdef inline Place place_after(self, int visit) noexcept nogil:
        cdef int after = self.visits[visit].after
        return self.depot if after == NONE or self.visits[after].opens else self.visits[after].place

    cdef Place best_place(self, const Site* site, Place start, Place end) noexcept nogil
    cdef void link(self, int visit, int shift, int before, bint opens, bint closes) noexcept nogil
    cdef void unlink(self, int visit) noexcept nogil
    cdef void measure_leg(self, int visit) noexcept nogil
    cdef void move_closer(self, int visit) noexcept nogil
    cdef Run drive(self, int first, double departure, Times* times) noexcept nogil
    cdef Shift timed(self, int shift, Times* times) noexcept nogil
    cdef void refresh(self, int shift) noexcept nogil
    cdef double lateness(self, Site* site, int trial_shift) noexcept nogil
