# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""A fast estimate of the time that the scheduler would give a path: the annealing's objective.

The time is the driving at top speed, the delay at each corner (motion/corner_time.pxd), and the
dwells for uploads that do not fit into the drive. The link serves one sensor at a time, so uploads
are scheduled greedily into their contact windows, earliest deadline first. Contact windows assume
top speed throughout.
"""

from libc.math cimport INFINITY, sqrt
from libc.string cimport memmove

from wsn_mobile_sink.motion.corner_time cimport isolated_corner_delay, motion_limits, stop_delay
from wsn_mobile_sink.tours.kernels.memory cimport allocate
from wsn_mobile_sink.tours.kernels.plane cimport (
    Point, distance, dot, leftward, minus, point, scaled,
)

from wsn_mobile_sink.geometry.segments import CLEARANCE_TOLERANCE
from wsn_mobile_sink.schedule.dwell_points import SHORTEST_STOP

# A path that enters a sensor keep-out is later moved out of it, which may cost an upload its
# contact window. These penalties, in multiples of a stop's delay, keep the search away.
cdef double KEEPOUT_PENALTY = 2.0  # for a leg inside the keep-out
cdef double NEAR_KEEPOUT_PENALTY = 0.25  # for a leg too near it to round a corner
cdef double EPSILON = 1e-9  # s or bytes


cdef class TimeEstimator:
    """Estimates the time of paths that must serve a fixed set of n sensors.

    Args:
        centres: The centres of the contact disks in metres, shape (n, 2).
        reach: Metres, shape (n, tiers), from the fastest tier to the farthest.
        throughput: Bytes per second, shape (tiers,).
        load: The bytes that each sensor uploads, shape (n,).
        robot: The `Robot` that drives the paths.

    The arrays must be C-contiguous float64. Their shapes are not checked.
    """

    def __init__(self, centres, reach, throughput, load, robot):
        self.centres, self.reach, self.throughput, self.load = centres, reach, throughput, load
        self.sensors, self.tiers = len(load), len(throughput)
        self.limits, self.ideal = motion_limits(robot), robot.ideal
        self.clearance = robot.clearance - CLEARANCE_TOLERANCE / 2
        self.stop_penalty = 0 if robot.ideal else stop_delay(&self.limits) + SHORTEST_STOP
        self.memory = []
        self.uploads = <Upload*>allocate(self.memory, self.sensors, sizeof(Upload))
        self.windows = <Interval*>allocate(
            self.memory, self.sensors * MAX_POINTS, sizeof(Interval)
        )
        # An upload splits an idle interval in two at most once in each of its windows.
        self.idle = <Interval*>allocate(
            self.memory, self.sensors * self.tiers * MAX_POINTS, sizeof(Interval)
        )
        for sensor in range(self.sensors):
            self.uploads[sensor].sensor = sensor

    cdef double seconds(self, const Point* path, int count, double limit) noexcept nogil:
        """The time of a path of 2 to MAX_POINTS points.

        Returns infinity if the path misses a sensor or takes more than `limit` seconds.
        """
        cdef double total = self.set_path(path, count), nearest
        cdef int number, used = 0
        cdef Upload* upload
        self.work += 4 * count
        if total > limit:
            return INFINITY
        if self.sensors:  # a path that misses a sensor usually misses the same one as the last
            nearest = self.measure_distances(self.last_missed)
            if nearest > self.reach[self.last_missed, self.tiers - 1]:
                return INFINITY
        for number in range(self.sensors):
            upload = &self.uploads[number]
            nearest, upload.tier = self.measure_distances(upload.sensor), 0
            if nearest > self.reach[upload.sensor, self.tiers - 1]:
                self.last_missed = upload.sensor
                return INFINITY
            while nearest > self.reach[upload.sensor, upload.tier]:
                upload.tier += 1
            if nearest < self.clearance:
                total += KEEPOUT_PENALTY * self.stop_penalty
            elif self.clearance > 0 and nearest < self.clearance + self.limits.corner_cut:
                total += NEAR_KEEPOUT_PENALTY * self.stop_penalty
            upload.left, upload.first = self.load[upload.sensor], used
            upload.count = self.find_windows(upload.sensor, upload.tier, self.windows + used)
            used += upload.count
        total += self.dwell_time(limit - total)
        return total if total <= limit else INFINITY

    cdef double set_path(self, const Point* path, int count) noexcept nogil:
        """Make this the current path, and return its driving time in seconds, corners included."""
        cdef double metres = 0, lost = 0
        cdef int number
        cdef Leg* leg
        cdef Point incoming
        self.leg_count = count - 1
        for number in range(count - 1):
            leg = &self.legs[number]
            leg.start, leg.arc_length = path[number], metres
            leg.length = distance(path[number], path[number + 1])
            leg.direction = point(1, 0)
            if leg.length > 0:
                leg.direction = scaled(minus(path[number + 1], path[number]), 1 / leg.length)
            metres += leg.length
            if number and not self.ideal:
                incoming = self.legs[number - 1].direction
                lost += isolated_corner_delay(
                    &self.limits,
                    dot(leftward(incoming), leg.direction),
                    dot(incoming, leg.direction),
                    self.legs[number - 1].length,
                    leg.length,
                )
                self.work += 12
        return metres / self.limits.speed + lost

    cdef double measure_distances(self, int sensor) noexcept nogil:
        """Make this the current sensor, and return its distance from the current path."""
        cdef Point centre = point(self.centres[sensor, 0], self.centres[sensor, 1]), offset
        cdef double least = INFINITY, along, across, beyond
        cdef int number
        for number in range(self.leg_count):
            offset = minus(centre, self.legs[number].start)
            along = dot(offset, self.legs[number].direction)
            across = dot(offset, leftward(self.legs[number].direction))
            beyond = max(-along, along - self.legs[number].length)
            beyond = (beyond + abs(beyond)) / 2
            self.squared_distances[number] = across * across + beyond * beyond
            least = min(least, self.squared_distances[number])
        self.work += self.leg_count
        return sqrt(least)

    cdef int find_windows(self, int sensor, int tier, Interval* found) noexcept nogil:
        """Write the sensor's contact windows in a tier to `found`, and return their number.

        The sensor must be current: see `measure_distances`.
        """
        cdef Point centre = point(self.centres[sensor, 0], self.centres[sensor, 1]), offset
        cdef double squared = self.reach[sensor, tier] * self.reach[sensor, tier]
        cdef double along, across, half, start, pace = 1 / self.limits.speed
        cdef int number, count = 0
        cdef Leg* leg
        for number in range(self.leg_count):
            if self.squared_distances[number] > squared:
                continue
            leg = &self.legs[number]
            offset = minus(centre, leg.start)
            along, across = dot(offset, leg.direction), dot(offset, leftward(leg.direction))
            half = sqrt(max(squared - across * across, 0))
            start = (leg.arc_length + max(along - half, 0)) * pace
            if not count or start > found[count - 1].end + EPSILON:
                found[count].start = start
                count += 1
            found[count - 1].end = (leg.arc_length + min(along + half, leg.length)) * pace
        self.work += self.leg_count + 8
        return count

    cdef bint more_urgent(self, const Upload* a, const Upload* b) noexcept nogil:
        """Whether `a` goes before `b`: fewer tiers to fall back on, then the earlier deadline."""
        if a.tier != b.tier:
            return a.tier > b.tier
        if not (a.count and b.count):
            return a.count < b.count
        return self.windows[a.first + a.count - 1].end < self.windows[b.first + b.count - 1].end

    cdef double dwell_time(self, double limit) noexcept nogil:
        """Schedule the uploads, and return the seconds of stopping for what does not fit.

        Each upload is placed in its fastest tier, and then what is left in slower tiers. The sum
        ends early once it exceeds `limit`.
        """
        cdef int number, slot, tier
        cdef Upload moving
        cdef Upload* upload
        cdef Interval fallback[MAX_POINTS]
        cdef double dwell = 0
        for number in range(1, self.sensors):  # insertion sort: they are nearly sorted already
            moving, slot = self.uploads[number], number
            while slot and self.more_urgent(&moving, &self.uploads[slot - 1]):
                self.uploads[slot] = self.uploads[slot - 1]
                slot -= 1
            self.uploads[slot] = moving
            self.work += 1 + number - slot
        self.idle_count, self.idle[0].start, self.idle[0].end = 1, 0, INFINITY
        for number in range(self.sensors):
            upload = &self.uploads[number]
            self.place(upload, upload.tier, self.windows + upload.first, upload.count)
        for number in range(self.sensors):
            upload = &self.uploads[number]
            for tier in range(upload.tier + 1, self.tiers):
                if upload.left > EPSILON:
                    self.measure_distances(upload.sensor)
                    slot = self.find_windows(upload.sensor, tier, fallback)
                    self.place(upload, tier, fallback, slot)
            if upload.left > EPSILON:
                dwell += self.stop_penalty + upload.left / self.throughput[upload.tier]
                if dwell > limit:
                    break
        return dwell

    cdef void place(
        self, Upload* upload, int tier, const Interval* windows, int count
    ) noexcept nogil:
        """Schedule as much of an upload as fits into the idle time of these contact windows."""
        cdef int number
        cdef double throughput = self.throughput[tier], shortfall
        for number in range(count):
            if upload.left > EPSILON:
                shortfall = self.claim_idle_time(windows[number], upload.left / throughput)
                upload.left = shortfall * throughput

    cdef double claim_idle_time(self, Interval window, double wanted) noexcept nogil:
        """Use up to `wanted` seconds of a window's earliest idle time, and return the shortfall."""
        cdef int slot = 0, high = self.idle_count - 1, middle
        cdef double start, end
        cdef Interval* idle = self.idle
        while slot < high:  # the last idle interval never ends
            middle = (slot + high) // 2
            if idle[middle].end <= window.start:
                slot = middle + 1
            else:
                high = middle
        while idle[slot].start < window.end:
            self.work += 12
            start = max(idle[slot].start, window.start)
            if start > idle[slot].start:
                memmove(idle + slot + 1, idle + slot, (self.idle_count - slot) * sizeof(Interval))
                idle[slot].end = start
                self.idle_count, slot = self.idle_count + 1, slot + 1
            end = min(idle[slot].end, window.end)
            if start + wanted < end:
                idle[slot].start = start + wanted
                return 0
            wanted -= end - start
            if end < idle[slot].end:
                idle[slot].start = end
                break
            self.idle_count -= 1
            memmove(idle + slot, idle + slot + 1, (self.idle_count - slot) * sizeof(Interval))
        return wanted
