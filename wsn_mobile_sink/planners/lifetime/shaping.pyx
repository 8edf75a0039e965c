# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""Local search for the tour of limited length with the lowest price-weighted drain.

This is the pricing step of `column_generation`. A tour is a polygon through the base station, which
is the origin, and its corners may lie anywhere. A random move shifts, inserts or removes a corner,
or rotates the polygon. The length limit is then restored, and the move is kept if the cheapest
routing tree (`routing`) costs less. Obstacles and buffers are ignored.
"""

cimport cython
from libc.math cimport INFINITY, M_PI, cos, exp, sin, sqrt
from libc.string cimport memcpy, memmove

from wsn_mobile_sink.tours.kernels.memory cimport allocate
from wsn_mobile_sink.tours.kernels.plane cimport (
    Point, distance, leftward, minus, moved, nearest_on_segment, point, scaled, squared_gap
)
from wsn_mobile_sink.tours.kernels.rng cimport Rng, random_below, seeded, uniform

from .routing cimport Router

import numpy as np

from wsn_mobile_sink.model.plan import UNSERVED

cdef enum:
    CAPACITY = 1024  # points of a polygon, with the origin at both ends

MAX_CORNERS = CAPACITY - 3

cdef double MARGIN = 2e-4  # of the reach; a sensor at its very edge has no time to upload
cdef double UNSERVED_COST = 1e30  # per sensor with no route; more than any drain
cdef double CORNER_COST = 2e-4  # the fraction of the cost that an extra corner must save


cdef struct Polygon:
    int last  # the corners are at[1] to at[last - 1]; at[0] and at[last] are the origin
    Point* at


@cython.final
cdef class TourShaper:
    """Improves tours at the current prices of a `Router`.

    Corners are arrays (corners, 2) in metres from the base station, which is not listed. The
    methods raise ValueError for another shape, or for more than MAX_CORNERS corners.
    """

    cdef Router router
    cdef Rng rng
    cdef list memory
    cdef Polygon best, trial
    cdef Point* sensors
    cdef const double[:, ::1] reach
    cdef const double[::1] tier_cost
    cdef double[::1] upload, gap  # by sensor: J/B to upload, and metres to the trial tour
    cdef const unsigned char[::1] servable
    cdef double amplifier, spacing  # spacing: typical metres between sensors, to scale the moves

    def __init__(self, network, Router router, double length_limit, seed):
        """Prepare for tours of at most `length_limit` metres.

        A sensor that no such tour could serve, even through relays, does not count against a tour.
        """
        self.router, self.rng, self.memory = router, seeded(seed), []
        self.best.at = <Point*>allocate(self.memory, CAPACITY, sizeof(Point))
        self.trial.at = <Point*>allocate(self.memory, CAPACITY, sizeof(Point))
        self.sensors = <Point*>allocate(self.memory, router.size, sizeof(Point))
        for sensor, (x, y) in enumerate(network.positions.tolist()):
            self.sensors[sensor] = point(x, y)
        self.reach = np.ascontiguousarray(network.reach * (1 - MARGIN) + 1e-6)
        self.tier_cost, self.amplifier = network.tier_cost, network.amplifier
        self.upload, self.gap = np.zeros((2, router.size))
        self.spacing = max(np.ptp(network.positions, axis=0).max() / sqrt(router.size), 1.0)
        farthest = np.asarray(self.reach)[:, -1]
        in_reach = (farthest >= 0) & (np.hypot(*network.positions.T) - farthest <= length_limit / 2)
        next_hop, _ = router.route(np.where(in_reach, 1.0, np.inf))
        self.servable = (next_hop != UNSERVED).view(np.uint8)

    def upload_costs(self, corners):
        """Each sensor's J/B to upload at the tour's closest approach; infinite out of reach."""
        self.load(corners)
        self.update_upload_costs()
        return np.array(self.upload)

    def improve(self, corners, double length_limit, int trials):
        """Try `trials` moves, and return the best corners and their cost (see `cost`).

        The tour is first shortened to `length_limit` metres if it is longer.
        """
        cdef double cost, tried
        self.load(corners)
        with nogil:
            if length(&self.trial) > length_limit:
                self.fit(length_limit)
            cost = self.cost()
            copy(&self.best, &self.trial)
            for _ in range(trials):
                self.perturb()
                self.fit(length_limit)
                tried = self.cost()
                if tried * (1 + CORNER_COST * (self.trial.last - self.best.last)) < cost:
                    cost = tried
                    copy(&self.best, &self.trial)
                else:
                    copy(&self.trial, &self.best)
        found = [(self.best.at[i].x, self.best.at[i].y) for i in range(1, self.best.last)]
        return np.reshape(found, (-1, 2)), cost

    cdef load(self, const double[:, :] corners):
        """Make these corners the trial tour."""
        cdef int corner
        if corners.shape[0] > MAX_CORNERS or corners.shape[1] != 2:
            raise ValueError(f"a tour must be at most {MAX_CORNERS} points")
        self.trial.last = corners.shape[0] + 1
        for corner in range(corners.shape[0]):
            self.trial.at[corner + 1] = point(corners[corner, 0], corners[corner, 1])
        self.trial.at[self.trial.last] = point(0, 0)

    cdef void update_upload_costs(self) noexcept nogil:
        """Set `gap` and `upload` for the trial tour, using the fastest link tier in reach."""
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
        """The trial tour's price-weighted drain, or a far larger penalty for unserved sensors.

        The penalty grows with their number. It falls as the tour approaches the nearest of them,
        which gives the search a slope to follow.
        """
        cdef int sensor
        cdef double unserved = 0, nearest = INFINITY
        self.update_upload_costs()
        cdef double cost = self.router.solve(&self.upload[0])
        if self.router.served == self.router.size:
            return cost
        for sensor in range(self.router.size):
            if self.router.label[sensor] == INFINITY and self.servable[sensor]:
                unserved += 1
                nearest = min(nearest, self.gap[sensor] - self.reach[sensor, 0])
        if not unserved:
            return cost
        return UNSERVED_COST * (unserved - 0.5 / (1 + max(nearest, 0) / self.spacing))

    cdef void perturb(self) noexcept nogil:
        """Apply one random move to the trial tour. Step sizes are log-uniform."""
        cdef Polygon* tour = &self.trial
        cdef double kind = uniform(&self.rng), angle = 2 * M_PI * uniform(&self.rng)
        cdef double step = self.spacing * 2 * exp(-4 * uniform(&self.rng))
        cdef int corner = 1 + random_below(&self.rng, tour.last - 1)
        if tour.last == 1 or (kind < 0.2 and tour.last < CAPACITY - 2):
            self.insert_corner(random_below(&self.rng, self.router.size), step)
        elif kind < 0.3:
            memmove(&tour.at[corner], &tour.at[corner + 1], (tour.last - corner) * sizeof(Point))
            tour.last -= 1
        elif kind < 0.4:
            rotate(tour, 4 * cos(angle) * step / (length(tour) + self.spacing))
        else:
            tour.at[corner] = moved(tour.at[corner], point(cos(angle), sin(angle)), step)

    cdef void insert_corner(self, int sensor, double step) noexcept nogil:
        """Add a corner to the leg nearest to a sensor, at most `step` metres towards it."""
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

    cdef void fit(self, double length_limit) noexcept nogil:
        """Bring the trial tour to the length limit or below, by moving a corner or by scaling."""
        cdef Polygon* tour = &self.trial
        cdef int corner
        cdef double now = length(tour)
        if tour.last > 1 and random_below(&self.rng, tour.last):
            change_length_at(&tour.at[random_below(&self.rng, tour.last - 1)], length_limit - now)
            now = length(tour)
        elif 0 < now < length_limit and random_below(&self.rng, 2):
            scale(tour, length_limit / now)
        if now > length_limit:
            scale(tour, length_limit / now)


cdef double length(Polygon* tour) noexcept nogil:
    cdef int leg
    cdef double total = 0
    for leg in range(tour.last):
        total += distance(tour.at[leg], tour.at[leg + 1])
    return total


cdef void copy(Polygon* target, Polygon* source) noexcept nogil:
    target.last = source.last
    memcpy(target.at, source.at, (source.last + 1) * sizeof(Point))


cdef void scale(Polygon* tour, double factor) noexcept nogil:
    cdef int corner
    for corner in range(1, tour.last):
        tour.at[corner] = scaled(tour.at[corner], factor)


cdef void rotate(Polygon* tour, double angle) noexcept nogil:
    """Rotate a tour about the origin by `angle` radians, anticlockwise."""
    cdef int corner
    for corner in range(1, tour.last):
        tour.at[corner] = moved(
            scaled(tour.at[corner], cos(angle)), leftward(tour.at[corner]), sin(angle)
        )


cdef void change_length_at(Point* three, double extra) noexcept nogil:
    """Lengthen a path of three points by `extra` metres, or shorten it, by moving the second.

    The positions that give the new length form an ellipse whose foci are the other two points. The
    point moves to that ellipse along the ray from its centre, or to the centre if the path cannot
    be so short.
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
