# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""Ruin and recreate for a covering tour, with the acceptance rule of simulated annealing.

A move removes a few strings of visits near each other, and may reconnect the rest by a 2-opt or an
or-opt move between the gaps. Each target that the tour then misses is inserted at its cheapest stop
and leg, in random order, and now and then the cheapest is overlooked. The strings and the blinks
are from Christiaens and Vanden Berghe, "Slack Induction by String Removals for Vehicle Routing
Problems".
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from .covering_tour cimport NONE, CoveringTour, Visit
from .memory cimport allocate
from .rng cimport Rng, acceptance_threshold, random_below, seeded, uniform
from .route_table cimport FAR, estimated_cost, straight_cost

cdef enum:
    MAX_STRINGS = 4  # that one move removes
    MAX_STRING_LENGTH = 3
    MAX_CHANGED_LEGS = 16  # that an insertion tries, besides two for each neighbour
    MAX_LEGS = 64
    MAX_SECTION = 128  # visits from the first gap of a reconnection to the last
    SMALL_TOUR = 256  # visits; a larger tour is too slow to copy at each improvement
    MOVE_WORK = 16  # units for a move's own overhead; a look-up in the table takes 1
    SETTLING_WORK = 12  # units for each arc that a route search settles

# Chances.
cdef double JUMP = 0.3  # that a string of a small tour is anywhere, and not near the last
cdef double MOVE_AWAY = 0.04  # that a move of a large tour is not near the last
cdef double REVERSE = 0.35, SWAP = 0.3  # that a move tries that reconnection
cdef double ANY_STOP = 0.1  # that a move's first insertion is at a random stop
cdef double BLINK = 0.02  # that an insertion overlooks a better choice
cdef double SHARE = 0.5  # that it divides a stop's cost among all the missed targets that it meets


cdef struct Leg:  # that an insertion may go into
    int visit  # that it leads to
    int start  # a stop
    int end  # a stop; NONE for the open end of a path
    double cost


