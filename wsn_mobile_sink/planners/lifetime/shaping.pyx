# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""Local search for the polygon of a given length whose best routes cost least at some prices."""

cimport cython
from libc.math cimport INFINITY, M_PI, cos, exp, sin, sqrt
from libc.string cimport memcpy, memmove

from wsn_mobile_sink.tours.kernels.memory cimport allocate
from wsn_mobile_sink.tours.kernels.plane cimport (
    Point, distance, leftward, minus, moved, nearest_on_segment, point, scaled, squared_gap
)
from wsn_mobile_sink.tours.kernels.rng cimport Rng, below, seeded, uniform

from .routing cimport Router

import numpy as np

from wsn_mobile_sink.model.plan import UNSERVED

cdef enum:
    ROOM = 1024  # corners, with the base at both ends

MOST_CORNERS = ROOM - 3

cdef double MARGIN = 2e-4  # of the reach: a sensor that is barely touched has no time to upload
cdef double STRANDED = 1e30  # the cost of a sensor with no route: more than any drain
cdef double CORNER_COST = 2e-4  # the share of the cost that a corner must save


cdef struct Polygon:
    int last  # the corners are 1 to last - 1; 0 and last are the base
    Point* at


@cython.final
cdef class Shaper:
    cdef Router router
    cdef Rng rng
    cdef list memory
    cdef Polygon kept, trial
    cdef Point* sensors
    cdef const double[:, ::1] reach
    cdef const double[::1] tier_cost
    cdef double[::1] upload, gap
    cdef const unsigned char[::1] servable
    cdef double amplifier, stride

    def __init__(self, network, Router router, double metres, seed):
        """Tours will be at most `metres` long. Sensors that none could serve are disregarded."""
        self.router, self.rng, self.memory = router, seeded(seed), []
        self.kept.at = <Point*>allocate(self.memory, ROOM, sizeof(Point))
        self.trial.at = <Point*>allocate(self.memory, ROOM, sizeof(Point))
        self.sensors = <Point*>allocate(self.memory, router.size, sizeof(Point))
        for sensor, (x, y) in enumerate(network.positions.tolist()):
            self.sensors[sensor] = point(x, y)
        self.reach = np.ascontiguousarray(network.reach * (1 - MARGIN) + 1e-6)
        self.tier_cost, self.amplifier = network.tier_cost, network.amplifier
        self.upload, self.gap = np.zeros((2, router.size))
        self.stride = max(np.ptp(network.positions, axis=0).max() / sqrt(router.size), 1.0)
        farthest = np.asarray(self.reach)[:, -1]
        heard = (farthest >= 0) & (np.hypot(*network.positions.T) - farthest <= metres / 2)
        next_hop, _ = router.route(np.where(heard, 1.0, np.inf))
        self.servable = (next_hop != UNSERVED).view(np.uint8)

    def upload_costs(self, corners):
        """The joules for each sensor to upload a byte to a tour; infinite out of its reach."""
        self.load(corners)
        self.measure()
        return np.array(self.upload)

    def improve(self, corners, double metres, int trials):
        """Corners for a tour of at most `metres` that are no worse, and their cost."""
        cdef double cost, tried
        self.load(corners)
        with nogil:
            if length(&self.trial) > metres:
                self.fit(metres)
            cost = self.cost()
            copy(&self.kept, &self.trial)
            for _ in range(trials):
                self.change()
                self.fit(metres)
                tried = self.cost()
                if tried * (1 + CORNER_COST * (self.trial.last - self.kept.last)) < cost:
                    cost = tried
                    copy(&self.kept, &self.trial)
                else:
                    copy(&self.trial, &self.kept)
        found = [(self.kept.at[i].x, self.kept.at[i].y) for i in range(1, self.kept.last)]
        return np.reshape(found, (-1, 2)), cost

    cdef load(self, const double[:, :] corners):
        cdef int corner
        if corners.shape[0] > MOST_CORNERS or corners.shape[1] != 2:
            raise ValueError(f"a tour must be at most {MOST_CORNERS} points")
        self.trial.last = corners.shape[0] + 1
        for corner in range(corners.shape[0]):
            self.trial.at[corner + 1] = point(corners[corner, 0], corners[corner, 1])
        self.trial.at[self.trial.last] = point(0, 0)

    cdef void measure(self) noexcept nogil:
        cdef int sensor, leg, tier
        cdef double least
        cdef Point* at = self.trial.at
        for sensor in range(self.router.size):
            least = INFINITY
            for leg in range(self.trial.last):
                least = min(least, squared_gap(self.sensors[sensor], at[leg], at[leg + 1]))
            self.gap[sensor], self.upload[sensor] = sqrt(least), INFINITY
            for tier in range(self.reach.shape[1]):
                if self.gap[sensor] <= self.reach[sensor, tier]:
                    self.upload[sensor] = self.tier_cost[tier] + self.amplifier * least
                    break

    cdef double cost(self) noexcept nogil:
        """The trial's priced drain. If it strands sensors: their count, and how near it comes."""
        cdef int sensor
        cdef double stranded = 0, nearest = INFINITY
        self.measure()
        cdef double cost = self.router.solve(&self.upload[0])
        if self.router.served == self.router.size:
            return cost
        for sensor in range(self.router.size):
            if self.router.label[sensor] == INFINITY and self.servable[sensor]:
                stranded += 1
                nearest = min(nearest, self.gap[sensor] - self.reach[sensor, 0])
        if not stranded:
            return cost
        return STRANDED * (stranded - 0.5 / (1 + max(nearest, 0) / self.stride))

    cdef void change(self) noexcept nogil:
        cdef Polygon* tour = &self.trial
        cdef double kind = uniform(&self.rng), angle = 2 * M_PI * uniform(&self.rng)
        cdef double step = self.stride * 2 * exp(-4 * uniform(&self.rng))
        cdef int corner = 1 + below(&self.rng, tour.last - 1)
        if tour.last == 1 or (kind < 0.2 and tour.last < ROOM - 2):
            self.bend(below(&self.rng, self.router.size), step)
        elif kind < 0.3:
            memmove(&tour.at[corner], &tour.at[corner + 1], (tour.last - corner) * sizeof(Point))
            tour.last -= 1
        elif kind < 0.4:
            turn(tour, 4 * cos(angle) * step / (length(tour) + self.stride))
        else:
            tour.at[corner] = moved(tour.at[corner], point(cos(angle), sin(angle)), step)

    cdef void bend(self, int sensor, double step) noexcept nogil:
        """Add a corner to the leg that is nearest to a sensor, a step towards it."""
        cdef Polygon* tour = &self.trial
        cdef Point target = self.sensors[sensor]
        cdef int leg, best = 0
        cdef double gap, least = INFINITY
        for leg in range(tour.last):
            gap = squared_gap(target, tour.at[leg], tour.at[leg + 1])
            if gap < least:
                best, least = leg, gap
        cdef Point foot = nearest_on_segment(target, tour.at[best], tour.at[best + 1])
        memmove(&tour.at[best + 2], &tour.at[best + 1], (tour.last - best) * sizeof(Point))
        tour.at[best + 1] = moved(foot, minus(target, foot), step / max(sqrt(least), step))
        tour.last += 1

    cdef void fit(self, double metres) noexcept nogil:
        """Bring the tour to its length: by flattening or sharpening a corner, or by scaling it."""
        cdef Polygon* tour = &self.trial
        cdef int corner
        cdef double now = length(tour)
        if tour.last > 1 and below(&self.rng, tour.last):
            stretch(&tour.at[below(&self.rng, tour.last - 1)], metres - now)
            now = length(tour)
        elif 0 < now < metres and below(&self.rng, 2):
            scale(tour, metres / now)
        if now > metres:
            scale(tour, metres / now)


