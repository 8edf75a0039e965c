# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""Simulated annealing of stops, routes and tour. No trial that is kept overloads a sensor."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from wsn_mobile_sink.tours.kernels.memory cimport allocate
from wsn_mobile_sink.tours.kernels.plane cimport point
from wsn_mobile_sink.tours.kernels.rng cimport allowance, below, seeded, uniform

from .forest cimport attach, can_take, detach, hand_down, random_child, set_parent, spare_hops
from .nearby cimport cheapest_opening, move_path, random_root, turn_path
from .routing cimport Routing
from .state cimport NONE, SINK, UNSERVED, Node, State, Totals, keep, undo
from .stops cimport Opening, close_stop, join, open_stop, out_of_the_way, tighten

import numpy as np

cdef enum:
    MOST_RECEIVERS = 12  # that a loose tree asks for room
    MOST_UPHEAVALS = 8  # splits and evictions in one trial
    EVICTION_TRIES = 4  # to find a branch that has somewhere else to go

# The chances that a trial turns or moves a part of the tour; else it shakes the routes.
cdef double TURN = 0.1, MOVE = 0.1
# That a shake begins at a root, and that it goes on to one more stop.
cdef double AT_ROOT = 0.6, NEXT_STOP = 0.2
# That a loose tree hands its root down once more, and that it does not look for room.
cdef double HAND_DOWN = 0.5, OVERLOOK = 0.2
# That it makes an upheaval though it could be a stop, and that this is a split.
cdef double UPHEAVAL = 0.3, SPLIT = 0.1
cdef double DEEPER = 0.7  # that an eviction goes one hop further down
cdef double RELIEF_WEIGHT = 20, ENERGY_WEIGHT = 0.003


