# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""Simulated annealing of a walk, with or-opt, segment swap, 2-opt, insertion and removal moves.

A segment is a run of consecutive visits, and every move describes the new walk as up to four
segments of the current one. A full evaluation takes time linear in the walk's length. So each move
is first screened by an estimate from the few legs and gaps that it changes, and most are rejected
there. One more move, in `reinsertion`, chooses all the visits of a few sites anew.
"""

cimport cython
from libc.stdint cimport int64_t

from wsn_mobile_sink.tours.kernels.memory cimport allocate
from wsn_mobile_sink.tours.kernels.rng cimport Rng, acceptance_threshold, random_below, seeded

from .reinsertion cimport Reinserter
from .segments cimport MAX_SEGMENTS, Segment, assemble, segment, wrap
from .visit_point cimport visit_point
from .walk cimport DEPOT, Site, Visit, Walk, lateness_cost

cdef enum:
    SCREENING_WORK = 24  # work units to screen a move; a full evaluation takes one for each visit
    REFRESH_INTERVAL = 32  # accepted moves between refreshes of the dwells, speed and prices
    REINSERTION_INTERVAL = 80  # moves, on average
    SCREENED_VISITS = 6  # visits of a segment whose own gaps are checked in screening


@cython.final
cdef class WalkAnnealer(Walk):
    """A `Walk` with the moves that anneal it. `seed` seeds the moves; see `Walk` for the rest."""

    cdef const int[:, ::1] neighbours
    cdef const double[:, ::1] site_metres
    cdef Rng rng
    cdef Visit* trial
    cdef Segment segments[MAX_SEGMENTS]
    cdef Reinserter reinserter
    cdef int stale  # accepted moves since the last refresh, weighted
    cdef double threshold  # the largest rise in cost that the current move may cause
    cdef double corner_slack, visit_cost

    def __init__(self, sites, order, int capacity, seed):
        super().__init__(sites, order, capacity)
        self.neighbours, self.rng = sites.neighbours, seeded(seed)
        if self.has_options:
            self.site_metres = sites.options.least_metres
        self.trial = <Visit*>allocate(self.memory, capacity, sizeof(Visit))
        self.reinserter = Reinserter(self.size, capacity)

    def anneal(
        self,
        int64_t work,
        double relative_temperature,
        double penalty_weight,
        double quadratic_weight,
    ):
        """Try moves at one temperature, updating the best walk.

        Args:
            work: The work units to spend. A unit is one visit of a full evaluation.
            relative_temperature: The temperature, as a fraction of the mean leg's time.
            penalty_weight: The cost of a second of lateness, in seconds of driving.
            quadratic_weight: The weight of the squared lateness divided by the overflow time.
        """
        cdef double temperature
        cdef int kind
        with nogil:
            self.work = 0
            self.penalty_weight, self.quadratic_weight = penalty_weight, quadratic_weight
            self.refresh()
            temperature = relative_temperature * self.length / self.limits.speed / self.count
            self.visit_cost = temperature  # without it, needless visits pile up
            # Screening ignores corners, so allow for a move saving this much on them.
            self.corner_slack = self.corner_time / self.count / 2
            while self.work < work:
                self.work += SCREENING_WORK
                self.threshold = acceptance_threshold(&self.rng, temperature)
                kind = random_below(&self.rng, 100)  # per cent
                if not self.has_options and random_below(&self.rng, REINSERTION_INTERVAL) == 0:
                    self.reinsert()
                elif kind < 35:
                    self.exchange(False)
                elif kind < 65:
                    self.exchange(True)
                elif kind < 88:
                    self.reverse()
                elif kind < 94:
                    self.add_visits()
                else:
                    self.drop_visits()
            self.refresh()

    cdef inline int wrap(self, int visit) noexcept nogil:
        return wrap(visit, self.count)

    cdef inline double leg(self, int start, int end) noexcept nogil:
        """The metres between two visits as screening counts them, the same in both directions."""
        if self.has_options:
            return self.site_metres[self.visits[start].site, self.visits[end].site]
        return self.metres(&self.visits[start], &self.visits[end])

    cdef inline double distance_cost(self, int visit, double metres) noexcept nogil:
        """The estimated cost of driving `metres` more at a visit's place in the walk."""
        return self.visits[visit].price * metres / self.limits.speed

    cdef inline int random_step(self) noexcept nogil:
        return 2 * random_below(&self.rng, 2) - 1

    cdef inline int random_length(self) noexcept nogil:
        """A segment length from 1 to 32 visits, usually short."""
        return 1 + random_below(&self.rng, 1 << random_below(&self.rng, 6))

    cdef int random_neighbour(self, int visit) noexcept nogil:
        """A random visit to a random site from the candidate list of this visit's site."""
        cdef int column = random_below(&self.rng, self.neighbours.shape[1])
        cdef Site* site = &self.sites[self.neighbours[self.visits[visit].site, column]]
        cdef int near = site.last, _
        for _ in range(random_below(&self.rng, site.visits)):
            near = self.previous[near]
        return near

    cdef double retiming_cost(self, int visit, double time) noexcept nogil:
        """Estimate the change in the penalties of a visit's site if the visit moved to `time`."""
        cdef Site* site = &self.sites[self.visits[visit].site]
        if site.visits == 1:
            return 0.0
        cdef double before = self.gap[visit], after = self.gap[self.following[visit]]
        cdef double since = before + time - self.arrival[visit], both = before + after
        cdef double cost = lateness_cost(site, both - site.overflow_time)
        since += self.period * ((since < 0) - (since >= self.period))
        if since < both:
            cost = lateness_cost(site, since - site.overflow_time)
            cost += lateness_cost(site, both - since - site.overflow_time)
        cost -= lateness_cost(site, before - site.overflow_time)
        return cost - lateness_cost(site, after - site.overflow_time)

    cdef double segment_retiming_cost(self, Segment moved, int beside) noexcept nogil:
        """Sum `retiming_cost` over a segment's first visits, if it moved next to visit `beside`."""
        cdef double total = 0
        cdef int k
        for k in range(min(moved.length, SCREENED_VISITS)):
            total += self.retiming_cost(
                self.wrap(moved.first + k * moved.step), self.arrival[beside]
            )
        return total

    cdef void exchange(self, bint swap) noexcept nogil:
        """Or-opt: move a segment next to an anchor, a visit near the segment's head.

        With `swap`, the segment that was next to the anchor takes the moved segment's place.
        """
        cdef int head = random_below(&self.rng, self.count), anchor = self.random_neighbour(head)
        cdef Segment own = segment(head, self.random_length(), self.random_step())
        cdef int step = self.random_step()
        if own.length + 2 > self.count:
            return
        cdef int tail = self.wrap(head + (own.length - 1) * own.step)
        cdef int before = self.wrap(head - own.step), after = self.wrap(tail + own.step)
        # From here on, places are counted from the anchor in the direction of `step`.
        cdef int start = self.wrap(((head if own.step == step else tail) - anchor) * step)
        if start < 2 or start + own.length > self.count:
            return
        cdef Segment other = segment(self.wrap(anchor + step), 0, step)
        if swap:
            other.length = self.wrap((self.random_neighbour(tail) - anchor) * step) - 1
            if not 0 < other.length < start - 1:
                return
        cdef int end = self.wrap(anchor + other.length * step), onward = self.wrap(end + step)

        cdef double here = -self.leg(before, head) - self.leg(tail, after), there
        cdef double forwards, backwards, carried = 0
        if swap:
            forwards = self.leg(before, other.first) + self.leg(end, after)
            backwards = self.leg(before, end) + self.leg(other.first, after)
            here += min(forwards, backwards)
            there = self.joining_legs(anchor, own, onward) - self.leg(anchor, other.first)
            there -= self.leg(end, onward)
            carried -= self.duration(other)
            if (backwards < forwards) == (own.step == step):
                other = segment(end, other.length, -step)
        else:
            here += self.leg(before, after)
            there = self.joining_legs(anchor, own, onward) - self.leg(anchor, onward)
        carried += self.duration(own)
        cdef double change = self.distance_cost(head, here) + self.distance_cost(anchor, there)
        change -= self.corner_slack
        change += carried * (self.visits[anchor].price - self.visits[head].price)
        if change + self.retiming_cost(head, self.arrival[anchor]) > self.threshold:
            return
        change += self.segment_retiming_cost(own, anchor)
        if change + self.segment_retiming_cost(other, head) > self.threshold:
            return
        cdef int rest = start + own.length
        self.segments[0] = own
        self.segments[1] = segment(onward, start - 1 - other.length, step)
        self.segments[2] = other
        self.segments[3] = segment(self.wrap(anchor + rest * step), self.count + 1 - rest, step)
        self.evaluate(4, step, 0.0)

    cdef inline double duration(self, Segment part) noexcept nogil:
        """The seconds from a segment's first arrival to its last."""
        cdef int last = self.wrap(part.first + (part.length - 1) * part.step)
        cdef double seconds = (self.arrival[last] - self.arrival[part.first]) * part.step
        return seconds + self.period * (seconds < 0)

    cdef double joining_legs(self, int start, Segment part, int end) noexcept nogil:
        """The metres of the two legs that would join a segment to visits `start` and `end`."""
        cdef Visit lone
        if part.length > 1 or not self.has_disks:
            return self.leg(start, part.first) + self.leg(
                self.wrap(part.first + (part.length - 1) * part.step), end
            )
        lone.site = self.visits[part.first].site
        lone.at = visit_point(
            self.sites[lone.site].disk, self.visits[start].at, self.visits[end].at
        )
        return self.metres(&self.visits[start], &lone) + self.metres(&lone, &self.visits[end])

    cdef void reverse(self) noexcept nogil:
        """2-opt: reverse a segment, so that two visits near each other become consecutive."""
        cdef int anchor = random_below(&self.rng, self.count), tail = self.random_neighbour(anchor)
        cdef int step = self.random_step(), length = self.wrap((tail - anchor) * step)
        if not 2 <= length <= self.count - 2:
            return
        cdef int head = self.wrap(anchor + step), onward = self.wrap(tail + step), visit, k
        cdef double change = (
            self.distance_cost(head, self.leg(anchor, tail) - self.leg(anchor, head))
            + self.distance_cost(tail, self.leg(head, onward) - self.leg(tail, onward))
            - self.corner_slack
        )
        if change > self.threshold:
            return
        if 2 * length > self.count:  # the same walk, reversing the shorter segment
            anchor, head, tail, onward = head, anchor, onward, tail
            step, length = -step, self.count - length
        for k in range(min(length, SCREENED_VISITS)):
            visit = self.wrap(head + k * step)
            if (
                self.wrap((self.previous[visit] - head) * step) >= length
                and self.wrap((self.following[visit] - head) * step) >= length
            ):
                change += self.retiming_cost(visit, self.arrival[self.wrap(tail - k * step)])
        if change > self.threshold:
            return
        self.segments[0] = segment(tail, length, -step)
        self.segments[1] = segment(onward, self.count - length, step)
        self.evaluate(2, step, 0.0)

    cdef void add_visits(self) noexcept nogil:
        """Insert a copy of a segment after a visit near its head, or within its head's late gap."""
        cdef int head = random_below(&self.rng, self.count), anchor = self.random_neighbour(head), k, visit
        cdef Segment copy = segment(head, 1 + self.random_length() // 4, self.random_step())
        cdef Site* site = &self.sites[self.visits[head].site]
        cdef int legs_in_gap = self.wrap(head - 1 - self.previous[head]) + 1
        if self.gap[head] > site.overflow_time and random_below(&self.rng, 2):
            anchor = self.wrap(head - 1 - random_below(&self.rng, legs_in_gap))
        if copy.length > min(self.count, self.capacity - self.count):
            return
        cdef int onward = self.wrap(anchor + 1)
        cdef double added = self.joining_legs(anchor, copy, onward) - self.leg(anchor, onward)
        cdef double change = self.distance_cost(
            anchor, added + self.duration(copy) * self.limits.speed
        )
        for k in range(copy.length):
            visit = self.wrap(head + k * copy.step)
            site = &self.sites[self.visits[visit].site]
            if self.round_time and self.visits[visit].site == DEPOT:
                return
            change += self.visit_cost - lateness_cost(site, self.gap[visit] - site.overflow_time)
        if change > self.threshold:
            return
        self.segments[0], self.segments[1] = copy, segment(onward, self.count, 1)
        self.evaluate(2, 1, 0.0)

    cdef void drop_visits(self) noexcept nogil:
        """Remove a segment, if each of its sites has another visit."""
        cdef Segment gone = segment(random_below(&self.rng, self.count), 1 + self.random_length() // 2, 1)
        if gone.length + 2 > self.count:
            return
        cdef double change = -self.corner_slack, uploads = 0
        cdef int k, visit = gone.first
        for k in range(gone.length):
            visit = self.wrap(gone.first + k)
            if self.wrap(self.following[visit] - gone.first) <= k:
                return
            if self.round_time and self.visits[visit].site == DEPOT:
                return
            uploads += self.visits[visit].upload
            change += self.removal_cost(visit) - self.visit_cost
        cdef int before = self.wrap(gone.first - 1), after = self.wrap(visit + 1)
        cdef double saved = self.leg(before, gone.first) + self.leg(visit, after)
        saved += self.duration(gone) * self.limits.speed - self.leg(before, after)
        if change - self.distance_cost(visit, saved) > self.threshold:
            return
        self.segments[0] = segment(after, self.count - gone.length, 1)
        self.evaluate(1, 1, uploads)

    cdef inline double removal_cost(self, int visit) noexcept nogil:
        """The penalty that a visit's site would gain if the visit were removed."""
        cdef Site* site = &self.sites[self.visits[visit].site]
        cdef double before = min(self.gap[visit], site.overflow_time)
        cdef double after = min(self.gap[self.following[visit]], site.overflow_time)
        return lateness_cost(site, before + after - site.overflow_time)

    cdef void reinsert(self) noexcept nogil:
        cdef int count = self.reinserter.propose(self, self.trial, self.visit_cost, &self.rng)
        if count:
            self.judge_trial(count, 4)

    cdef void evaluate(self, int segments, int step, double dropped_uploads) noexcept nogil:
        """Judge the walk that the first `segments` of `self.segments` describe."""
        cdef int count = assemble(self, self.segments, segments, step, self.trial), k
        # Adding or dropping visits leaves the total dwell unchanged; `refresh` redistributes it.
        for k in range(count - self.count):
            self.trial[k].upload = 0
        self.trial[0].upload += dropped_uploads
        self.judge_trial(count, 1 if count == self.count else 8)

    cdef void judge_trial(self, int count, int staleness) noexcept nogil:
        """Fully evaluate the trial's `count` visits, and accept them if within the threshold."""
        cdef double cost = self.cost_of(self.trial, count)
        self.work += count
        if not cost - self.cost + (count - self.count) * self.visit_cost < self.threshold:
            return
        self.visits, self.trial, self.count, self.cost = self.trial, self.visits, count, cost
        self.link_visits()
        self.work += count
        self.stale += staleness
        if self.stale >= REFRESH_INTERVAL:
            self.refresh()
            self.stale = 0
            self.work += (8 + 16 * self.real_robot + 8 * self.has_disks) * count
            self.work += 12 * self.has_options * count