@cython.final
cdef class CoveringSearch(CoveringTour):
    """A `CoveringTour` with the moves that build and anneal it. `seed` seeds the moves."""

    cdef Rng rng
    cdef const int64_t[::1] first_option, options
    cdef const int[:, ::1] neighbours
    cdef const unsigned char[::1] usable, optional
    cdef Leg legs[MAX_LEGS]
    cdef int leg_count
    cdef int64_t listing
    cdef int64_t* listed  # by visit: the last `listing` of legs that had it
    cdef int gaps[MAX_STRINGS]
    cdef int gap_count
    cdef int focus  # the target that the moves are near

    def __init__(self, problem, routes, seed):
        super().__init__(problem, routes)
        self.first_option, self.options = problem.first_option, problem.options
        self.neighbours, self.rng = problem.neighbours, seeded(seed)
        self.usable = problem.usable.view("u1")
        self.optional = (problem.penalty < INFINITY).view("u1")
        self.listed = <int64_t*>allocate(self.memory, self.depot + 1, sizeof(int64_t))

    def build(self, const int64_t[::1] order):
        """Make the first tour by inserting the targets in an order, which must list them all."""
        cdef int k
        with nogil:
            for k in range(order.shape[0]):
                self.mark_missed(order[k])
                self.recreate(INFINITY, False)
            self.cost_far_legs()
            self.keep_if_best()

    def anneal(self, int64_t work, double relative_temperature):
        """Try moves for `work` units. The temperature is relative to the mean cost of a leg."""
        cdef double temperature = relative_temperature * (self.cost - self.penalties) / self.size
        cdef double limit
        with nogil:
            self.work = self.routes.router.settled = 0
            while self.work + SETTLING_WORK * self.routes.router.settled < work:
                self.work += MOVE_WORK
                limit = self.cost + acceptance_threshold(&self.rng, temperature)
                self.begin_move()
                self.ruin()
                self.reconnect()
                self.recreate(limit, True)
                if self.cost < limit:
                    self.cost_far_legs()
                if self.missed_count or not self.cost < limit:
                    self.undo_move()
                elif self.size <= SMALL_TOUR:
                    self.keep_if_best()
            self.keep_if_best()

    cdef inline int leg_near(self, int target) noexcept nogil:
        """A visit whose leg ends at a target or has passed it; NONE if none is known."""
        if self.visits[target].stop != NONE:
            return target
        cdef int leg = self.targets[target].leg
        return leg if self.visits[leg].stop != NONE else NONE

    cdef inline int random_neighbour(self, int target) noexcept nogil:
        """A target from the candidate list of another, or that one itself."""
        cdef int column = random_below(&self.rng, self.neighbours.shape[1] + 1)
        return self.neighbours[target, column - 1] if column else target

    cdef void ruin(self) noexcept nogil:
        """Remove strings of visits near a random target, and note the gaps that they leave."""
        # Staying near the last move keeps a large tour's part of the table in the CPU's cache.
        if self.size <= SMALL_TOUR or uniform(&self.rng) < MOVE_AWAY:
            self.focus = random_below(&self.rng, self.depot)
        cdef int target = self.random_neighbour(self.focus), visit, length, k, _
        cdef int longest = 1 + random_below(&self.rng, MAX_STRING_LENGTH)
        self.gap_count = 0
        for _ in range(1 + random_below(&self.rng, MAX_STRINGS)):
            if not self.targets[target].passes:
                self.mark_missed(target)
            visit = self.leg_near(target)
            if visit != NONE:
                length = 1 + random_below(&self.rng, longest)
                for k in range(random_below(&self.rng, length + 1)):
                    if self.visits[visit].before != self.depot:
                        visit = self.visits[visit].before
                self.gaps[self.gap_count] = self.remove(visit, length)
                self.gap_count += 1
            if self.size <= SMALL_TOUR and uniform(&self.rng) < JUMP:
                target = random_below(&self.rng, self.depot)
            else:
                target = self.random_neighbour(target)

    cdef void reconnect(self) noexcept nogil:
        """Sometimes reverse the section between two gaps, or swap the two between three."""
        cdef double draw = uniform(&self.rng)
        cdef int wanted = 2 if draw < REVERSE else 3, found = 1, visit, gap, _
        cdef int ends[3]
        if self.gap_count < wanted or draw >= REVERSE + SWAP:
            return
        visit = ends[0] = self.gaps[random_below(&self.rng, self.gap_count)]
        if self.visits[visit].stop == NONE:
            return
        for _ in range(min(self.size - 1, <int>MAX_SECTION)):
            visit = self.visits[visit].after
            self.work += 1
            for gap in range(self.gap_count):
                if self.gaps[gap] == visit:
                    ends[found] = visit
                    found += 1
                    break
            if found == wanted:
                if wanted == 2:
                    self.reverse(ends[0], ends[1])
                else:
                    self.swap(ends[0], ends[1], ends[2])
                return

    cdef void reverse(self, int first, int after) noexcept nogil:
        """2-opt: drive the visits from `first` until `after` backwards, if their tracks allow."""
        cdef int section[MAX_SECTION]
        cdef int stops[MAX_SECTION]
        cdef int count = 0, visit = first, before = self.visits[first].before, k
        cdef Visit* here
        while visit != after:
            here = &self.visits[visit]
            # A visit at which the robot turned back is reached with the same heading either way.
            section[count], stops[count] = visit, here.stop
            if visit != self.depot and not self.visits[here.after].way & 1:
                stops[count] ^= 1
            if not self.usable[stops[count]]:
                return
            count, visit = count + 1, here.after
        for k in range(count):
            self.cut(section[k])
        self.cut(after)
        for k in range(count - 1, -1, -1):
            self.edit(section[k]).stop = stops[k]
            self.join(before, section[k])
            before = section[k]
        self.join(before, after)

    cdef void swap(self, int first, int second, int after) noexcept nogil:
        """Or-opt: drive the visits from `second` until `after` before those from `first`."""
        cdef int before = self.visits[first].before
        cdef int first_end = self.visits[second].before, second_end = self.visits[after].before
        self.cut(first)
        self.cut(second)
        self.cut(after)
        self.join(before, second)
        self.join(second_end, first)
        self.join(first_end, after)

    cdef void recreate(self, double limit, bint in_move) noexcept nogil:
        """Insert the missed targets in random order. It gives up once the cost passes `limit`."""
        cdef int k, target
        cdef bint any_stop = in_move and uniform(&self.rng) < ANY_STOP
        while self.missed_count:
            k = random_below(&self.rng, self.missed_count)
            self.missed_count -= 1
            target, self.missed[k] = self.missed[k], self.missed[self.missed_count]
            self.is_missed[target] = False
            if not self.targets[target].passes:
                self.list_legs(target, in_move)
                self.insert_cheapest(target, any_stop, in_move)
                any_stop = False
                if self.cost - self.penalties >= limit:
                    return

    cdef void list_legs(self, int target, bint in_move) noexcept nogil:
        """List the legs to try for a target: those that the move changed, and those near it."""
        cdef int visit, k
        self.leg_count, self.listing = 0, self.listing + 1
        for k in range(self.changed_visit_count if in_move else 0):
            if self.leg_count == MAX_CHANGED_LEGS:
                break
            self.list_leg(self.changed_visits[k])
        for k in range(self.neighbours.shape[1]):
            visit = self.leg_near(self.neighbours[target, k])
            if visit != NONE:
                self.list_leg(visit)
                self.list_leg(self.visits[visit].after)
        if not in_move or not self.leg_count:
            self.list_leg(self.depot)
        # The first tour grows as an open path, or it would zigzag along its way home.
        for k in range(0 if in_move else self.leg_count):
            if self.legs[k].visit == self.depot and self.visits[self.depot].way == FAR:
                self.legs[k].end, self.legs[k].cost = NONE, 0

    cdef inline void list_leg(self, int visit) noexcept nogil:
        cdef Visit* end = &self.visits[visit]
        if end.stop == NONE or self.listed[visit] == self.listing:
            return
        cdef Leg* leg = &self.legs[self.leg_count]
        self.listed[visit], self.leg_count = self.listing, self.leg_count + 1
        leg.visit, leg.start, leg.end = visit, self.visits[end.before].stop, end.stop
        # What replaces a far leg will be guessed, so compare a guess with a guess.
        leg.cost = estimated_cost(self.table, leg.start, leg.end) if end.way == FAR else end.cost

    cdef void insert_cheapest(self, int target, bint any_stop, bint in_move) noexcept nogil:
        """Insert a target into the listed leg, and at the stop, that add least to the cost.

        With `any_stop` the stop is a random one. An optional target stays missed if it would add
        much more than its penalty.
        """
        cdef int64_t first = self.first_option[target]
        cdef int count = self.first_option[target + 1] - first
        cdef int offset = random_below(&self.rng, count)  # so that ties fall at random
        cdef bint shares = not in_move or uniform(&self.rng) < SHARE
        cdef int best_stop = NONE, best_leg = NONE, stop, leg, gain, k
        cdef double least = INFINITY, blink = BLINK * in_move, added
        for k in range(1 if any_stop else count):
            stop = self.options[first + (offset + k) % count]
            gain = self.missed_at(stop >> 1) if shares else 1
            self.routes.prepare(stop)
            for leg in range(self.leg_count):
                added = self.added_cost(&self.legs[leg], stop, least * gain)
                if added < least * gain and (best_leg == NONE or uniform(&self.rng) >= blink):
                    least, best_stop, best_leg = added / gain, stop, self.legs[leg].visit
        # One detour may meet several optional targets, so it is tried at more than one's penalty.
        if not self.optional[target] or least * uniform(&self.rng) < self.penalty[target]:
            self.insert(target, best_stop, best_leg)

    cdef inline int missed_at(self, int point) noexcept nogil:
        """How many of the targets that a point meets the tour now misses."""
        cdef int count = 0
        cdef int64_t k
        for k in range(self.first_met[point], self.first_met[point + 1]):
            count += not self.targets[self.met[k]].passes
        self.work += (self.first_met[point + 1] - self.first_met[point]) // 2
        return count

    cdef inline double added_cost(self, const Leg* leg, int stop, double limit) noexcept nogil:
        """What a visit at a stop adds to a leg's cost, or a lower bound that reaches `limit`."""
        cdef int end = stop if leg.end == NONE else leg.end
        cdef double added
        self.work += 2
        if self.table.shift:  # a bound is cheaper than a look-up in a hash table
            added = straight_cost(self.table, leg.start, stop) - leg.cost
            added += straight_cost(self.table, stop, end)
            if added >= limit:
                return added
            self.work += 4
        added = estimated_cost(self.table, leg.start, stop) - leg.cost
        return added if added >= limit else added + estimated_cost(self.table, stop, end)
