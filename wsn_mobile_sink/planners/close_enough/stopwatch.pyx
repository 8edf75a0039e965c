# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""A quick estimate of the time that the scheduler would give a path."""

from libc.math cimport INFINITY, atan2, sqrt, tan
from libc.string cimport memmove

from wsn_mobile_sink.tours.kernels.memory cimport allocate
from wsn_mobile_sink.tours.kernels.plane cimport (
    Point, distance, dot, leftward, minus, point, scaled,
)

from wsn_mobile_sink.motion.speed_profile import CORNER_CUT, TIGHTEST_ARC
from wsn_mobile_sink.geometry.segments import GRAZE
from wsn_mobile_sink.schedule.dwell_points import SHORTEST_STOP

# The terrain moves a path that comes too near a sensor, which may cost an upload its window.
cdef double SWERVE = 2.0  # stops, for a leg within the clearance
cdef double NUDGE = 0.25  # stops, for one that leaves no room to round a corner
cdef double NOTHING = 1e-9  # s or B


cdef class Stopwatch:
    """Driving, turning, and waiting for the uploads that do not fit into the drive."""

    def __init__(self, centres, reach, throughput, load, robot):
        self.centres, self.reach, self.throughput, self.load = centres, reach, throughput, load
        self.sensors, self.tiers = len(load), len(throughput)
        self.speed, self.acceleration = robot.speed, robot.acceleration
        self.turn_rate, self.ideal = robot.turn_rate, robot.ideal
        self.clearance = robot.clearance - GRAZE / 2
        self.corner_cut, self.tightest_arc = CORNER_CUT, TIGHTEST_ARC
        self.stopping = 0 if robot.ideal else robot.speed / robot.acceleration + SHORTEST_STOP
        self.memory = []
        self.uploads = <Upload*>allocate(self.memory, self.sensors, sizeof(Upload))
        self.windows = <Span*>allocate(self.memory, self.sensors * MOST_POINTS, sizeof(Span))
        # An upload splits an idle span in two at most once in each of its windows.
        self.idle = <Span*>allocate(
            self.memory, self.sensors * self.tiers * MOST_POINTS, sizeof(Span)
        )
        for sensor in range(self.sensors):
            self.uploads[sensor].sensor = sensor

    cdef double seconds(self, const Point* path, int count, double limit) noexcept nogil:
        """The path's time; or infinity, if it misses a sensor or takes longer than the limit."""
        cdef double total = self.lay_legs(path, count), gap
        cdef int number, used = 0
        cdef Upload* upload
        self.work += 4 * count
        if total > limit:
            return INFINITY
        if self.sensors:  # most paths that fail, fail as the last one did
            gap = self.measure_gaps(self.last_missed)
            if gap > self.reach[self.last_missed, self.tiers - 1]:
                return INFINITY
        for number in range(self.sensors):
            upload = &self.uploads[number]
            gap, upload.tier = self.measure_gaps(upload.sensor), 0
            if gap > self.reach[upload.sensor, self.tiers - 1]:
                self.last_missed = upload.sensor
                return INFINITY
            while gap > self.reach[upload.sensor, upload.tier]:
                upload.tier += 1
            if gap < self.clearance:
                total += SWERVE * self.stopping
            elif self.clearance > 0 and gap < self.clearance + self.corner_cut:
                total += NUDGE * self.stopping
            upload.left, upload.first = self.load[upload.sensor], used
            upload.count = self.find_windows(upload.sensor, upload.tier, self.windows + used)
            used += upload.count
        total += self.waiting(limit - total)
        return total if total <= limit else INFINITY

    cdef double lay_legs(self, const Point* path, int count) noexcept nogil:
        """Make this the path in hand, and give the seconds to drive it."""
        cdef double metres = 0, lost = 0
        cdef int number
        cdef Leg* leg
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
                lost += self.turning(leg - 1, leg)
                self.work += 12
        return metres / self.speed + lost

    cdef double turning(self, const Leg* before, const Leg* after) noexcept nogil:
        """The seconds lost at a corner as `Course` rounds it, were it the only one."""
        cdef double angle = atan2(
            abs(dot(leftward(before.direction), after.direction)),
            dot(before.direction, after.direction),
        )
        if angle < 1e-6:
            return 0
        cdef double quarter = tan(angle / 4), half = 2 * quarter / max(1 - quarter * quarter, 1e-12)
        cdef double cut = min(before.length / 2, after.length / 2, self.corner_cut / quarter)
        cdef double radius = min(cut / half, max(self.speed / self.turn_rate, self.tightest_arc))
        if radius < self.tightest_arc:
            return self.speed / self.acceleration + angle / self.turn_rate
        cdef double passing = min(self.speed, radius * self.turn_rate), shed = self.speed - passing
        cdef double braking = shed * shed / (self.acceleration * self.speed)
        return braking + radius * (angle / passing - 2 * half / self.speed)

    cdef double measure_gaps(self, int sensor) noexcept nogil:
        """Make this the sensor in hand, and give its distance from the path."""
        cdef Point centre = point(self.centres[sensor, 0], self.centres[sensor, 1]), offset
        cdef double least = INFINITY, along, across, beyond
        cdef int number
        for number in range(self.leg_count):
            offset = minus(centre, self.legs[number].start)
            along = dot(offset, self.legs[number].direction)
            across = dot(offset, leftward(self.legs[number].direction))
            beyond = max(-along, along - self.legs[number].length)
            beyond = (beyond + abs(beyond)) / 2
            self.gaps[number] = across * across + beyond * beyond
            least = min(least, self.gaps[number])
        self.work += self.leg_count
        return sqrt(least)

    cdef int find_windows(self, int sensor, int tier, Span* found) noexcept nogil:
        """List when the path is within a tier of the sensor in hand, and count those spans."""
        cdef Point centre = point(self.centres[sensor, 0], self.centres[sensor, 1]), offset
        cdef double squared = self.reach[sensor, tier] * self.reach[sensor, tier]
        cdef double along, across, half, start, pace = 1 / self.speed
        cdef int number, count = 0
        cdef Leg* leg
        for number in range(self.leg_count):
            if self.gaps[number] > squared:
                continue
            leg = &self.legs[number]
            offset = minus(centre, leg.start)
            along, across = dot(offset, leg.direction), dot(offset, leftward(leg.direction))
            half = sqrt(max(squared - across * across, 0))
            start = (leg.arc_length + max(along - half, 0)) * pace
            if not count or start > found[count - 1].end + NOTHING:
                found[count].start = start
                count += 1
            found[count - 1].end = (leg.arc_length + min(along + half, leg.length)) * pace
        self.work += self.leg_count + 8
        return count

    cdef bint more_urgent(self, const Upload* a, const Upload* b) noexcept nogil:
        """Those with the fewest tiers to fall back on go first, and then the earliest deadline."""
        if a.tier != b.tier:
            return a.tier > b.tier
        if not (a.count and b.count):
            return a.count < b.count
        return self.windows[a.first + a.count - 1].end < self.windows[b.first + b.count - 1].end

    cdef double waiting(self, double limit) noexcept nogil:
        """Place each upload in its best tier, what is left in slower ones; wait for the rest."""
        cdef int number, slot, tier
        cdef Upload moving
        cdef Upload* upload
        cdef Span fallback[MOST_POINTS]
        cdef double waited = 0
        for number in range(1, self.sensors):  # the last path left them nearly in order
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
                if upload.left > NOTHING:
                    self.measure_gaps(upload.sensor)
                    slot = self.find_windows(upload.sensor, tier, fallback)
                    self.place(upload, tier, fallback, slot)
            if upload.left > NOTHING:
                waited += self.stopping + upload.left / self.throughput[upload.tier]
                if waited > limit:
                    break
        return waited

    cdef void place(self, Upload* upload, int tier, const Span* windows, int count) noexcept nogil:
        cdef int number
        cdef double throughput = self.throughput[tier]
        for number in range(count):
            if upload.left > NOTHING:
                upload.left = self.take(windows[number], upload.left / throughput) * throughput

    cdef double take(self, Span window, double wanted) noexcept nogil:
        """Use up the earliest idle time in a window, and give the seconds that are still wanted."""
        cdef int slot = 0, high = self.idle_count - 1, middle
        cdef double start, end
        cdef Span* idle = self.idle
        while slot < high:  # the last idle span never ends
            middle = (slot + high) // 2
            if idle[middle].end <= window.start:
                slot = middle + 1
            else:
                high = middle
        while idle[slot].start < window.end:
            self.work += 12
            start = max(idle[slot].start, window.start)
            if start > idle[slot].start:
                memmove(idle + slot + 1, idle + slot, (self.idle_count - slot) * sizeof(Span))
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
            memmove(idle + slot, idle + slot + 1, (self.idle_count - slot) * sizeof(Span))
        return wanted
