# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""Simulated annealing of the corners of one subpath of a tour, for the least estimated time.

The corners are free points in the plane. A move shifts, adds, removes or reorders corners, and is
accepted by the Metropolis rule if the path still serves every sensor and crosses no wall.
"""

from libc.math cimport INFINITY, cos, exp, sin
from libc.string cimport memcpy, memmove

from wsn_mobile_sink.geometry.segment_tree cimport SegmentTree
from wsn_mobile_sink.tours.kernels.bounce cimport nearest_in_disk, length_via
from wsn_mobile_sink.tours.kernels.plane cimport (
    Disk, Point, distance, dot, leftward, minus, moved, nearest_on_segment, point, squared_gap,
)
from wsn_mobile_sink.tours.kernels.rng cimport Rng, acceptance_threshold, random_below, seeded, uniform

from .time_estimator cimport MAX_POINTS, TimeEstimator

import numpy as np

cdef double LOG_MIN_STEP = -8  # ln(smallest step / largest step)
cdef double CORNER_PENALTY = 0.5  # times the temperature; without it, needless corners pile up
cdef double MIN_CORNER_PENALTY = 1e-3  # s
cdef double TAU = 6.283185307179586
cdef int WALL_TEST_WORK = 20  # for each leg


cdef search_box(path):
    """The box that confines the annealing of an (m, 2) path: [[x min, y min], [x max, y max]]."""
    low, high = path.min(axis=0), path.max(axis=0)
    margin = (high - low).max() / 2 + 1
    return np.array([low - margin, high + margin])


cdef struct Path:
    int count
    Point points[MAX_POINTS]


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


cdef inline Point interpolate(Point start, Point end, double share) noexcept nogil:
    return moved(start, minus(end, start), share)


cdef inline bint same(Point a, Point b) noexcept nogil:
    return a.x == b.x and a.y == b.y


cdef class SubpathAnnealer:
    """A subpath, and the moves that anneal it.

    Args:
        estimator: A `TimeEstimator` for the sensors that this subpath must serve.
        path: The initial points in metres, shape (m, 2).
        fixed: How many points at the start and at the end must not move.
        walls: A `SegmentTree` of the walls; None on open ground.
        seed: Seeds the random moves.

    Raises:
        ValueError: The path has under 2 or over MAX_POINTS points, or an end is not fixed.
    """

    cdef TimeEstimator estimator
    cdef Path path, trial  # the current path, and a copy that a move changes
    cdef int head, tail  # the numbers of fixed points at the start and at the end
    cdef SegmentTree walls
    cdef Point low, high  # corners of the search box
    cdef Rng rng
    cdef readonly double seconds  # the current path's estimated time

    def __init__(self, TimeEstimator estimator, path, fixed, walls, seed):
        if not 2 <= len(path) <= MAX_POINTS or min(fixed) < 1:
            raise ValueError(f"a subpath has 2 to {MAX_POINTS} points, and its ends are fixed")
        self.estimator, self.walls, self.rng = estimator, walls, seeded(seed)
        self.head, self.tail = fixed
        self.path.count = len(path)
        for number, (x, y) in enumerate(path.tolist()):
            self.path.points[<int>number] = point(x, y)
        (self.low.x, self.low.y), (self.high.x, self.high.y) = search_box(path)
        self.seconds = estimator.seconds(self.path.points, self.path.count, INFINITY)

    def __len__(self):
        return self.path.count

    def points(self):
        """A copy of the current path, shape (m, 2). It need not be the best path seen."""
        return np.array(<double[: self.path.count, :2]><double*>self.path.points)

    def anneal(self, long long work, double temperature):
        """Try moves at one temperature, in seconds, until `work` units are spent.

        A unit of work takes a few nanoseconds. Counting work instead of time makes a seed
        reproducible.
        """
        cdef long long until = self.estimator.work + work
        cdef double penalty = CORNER_PENALTY * temperature + MIN_CORNER_PENALTY, limit, seconds
        if self.path.count < self.head + self.tail:
            return
        with nogil:
            while self.estimator.work < until:
                self.estimator.work = self.estimator.work + 20
                assign(&self.trial, &self.path)
                if not self.propose():
                    continue
                limit = self.seconds + acceptance_threshold(&self.rng, temperature)
                limit += penalty * (self.path.count - self.trial.count)
                seconds = self.estimator.seconds(self.trial.points, self.trial.count, limit)
                if seconds < INFINITY and self.is_collision_free():
                    assign(&self.path, &self.trial)
                    self.seconds = seconds

    cdef bint propose(self) noexcept nogil:
        """Apply a random move to the trial path. Return False if the chosen move is impossible."""
        cdef int free = self.trial.count - self.head - self.tail, kind = random_below(&self.rng, 100)
        cdef bint room = self.trial.count < MAX_POINTS
        if kind < 4 or not free:
            return room and self.estimator.sensors and self.bend_into_disk()
        cdef int at = self.head + random_below(&self.rng, free)
        cdef bint pair = at + 1 < self.head + free
        if kind < 12:
            remove(&self.trial, at)
        elif kind < 17:
            return room and self.split(at)
        elif kind < 22:
            return pair and self.merge(at)
        elif kind < 24:
            return self.reverse(at, self.head + random_below(&self.rng, free))
        elif kind < 36:
            return pair and self.shift_leg(at)
        elif kind < 52:
            self.slide(at)
        elif kind < 70 and self.estimator.sensors:
            self.move_around_sensor(at)
        else:
            self.trial.points[at] = moved(
                self.trial.points[at], self.random_direction(), self.random_step(at)
            )
        return True

    cdef double random_fraction(self) noexcept nogil:
        """A log-uniform number up to 1, so that coarse and fine steps are equally likely."""
        return exp(LOG_MIN_STEP * uniform(&self.rng))

    cdef double random_step(self, int at) noexcept nogil:
        """A step length in metres for a corner, up to the mean length of its two legs."""
        cdef Point* corner = self.trial.points + at
        return self.random_fraction() * length_via(before(corner), corner[0], corner[1]) / 2

    cdef Point random_direction(self) noexcept nogil:
        cdef double angle = TAU * uniform(&self.rng)
        return point(cos(angle), sin(angle))

    cdef bint split(self, int at) noexcept nogil:
        """Replace a corner with two gentler ones: cut it off, and half the time push the cut out.
        """
        cdef Point* corner = self.trial.points + at
        cdef double metres = self.random_step(at) / 2
        cdef double back = distance(corner[0], before(corner))
        cdef double forth = distance(corner[0], corner[1])
        if metres >= min(back, forth):
            return False
        cdef Point first = interpolate(corner[0], before(corner), metres / back)
        cdef Point second = interpolate(corner[0], corner[1], metres / forth)
        cdef Point outward = minus(corner[0], interpolate(first, second, 0.5))
        cdef double pushed = 1.001 * random_below(&self.rng, 2)
        corner[0] = moved(second, outward, pushed)
        insert(&self.trial, at, moved(first, outward, pushed))
        return True

    cdef bint merge(self, int at) noexcept nogil:
        """Replace two corners with one: on the leg between them, or where their outer legs meet."""
        cdef Point* corner = self.trial.points + at
        cdef Point coming = minus(corner[0], before(corner))
        cdef Point normal = leftward(minus(corner[2], corner[1]))
        if random_below(&self.rng, 2) and dot(coming, normal) != 0:
            corner[0] = moved(
                corner[0], coming, dot(minus(corner[1], corner[0]), normal) / dot(coming, normal)
            )
        else:
            corner[0] = interpolate(corner[0], corner[1], uniform(&self.rng))
        remove(&self.trial, at + 1)
        return True

    cdef bint reverse(self, int first, int last) noexcept nogil:
        """The 2-opt move: reverse the order of the corners from `first` to `last`."""
        cdef Point* points = self.trial.points
        cdef bint changed = first < last
        while first < last:
            points[first], points[last] = points[last], points[first]
            first, last = first + 1, last - 1
        return changed

    cdef bint shift_leg(self, int at) noexcept nogil:
        """Move a leg as a whole, or tilt it about its middle."""
        cdef Point* corner = self.trial.points + at
        cdef Point direction = self.random_direction()
        cdef double metres = self.random_step(at)
        corner[0] = moved(corner[0], direction, metres)
        corner[1] = moved(corner[1], direction, metres if random_below(&self.rng, 3) else -metres)
        return True

    cdef void slide(self, int at) noexcept nogil:
        """Move a corner along one of its legs, so that this leg stays tangent to its disks."""
        cdef Point* corner = self.trial.points + at
        cdef double share = self.random_fraction() * (2 * random_below(&self.rng, 2) - 1)
        corner[0] = interpolate(corner[0], corner[2 * random_below(&self.rng, 2) - 1], share)

    cdef void move_around_sensor(self, int at) noexcept nogil:
        """Shift a corner, keeping it in the disk whose boundary is nearest to it.

        Three times in four, the disk's radius is first set to the corner's distance from the
        sensor.
        """
        cdef Point* corner = self.trial.points + at
        cdef Disk nearest = self.disk(0, 0), disk  # `propose` ensures that there is a sensor
        cdef double least = INFINITY, away
        cdef int sensor, tier
        for sensor in range(self.estimator.sensors):
            away = distance(corner[0], self.disk(sensor, 0).centre)
            for tier in range(self.estimator.tiers):
                disk = self.disk(sensor, tier)
                if abs(disk.radius - away) < least:
                    least, nearest = abs(disk.radius - away), disk
        self.estimator.work = self.estimator.work + 2 * self.estimator.sensors
        if random_below(&self.rng, 4):
            nearest.radius = distance(corner[0], nearest.centre)
        corner[0] = nearest_in_disk(
            nearest, moved(corner[0], self.random_direction(), self.random_step(at))
        )

    cdef bint bend_into_disk(self) noexcept nogil:
        """Add a corner that bends the nearest leg into a random tier of a random sensor.

        Half the time another corner is removed first.
        """
        cdef int sensor = random_below(&self.rng, self.estimator.sensors), number, leg = self.head - 1
        cdef Disk disk = self.disk(sensor, random_below(&self.rng, self.estimator.tiers))
        cdef Point* points = self.trial.points
        cdef int free = self.trial.count - self.head - self.tail
        cdef double least = INFINITY, gap
        if free and random_below(&self.rng, 2):
            remove(&self.trial, self.head + random_below(&self.rng, free))
        for number in range(self.head - 1, self.trial.count - self.tail):
            gap = squared_gap(disk.centre, points[number], points[number + 1])
            if gap < least:
                least, leg = gap, number
        disk.radius *= 1 - self.random_fraction()
        if least <= disk.radius * disk.radius:
            return False
        cdef Point foot = nearest_on_segment(disk.centre, points[leg], points[leg + 1])
        insert(&self.trial, leg + 1, nearest_in_disk(disk, foot))
        return True

    cdef Disk disk(self, int sensor, int tier) noexcept nogil:
        """A tier's contact disk, shrunk so that rounding leaves its boundary within reach."""
        cdef Disk disk
        disk.centre = point(self.estimator.centres[sensor, 0], self.estimator.centres[sensor, 1])
        disk.radius = self.estimator.reach[sensor, tier] * (1 - 1e-12)
        return disk

    cdef bint is_collision_free(self) noexcept nogil:
        """Whether the legs that the move changed stay in the search box and cross no wall."""
        cdef int first = 1, last = self.trial.count - 1, number
        cdef int shift = self.path.count - self.trial.count
        cdef Point* points = self.trial.points
        cdef Point start, end
        while first < min(last, last + shift) and same(points[first], self.path.points[first]):
            first += 1
        while last > max(first, first - shift) and same(
            points[last - 1], self.path.points[last - 1 + shift]
        ):
            last -= 1
        for number in range(first, last + 1):
            start, end = points[number - 1], points[number]
            if not (self.low.x <= end.x <= self.high.x and self.low.y <= end.y <= self.high.y):
                return False
            if self.walls is not None:
                self.estimator.work = self.estimator.work + WALL_TEST_WORK
                if self.walls.crossed(0, start, end):
                    return False
        return True
