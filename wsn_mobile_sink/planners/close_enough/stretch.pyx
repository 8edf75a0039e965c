# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""Simulated annealing of the corners of a stretch of a tour, for the least time."""

from libc.math cimport INFINITY, cos, exp, sin
from libc.string cimport memcpy, memmove

from wsn_mobile_sink.tours.kernels.bounce cimport rim_towards, via
from wsn_mobile_sink.tours.kernels.plane cimport (
    Disk, Point, distance, dot, leftward, minus, moved, nearest_on_segment, point, squared_gap,
)
from wsn_mobile_sink.tours.kernels.rng cimport Rng, allowance, below, seeded, uniform

from .stopwatch cimport MOST_POINTS, Stopwatch

import numpy as np

cdef double SMALLEST_STEP = -8  # the logarithm of its share of the longest
cdef double CORNER_PRICE = 0.5  # temperatures; heat alone would breed needless corners
cdef double LEAST_CORNER_PRICE = 1e-3  # s
cdef double TURN = 6.283185307179586


def surroundings(path):
    """The lowest and highest corner of the box that a stretch stays in."""
    low, high = path.min(axis=0), path.max(axis=0)
    margin = (high - low).max() / 2 + 1
    return np.array([low - margin, high + margin])


cdef struct Path:
    int count
    Point points[MOST_POINTS]


cdef inline void insert(Path* path, int at, Point corner) noexcept nogil:
    memmove(path.points + at + 1, path.points + at, (path.count - at) * sizeof(Point))
    path.points[at] = corner
    path.count += 1


cdef inline void remove(Path* path, int at) noexcept nogil:
    path.count -= 1
    memmove(path.points + at, path.points + at + 1, (path.count - at) * sizeof(Point))


cdef inline void assign(Path* path, const Path* other) noexcept nogil:
    path.count = other.count
    memcpy(path.points, other.points, other.count * sizeof(Point))


cdef inline Point before(const Point* corner) noexcept nogil:
    return (corner - 1)[0]


cdef inline Point between(Point start, Point end, double share) noexcept nogil:
    return moved(start, minus(end, start), share)


cdef inline bint same(Point a, Point b) noexcept nogil:
    return a.x == b.x and a.y == b.y


cdef inline bint parts(Point start, Point end, Point a, Point b) noexcept nogil:
    """Whether the line through `start` and `end` has `a` on one side and `b` on the other."""
    cdef Point normal = leftward(minus(end, start))
    return (dot(minus(a, start), normal) > 0) != (dot(minus(b, start), normal) > 0)