cdef double length(Polygon* tour) noexcept nogil:
    cdef int leg
    cdef double metres = 0
    for leg in range(tour.last):
        metres += distance(tour.at[leg], tour.at[leg + 1])
    return metres


cdef void copy(Polygon* target, Polygon* source) noexcept nogil:
    target.last = source.last
    memcpy(target.at, source.at, (source.last + 1) * sizeof(Point))


cdef void scale(Polygon* tour, double factor) noexcept nogil:
    cdef int corner
    for corner in range(1, tour.last):
        tour.at[corner] = scaled(tour.at[corner], factor)


cdef void turn(Polygon* tour, double angle) noexcept nogil:
    cdef int corner
    for corner in range(1, tour.last):
        tour.at[corner] = moved(
            scaled(tour.at[corner], cos(angle)), leftward(tour.at[corner]), sin(angle)
        )


cdef void stretch(Point* three, double extra) noexcept nogil:
    """Lengthen a path of three points, by moving the second along the line from the others' middle.

    The points that give one length lie on an ellipse, whose foci are the first and the third.
    """
    cdef Point half = scaled(minus(three[2], three[0]), 0.5), middle = moved(three[0], half, 1)
    cdef Point out = minus(three[1], middle)
    cdef double major = (distance(three[0], three[1]) + distance(three[1], three[2]) + extra) / 2
    cdef double focus = distance(three[0], middle), along = out.x * half.x + out.y * half.y
    cdef double spread = major * major * (out.x * out.x + out.y * out.y) - along * along
    if major <= focus or spread <= 1e-12:
        three[1] = middle
    else:
        three[1] = moved(middle, out, major * sqrt((major * major - focus * focus) / spread))
