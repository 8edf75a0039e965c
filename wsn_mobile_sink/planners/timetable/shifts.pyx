# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""The visits of one cycle, in shifts and trips, and their times.

A shift is a doubly linked list of visits, in which a flag marks the first of each trip. It starts
with a full battery, and must end in time to have one at the start of the next, so each shift is
timed on its own. As in the scheduler, a trip leaves as soon as it may, with only the charge that it
needs. Unlike there, the robot stands for the whole of each upload, so the times are cautious.

A site's visits all upload for equally long. Its buffer and the age of its data then depend only on
the spread of the visits' deviations from even spacing.

Limits are soft: a trip that breaks one has an overrun in seconds, and so has too wide a spread.
"""

from libc.math cimport INFINITY, floor

from wsn_mobile_sink.planners.patrol.visit_point cimport visit_point
from wsn_mobile_sink.tours.kernels.memory cimport allocate
from wsn_mobile_sink.tours.kernels.plane cimport point

import numpy as np

cdef enum:
    MAX_DEPARTURES = 4  # that are tried for a trip; waits for radios change with each

cdef double USED_SPREAD = 0.95  # of its spread or its ride, by which a repeated visit may be early
cdef double NEGLIGIBLE = 1e-6  # s


cdef class Shifts:
    """An empty cycle. `sites` is a `TimetableSites` and `cycle` a `Cycle`."""

    def __init__(self, sites, cycle):
        self.blocks = []
        self.site_count, self.visit_count = len(sites), cycle.visits.sum()
        self.shift_count = cycle.shifts
        self.sites = <Site*>allocate(self.blocks, self.site_count, sizeof(Site))
        self.visits = <Visit*>allocate(self.blocks, self.visit_count, sizeof(Visit))
        self.times = <Times*>allocate(self.blocks, self.visit_count, sizeof(Times))
        self.trial_times = <Times*>allocate(self.blocks, self.visit_count, sizeof(Times))
        self.shifts = <Shift*>allocate(self.blocks, self.shift_count, sizeof(Shift))
        self._read_limits(sites, cycle)
        self._read_sites(sites, cycle)
        for shift in range(self.shift_count):
            self.shifts[shift].first = NONE
            self.refresh(shift)

    def _read_limits(self, sites, cycle):
        limits, battery = sites.problem.limits, sites.problem.limits.battery
        self.speed, self.pace = sites.problem.robot.speed, cycle.pace
        self.stop_time, self.origin = sites.stop_time, sites.calendar.origin
        self.opening, self.spacing = sites.opening, cycle.seconds / cycle.shifts
        self.hours = self.spacing if limits.hours.is_always else limits.hours.length
        self.round_time, self.max_length = limits.time, limits.length / cycle.pace
        self.run_time, self.charge_time, self.standing_draw = INFINITY, 0, 1
        if battery is not None:
            self.run_time, self.charge_time = battery.run_time, battery.charge_time
            self.standing_draw = battery.standing_draw
        self.has_matrices = sites.options is not None
        if self.has_matrices:
            self.metres = np.ascontiguousarray(sites.options.metres)
            self.seconds = np.ascontiguousarray(sites.options.seconds)
            self.points = np.ascontiguousarray(sites.options.points - sites.problem.field.depot)

    def _read_sites(self, sites, cycle):
        cdef Site* site
        cdef int visit = 0
        centres = (sites.centres - sites.problem.field.depot).tolist()
        for number in range(self.site_count):
            site = &self.sites[<int>number]
            site.disk.centre = point(centres[number][0], centres[number][1])
            site.disk.radius, site.remoteness = sites.radii[number], sites.lone_trip[number]
            if self.has_matrices:
                site.first_row = sites.options.first[number]
                site.rows = sites.options.first[number + 1] - site.first_row
            site.awake.length, site.awake.period, site.awake.offset = sites.awake[number]
            self.sleeps |= site.awake.length < site.awake.period
            site.first_visit, site.visits = visit, cycle.visits[number]
            site.interval, site.upload = cycle.seconds / site.visits, cycle.uploads[number]
            site.spread, site.ride = cycle.spreads[number], cycle.rides[number]
            site.skip_cost, site.due = cycle.skip_costs[number], INFINITY
            self.repeats |= site.visits > 1
            for _ in range(site.visits):
                self.visits[visit].site, self.visits[visit].shift = number, NONE
                visit += 1

    cdef Place best_place(self, const Site* site, Place start, Place end) noexcept nogil:
        """Where to hear a site on the way from `start` to `end`."""
        cdef Place place
        cdef double seconds, least = INFINITY
        cdef int row
        place.row = site.first_row
        if not self.has_matrices:
            place.point = visit_point(site.disk, start.point, end.point)
            return place
        for row in range(site.first_row, site.first_row + site.rows):
            seconds = self.seconds[start.row, row] + self.seconds[row, end.row]
            if seconds < least:
                least, place.row = seconds, row
        place.point = point(self.points[place.row, 0], self.points[place.row, 1])
        return place

    cdef void link(self, int visit, int shift, int before, bint opens, bint closes) noexcept nogil:
        """Put a visit after `before`, or first in its shift. It may open or close a trip."""
        cdef Visit* own = &self.visits[visit]
        cdef int after = self.shifts[shift].first if before == NONE else self.visits[before].after
        own.shift, own.before, own.after, own.opens = shift, before, after, opens
        if before == NONE:
            self.shifts[shift].first = visit
        else:
            self.visits[before].after = visit
        self.measure_leg(visit)
        if after != NONE:
            self.visits[after].before, self.visits[after].opens = visit, closes
            self.measure_leg(after)

    cdef void unlink(self, int visit) noexcept nogil:
        cdef Visit* own = &self.visits[visit]
        if own.before == NONE:
            self.shifts[own.shift].first = own.after
        else:
            self.visits[own.before].after = own.after
        if own.after != NONE:
            self.visits[own.after].before = own.before
            self.visits[own.after].opens |= own.opens
            self.measure_leg(own.after)
        own.shift = NONE

    cdef void measure_leg(self, int visit) noexcept nogil:
        cdef Visit* own = &self.visits[visit]
        cdef Place start = self.place_before(visit)
        own.metres = self.metres_between(start, own.place)
        own.seconds = self.seconds_between(start, own.place, own.metres)

    cdef void move_closer(self, int visit) noexcept nogil:
        """Move a visit to the place that best suits its neighbours, if that shortens the trip."""
        if visit == NONE:
            return
        cdef Visit* own = &self.visits[visit]
        cdef Place start = self.place_before(visit), end = self.place_after(visit)
        cdef Place place = self.best_place(&self.sites[own.site], start, end)
        cdef double via = self.metres_between(start, place) + self.metres_between(place, end)
        if self.has_matrices or via <= own.metres + self.metres_between(own.place, end):
            own.place = place
            self.measure_leg(visit)
            if own.after != NONE:
                self.measure_leg(own.after)

    cdef Run drive(self, int first, double departure, Times* times) noexcept nogil:
        """Time the trip that `first` opens, and write its uploads' times."""
        cdef Run run
        cdef const Visit* visit
        cdef const Site* site
        cdef double now = departure, home, due
        cdef int number = first, earlier, copies
        run.driving = run.metres = run.too_early = 0
        run.deadline = INFINITY
        while True:
            visit = &self.visits[number]
            site = &self.sites[visit.site]
            run.driving, run.metres = run.driving + visit.seconds, run.metres + visit.metres
            now = times[number].end = upload_end(site, now + visit.seconds, &times[number].start)
            times[number].departure, times[number].stamp = departure, self.stamp
            run.deadline = min(run.deadline, now + site.ride)
            if number == first:
                run.too_early = times[number].start - departure - visit.seconds
            if site.visits > self.shift_count:
                # A repeated visit waits at the depot, so as not to follow the first too soon.
                copies = site.visits // self.shift_count
                earlier = number - (number - site.first_visit) % copies
                if times[earlier].stamp == self.stamp and times[earlier].departure < departure:
                    # Any sooner, and the next cycle's first visit finds too much or too old data.
                    due = (number - earlier) * site.interval + max(
                        times[earlier].start - USED_SPREAD * site.spread,
                        times[earlier].returns - USED_SPREAD * site.ride,
                    )
                    run.too_early = max(run.too_early, due - times[number].start)
            self.work += 1
            if visit.after == NONE or self.visits[visit.after].opens:
                break
            number = visit.after
        home = self.metres_between(visit.place, self.depot)
        run.last, run.metres = number, run.metres + home
        home = self.seconds_between(visit.place, self.depot, home)
        run.returns, run.driving = now + home, run.driving + home
        return run

    cdef Shift timed(self, int shift, Times* times) noexcept nogil:
        """Time a shift's trips into `times`. If those are the kept ones, note each trip's room."""
        cdef Shift result = self.shifts[shift]
        cdef Run run
        cdef double opening = self.opening + shift * self.spacing
        cdef double ready = opening, returned = opening, charge = self.run_time
        cdef double per_second = self.charge_time / self.run_time  # of rest, for one of driving
        cdef double departure, driven_from, used = 0, rested, delay = 0, round_ends = INFINITY
        cdef int first = result.first, visit, attempt
        result.metres, result.away, result.overrun, result.stale = 0, 0, 0, False
        self.stamp += 1
        while first != NONE:
            departure = driven_from = ready
            for attempt in range(1, MAX_DEPARTURES + 1):
                if attempt == 1 or self.sleeps:
                    run, driven_from = self.drive(first, departure, times), departure
                else:  # with no radio to wait for, the whole trip is just later
                    run.returns, run.deadline = run.returns + delay, run.deadline + delay
                    run.too_early -= delay
                used = run.driving + self.standing_draw * (run.returns - departure - run.driving)
                delay = run.too_early
                if per_second and delay <= NEGLIGIBLE:
                    delay = returned + per_second * (min(used, self.run_time) - charge) - departure
                if self.round_time < INFINITY:
                    round_ends = floor((departure - self.origin) / self.round_time + 1e-9) + 1
                    round_ends = self.origin + round_ends * self.round_time
                    if delay <= NEGLIGIBLE and run.returns > round_ends:
                        if run.returns - departure <= self.round_time:
                            delay = round_ends - departure
                if delay <= NEGLIGIBLE or attempt == MAX_DEPARTURES:
                    break
                departure += delay
            run.deadline = min(run.deadline, round_ends)
            result.metres += run.metres
            result.away += run.returns - departure
            result.overrun += (
                max(delay, 0)
                + max(used - self.run_time, 0)
                + max(run.returns - run.deadline, 0)
                + max(run.metres - self.max_length, 0) / self.speed
            )
            visit = first
            while visit != self.visits[run.last].after:
                times[visit].start += departure - driven_from
                times[visit].end += departure - driven_from
                times[visit].departure, times[visit].returns = departure, run.returns
                if times == self.times:
                    self.visits[visit].latest_return = run.deadline
                    self.visits[visit].spare_charge = max(self.run_time - used, 0)
                    self.visits[visit].spare_metres = max(self.max_length - run.metres, 0)
                visit = self.visits[visit].after
            if per_second:
                charge = min(charge + (departure - returned) / per_second, self.run_time)
                charge = max(charge - used, 0)
            returned = run.returns
            ready = max(returned, round_ends) if round_ends < INFINITY else returned
            first = visit
        result.free = opening + self.hours - returned
        if per_second:
            rested = returned + per_second * (self.run_time - charge)
            result.free = min(result.free, opening + self.spacing - rested)
        result.overrun += max(-result.free, 0)
        return result

    cdef void refresh(self, int shift) noexcept nogil:
        """Time a shift, and work out backwards the latest that the robot may come to each visit."""
        self.shifts[shift] = self.timed(shift, self.times)
        cdef Visit* visit
        cdef const Site* site
        cdef const Times* times
        cdef double free = max(self.shifts[shift].free, 0), latest = 0, room, due
        cdef double per_second = self.standing_draw * self.charge_time / self.run_time
        cdef int number = self.shifts[shift].first
        if number == NONE:
            return
        cdef double ends = self.opening + shift * self.spacing + self.hours - free
        if self.times[number].returns < ends - NEGLIGIBLE:  # a longer trip needs a longer rest
            free /= 1 + per_second
        while self.visits[number].after != NONE:
            number = self.visits[number].after
        while number != NONE:
            visit, times = &self.visits[number], &self.times[number]
            room = min(free, visit.latest_return - times.returns)
            if self.standing_draw:
                room = min(room, visit.spare_charge / self.standing_draw)
            visit.latest_return = times.returns + max(room, 0)
            if visit.after == NONE or self.visits[visit.after].opens:
                latest = times.end + max(room, 0)
            site = &self.sites[visit.site]
            due = site.due + (number - site.first_visit) * site.interval + site.upload
            visit.latest = latest_arrival(site, min(latest, max(due, times.end)))
            latest, number = visit.latest - visit.seconds, visit.before
            if visit.opens and (self.sleeps or self.repeats):  # the trip before must not delay it
                free = min(free, max(latest - times.departure, 0) / (1 + per_second))
            self.work += 1

    cdef double lateness(self, Site* site, int trial_shift) noexcept nogil:
        """The seconds by which the spread of a site's planned visits is too wide.

        The visits in `trial_shift` have their trial times.
        """
        cdef double earliest = INFINITY, latest = -INFINITY, handed_over = -INFINITY, even
        cdef const Times* times
        cdef int number, shift
        for number in range(site.visits):
            shift = self.visits[site.first_visit + number].shift
            if shift != NONE:
                times = self.trial_times if shift == trial_shift else self.times
                times += site.first_visit + number
                even = number * site.interval
                earliest = min(earliest, times.end - even)
                latest = max(latest, times.start - even + site.upload)
                handed_over = max(handed_over, times.returns - even)
        self.work += site.visits
        if trial_shift == NONE:
            site.due = earliest - site.upload + site.spread
        return max(latest - earliest - site.spread, handed_over - earliest - site.ride, 0)
