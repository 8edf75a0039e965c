# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""The cheapest insertion of a site's visits into a cycle.

Every position is estimated in constant time, from the latest arrival that the next visit can take.
Only the best few are timed exactly. Visit j of a site's n goes in shift (j P + phase) // n of the
P, so choosing the phase chooses its days.
"""

from libc.math cimport INFINITY

from wsn_mobile_sink.tours.kernels.memory cimport allocate
from wsn_mobile_sink.tours.kernels.plane cimport distance
from wsn_mobile_sink.tours.kernels.rng cimport random_below, seeded

from .shifts cimport NONE, Shift, Times, Visit, upload_end

cdef enum:
    BLINK = 100  # one position in so many is overlooked, which varies the result


cdef class Inserter(Shifts):
    """`Shifts` into which sites can be inserted. `seed` seeds every random choice."""

    def __init__(self, sites, cycle, seed):
        super().__init__(sites, cycle)
        self.rng = seeded(seed)
        self.shift_costs = <double*>allocate(self.blocks, self.shift_count, sizeof(double))

    cdef void insert_site(self, int number) noexcept nogil:
        """Insert all of a site's visits, unless leaving it out is cheaper."""
        cdef const Site* site = &self.sites[number]
        cdef Insertion best
        cdef double cost = 0
        cdef int shift, phase, copy, visit = site.first_visit
        self.not_before, self.not_after, self.leader = -INFINITY, INFINITY, NONE
        if site.visits == 1:
            best = self.best_insertion(visit, 0, self.shift_count - 1)
            if best.cost < site.skip_cost:
                self.insert(visit, best)
            return
        self.sites[number].due = INFINITY
        phase = self.best_phase(site, &cost)
        for copy in range(site.visits if cost < site.skip_cost else 0):
            shift = (copy * self.shift_count + phase) // site.visits
            self.bound_by_other_visits(visit + copy, shift)
            self.insert(visit + copy, self.best_insertion(visit + copy, shift, shift))
        self.lateness(&self.sites[number], NONE)

    cdef int best_phase(self, const Site* site, double* cost) noexcept nogil:
        """The phase whose shifts are estimated to take the site at the least `cost`."""
        cdef int shift, phase, copy, best = 0
        cdef double total
        if site.visits >= self.shift_count and site.skip_cost == INFINITY:
            return 0
        for shift in range(self.shift_count):
            self.shortlisted, self.wanted = 0, 1
            self.scan(site, shift, False)
            self.shift_costs[shift] = self.shortlist[0].cost
        cost[0] = INFINITY
        for phase in range(self.shift_count if site.visits < self.shift_count else 1):
            total = 0
            for copy in range(site.visits):
                total += self.shift_costs[(copy * self.shift_count + phase) // site.visits]
            if total < cost[0]:
                cost[0], best = total, phase
            self.work += site.visits // 4
        return best

    cdef void bound_by_other_visits(self, int visit, int shift) noexcept nogil:
        """Set the times between which a visit keeps its site's spread."""
        cdef const Site* site = &self.sites[self.visits[visit].site]
        cdef double even, spread = min(site.spread, site.ride)
        cdef int other, copies = max(site.visits // self.shift_count, 1)
        cdef int copy = (visit - site.first_visit) % copies
        self.leader = visit - copy if copy else NONE
        # The site's later visits in this shift must still find the robot at work.
        self.not_before, self.not_after = -INFINITY, INFINITY
        if copy < copies - 1:
            self.not_after = self.opening + shift * self.spacing + self.hours - site.remoteness / 2
            self.not_after -= site.upload + max((copies - 1 - copy) * site.interval - spread, 0)
        for other in range(site.first_visit, visit):
            even = self.times[other].start + (visit - other) * site.interval
            self.not_before = max(self.not_before, even - spread)
            self.not_after = min(self.not_after, even + spread)

    cdef void scan(self, const Site* site, int shift, bint only_new_trips) noexcept nogil:
        """Offer the shortlist every position in a shift, and a trip of its own at each stop."""
        cdef int before = NONE, after = self.shifts[shift].first
        while True:
            if after != NONE and not self.visits[after].opens:
                if not only_new_trips:
                    self.estimate(site, shift, before, after, False, False)
            else:
                if before != NONE and not only_new_trips:
                    self.estimate(site, shift, before, after, False, True)
                if after != NONE and not only_new_trips:
                    self.estimate(site, shift, before, after, True, False)
                self.estimate(site, shift, before, after, True, True)
            if after == NONE:
                return
            before, after = after, self.visits[after].after

    cdef void estimate(
        self, const Site* site, int shift, int before, int after, bint opens, bint closes
    ) noexcept nogil:
        """Estimate the cost of one position, and shortlist it if it is among the best."""
        cdef Place start = self.depot if opens else self.visits[before].place
        cdef Place end = self.depot if closes else self.visits[after].place
        cdef double bar = INFINITY
        cdef double old = self.metres_between(start, end) if closes else self.visits[after].metres
        self.work += 1
        if self.shortlisted == self.wanted:
            bar = self.shortlist[self.wanted - 1].cost
            if not self.has_matrices and (
                distance(start.point, site.disk.centre) + distance(site.disk.centre, end.point)
                >= bar + old + 2 * site.disk.radius
            ):
                return
        cdef Insertion found
        found.place = self.best_place(site, start, end)
        cdef double metres_in = self.metres_between(start, found.place)
        cdef double metres_out = self.metres_between(found.place, end)
        found.cost = metres_in + metres_out - old
        self.work += site.rows // 2
        if found.cost >= bar or (self.shortlisted and not random_below(&self.rng, BLINK)):
            return

        cdef double leg_in = self.seconds_between(start, found.place, metres_in)
        cdef double leg_out = self.seconds_between(found.place, end, metres_out)
        cdef double leaves, arrival, latest, begins, overrun, drain
        cdef double spare_charge = self.run_time, spare_metres = self.max_length
        cdef const Visit* beside
        if opens and closes:
            leaves = self.opening + shift * self.spacing
            leaves = leaves if before == NONE else self.times[before].returns
            latest = leaves + max(self.shifts[shift].free, 0)
            drain = leg_in + leg_out
        else:
            beside = &self.visits[after if opens else before]
            leaves = self.times[after].departure if opens else self.times[before].end
            latest = beside.latest_return if closes else self.visits[after].latest
            spare_charge, spare_metres = beside.spare_charge, beside.spare_metres
            drain = leg_in + leg_out - self.seconds_between(start, end, old)
        arrival = leaves + leg_in
        if self.leader != NONE and leaves >= self.times[self.leader].returns:
            arrival = max(arrival, self.not_before)  # its trip will wait at the depot
        arrival = upload_end(site, arrival, &begins) + leg_out
        overrun = arrival - latest
        if self.sleeps and not (opens and closes):  # the time may be taken from a wait
            drain *= 1 - self.standing_draw
        else:
            drain += self.standing_draw * site.upload
        overrun = max(overrun, drain - spare_charge, (found.cost - spare_metres) / self.speed, 0)
        if opens and not closes:
            overrun = max(overrun, self.times[after].returns - begins - site.ride)
        overrun += max(self.not_before - begins, begins - self.not_after, 0)
        found.cost += self.penalty * overrun
        if opens:  # any wait for its radio is spent at the depot
            found.cost += self.haste * (leg_in + leg_out + site.upload) * closes
        if not (opens and closes):
            leaves = self.times[before].returns if closes else self.times[after].start
            found.cost += self.haste * max(arrival - leaves, 0)
        self.work += 3
        if found.cost >= bar:
            return

        found.shift, found.before, found.opens, found.closes = shift, before, opens, closes
        cdef int rank = min(self.shortlisted, self.wanted - 1)
        self.shortlisted = rank + 1
        while rank and self.shortlist[rank - 1].cost > found.cost:
            self.shortlist[rank] = self.shortlist[rank - 1]
            rank -= 1
        self.shortlist[rank] = found

    cdef Insertion best_insertion(self, int visit, int first, int last) noexcept nogil:
        """The cheapest insertion of a visit in the shifts from `first` to `last`."""
        cdef const Site* site = &self.sites[self.visits[visit].site]
        cdef bint is_exact = not (self.sleeps or visit > site.first_visit)
        cdef Insertion best
        cdef int shift, only_new_trips
        best.cost = INFINITY
        for only_new_trips in range(2):
            self.shortlisted, self.wanted = 0, 1 if is_exact or only_new_trips else SHORTLIST
            for shift in range(first, last + 1):
                self.scan(site, shift, only_new_trips)
            if is_exact:
                return self.shortlist[0]
            self.try_shortlist(visit, &best)
            # If all the estimates were too hopeful, a trip of its own may be better after all.
            if best.cost <= self.shortlist[self.shortlisted - 1].cost + 1e-6:
                break
        return best

    cdef void try_shortlist(self, int visit, Insertion* best) noexcept nogil:
        """Time the shortlisted insertions exactly, and keep in `best` any that is cheaper."""
        cdef Insertion trial
        cdef Site* site = &self.sites[self.visits[visit].site]
        cdef Shift was, timed
        cdef double overrun, cost
        cdef int rank
        for rank in range(self.shortlisted):
            trial = self.shortlist[rank]
            if trial.cost >= best.cost:
                break
            was, self.visits[visit].place = self.shifts[trial.shift], trial.place
            self.link(visit, trial.shift, trial.before, trial.opens, trial.closes)
            timed = self.timed(trial.shift, self.trial_times)
            overrun = max(self.trial_times[visit].start - self.not_after, 0)
            overrun = max(overrun, self.lateness(site, trial.shift)) + timed.overrun - was.overrun
            self.unlink(visit)
            cost = timed.metres - was.metres + self.penalty * overrun
            cost += self.haste * (timed.away - was.away)
            # Only the estimate knows of the other sites' spreads.
            trial.cost = max(cost, trial.cost) if self.repeats else cost
            if trial.cost < best.cost:
                best[0] = trial

    cdef bint has_time_to_move(self, int visit) noexcept nogil:
        """Whether moving a visit within its disk, to shorten the trip, can make nothing later."""
        cdef const Site* site = &self.sites[self.visits[visit].site]
        cdef double start, delay = 2 * site.disk.radius * self.pace / self.speed
        cdef Times times = self.times[visit]
        if self.has_matrices or self.visits[visit].opens:
            return False
        if times.start > self.times[self.visits[visit].before].end + self.visits[visit].seconds:
            return False  # it waits for its radio, so a longer leg after it would be a delay
        return upload_end(site, times.start + delay, &start) <= times.end + delay + 1e-6

    cdef void insert(self, int visit, Insertion where) noexcept nogil:
        self.visits[visit].place = where.place
        self.link(visit, where.shift, where.before, where.opens, where.closes)
        cdef int before = where.before, after = self.visits[visit].after
        if not self.sleeps:
            self.move_closer(before)
            self.move_closer(after)
        elif not where.opens and self.has_time_to_move(before):
            self.move_closer(before)
        self.refresh(where.shift)