cdef class Stretch:
    """`held` counts the points at each end that stay put. `walls` are those in its surroundings."""

    cdef Stopwatch watch
    cdef Path path, trial
    cdef int head, tail
    cdef const double[:, :, ::1] walls
    cdef Point low, high
    cdef Rng rng
    cdef readonly double seconds

    def __init__(self, Stopwatch stopwatch, path, held, walls, seed):
        if not 2 <= len(path) <= MOST_POINTS or min(held) < 1:
            raise ValueError(f"a stretch has 2 to {MOST_POINTS} points, and its ends are held")
        self.watch, self.walls, self.rng = stopwatch, walls, seeded(seed)
        self.head, self.tail = held
        self.path.count = len(path)
        for number, (x, y) in enumerate(path.tolist()):
            self.path.points[<int>number] = point(x, y)
        (self.low.x, self.low.y), (self.high.x, self.high.y) = surroundings(path)
        self.seconds = stopwatch.seconds(self.path.points, self.path.count, INFINITY)

    def __len__(self):
        return self.path.count

    def points(self):
        return np.array(<double[: self.path.count, :2]><double*>self.path.points)

    def anneal(self, long long work, double temperature):
        """Try changes for so many units of work, each a few nanoseconds."""
        cdef long long until = self.watch.work + work
        cdef double price = CORNER_PRICE * temperature + LEAST_CORNER_PRICE, limit, seconds
        if self.path.count < self.head + self.tail:
            return
        with nogil:
            while self.watch.work < until:
                self.watch.work = self.watch.work + 20
                assign(&self.trial, &self.path)
                if not self.propose():
                    continue
                limit = self.seconds + allowance(&self.rng, temperature)
                limit += price * (self.path.count - self.trial.count)
                seconds = self.watch.seconds(self.trial.points, self.trial.count, limit)
                if seconds < INFINITY and self.is_clear():
                    assign(&self.path, &self.trial)
                    self.seconds = seconds

    cdef bint propose(self) noexcept nogil:
        """Change the trial at random, and say whether that could be done."""
        cdef int free = self.trial.count - self.head - self.tail, kind = below(&self.rng, 100)
        cdef bint room = self.trial.count < MOST_POINTS
        if kind < 4 or not free:
            return room and self.watch.sensors and self.reach_for_sensor()
        cdef int at = self.head + below(&self.rng, free)
        cdef bint pair = at + 1 < self.head + free
        if kind < 12:
            remove(&self.trial, at)
        elif kind < 17:
            return room and self.split(at)
        elif kind < 22:
            return pair and self.merge(at)
        elif kind < 24:
            return self.reverse(at, self.head + below(&self.rng, free))
        elif kind < 36:
            return pair and self.shift_leg(at)
        elif kind < 52:
            self.slide(at)
        elif kind < 70 and self.watch.sensors:
            self.follow_rim(at)
        else:
            self.trial.points[at] = moved(self.trial.points[at], self.direction(), self.stride(at))
        return True

    cdef double share(self) noexcept nogil:
        """A number up to 1, as likely to be of one order of size as of another."""
        return exp(SMALLEST_STEP * uniform(&self.rng))

    cdef double stride(self, int at) noexcept nogil:
        cdef Point* corner = self.trial.points + at
        return self.share() * via(before(corner), corner[0], corner[1]) / 2

    cdef Point direction(self) noexcept nogil:
        cdef double angle = TURN * uniform(&self.rng)
        return point(cos(angle), sin(angle))

    cdef bint split(self, int at) noexcept nogil:
        """Cut a corner off, making two gentler ones, and perhaps push those back out."""
        cdef Point* corner = self.trial.points + at
        cdef double metres = self.stride(at) / 2
        cdef double back = distance(corner[0], before(corner))
        cdef double forth = distance(corner[0], corner[1])
        if metres >= min(back, forth):
            return False
        cdef Point first = between(corner[0], before(corner), metres / back)
        cdef Point second = between(corner[0], corner[1], metres / forth)
        cdef Point outward = minus(corner[0], between(first, second, 0.5))
        cdef double pushed = 1.001 * below(&self.rng, 2)
        corner[0] = moved(second, outward, pushed)
        insert(&self.trial, at, moved(first, outward, pushed))
        return True

    cdef bint merge(self, int at) noexcept nogil:
        """Put one corner for two: between them, or where their outer legs would meet."""
        cdef Point* corner = self.trial.points + at
        cdef Point coming = minus(corner[0], before(corner))
        cdef Point normal = leftward(minus(corner[2], corner[1]))
        if below(&self.rng, 2) and dot(coming, normal) != 0:
            corner[0] = moved(
                corner[0], coming, dot(minus(corner[1], corner[0]), normal) / dot(coming, normal)
            )
        else:
            corner[0] = between(corner[0], corner[1], uniform(&self.rng))
        remove(&self.trial, at + 1)
        return True

    cdef bint reverse(self, int first, int last) noexcept nogil:
        cdef Point* points = self.trial.points
        cdef bint changed = first < last
        while first < last:
            points[first], points[last] = points[last], points[first]
            first, last = first + 1, last - 1
        return changed

    cdef bint shift_leg(self, int at) noexcept nogil:
        """Move a leg as a whole, or tilt it about its middle."""
        cdef Point* corner = self.trial.points + at
        cdef Point direction = self.direction()
        cdef double metres = self.stride(at)
        corner[0] = moved(corner[0], direction, metres)
        corner[1] = moved(corner[1], direction, metres if below(&self.rng, 3) else -metres)
        return True

    cdef void slide(self, int at) noexcept nogil:
        """Move a corner along one of its legs, which keeps all that this leg only just meets."""
        cdef Point* corner = self.trial.points + at
        cdef double share = self.share() * (2 * below(&self.rng, 2) - 1)
        corner[0] = between(corner[0], corner[2 * below(&self.rng, 2) - 1], share)

    cdef void follow_rim(self, int at) noexcept nogil:
        """Move a corner round the sensor whose rim is nearest, at the same depth or on the rim."""
        cdef Point* corner = self.trial.points + at
        cdef Disk nearest, disk
        cdef double least = INFINITY, away
        cdef int sensor, tier
        for sensor in range(self.watch.sensors):
            away = distance(corner[0], self.disk(sensor, 0).centre)
            for tier in range(self.watch.tiers):
                disk = self.disk(sensor, tier)
                if abs(disk.radius - away) < least:
                    least, nearest = abs(disk.radius - away), disk
        self.watch.work = self.watch.work + 2 * self.watch.sensors
        if below(&self.rng, 4):
            nearest.radius = distance(corner[0], nearest.centre)
        corner[0] = rim_towards(nearest, moved(corner[0], self.direction(), self.stride(at)))

    cdef bint reach_for_sensor(self) noexcept nogil:
        """Bend the nearest leg into some tier of some sensor, perhaps at the cost of a corner."""
        cdef int sensor = below(&self.rng, self.watch.sensors), number, leg = self.head - 1
        cdef Disk disk = self.disk(sensor, below(&self.rng, self.watch.tiers))
        cdef Point* points = self.trial.points
        cdef int free = self.trial.count - self.head - self.tail
        cdef double least = INFINITY, gap
        if free and below(&self.rng, 2):
            remove(&self.trial, self.head + below(&self.rng, free))
        for number in range(self.head - 1, self.trial.count - self.tail):
            gap = squared_gap(disk.centre, points[number], points[number + 1])
            if gap < least:
                least, leg = gap, number
        disk.radius *= 1 - self.share()
        if least <= disk.radius * disk.radius:
            return False
        cdef Point foot = nearest_on_segment(disk.centre, points[leg], points[leg + 1])
        insert(&self.trial, leg + 1, rim_towards(disk, foot))
        return True

    cdef Disk disk(self, int sensor, int tier) noexcept nogil:
        cdef Disk disk
        disk.centre = point(self.watch.centres[sensor, 0], self.watch.centres[sensor, 1])
        disk.radius = self.watch.reach[sensor, tier] * (1 - 1e-12)
        return disk

    cdef bint is_clear(self) noexcept nogil:
        """Whether the legs that are new in the trial stay in the surroundings and cross no wall."""
        cdef int first = 1, last = self.trial.count - 1, number, wall
        cdef int shift = self.path.count - self.trial.count
        cdef Point* points = self.trial.points
        cdef Point a, b, end
        while first < min(last, last + shift) and same(points[first], self.path.points[first]):
            first += 1
        while last > max(first, first - shift) and same(
            points[last - 1], self.path.points[last - 1 + shift]
        ):
            last -= 1
        for number in range(first, last + 1):
            end = points[number]
            if not (self.low.x <= end.x <= self.high.x and self.low.y <= end.y <= self.high.y):
                return False
            self.watch.work = self.watch.work + self.walls.shape[0]
            for wall in range(self.walls.shape[0]):
                a = point(self.walls[wall, 0, 0], self.walls[wall, 0, 1])
                b = point(self.walls[wall, 1, 0], self.walls[wall, 1, 1])
                if parts(points[number - 1], end, a, b) and parts(a, b, points[number - 1], end):
                    return False
        return True
