# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""Simulated annealing of a cycle by ruin and recreate.

The moves are those of Christiaens and Vanden Berghe, "Slack Induction by String Removals for
Vehicle Routing Problems": remove a few strings of consecutive visits that lie near one another, and
insert their sites again greedily, in a random order. Here a site is removed with all its visits, so
that it can move to other days. Strings cannot carry a whole trip to another time, so some moves
begin by doing that.
"""

cimport cython
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from wsn_mobile_sink.tours.kernels.memory cimport allocate
from wsn_mobile_sink.tours.kernels.rng cimport acceptance_threshold, random_below, uniform

from .insertion cimport Inserter
from .shifts cimport NONE, Shift, Site, Times, Visit

import numpy as np

cdef enum:
    LONGEST_STRING = 16  # visits
    MOST_STRINGS = 4
    TRIP_MOVES = 10  # one move in so many begins by moving trips
    RETRIED = 3  # sites that are left out, and are offered again in each move
    WORK_BETWEEN_CHECKS = 1000000

# What a second of a trip counts as, in seconds of driving, in half of the insertions among sleeping
# radios. By distance alone, they would fill the day with waiting.
cdef double HASTE = 0.7
cdef double FEASIBLE = 1e-4  # s of overrun that are only rounding


cdef struct State:
    Visit* visits
    Times* times
    Shift* shifts
    double metres, overrun, skipped


@cython.final
cdef class RuinRecreate(Inserter):
    """A cycle with the sites inserted in `order`, at a `penalty` in metres a second of overrun.

    Inserting them takes quadratic time, so `check` is called now and then. It may raise.

    The best cycle so far has the least `best_overrun` (s), and then the least sum of `best_metres`
    and `best_skipped`, which is the cost of the sites that are left out.
    """

    cdef const int[:, ::1] neighbours
    cdef State current, accepted, best
    cdef int* removed
    cdef double* keys
    cdef int removed_count
    cdef readonly double best_metres, best_overrun, best_skipped

    def __init__(self, sites, cycle, order, seed, double penalty, check=None):
        super().__init__(sites, cycle, seed)
        self.neighbours, self.penalty = sites.neighbours, penalty
        self.current.visits, self.current.times = self.visits, self.times
        self.current.shifts = self.shifts
        self._allocate(&self.accepted)
        self._allocate(&self.best)
        self.removed = <int*>allocate(self.blocks, self.site_count + RETRIED, sizeof(int))
        self.keys = <double*>allocate(self.blocks, self.site_count + RETRIED, sizeof(double))
        self.haste = HASTE * self.speed * self.sleeps
        for site in order.tolist():
            self.insert_site(site)
            if check is not None and self.work > WORK_BETWEEN_CHECKS:
                self.work = 0
                check()
        self._evaluate()
        self._copy(&self.accepted, &self.current)
        self._keep_as_best()

    cdef void _allocate(self, State* state) except *:
        state.visits = <Visit*>allocate(self.blocks, self.visit_count, sizeof(Visit))
        state.times = <Times*>allocate(self.blocks, self.visit_count, sizeof(Times))
        state.shifts = <Shift*>allocate(self.blocks, self.shift_count, sizeof(Shift))

    def anneal(self, int64_t work, double temperature, double penalty):
        """Make moves for about so much `work`, at a `temperature` in metres.

        Returns the share of the moves after which the cycle kept to every limit.
        """
        cdef int moves = 0, feasible = 0
        cdef double bar
        self.penalty, self.work = penalty, 0
        with nogil:
            while self.work < work:
                bar = self._cost(&self.accepted) + acceptance_threshold(&self.rng, temperature)
                if not random_below(&self.rng, TRIP_MOVES):
                    self._move_trips()
                self._ruin()
                self._recreate()
                self._evaluate()
                if self._is_best():
                    self._keep_as_best()
                if self._cost(&self.current) < bar:
                    self._copy(&self.accepted, &self.current)
                else:
                    self._copy(&self.current, &self.accepted)
                moves, feasible = moves + 1, feasible + (self.accepted.overrun == 0)
        return feasible / <double>max(moves, 1)

    def best_visits(self):
        """The best cycle's visits in order of time, as four arrays.

        They have each visit's site, its point from the depot, whether it opens a trip, and the
        departure of its trip.
        """
        cdef const Visit* visit
        cdef int number
        rows = []
        for shift in range(self.shift_count):
            number = self.best.shifts[<int>shift].first
            while number != NONE:
                visit = &self.best.visits[number]
                place = visit.place.point.x, visit.place.point.y
                rows.append((visit.site, *place, visit.opens, self.best.times[number].departure))
                number = visit.after
        table = np.array(rows, np.float64).reshape(-1, 5)
        return table[:, 0].astype(np.int64), table[:, 1:3], table[:, 3] > 0, table[:, 4]

    cdef void _move_trips(self) noexcept nogil:
        """Move a trip to the time of another, which may take its time, or to a shift's start."""
        cdef int first = self._random_trip(), other = self._random_trip(), shift, own_shift, before
        if first == NONE or other == NONE:
            return
        own_shift, before = self.visits[first].shift, self.visits[first].before
        shift = self.visits[other].shift
        if first == other:
            shift = random_below(&self.rng, self.shift_count)
            self._move_trip(first, shift, NONE)
        else:
            self._move_trip(first, shift, self._last_of_trip(other))
            if shift != own_shift and random_below(&self.rng, 4):
                self._move_trip(other, own_shift, before)
        self.shifts[shift].stale = self.shifts[own_shift].stale = True

    cdef int _random_trip(self) noexcept nogil:
        """The first visit of a random trip; NONE if that has a site that is visited again."""
        cdef int first = random_below(&self.rng, self.visit_count), visit
        if self.visits[first].shift == NONE:
            return NONE
        visit = self._last_of_trip(first)
        while self.sites[self.visits[visit].site].visits == 1:
            if self.visits[visit].opens:
                return visit
            visit = self.visits[visit].before
        return NONE

    cdef int _last_of_trip(self, int visit) noexcept nogil:
        while self.visits[visit].after != NONE and not self.visits[self.visits[visit].after].opens:
            visit = self.visits[visit].after
        return visit

    cdef void _move_trip(self, int first, int shift, int before) noexcept nogil:
        """Put the trip that `first` opens after `before`, which is NONE or ends another trip."""
        cdef int visit = first, last = self._last_of_trip(first), following
        while before != last:
            following = self.visits[visit].after
            self.unlink(visit)
            self.link(visit, shift, before, visit == first, True)
            before, visit = visit, following

    cdef void _ruin(self) noexcept nogil:
        cdef int seed = random_below(&self.rng, self.site_count), site = seed, rank = 0, shift
        cdef int strings = 1 + random_below(&self.rng, MOST_STRINGS)
        cdef int longest = 1 + random_below(&self.rng, LONGEST_STRING)
        self.removed_count = 0
        while strings:
            if self._is_planned(site):
                self._remove_string(site, 1 + random_below(&self.rng, longest))
                strings -= 1
            # Neighbours in other trips matter most, and the nearest are mostly in this one.
            rank += random_below(&self.rng, 4)
            if rank >= self.neighbours.shape[1]:
                break
            site, rank = self.neighbours[seed, rank], rank + 1
        for shift in range(self.shift_count):
            if self.shifts[shift].stale:
                self.refresh(shift)

    cdef void _remove_string(self, int site, int length) noexcept nogil:
        """Remove the sites of up to `length` consecutive visits, among them one to `site`."""
        cdef int visit = self.sites[site].first_visit, first = self.removed_count, number
        visit += random_below(&self.rng, self.sites[site].visits)
        for number in range(random_below(&self.rng, length)):
            if self.visits[visit].before != NONE:
                visit = self.visits[visit].before
        while length and visit != NONE:
            site = self.visits[visit].site
            if not self._is_removed(site, first):
                self.removed[self.removed_count] = site
                self.removed_count += 1
            visit, length = self.visits[visit].after, length - 1
        for number in range(first, self.removed_count):
            site = self.removed[number]
            for visit in range(self.sites[site].first_visit, self._end_of_visits(site)):
                self.shifts[self.visits[visit].shift].stale = True
                self.unlink(visit)

    cdef void _recreate(self) noexcept nogil:
        cdef int number, site, place
        cdef double key, order = uniform(&self.rng)
        self.haste = HASTE * self.speed * self.sleeps * random_below(&self.rng, 2)
        for number in range(RETRIED if self.accepted.skipped else 0):
            site = random_below(&self.rng, self.site_count)
            if not self._is_planned(site) and not self._is_removed(site, 0):
                self.removed[self.removed_count] = site
                self.removed_count += 1
        for number in range(self.removed_count):  # an insertion sort, by a key chosen at random
            site, place = self.removed[number], number
            key = uniform(&self.rng)
            if order < 0.25:
                key -= self.sites[site].visits
            elif order < 0.5:
                key = self.sites[site].remoteness * (1 if order < 0.33 else -1)
            while place and self.keys[place - 1] > key:
                self.keys[place], self.removed[place] = self.keys[place - 1], self.removed[place - 1]
                place -= 1
            self.keys[place], self.removed[place] = key, site
        for number in range(self.removed_count):
            self.insert_site(self.removed[number])

    cdef void _evaluate(self) noexcept nogil:
        cdef State* state = &self.current
        cdef int number
        state.metres = state.overrun = state.skipped = 0
        for number in range(self.shift_count):
            state.metres += self.shifts[number].metres
            state.overrun += self.shifts[number].overrun
        for number in range(self.site_count):
            if not self._is_planned(number):
                state.skipped += self.sites[number].skip_cost
            elif self.sites[number].visits > 1:
                state.overrun += self.lateness(&self.sites[number], NONE)
        if state.overrun < FEASIBLE:
            state.overrun = 0

    cdef inline double _cost(self, const State* state) noexcept nogil:
        return state.metres + state.skipped + self.penalty * state.overrun

    cdef inline bint _is_best(self) noexcept nogil:
        if self.current.overrun != self.best.overrun:
            return self.current.overrun < self.best.overrun
        return self._cost(&self.current) < self._cost(&self.best)

    cdef void _keep_as_best(self) noexcept nogil:
        self._copy(&self.best, &self.current)
        self.best_metres, self.best_overrun = self.best.metres, self.best.overrun
        self.best_skipped = self.best.skipped

    cdef void _copy(self, State* target, const State* source) noexcept nogil:
        memcpy(target.visits, source.visits, self.visit_count * sizeof(Visit))
        memcpy(target.times, source.times, self.visit_count * sizeof(Times))
        memcpy(target.shifts, source.shifts, self.shift_count * sizeof(Shift))
        target.metres, target.overrun = source.metres, source.overrun
        target.skipped = source.skipped
        self.work += 10 + self.visit_count // 2

    cdef inline bint _is_planned(self, int site) noexcept nogil:
        return self.visits[self.sites[site].first_visit].shift != NONE

    cdef inline int _end_of_visits(self, int site) noexcept nogil:
        return self.sites[site].first_visit + self.sites[site].visits

    cdef inline bint _is_removed(self, int site, int first) noexcept nogil:
        """Whether a site is among those removed, from the `first` on."""
        cdef int number
        for number in range(first, self.removed_count):
            if self.removed[number] == site:
                return True
        return False
