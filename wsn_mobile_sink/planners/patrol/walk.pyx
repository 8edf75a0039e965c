# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""A closed walk with repeated visits: its timing, its cost, and the best state seen so far.

The cost is in seconds: the walk's duration plus a penalty for each late visit. The round limits act
as the depot's overflow time. A visit's fill is its gap divided by its site's overflow time, so a
fill above 1 is late. The package's docstring defines site, gap and lateness.
"""

from libc.math cimport INFINITY, pow, sqrt
from libc.string cimport memcpy

from wsn_mobile_sink.motion.corner_time cimport crowded_corner_delay, motion_limits, stop_delay
from wsn_mobile_sink.tours.kernels.memory cimport allocate
from wsn_mobile_sink.tours.kernels.plane cimport Point, distance, dot, minus, point

from .visit_point cimport visit_point

import numpy as np

from wsn_mobile_sink.model.settings.shared import MIN_SPEED

cdef double LOWEST_SPEED = MIN_SPEED  # as a C value
cdef double DEPOT_WEIGHT = 10  # breaking a round limit costs more than an overflow
cdef double TOLERANCE = 2e-3  # the change in the dwells at convergence, as a fraction of the period
cdef int MAX_ITERATIONS = 30


cdef class Walk:
    """The state of the search: a cyclic sequence of timed visits.

    Args:
        sites: The `PatrolSites` to visit.
        order: The site index of each visit, as an integer array.
        capacity: The most visits that the walk may grow to.

    Attributes:
        best_loss: The fraction of the data that the best walk loses at top speed, plus the largest
            fraction by which it breaks a round limit.
        best_speed_or_time: What breaks ties in the loss. With `sites.slowest` it is the speed in
            m/s that the best walk needs, and otherwise its duration in seconds.

    Raises:
        ValueError: `order` misses a site, or is longer than `capacity`.
    """

    def __init__(self, sites, order, int capacity):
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
        self.choices = <unsigned char*>allocate(self.memory, capacity, MAX_OPTIONS)
        self.load_sites(sites)
        cdef int visit, site
        for visit, site in enumerate(order.tolist()):
            self.visits[visit].site, self.visits[visit].at = site, self.sites[site].disk.centre
            self.visits[visit].option = self.sites[site].first_option
        self.penalty_weight = 1.0
        for _ in range(8):  # the points, the uploads and the speed depend on each other
            self.best_loss = self.best_speed_or_time = INFINITY
            self.refresh()

    def load_sites(self, sites):
        """Copy the sites, the robot and the round limits into C structures."""
        cdef Site* site
        columns = sites.radius, sites.overflow_time, sites.rate, sites.dwell_share, sites.weight
        for number, row in enumerate(np.column_stack([sites.centre, *columns]).tolist()):
            site = &self.sites[number]
            site.disk.centre, site.stops = point(row[0], row[1]), sites.stops[number]
            site.disk.radius, site.overflow_time, site.rate, site.dwell_share, site.weight = row[2:]
        self.sites[DEPOT].weight = DEPOT_WEIGHT
        self.has_disks, self.has_obstacles = sites.radius.any(), sites.detours is not None
        if self.has_obstacles:
            self.detours = sites.detours
        self.has_options = sites.options is not None
        if self.has_options:
            self.option_metres, self.option_points = sites.options.metres, sites.options.points
            for number in range(self.size):
                self.sites[number].first_option = sites.options.first[number]
                self.sites[number].options = min(sites.options.count[number], MAX_OPTIONS)
        robot = sites.robot
        self.limits = motion_limits(robot)
        self.real_robot, self.top_speed, self.slowest = not robot.ideal, robot.speed, sites.slowest
        self.round_time = sites.limits.fixed_period or 0.0
        self.max_length = sites.limits.length if sites.limits.length < INFINITY else 0.0

    def best_visits(self):
        """The best walk, starting at the depot.

        Returns each visit's site index, shape (m,), and its point in metres from the depot, shape
        (m, 2).
        """
        order = np.array([self.best[visit].site for visit in range(self.best_count)])
        points = np.array(
            [(self.best[visit].at.x, self.best[visit].at.y) for visit in range(self.best_count)]
        )
        points = np.roll(points, -order.argmin(), axis=0)
        if self.has_options:
            points = np.asarray(self.option_points)[self.best_options()]
        return np.roll(order, -order.argmin()), points

    def best_options(self):
        """The option that each visit of `best_visits` takes, if the sites have options."""
        options = np.array([self.best[visit].option for visit in range(self.best_count)])
        return np.roll(options, -options.argmin())

    cdef double metres(self, Visit* start, Visit* end) noexcept nogil:
        """The driving distance between two visits, including any detour around obstacles."""
        if self.has_options:
            return self.option_metres[start.option, end.option]
        if self.has_obstacles:
            return distance(start.at, end.at) + self.detours[start.site, end.site]
        return distance(start.at, end.at)

    cdef double drive_to(self, Visit* visits, int count, int visit) noexcept nogil:
        """The seconds to drive to a visit from the one before, plus the delay at its corner."""
        cdef Visit* here = &visits[visit]
        cdef Visit* before = &visits[visit - 1 if visit else count - 1]
        cdef Visit* after = &visits[visit + 1 if visit + 1 < count else 0]
        cdef Site* site = &self.sites[here.site]
        cdef double seconds = self.metres(before, here) / self.limits.speed
        cdef Point leg_in, leg_out
        if self.has_options:  # their drives include the turns
            return seconds + (stop_delay(&self.limits) if site.stops else 0)
        if self.real_robot:
            leg_in, leg_out = minus(here.at, before.at), minus(after.at, here.at)
            # Other visits within this disk's radius mostly lie straight on, which adds room.
            seconds += crowded_corner_delay(
                &self.limits,
                dot(leg_in, leg_out),
                sqrt(dot(leg_in, leg_in)),
                sqrt(dot(leg_out, leg_out)),
                site.disk.radius,
                site.stops,
            )
        return seconds

    cdef void choose_options(self, Visit* visits, int count, int start, int length) noexcept nogil:
        """Give the `length` visits after `start` the options that make their drives shortest.

        It is exact, by the Viterbi algorithm. One visit at a time would not do: where the robot
        cannot turn back, the visits along a track must all change their heading together.
        """
        cdef double reached[MAX_OPTIONS]
        cdef double onward[MAX_OPTIONS]
        cdef int first = visits[start].option, options = 1, next_first, next_options, k, a, b
        cdef Visit* visit
        cdef double metres
        reached[0] = 0
        for k in range(length + 1):
            visit = &visits[(start + 1 + k) % count]
            next_first, next_options = visit.option, 1
            if k < length:
                next_first = self.sites[visit.site].first_option
                next_options = self.sites[visit.site].options
            for b in range(next_options):
                onward[b] = INFINITY
                for a in range(options):
                    metres = reached[a] + self.option_metres[first + a, next_first + b]
                    if metres < onward[b]:
                        onward[b], self.choices[k * MAX_OPTIONS + b] = metres, a
            memcpy(reached, onward, next_options * sizeof(double))
            first, options = next_first, next_options
        b = 0
        for k in range(length, 0, -1):
            b = self.choices[k * MAX_OPTIONS + b]
            visit = &visits[(start + k) % count]
            visit.option = self.sites[visit.site].first_option + b

    cdef void update_point(self, Visit* visits, int count, int visit) noexcept nogil:
        """Move a visit to the best point of its disk, given its two neighbours."""
        visits[visit].at = visit_point(
            self.sites[visits[visit].site].disk,
            visits[visit - 1 if visit else count - 1].at,
            visits[visit + 1 if visit + 1 < count else 0].at,
        )

    cdef double set_rests(self, Visit* visits, int count) noexcept nogil:
        """Set the rest at each depot visit that fills up `--round-time`, and return their sum."""
        cdef double trip_time = 0, rests = 0
        cdef int visit, sweep
        for sweep in range(2):  # the first sweep finds where the last trip begins
            for visit in range(count):
                trip_time += visits[visit].drive
                if visits[visit].site == DEPOT:
                    visits[visit].upload, trip_time = max(self.round_time - trip_time, 0.0), 0
                    rests += sweep * visits[visit].upload
                else:
                    trip_time += visits[visit].upload
        return rests

    cdef double cost_of(self, Visit* visits, int count) noexcept nogil:
        """The cost of a sequence of visits at the current speed and penalties. Takes O(count)."""
        cdef double now = 0, penalties = 0, late
        cdef double* due = self.due
        cdef Site* sites = self.sites
        cdef double rests = self.set_rests(visits, count) if self.round_time else 0.0
        cdef int visit, site
        for visit in range(count):
            now += visits[visit].drive + visits[visit].upload
            due[visits[visit].site] = now
        cdef double period = now
        for site in range(self.size):
            due[site] += sites[site].overflow_time - period
        now = 0
        for visit in range(count):
            site = visits[visit].site
            late = now + visits[visit].drive - due[site]
            if late > 0:
                penalties += lateness_cost(&sites[site], late)
            now += visits[visit].drive + visits[visit].upload
            due[site] = now + sites[site].overflow_time
        return self.time_price * (period - rests) + penalties

    cdef void link_visits(self) noexcept nogil:
        """Compute the arrivals and gaps, and link each visit to its site's previous and next."""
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
        """Recompute what the moves treat as constant: points, dwells, speed and prices."""
        cdef int visit
        if self.has_disks:
            for visit in range(self.count):
                self.update_point(self.visits, self.count, visit)
        elif self.has_options:
            visit = 0
            while self.visits[visit].site != DEPOT:
                visit += 1
            self.choose_options(self.visits, self.count, visit, self.count - 1)
        self.time_drives()
        self.time_uploads()
        cdef double fullest = 0
        for visit in range(self.count):
            fullest = max(fullest, self.fill(visit))
        self.keep_if_best(fullest)
        if self.slowest:
            self.rescale_speed(self.binding_fill(fullest))
        self.set_prices()
        self.cost = self.cost_of(self.visits, self.count)

    cdef void time_drives(self) noexcept nogil:
        """Recompute every visit's driving time, and the walk's `length` and `corner_time`."""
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
        self.corner_time = max(seconds - self.length / self.limits.speed, 0.0)

    cdef void time_uploads(self) noexcept nogil:
        """Iterate the dwells to a fixed point: each grows with its gap, and lengthens other gaps.
        """
        cdef int visit, _
        cdef Site* site
        # Below top speed a late visit only calls for more speed, and so loses nothing.
        cdef double room = self.top_speed / self.limits.speed, upload, change
        self.link_visits()
        for _ in range(MAX_ITERATIONS):
            change = 0
            for visit in range(self.count):
                site = &self.sites[self.visits[visit].site]
                if site.dwell_share:
                    upload = site.dwell_share * min(self.gap[visit], site.overflow_time * room)
                    change += abs(upload - self.visits[visit].upload)
                    self.visits[visit].upload = upload
            if self.round_time:
                self.set_rests(self.visits, self.count)
            self.link_visits()
            if change <= TOLERANCE * self.period:
                break
        cdef double trip_time = self.round_time or INFINITY
        if self.max_length:  # as a time, at the walk's mean speed
            trip_time = min(trip_time, self.max_length / self.length * max(self.period, 1e-9))
        self.sites[DEPOT].overflow_time = trip_time

    cdef double fill(self, int visit) noexcept nogil:
        """The gap as a fraction of the overflow time; at the depot, of `--round-time`."""
        if self.visits[visit].site == DEPOT:
            return self.gap[visit] / (self.round_time or INFINITY)
        return self.gap[visit] / self.sites[self.visits[visit].site].overflow_time

    cdef double speed_for(self, double fill) noexcept nogil:
        """Estimate the speed at which a visit with this fill would be just on time.

        More speed does not shorten the corners, so the exponent grows with their share of the time.
        """
        cdef double exponent = 1 + self.corner_time * self.limits.speed / self.length
        return self.limits.speed * pow(fill, min(exponent, 4.0))

    cdef void keep_if_best(self, double fullest) noexcept nogil:
        """Record the walk if it is the best so far. `fullest` is its highest fill."""
        cdef double speed_or_time = self.speed_for(fullest) if self.slowest else self.period
        cdef double to_top_speed = self.limits.speed / self.top_speed, lost = 0, made = 1e-300
        cdef double gap, overrun = 0
        cdef Site* site
        cdef int visit
        for visit in range(self.count):
            site, gap = &self.sites[self.visits[visit].site], self.gap[visit]
            lost += site.rate * max(gap * to_top_speed - site.overflow_time, 0.0)
            made += site.rate * gap * to_top_speed
            if self.visits[visit].site == DEPOT:
                gap *= 1 if self.max_length else to_top_speed
                overrun = max(overrun, gap / site.overflow_time - 1)
        cdef double loss = lost / made + overrun
        if loss < self.best_loss or (
            loss == self.best_loss and speed_or_time < self.best_speed_or_time
        ):
            self.best_loss, self.best_speed_or_time = loss, speed_or_time
            self.best_count = self.count
            memcpy(self.best, self.visits, self.count * sizeof(Visit))

    cdef double binding_fill(self, double fullest) noexcept nogil:
        """The fill that the speed should be set for, found by bisection.

        Fuller visits are left late. The threshold is where their penalties make a delay cost as
        much as the driving does, so it approaches `fullest` as the penalty weight rises.
        """
        cdef double low = 0.75 * fullest, high = fullest, middle, late
        cdef double wanted = self.period / self.penalty_weight
        cdef int visit, _
        cdef Site* site
        for visit in range(self.count):
            self.prices[visit] = self.fill(visit)
        for _ in range(10):
            middle, late = (low + high) / 2, 0
            for visit in range(self.count):
                if self.prices[visit] > middle:
                    site = &self.sites[self.visits[visit].site]
                    late += site.weight * site.overflow_time
            if late > wanted:
                low = middle
            else:
                high = middle
        return low

    cdef void rescale_speed(self, double fill) noexcept nogil:
        """Change the speed so that a visit with this fill is just on time, and retime the walk."""
        cdef double speed = min(max(self.speed_for(fill), LOWEST_SPEED), self.top_speed)
        cdef int visit
        cdef double slower = self.limits.speed / speed
        self.limits.speed = speed
        for visit in range(self.count):
            self.visits[visit].upload *= slower
        self.time_drives()
        self.link_visits()

    cdef void set_prices(self) noexcept nogil:
        """Scale the costs of lateness and time so that a second's delay costs 1 on average.

        The objective is the fraction of the data lost, so when much is lost, `time_price` is
        negative. Each visit's `price` is `time_price` plus the marginal penalties of the late gaps
        that span it, summed with a difference array.
        """
        cdef double overflowing = 0, lost = 0, late, price, running = 0
        cdef double period = max(self.period, 1e-9)
        cdef int visit, number
        cdef Site* site
        for visit in range(self.count):
            site = &self.sites[self.visits[visit].site]
            if self.gap[visit] > site.overflow_time:
                overflowing += site.weight * site.overflow_time / period
                if self.visits[visit].site != DEPOT:
                    lost += site.weight * (self.gap[visit] - site.overflow_time) / period
        cdef double scale = 1 / (overflowing + 1 / self.penalty_weight)
        self.time_price = scale * (1 / self.penalty_weight - lost)
        for number in range(self.size):
            site = &self.sites[number]
            site.penalty = scale * site.weight
            site.quadratic_weight = self.quadratic_weight * site.weight / site.overflow_time
        for visit in range(self.count):
            self.prices[visit] = 0
        for visit in range(self.count):
            site = &self.sites[self.visits[visit].site]
            late = self.gap[visit] - site.overflow_time
            if late > 0:
                price = site.penalty + 2 * site.quadratic_weight * late
                self.prices[self.previous[visit]] += price
                self.prices[visit] -= price
                running += price * (self.previous[visit] >= visit)
        for visit in range(self.count):
            self.visits[visit].price = self.time_price + running
            running += self.prices[visit]
