# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""A patrol as a closed polyline, with the gaps that its contact windows leave.

It has no list of visits. Every drive through a sensor's disk is one, and a gap lasts from leaving
the disk to entering it again. A gap's fill is its time divided by the sensor's overflow time.
Coordinates are metres from the depot, and costs are seconds.
"""

from libc.math cimport INFINITY, atan2, sqrt

from wsn_mobile_sink.motion.corner_time cimport isolated_corner_delay, motion_limits, stop_delay
from wsn_mobile_sink.tours.kernels.memory cimport allocate
from wsn_mobile_sink.tours.kernels.plane cimport (
    distance, dot, leftward, minus, point, scaled, squared_gap,
)

cdef double INTRUSION_COST = 5  # m of driving for each metre of depth in a keep-out
cdef double ARC_EXCESS = 1.5  # the delay of a polygonal arc over that of the tightest circular one
cdef double MISSED_FILL = 10  # the fill that a sensor counts for if the tour misses it


cdef class TimedPolyline:
    """The corners of a tour, and the chords that each leg cuts from the sensors' disks.

    Args:
        disks: The `PatrolDisks` to pass through.
        tour: The corners (m, 2), of which the first is the depot.
        speed: The m/s at which to time it.
        sharp: Whether the corners will be driven as they are. If not, each is timed as the arc that
            `round_corners` will make of it, and keep-outs are ignored.
    """

    def __init__(self, disks, const double[:, ::1] tour, double speed, bint sharp):
        cdef int number
        cdef Sensor* sensor
        self.memory, self.size, self.count = [], len(disks.reach), len(tour)
        self.capacity = self.count + self.count // 4 + 32
        self.sensors = <Sensor*>allocate(self.memory, self.size, sizeof(Sensor))
        self.contacts = <Contact*>allocate(self.memory, self.size, sizeof(Contact))
        self.corners = <Corner*>allocate(self.memory, self.capacity, sizeof(Corner))
        self.fills = <double*>allocate(self.memory, self.capacity * self.size, sizeof(double))
        self.legs = <Leg*>allocate(self.memory, 2 * self.capacity, sizeof(Leg))
        self.spare_legs = <Leg**>allocate(self.memory, 2 * self.capacity, sizeof(Leg*))
        for number in range(2 * self.capacity):
            self.legs[number].chords = <Chord*>allocate(self.memory, self.size, sizeof(Chord))
        columns = disks.centre.tolist(), disks.reach, disks.overflow_time, disks.window_share
        for number, ((x, y), reach, overflow_time, share) in enumerate(zip(*columns, strict=True)):
            sensor = &self.sensors[number]
            sensor.centre, sensor.squared_reach = point(x, y), reach * reach
            sensor.overflow_time, sensor.window_share = overflow_time, share
        self.keepouts, self.walls, self.clearance = disks.keepouts, disks.walls, disks.clearance
        self.limits, self.real_robot = motion_limits(disks.robot), not disks.robot.ideal
        self.limits.speed, self.sharp = speed, sharp
        self.find_spare_legs()
        for number in range(self.count):
            self.corners[number].at = point(tour[number, 0], tour[number, 1])
        self.measure(self.corners, self.count)
        for number in range(self.count):  # a drivable tour touches walls, which is not crossing
            if self.corners[number].leg.intrusion == INFINITY:
                self.corners[number].leg.intrusion = 0
        self.find_spare_legs()

    cdef void find_spare_legs(self) noexcept nogil:
        """List the legs that the current corners do not use, for a trial to take."""
        cdef int number
        for number in range(2 * self.capacity):
            self.spare_legs[number] = &self.legs[number]
        for number in range(self.count):
            if self.corners[number].leg:
                self.spare_legs[self.corners[number].leg - self.legs] = NULL
        self.spare_count = 0
        for number in range(2 * self.capacity):
            if self.spare_legs[number]:
                self.spare_legs[self.spare_count] = self.spare_legs[number]
                self.spare_count += 1

    cdef bint measure(self, Corner* corners, int count) noexcept nogil:
        """Measure the legs and delays that moved corners change. Return whether no wall is hit.

        The new legs are spare ones, so the current corners stay valid.
        """
        cdef int number, taken = 0
        cdef bint clear = True
        cdef Leg* leg
        cdef Point end
        for number in range(count):
            leg, end = corners[number].leg, corners[number + 1 if number + 1 < count else 0].at
            if not leg or not _same(leg.start, corners[number].at) or not _same(leg.end, end):
                leg = corners[number].leg = self.spare_legs[taken]
                taken += 1
                self.measure_leg(leg, corners[number].at, end)
                clear &= leg.intrusion < INFINITY
                corners[number].delay = corners[(number + 1) % count].delay = INFINITY
        for number in range(count):
            if corners[number].delay == INFINITY:
                corners[number].delay = self.delay_at(corners, count, number)
        return clear

    cdef void measure_leg(self, Leg* leg, Point start, Point end) noexcept nogil:
        cdef double length = max(distance(start, end), 1e-9), aside, ahead, half
        cdef Point along = scaled(minus(end, start), 1 / length), left = leftward(along), offset
        cdef int number
        leg.start, leg.end, leg.length, leg.count, leg.intrusion = start, end, length, 0, 0
        if _same(start, end):
            along, left = point(1, 0), point(0, 1)
        for number in range(self.size):
            offset = minus(self.sensors[number].centre, start)
            aside = dot(offset, left)
            half = self.sensors[number].squared_reach - aside * aside
            if half > 0:
                ahead, half = dot(offset, along), sqrt(half)
                leg.chords[leg.count] = Chord(
                    number, max((ahead - half) / length, 0.0), min((ahead + half) / length, 1.0)
                )
                leg.count += -half < ahead < length + half
        self.work += self.size + self.walls.shape[0]
        for number in range(self.keepouts.shape[0] * self.sharp):
            offset = point(self.keepouts[number, 0], self.keepouts[number, 1])
            if abs(dot(minus(offset, start), left)) < self.clearance:
                leg.intrusion += max(self.clearance - sqrt(squared_gap(offset, start, end)), 0.0)
        for number in range(self.walls.shape[0]):
            if _cross(start, end, (<const Point*>&self.walls[number, 0, 0])):
                leg.intrusion = INFINITY

    cdef double delay_at(self, Corner* corners, int count, int corner) noexcept nogil:
        """The seconds that the turn at a corner adds to driving its legs at full speed."""
        if not self.real_robot:
            return 0
        cdef Leg* arriving = corners[corner - 1 if corner else count - 1].leg
        cdef Leg* leaving = corners[corner].leg
        cdef Point a = scaled(minus(arriving.end, arriving.start), 1 / arriving.length)
        cdef Point b = scaled(minus(leaving.end, leaving.start), 1 / leaving.length)
        cdef double sine = abs(dot(leftward(a), b)), cosine = dot(a, b)
        self.work += 30
        if corner == 0:
            return stop_delay(&self.limits) + atan2(sine, cosine) / self.limits.turn_rate
        if self.sharp:
            return isolated_corner_delay(
                &self.limits, sine, cosine, arriving.length, leaving.length
            )
        # An arc of radius r through the corner adds r (turn - 2 sin(turn / 2)) metres.
        cdef double added = atan2(sine, cosine) - sqrt(max(2 - 2 * cosine, 0.0))
        return ARC_EXCESS * added / self.limits.turn_rate

    cdef double sweep(self, Corner* corners, int count, double limit) noexcept nogil:
        """The cost of measured corners: the period plus penalties. Infinite once above `limit`."""
        cdef double now = 0, seconds, arrived, enter, intrusion = 0
        cdef int number, k
        cdef Leg* leg
        cdef Chord* chord
        cdef Contact* contact
        self.period = self.length = self.penalty = 0
        self.gaps = 0
        for number in range(count):
            self.length += corners[number].leg.length
            self.period += corners[number].delay
            intrusion += corners[number].leg.intrusion
        self.period += self.length / self.limits.speed
        cdef double driving = self.period
        driving += self.waiting_weight * INTRUSION_COST * intrusion / self.limits.speed
        for number in range(self.size):
            self.contacts[number].leave = -1
        for number in range(count):
            if driving + self.penalty > limit:
                return INFINITY
            leg, arrived = corners[number].leg, now
            now += max(corners[number].delay, 0.0)
            seconds = leg.length / self.limits.speed + min(corners[number].delay, 0.0)
            self.work += 2 + 2 * leg.count
            for k in range(leg.count):
                chord = &leg.chords[k]
                contact = &self.contacts[chord.sensor]
                enter = now + chord.enter * seconds if chord.enter else arrived
                if contact.leave < 0:
                    contact.first_enter, contact.enter, contact.gap = enter, enter, -1
                elif enter > contact.leave:
                    self.close_window(chord.sensor)
                    contact.gap, contact.enter = enter - contact.leave, enter
                contact.leave = now + chord.leave * seconds
            now += seconds
        self.work += 2 * self.size
        for number in range(self.size):
            contact = &self.contacts[number]
            if contact.leave < 0:
                self.penalty += self.fill_weight * MISSED_FILL * MISSED_FILL
                continue
            self.close_window(number)
            self.judge_window(
                &self.sensors[number],
                now - contact.leave + contact.first_enter,
                contact.first_leave - contact.first_enter,
            )
        return driving + self.penalty

    cdef inline void close_window(self, int sensor) noexcept nogil:
        """End a sensor's latest contact window. The first is judged last, when its gap is known."""
        cdef Contact* contact = &self.contacts[sensor]
        if contact.gap < 0:
            contact.first_leave = contact.leave
        else:
            self.judge_window(&self.sensors[sensor], contact.gap, contact.leave - contact.enter)

    cdef inline void judge_window(self, Sensor* sensor, double gap, double window) noexcept nogil:
        """Add the penalties for a contact window of `window` seconds that follows a gap."""
        cdef double fill = gap / sensor.overflow_time
        cdef double missing = sensor.window_share * gap - window
        self.fills[self.gaps] = fill
        self.gaps += 1
        if fill > self.allowed_fill:
            self.penalty += self.fill_weight * (fill - self.allowed_fill) * (fill - self.allowed_fill)
        if missing > 0:
            self.penalty += self.waiting_weight * missing


cdef inline bint _same(Point a, Point b) noexcept nogil:
    return a.x == b.x and a.y == b.y


cdef inline bint _cross(Point start, Point end, const Point* wall) noexcept nogil:
    """Whether a leg meets a wall, which is given as its two ends."""
    cdef Point left = leftward(minus(end, start))
    if dot(left, minus(wall[0], start)) * dot(left, minus(wall[1], start)) > 0:
        return False
    left = leftward(minus(wall[1], wall[0]))
    return dot(left, minus(start, wall[0])) * dot(left, minus(end, wall[0])) <= 0
