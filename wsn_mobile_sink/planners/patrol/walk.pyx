# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""A closed walk with repeated visits: its timing, its cost, and the best that it has been.

The cost is in seconds: the time spent driving, and a penalty for each second that a visit is late.
"""

from libc.math cimport INFINITY, pow
from libc.string cimport memcpy

from wsn_mobile_sink.tours.kernels.memory cimport allocate
from wsn_mobile_sink.tours.kernels.plane cimport distance, point

from .driving cimport corner_delay, touch

import numpy as np

from wsn_mobile_sink.motion.speed_profile import CORNER_CUT, TIGHTEST_ARC
from wsn_mobile_sink.model.settings.shared import LEAST_SPEED

cdef double SLOWEST = LEAST_SPEED
cdef double BASE_WEIGHT = 10  # a limit on the round counts for more than a buffer
cdef double SETTLED = 2e-3  # the share of the period by which uploads may still be changing
cdef int MOST_PASSES = 30


cdef class Walk:
    def __init__(self, sites, order, int capacity):
        """`order` lists the site of each visit, and must hold every site."""
        if not np.array_equal(np.unique(order), np.arange(len(sites))) or capacity < len(order):
            raise ValueError("a walk must visit every site, within its capacity")
        self.memory, self.size, self.count, self.capacity = [], len(sites), len(order), capacity
        self.sites = <Site*>allocate(self.memory, self.size, sizeof(Site))
        self.due = <double*>allocate(self.memory, self.size, sizeof(double))
        self.visits = <Visit*>allocate(self.memory, capacity, sizeof(Visit))
        self.best = <Visit*>allocate(self.memory, capacity, sizeof(Visit))
        self.previous = <int*>allocate(self.memory, capacity, sizeof(int))
        self.following = <int*>allocate(self.memory, capacity, sizeof(int))
        self.arrival = <double*>allocate(self.memory, capacity, sizeof(double))
        self.gap = <double*>allocate(self.memory, capacity, sizeof(double))
        self.prices = <double*>allocate(self.memory, capacity, sizeof(double))
        self.take(sites)
        cdef int visit, site
        for visit, site in enumerate(order.tolist()):
            self.visits[visit].site, self.visits[visit].at = site, self.sites[site].disk.centre
        self.strictness = 1.0
        for _ in range(8):  # the points, the uploads and the speed depend on each other
            self.best_loss = self.best_haste = INFINITY
            self.refresh()

    def take(self, sites):
        """Copy in the sites and the robot."""
        cdef Site* site
        columns = sites.radius, sites.overflow, sites.rate, sites.standing, sites.weight
        for number, row in enumerate(np.column_stack([sites.centre, *columns]).tolist()):
            site = &self.sites[number]
            site.disk.centre, site.stops = point(row[0], row[1]), sites.stops[number]
            site.disk.radius, site.overflow, site.rate, site.standing, site.weight = row[2:]
        self.sites[BASE].weight = BASE_WEIGHT
        self.ranged, self.obstructed = sites.radius.any(), sites.detours is not None
        if self.obstructed:
            self.detours = sites.detours
        robot = sites.robot
        self.robot = Robot(
            robot.speed, robot.acceleration, robot.turn_rate, CORNER_CUT, TIGHTEST_ARC
        )
        self.real, self.top_speed, self.slowest = not robot.ideal, robot.speed, sites.slowest
        self.round_time = sites.limits.fixed_period or 0.0
        self.max_length = sites.limits.length if sites.limits.length < INFINITY else 0.0

    def best_visits(self):
        """The site and the point of each visit of the best walk, from the base."""
        order = np.array([self.best[visit].site for visit in range(self.best_count)])
        points = np.array(
            [(self.best[visit].at.x, self.best[visit].at.y) for visit in range(self.best_count)]
        )
        return np.roll(order, -order.argmin()), np.roll(points, -order.argmin(), axis=0)

    cdef double metres(self, Visit* start, Visit* end) noexcept nogil:
        if self.obstructed:
            return distance(start.at, end.at) + self.detours[start.site, end.site]
        return distance(start.at, end.at)

    cdef double drive_to(self, Visit* visits, int count, int visit) noexcept nogil:
        cdef Visit* here = &visits[visit]
        cdef Visit* before = &visits[visit - 1 if visit else count - 1]
        cdef Visit* after = &visits[visit + 1 if visit + 1 < count else 0]
        cdef Site* site = &self.sites[here.site]
        cdef double seconds = self.metres(before, here) / self.robot.speed
        if self.real:
            seconds += corner_delay(
                &self.robot, before.at, here.at, after.at, site.disk.radius, site.stops
            )
        return seconds

    cdef void retouch(self, Visit* visits, int count, int visit) noexcept nogil:
        visits[visit].at = touch(
            self.sites[visits[visit].site].disk,
            visits[visit - 1 if visit else count - 1].at,
            visits[visit + 1 if visit + 1 < count else 0].at,
        )

    cdef double rest(self, Visit* visits, int count) noexcept nogil:
        """Wait out --round-time at each visit to the base, and return the seconds of it in all."""
        cdef double sortie = 0, rests = 0
        cdef int visit, lap
        for lap in range(2):  # the first finds where the last sortie begins
            for visit in range(count):
                sortie += visits[visit].drive
                if visits[visit].site == BASE:
                    visits[visit].upload, sortie = max(self.round_time - sortie, 0.0), 0
                    rests += lap * visits[visit].upload
                else:
                    sortie += visits[visit].upload
        return rests

    cdef double cost_of(self, Visit* visits, int count) noexcept nogil:
        """The cost of any walk over these sites, at the present speed and prices."""
        cdef double now = 0, penalties = 0, late
        cdef double* due = self.due
        cdef Site* sites = self.sites
        cdef double rests = self.rest(visits, count) if self.round_time else 0.0
        cdef int visit, site
        for visit in range(count):
            now += visits[visit].drive + visits[visit].upload
            due[visits[visit].site] = now
        cdef double period = now
        for site in range(self.size):
            due[site] += sites[site].overflow - period
        now = 0
        for visit in range(count):
            site = visits[visit].site
            late = now + visits[visit].drive - due[site]
            if late > 0:
                penalties += fine(&sites[site], late)
            now += visits[visit].drive + visits[visit].upload
            due[site] = now + sites[site].overflow
        return self.time_price * (period - rests) + penalties

    cdef void index(self) noexcept nogil:
        """Time the visits, and link each to the last and the next of its site."""
        cdef double now = 0
        cdef int visit, before
        cdef Site* site
        for visit in range(self.count):
            self.arrival[visit] = now + self.visits[visit].drive
            now += self.visits[visit].drive + self.visits[visit].upload
            site = &self.sites[self.visits[visit].site]
            site.last, site.visits = visit, 0
        self.period = now
        for visit in range(self.count):
            site = &self.sites[self.visits[visit].site]
            before, site.last = site.last, visit
            site.visits += 1
            self.previous[visit], self.following[before] = before, visit
            self.gap[visit] = (
                self.arrival[visit] - self.arrival[before] - self.visits[before].upload
                + now * (before >= visit)
            )

    cdef void refresh(self) noexcept nogil:
        """Bring up to date all that moves take as fixed: points, uploads, speed and prices."""
        cdef int visit
        if self.ranged:
            for visit in range(self.count):
                self.retouch(self.visits, self.count, visit)
        self.time_drives()
        self.time_uploads()
        cdef double fullest = 0
        for visit in range(self.count):
            fullest = max(fullest, self.fill(visit))
        self.keep_if_best(fullest)
        if self.slowest:
            self.rescale(self.binding_fill(fullest))
        self.set_prices()
        self.cost = self.cost_of(self.visits, self.count)

    cdef void time_drives(self) noexcept nogil:
        cdef int visit
        cdef double seconds = 0
        self.length = 0
        for visit in range(self.count):
            self.visits[visit].drive = self.drive_to(self.visits, self.count, visit)
            seconds += self.visits[visit].drive
            self.length += self.metres(
                &self.visits[visit - 1 if visit else self.count - 1], &self.visits[visit]
            )
        self.length = max(self.length, 1e-9)
        self.cornering = max(seconds - self.length / self.robot.speed, 0.0)

    cdef void time_uploads(self) noexcept nogil:
        """Each upload takes what has gathered, which depends on how long the others take."""
        cdef int visit, _
        cdef Site* site
        # Below top speed a late visit only calls for more speed, and so loses nothing.
        cdef double room = self.top_speed / self.robot.speed, upload, change
        self.index()
        for _ in range(MOST_PASSES):
            change = 0
            for visit in range(self.count):
                site = &self.sites[self.visits[visit].site]
                if site.standing:
                    upload = site.standing * min(self.gap[visit], site.overflow * room)
                    change += abs(upload - self.visits[visit].upload)
                    self.visits[visit].upload = upload
            if self.round_time:
                self.rest(self.visits, self.count)
            self.index()
            if change <= SETTLED * self.period:
                break
        cdef double sortie = self.round_time or INFINITY
        if self.max_length:  # as a time, at the walk's mean pace
            sortie = min(sortie, self.max_length / self.length * max(self.period, 1e-9))
        self.sites[BASE].overflow = sortie

    cdef double fill(self, int visit) noexcept nogil:
        """How full a visit finds its buffer; or for the base, the share of --round-time used."""
        if self.visits[visit].site == BASE:
            return self.gap[visit] / (self.round_time or INFINITY)
        return self.gap[visit] / self.sites[self.visits[visit].site].overflow

    cdef double speed_for(self, double fill) noexcept nogil:
        """The speed that would bring a fill to 1. More speed does nothing for the corners."""
        cdef double gearing = 1 + self.cornering * self.robot.speed / self.length
        return self.robot.speed * pow(fill, min(gearing, 4.0))

    cdef void keep_if_best(self, double fullest) noexcept nogil:
        cdef double haste = self.speed_for(fullest) if self.slowest else self.period
        cdef double quicker = self.robot.speed / self.top_speed, lost = 0, made = 1e-300
        cdef double gap, overrun = 0
        cdef Site* site
        cdef int visit
        for visit in range(self.count):
            site, gap = &self.sites[self.visits[visit].site], self.gap[visit]
            lost += site.rate * max(gap * quicker - site.overflow, 0.0)
            made += site.rate * gap * quicker
            if self.visits[visit].site == BASE:
                gap *= 1 if self.max_length else quicker
                overrun = max(overrun, gap / site.overflow - 1)
        cdef double loss = lost / made + overrun
        if loss < self.best_loss or (loss == self.best_loss and haste < self.best_haste):
            self.best_loss, self.best_haste, self.best_count = loss, haste, self.count
            memcpy(self.best, self.visits, self.count * sizeof(Visit))

    cdef double binding_fill(self, double fullest) noexcept nogil:
        """The fill above which visits' penalties would price a delay as highly as driving does."""
        cdef double low = 0.75 * fullest, high = fullest, middle, late
        cdef double wanted = self.period / self.strictness
        cdef int visit, _
        cdef Site* site
        for visit in range(self.count):
            self.prices[visit] = self.fill(visit)
        for _ in range(10):
            middle, late = (low + high) / 2, 0
            for visit in range(self.count):
                if self.prices[visit] > middle:
                    site = &self.sites[self.visits[visit].site]
                    late += site.weight * site.overflow
            if late > wanted:
                low = middle
            else:
                high = middle
        return low

    cdef void rescale(self, double fill) noexcept nogil:
        """Change the speed so as to bring a fill to 1."""
        cdef double speed = min(max(self.speed_for(fill), SLOWEST), self.top_speed)
        cdef int visit
        cdef double slower = self.robot.speed / speed
        self.robot.speed = speed
        for visit in range(self.count):
            self.visits[visit].upload *= slower
        self.time_drives()
        self.index()

    cdef void set_prices(self) noexcept nogil:
        """Price lateness and time so that, on average, a second's delay costs 1.

        What counts is the share of the data that is lost, so where much is, time itself is a gain.
        """
        cdef double overflowing = 0, lost = 0, late, price, running = 0
        cdef double period = max(self.period, 1e-9)
        cdef int visit, number
        cdef Site* site
        for visit in range(self.count):
            site = &self.sites[self.visits[visit].site]
            if self.gap[visit] > site.overflow:
                overflowing += site.weight * site.overflow / period
                if self.visits[visit].site != BASE:
                    lost += site.weight * (self.gap[visit] - site.overflow) / period
        cdef double scale = 1 / (overflowing + 1 / self.strictness)
        self.time_price = scale * (1 / self.strictness - lost)
        for number in range(self.size):
            site = &self.sites[number]
            site.penalty = scale * site.weight
            site.steepness = self.steepness * site.weight / site.overflow
        for visit in range(self.count):
            self.prices[visit] = 0
        for visit in range(self.count):
            site = &self.sites[self.visits[visit].site]
            late = self.gap[visit] - site.overflow
            if late > 0:
                price = site.penalty + 2 * site.steepness * late
                self.prices[self.previous[visit]] += price
                self.prices[visit] -= price
                running += price * (self.previous[visit] >= visit)
        for visit in range(self.count):
            self.visits[visit].price = self.time_price + running
            running += self.prices[visit]