@cython.final
cdef class Annealing(Routing):
    cdef int* loose
    cdef int loose_count
    cdef Node* best
    cdef Totals best_totals
    cdef bint has_reach

    def __init__(self, network, capacity, layout, seed):
        super().__init__(network, capacity, layout.next_hop)
        cdef State* state = &self.state
        cdef int stop, last = state.base
        state.rng = seeded(seed)
        self.has_reach = network.reach.max() > 0
        self.loose = <int*>allocate(self.memory, state.base, sizeof(int))
        self.best = <Node*>allocate(self.memory, state.base + 1, sizeof(Node))
        state.nodes[last].parent = SINK
        join(state, last, last)
        for stop, (x, y) in zip(layout.stops.tolist(), layout.points.tolist(), strict=True):
            open_stop(state, stop, last, point(x, y))
            last = stop
        for stop in np.flatnonzero(layout.next_hop == UNSERVED):
            state.totals.metres += state.sites[stop].penalty
        keep(state)
        self.best_totals.metres = INFINITY
        self.keep_if_best()

    def result(self):
        """The best found: the next hops, and the stops in order."""
        cdef int sensor, stop = self.best[self.state.base].next
        stops = []
        while stop != self.state.base:
            stops.append(stop)
            stop = self.best[stop].next
        next_hop = [self.best[sensor].parent for sensor in range(self.state.base)]
        return np.array(next_hop, np.int64), np.array(stops, np.int64)

    def anneal(self, int64_t work, double temperature):
        """Make trials for about this much work. The temperature is a length."""
        cdef State* state = &self.state
        cdef int64_t saved = 0
        with nogil:
            state.work = 0
            while state.work < work:
                state.work += 15
                if not self.trial(temperature):
                    undo(state)
                    continue
                keep(state)
                if state.work - saved > state.base and self.keep_if_best():
                    saved = state.work
            self.keep_if_best()

    cdef bint trial(self, double temperature) noexcept nogil:
        """Make a random change, and say whether to keep it."""
        cdef State* state = &self.state
        cdef double limit = state.totals.metres + allowance(&state.rng, temperature)
        cdef double kind = uniform(&state.rng)
        if kind < TURN:
            turn_path(state, limit)
        elif kind < TURN + MOVE:
            move_path(state, limit)
        else:
            self.shake()
            if not self.settle(limit):
                return False
        if self.has_reach:
            self.tighten_edited()
        cdef double cost = state.totals.metres
        # Most changes of route leave the tour as it is, and would wander but for these two terms.
        cost += ENERGY_WEIGHT * temperature * (state.totals.energy - state.totals_before.energy)
        if abs(state.totals.metres - state.totals_before.metres) < 1e-9:
            cost -= RELIEF_WEIGHT * self.relief()
        return cost <= limit

    cdef double relief(self) noexcept nogil:
        """The share of each stop's capacity that the trial frees, times the metres that it costs.

        Draining the stops that are most out of the way lets a later trial move or close them.
        """
        cdef State* state = &self.state
        cdef double metres = 0, freed
        cdef int entry, stop
        for entry in range(state.edits):
            stop = state.edited[entry]
            freed = state.originals[entry].load - state.nodes[stop].load
            if freed and state.nodes[stop].parent == state.originals[entry].parent == SINK:
                metres += freed / state.sites[stop].capacity * out_of_the_way(state, stop)
        return metres

    cdef inline bint happens(self, double chance) noexcept nogil:
        return uniform(&self.state.rng) < chance

    cdef bint keep_if_best(self) noexcept nogil:
        cdef Totals now = self.state.totals
        cdef double longer = now.metres - self.best_totals.metres
        if longer > 1e-7 or (longer > -1e-7 and now.energy >= self.best_totals.energy):
            return False
        memcpy(self.best, self.state.nodes, (self.state.base + 1) * sizeof(Node))
        self.best_totals = now
        return True

    cdef void shake(self) noexcept nogil:
        """Loosen a random subtree; if it is a stop's, perhaps some next to it on the tour."""
        cdef State* state = &self.state
        cdef int sensor = below(&state.rng, state.base), before
        if self.happens(AT_ROOT):
            sensor = random_root(state)
        cdef bint is_stop = state.nodes[sensor].parent == SINK
        self.loose_count = 0
        self.loosen(sensor)
        before = state.nodes[sensor].previous
        while is_stop and state.nodes[before].next != state.base and self.happens(NEXT_STOP):
            self.loosen(state.nodes[before].next)

    cdef void loosen(self, int sensor) noexcept nogil:
        cdef State* state = &self.state
        if state.nodes[sensor].parent == SINK:
            close_stop(state, sensor)
        elif state.nodes[sensor].parent == UNSERVED:
            state.totals.metres -= state.sites[sensor].penalty
        detach(state, sensor)
        self.loose[self.loose_count] = sensor
        self.loose_count += 1

    cdef bint settle(self, double limit) noexcept nogil:
        """Find each loose tree a receiver, or make it a stop. Give up beyond the limit."""
        cdef State* state = &self.state
        cdef int root, receiver, place, upheavals = MOST_UPHEAVALS
        cdef Opening opening
        cdef bint too_dear
        while self.loose_count:
            place = below(&state.rng, self.loose_count)
            self.loose_count -= 1
            root, self.loose[place] = self.loose[place], self.loose[self.loose_count]
            state.work += 10
            while self.happens(HAND_DOWN):
                root = hand_down(state, root)
            receiver = NONE if self.happens(OVERLOOK) else self.receiver_with_room(root)
            if receiver != NONE:
                attach(state, root, receiver)
                continue
            opening = cheapest_opening(state, root)
            # Tightening wins some of an opening's metres back.
            too_dear = (
                state.totals.metres + opening.metres + state.sites[root].penalty
                > limit + max(state.sites[root].reach, 0) / 2
            )
            if upheavals and (too_dear or opening.after == NONE or self.happens(UPHEAVAL)):
                upheavals -= 1
                if (self.happens(SPLIT) and self.split(root)) or self.push_in(root):
                    continue
            if too_dear or (opening.after == NONE and state.nodes[root].first_child != NONE):
                return False
            if opening.after == NONE:
                set_parent(state, root, UNSERVED, 0)
                state.totals.metres += state.sites[root].penalty
            else:
                open_stop(state, root, opening.after, opening.at)
        return True

    cdef int receiver_with_room(self, int root) noexcept nogil:
        cdef State* state = &self.state
        cdef int count = state.sites[root].receivers, hops = spare_hops(state, root)
        cdef int place = below(&state.rng, count), receiver, _
        for _ in range(min(count, MOST_RECEIVERS)):
            receiver = state.sites[root].receiver[place]
            if can_take(state, receiver, root, state.nodes[root].load, hops):
                return receiver
            place = place + 1 if place + 1 < count else 0
        return NONE

    cdef bint split(self, int root) noexcept nogil:
        """Loosen a root's children, so that each part may find room of its own."""
        if self.state.nodes[root].first_child == NONE:
            return False
        while self.state.nodes[root].first_child != NONE:
            self.loosen(self.state.nodes[root].first_child)
        self.loosen(root)
        return True

    cdef bint push_in(self, int root) noexcept nogil:
        """Send to a random receiver, room or no room, and loosen whatever is then too much."""
        cdef State* state = &self.state
        cdef int count = state.sites[root].receivers
        if not count:
            return False
        cdef int relay = state.sites[root].receiver[below(&state.rng, count)], evicted = NONE, _
        cdef int64_t excess, load = state.nodes[root].load
        if not can_take(state, relay, root, 0, spare_hops(state, root)):
            return False
        if relay != state.base and state.sites[relay].flow + load > state.sites[relay].capacity:
            return False
        attach(state, root, relay)
        while 0 <= relay < state.base:
            excess = state.nodes[relay].load - state.sites[relay].capacity
            if excess <= 0:
                relay = state.nodes[relay].parent
                continue
            for _ in range(EVICTION_TRIES):
                evicted = self.random_branch(relay, root, excess)
                if self.receiver_with_room(evicted) != NONE:
                    break
            self.loosen(evicted)
        return True

    cdef int random_branch(self, int relay, int spared, int64_t load) noexcept nogil:
        """A sensor that sends through a relay, with at least some load if it is no child."""
        cdef int child, branch = random_child(&self.state, relay, spared)
        while self.happens(DEEPER):
            child = random_child(&self.state, branch, spared)
            if child == NONE or self.state.nodes[child].load < load:
                break
            branch = child
        return branch

    cdef void tighten_edited(self) noexcept nogil:
        cdef State* state = &self.state
        cdef int entry, _
        for _ in range(2):
            for entry in range(state.edits):
                if state.nodes[state.edited[entry]].parent == SINK:
                    tighten(state, state.edited[entry])
