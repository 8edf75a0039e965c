# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""Simulated annealing of a walk. A move joins pieces of the walk in a new order.

Costing a walk takes a pass over all of it, so each move is first judged by the few legs and gaps
that it changes, and most go no further.
"""

cimport cython
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from wsn_mobile_sink.tours.kernels.memory cimport allocate
from wsn_mobile_sink.tours.kernels.rng cimport Rng, allowance, below, seeded

from .driving cimport touch
from .walk cimport BASE, Site, Visit, Walk, fine

cdef enum:
    MOST_PIECES = 4
    TRIAL_WORK = 24  # what a first judgement takes, beside one visit's share of a full pass
    FRESH_MOVES = 32  # that are taken before the uploads, speed and prices are worked out anew
    CHECKED = 6  # visits of a piece whose own gaps are looked at in a first judgement


cdef struct Piece:
    int first
    int length
    int step  # 1, or -1 to drive it backwards


cdef inline Piece piece(int first, int length, int step) noexcept nogil:
    cdef Piece made
    made.first, made.length, made.step = first, length, step
    return made


@cython.final
cdef class WalkSearch(Walk):
    cdef const int[:, ::1] neighbours
    cdef Rng rng
    cdef Visit* trial
    cdef Piece pieces[MOST_PIECES]
    cdef int64_t work
    cdef int stale
    cdef double allowed, leeway, visit_cost

    def __init__(self, sites, order, int capacity, seed):
        super().__init__(sites, order, capacity)
        self.neighbours, self.rng = sites.neighbours, seeded(seed)
        self.trial = <Visit*>allocate(self.memory, capacity, sizeof(Visit))

    def anneal(self, int64_t work, double heat, double strictness, double steepness):
        """Try moves for about this much work, at a temperature of `heat` mean legs.

        `strictness` prices a second of lateness, and `steepness` its square over the overflow time.
        """
        cdef double temperature
        cdef int kind
        with nogil:
            self.work, self.strictness, self.steepness = 0, strictness, steepness
            self.refresh()
            temperature = heat * self.length / self.robot.speed / self.count
            self.visit_cost = temperature  # else idle visits would pile up
            # A first judgement does not see the turns, which may gain this much.
            self.leeway = self.cornering / self.count / 2
            while self.work < work:
                self.work += TRIAL_WORK
                self.allowed = allowance(&self.rng, temperature)
                kind = below(&self.rng, 100)  # per cent
                if kind < 35:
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
        """The same place in the walk, for one less than a lap out of bounds."""
        if visit < 0:
            return visit + self.count
        return visit - self.count if visit >= self.count else visit

    cdef inline double leg(self, int start, int end) noexcept nogil:
        return self.metres(&self.visits[start], &self.visits[end])

    cdef inline double worth(self, int visit, double metres) noexcept nogil:
        return self.visits[visit].price * metres / self.robot.speed

    cdef inline int any_step(self) noexcept nogil:
        return 2 * below(&self.rng, 2) - 1

    cdef inline int any_length(self) noexcept nogil:
        """Mostly short, and now and then a few dozen visits."""
        return 1 + below(&self.rng, 1 << below(&self.rng, 6))

    cdef int any_near(self, int visit) noexcept nogil:
        """A visit, on any pass, to a neighbouring site."""
        cdef int column = below(&self.rng, self.neighbours.shape[1])
        cdef Site* site = &self.sites[self.neighbours[self.visits[visit].site, column]]
        cdef int near = site.last, _
        for _ in range(below(&self.rng, site.visits)):
            near = self.previous[near]
        return near

    cdef double misfit(self, int visit, double time) noexcept nogil:
        """Roughly the change in its own site's penalties, were a visit made at another time."""
        cdef Site* site = &self.sites[self.visits[visit].site]
        if site.visits == 1:
            return 0.0
        cdef double before = self.gap[visit], after = self.gap[self.following[visit]]
        cdef double since = before + time - self.arrival[visit], both = before + after
        cdef double cost = fine(site, both - site.overflow)
        since += self.period * ((since < 0) - (since >= self.period))
        if since < both:
            cost = fine(site, since - site.overflow) + fine(site, both - since - site.overflow)
        return cost - fine(site, before - site.overflow) - fine(site, after - site.overflow)

    cdef double misfits(self, Piece moved, int beside) noexcept nogil:
        cdef double total = 0
        cdef int k
        for k in range(min(moved.length, CHECKED)):
            total += self.misfit(self.wrap(moved.first + k * moved.step), self.arrival[beside])
        return total

    cdef void exchange(self, bint swap) noexcept nogil:
        """Move a piece to follow a visit near its head. With `swap`, it displaces another."""
        cdef int head = below(&self.rng, self.count), host = self.any_near(head)
        cdef Piece own = piece(head, self.any_length(), self.any_step())
        cdef int step = self.any_step()
        if own.length + 2 > self.count:
            return
        cdef int tail = self.wrap(head + (own.length - 1) * own.step)
        cdef int before = self.wrap(head - own.step), after = self.wrap(tail + own.step)
        # From here on, places are counted from the host in the direction of `step`.
        cdef int start = self.wrap(((head if own.step == step else tail) - host) * step)
        if start < 2 or start + own.length > self.count:
            return
        cdef Piece other = piece(self.wrap(host + step), 0, step)
        if swap:
            other.length = self.wrap((self.any_near(tail) - host) * step) - 1
            if not 0 < other.length < start - 1:
                return
        cdef int end = self.wrap(host + other.length * step), onward = self.wrap(end + step)

        cdef double here = -self.leg(before, head) - self.leg(tail, after), there
        cdef double forwards, backwards, carried = 0
        if swap:
            forwards = self.leg(before, other.first) + self.leg(end, after)
            backwards = self.leg(before, end) + self.leg(other.first, after)
            here += min(forwards, backwards)
            there = self.between(host, own, onward) - self.leg(host, other.first)
            there -= self.leg(end, onward)
            carried -= self.span(other)
            if (backwards < forwards) == (own.step == step):
                other = piece(end, other.length, -step)
        else:
            here += self.leg(before, after)
            there = self.between(host, own, onward) - self.leg(host, onward)
        carried += self.span(own)
        cdef double change = self.worth(head, here) + self.worth(host, there) - self.leeway
        change += carried * (self.visits[host].price - self.visits[head].price)
        if change + self.misfit(head, self.arrival[host]) > self.allowed:
            return
        if change + self.misfits(own, host) + self.misfits(other, head) > self.allowed:
            return
        cdef int rest = start + own.length
        self.pieces[0] = own
        self.pieces[1] = piece(onward, start - 1 - other.length, step)
        self.pieces[2] = other
        self.pieces[3] = piece(self.wrap(host + rest * step), self.count + 1 - rest, step)
        self.attempt(4, step, 0.0)

    cdef inline double span(self, Piece part) noexcept nogil:
        """The seconds between the ends of a piece."""
        cdef int last = self.wrap(part.first + (part.length - 1) * part.step)
        cdef double seconds = (self.arrival[last] - self.arrival[part.first]) * part.step
        return seconds + self.period * (seconds < 0)

    cdef double between(self, int start, Piece part, int end) noexcept nogil:
        """The metres of the two legs that would put a piece between two visits."""
        cdef Visit lone
        if part.length > 1 or not self.ranged:
            return self.leg(start, part.first) + self.leg(
                self.wrap(part.first + (part.length - 1) * part.step), end
            )
        lone.site = self.visits[part.first].site
        lone.at = touch(self.sites[lone.site].disk, self.visits[start].at, self.visits[end].at)
        return self.metres(&self.visits[start], &lone) + self.metres(&lone, &self.visits[end])

    cdef void reverse(self) noexcept nogil:
        """Drive a piece backwards, so that two visits near each other are joined."""
        cdef int host = below(&self.rng, self.count), tail = self.any_near(host)
        cdef int step = self.any_step(), length = self.wrap((tail - host) * step)
        if not 2 <= length <= self.count - 2:
            return
        cdef int head = self.wrap(host + step), onward = self.wrap(tail + step), visit, k
        cdef double change = (
            self.worth(head, self.leg(host, tail) - self.leg(host, head))
            + self.worth(tail, self.leg(head, onward) - self.leg(tail, onward))
            - self.leeway
        )
        if change > self.allowed:
            return
        if 2 * length > self.count:  # the same walk, with the shorter piece turned
            host, head, tail, onward = head, host, onward, tail
            step, length = -step, self.count - length
        for k in range(min(length, CHECKED)):
            visit = self.wrap(head + k * step)
            if (
                self.wrap((self.previous[visit] - head) * step) >= length
                and self.wrap((self.following[visit] - head) * step) >= length
            ):
                change += self.misfit(visit, self.arrival[self.wrap(tail - k * step)])
        if change > self.allowed:
            return
        self.pieces[0] = piece(tail, length, -step)
        self.pieces[1] = piece(onward, self.count - length, step)
        self.attempt(2, step, 0.0)

    cdef void add_visits(self) noexcept nogil:
        """Drive a piece once more, after a visit near its head or, if that is late, anywhere."""
        cdef int head = below(&self.rng, self.count), host = self.any_near(head), k, visit
        cdef Piece copy = piece(head, 1 + self.any_length() // 4, self.any_step())
        cdef Site* site = &self.sites[self.visits[head].site]
        cdef int legs_in_gap = self.wrap(head - 1 - self.previous[head]) + 1
        if self.gap[head] > site.overflow and below(&self.rng, 2):
            host = self.wrap(head - 1 - below(&self.rng, legs_in_gap))
        if copy.length > min(self.count, self.capacity - self.count):
            return
        cdef int onward = self.wrap(host + 1)
        cdef double added = self.between(host, copy, onward) - self.leg(host, onward)
        cdef double change = self.worth(host, added + self.span(copy) * self.robot.speed)
        for k in range(copy.length):
            visit = self.wrap(head + k * copy.step)
            site = &self.sites[self.visits[visit].site]
            if self.round_time and self.visits[visit].site == BASE:
                return
            change += self.visit_cost - fine(site, self.gap[visit] - site.overflow)
        if change > self.allowed:
            return
        self.pieces[0], self.pieces[1] = copy, piece(onward, self.count, 1)
        self.attempt(2, 1, 0.0)

    cdef void drop_visits(self) noexcept nogil:
        """Leave out a piece whose sites all have another visit."""
        cdef Piece gone = piece(below(&self.rng, self.count), 1 + self.any_length() // 2, 1)
        if gone.length + 2 > self.count:
            return
        cdef double change = -self.leeway, uploads = 0
        cdef int k, visit = gone.first
        for k in range(gone.length):
            visit = self.wrap(gone.first + k)
            if self.wrap(self.following[visit] - gone.first) <= k:
                return
            if self.round_time and self.visits[visit].site == BASE:
                return
            uploads += self.visits[visit].upload
            change += self.absence(visit) - self.visit_cost
        cdef int before = self.wrap(gone.first - 1), after = self.wrap(visit + 1)
        cdef double saved = self.leg(before, gone.first) + self.leg(visit, after)
        saved += self.span(gone) * self.robot.speed - self.leg(before, after)
        if change - self.worth(visit, saved) > self.allowed:
            return
        self.pieces[0] = piece(after, self.count - gone.length, 1)
        self.attempt(1, 1, uploads)

    cdef inline double absence(self, int visit) noexcept nogil:
        """The penalty that its site would gain without a visit."""
        cdef Site* site = &self.sites[self.visits[visit].site]
        cdef double before = min(self.gap[visit], site.overflow)
        cdef double after = min(self.gap[self.following[visit]], site.overflow)
        return fine(site, before + after - site.overflow)

    cdef void attempt(self, int pieces, int step, double dropped_uploads) noexcept nogil:
        """Cost the walk that the pieces make, and take it if the temperature allows."""
        cdef int count = self.assemble(pieces, step), added = count - self.count, k
        # Visits that come or go only shift uploading about. The next refresh says where to.
        for k in range(added):
            self.trial[k].upload = 0
        self.trial[0].upload += dropped_uploads
        cdef double cost = self.cost_of(self.trial, count)
        self.work += count
        if not cost - self.cost + added * self.visit_cost < self.allowed:
            return
        self.visits, self.trial, self.count, self.cost = self.trial, self.visits, count, cost
        self.index()
        self.work += count
        self.stale += 8 if added else 1
        if self.stale >= FRESH_MOVES:
            self.refresh()
            self.stale = 0
            self.work += (8 + 16 * self.real + 8 * self.ranged) * count

    cdef int assemble(self, int pieces, int step) noexcept nogil:
        """Lay the pieces out as the trial walk, and return its number of visits.

        With a `step` of -1 the pieces describe the walk backwards, and are turned round.
        """
        cdef int joints[MOST_PIECES]
        cdef int count = 0, number, k, visit
        cdef Piece part
        for number in range(pieces):
            part = self.pieces[number if step > 0 else pieces - 1 - number]
            if step < 0 and part.length:
                part = piece(
                    self.wrap(part.first + (part.length - 1) * part.step), part.length, -part.step
                )
            joints[number] = count
            self.copy(part, self.trial + count)
            count += part.length
        if self.ranged:
            for number in range(pieces):
                self.retouch(self.trial, count, joints[number] % count)
                self.retouch(self.trial, count, (joints[number] + count - 1) % count)
        cdef int reach = self.ranged + self.real  # how far from a joint the drives have changed
        for number in range(pieces):
            for k in range(-reach, 1 + self.ranged):
                visit = (joints[number] + k + 2 * count) % count
                self.trial[visit].drive = self.drive_to(self.trial, count, visit)
        self.work += pieces * (8 + 40 * self.ranged + 60 * self.real)
        return count

    cdef void copy(self, Piece part, Visit* into) noexcept nogil:
        cdef int k, unwrapped = min(part.length, self.count - part.first)
        if part.step > 0:
            memcpy(into, self.visits + part.first, unwrapped * sizeof(Visit))
            memcpy(into + unwrapped, self.visits, (part.length - unwrapped) * sizeof(Visit))
            return
        for k in range(part.length):
            into[k] = self.visits[self.wrap(part.first - k)]
        for k in range(1, part.length):  # the turns at its ends are timed with the joints
            into[k].drive = self.drive_to(into, part.length, k)
