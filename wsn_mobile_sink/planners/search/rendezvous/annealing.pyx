# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""Simulated annealing of stops, routes and tour. No trial that is kept overloads a sensor."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from wsn_mobile_sink.geometry.kernels.memory cimport allocate
from wsn_mobile_sink.geometry.kernels.plane cimport point
from wsn_mobile_sink.geometry.kernels.rng cimport allowance, below, seeded, uniform

from .forest cimport (
    attach, can_take, detach, hand_down, random_child, root_of, set_parent, spare_hops,
)
from .routing cimport Routing
from .state cimport BASE, LOOSE, NONE, SINK, UNSERVED, Node, State, Totals, keep, undo
from .stops cimport (
    Opening, between, close_stop, consider, join, open_stop, reverse, tighten,
)

import numpy as np

cdef double P[16]
def tune(i, v): P[i] = v
P[0]=0.1; P[1]=0.1; P[2]=0.5; P[3]=0.4; P[4]=0.3; P[5]=0.1; P[6]=0.2; P[7]=0.3; P[8]=8; P[9]=0.02; P[10]=0.5; P[11]=0.7

cdef enum:
    SHORT_TOUR = 16  # stops; all the legs of such a tour are tried
    MOST_RECEIVERS = 12  # that a loose tree asks for room
    LONGEST_PATH = 200  # stops that a trial may turn round
    LONGEST_MOVE = 8  # stops that a trial may move together


@cython.final
cdef class Annealing(Routing):
    cdef const int[:, ::1] neighbours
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
        self.neighbours, self.has_reach = network.neighbours, network.reach.max() > 0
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
        cdef double limit, kind, spent
        with nogil:
            state.work = 0
            while state.work < work:
                state.work += 15
                limit, kind = state.totals.metres + allowance(&state.rng, temperature), self.chance()
                if kind < P[0]:
                    self.turn_path(limit)
                elif kind < P[0] + P[1]:
                    self.move_path(limit)
                else:
                    self.shake()
                    if not self.settle(limit):
                        undo(state)
                        continue
                if self.has_reach:
                    self.tighten_edited()
                # Without this the routes would wander, as most of them cost the tour nothing.
                spent = P[9] * temperature * (state.totals.energy - state.totals_before.energy)
                if state.totals.metres + spent > limit:
                    undo(state)
                    continue
                keep(state)
                if state.work - saved > state.base and self.keep_if_best():
                    saved = state.work
            self.keep_if_best()

    cdef bint keep_if_best(self) noexcept nogil:
        cdef Totals now = self.state.totals
        cdef double longer = now.metres - self.best_totals.metres
        if longer > 1e-7 or (longer > -1e-7 and now.energy >= self.best_totals.energy):
            return False
        memcpy(self.best, self.state.nodes, (self.state.base + 1) * sizeof(Node))
        self.best_totals = now
        return True

    cdef inline double chance(self) noexcept nogil:
        return uniform(&self.state.rng)

    cdef void shake(self) noexcept nogil:
        """Loosen a random subtree; if it is a stop's, perhaps some next to it on the tour."""
        cdef State* state = &self.state
        cdef int sensor = below(&state.rng, state.base), before
        if self.chance() < P[2]:
            sensor = self.random_root()
        cdef bint is_stop = state.nodes[sensor].parent == SINK
        self.loose_count = 0
        self.loosen(sensor)
        before = state.nodes[sensor].previous
        while is_stop and state.nodes[before].next != state.base and self.chance() < P[3]:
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
        cdef int root, place, upheavals = <int>P[8]
        cdef Opening opening
        cdef bint too_dear
        while self.loose_count:
            place = below(&state.rng, self.loose_count)
            self.loose_count -= 1
            root, self.loose[place] = self.loose[place], self.loose[self.loose_count]
            state.work += 10
            while self.chance() < P[4]:
                root = hand_down(state, root)
            if self.chance() > P[5] and self.find_room(root):
                continue
            opening = self.cheapest_opening(root)
            # Tightening wins some of an opening's metres back.
            too_dear = (
                state.totals.metres + opening.metres + state.sites[root].penalty
                > limit + P[10] * max(state.sites[root].reach, 0)
            )
            if upheavals and (too_dear or opening.after == NONE or self.chance() < P[6]):
                upheavals -= 1
                if self.chance() < P[7] and self.split(root) or self.push_in(root):
                    continue
            if too_dear or (opening.after == NONE and state.nodes[root].first_child != NONE):
                return False
            if opening.after == NONE:
                set_parent(state, root, UNSERVED, 0)
                state.totals.metres += state.sites[root].penalty
            else:
                open_stop(state, root, opening.after, opening.at)
        return True

    cdef bint find_room(self, int root) noexcept nogil:
        cdef State* state = &self.state
        cdef int count = state.sites[root].receivers, hops = spare_hops(state, root)
        cdef int place = below(&state.rng, count), receiver, _
        for _ in range(min(count, MOST_RECEIVERS)):
            receiver = state.sites[root].receiver[place]
            if can_take(state, receiver, root, state.nodes[root].load, hops):
                attach(state, root, receiver)
                return True
            place = place + 1 if place + 1 < count else 0
        return False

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
        cdef int relay = state.sites[root].receiver[below(&state.rng, count)], evicted, child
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
            evicted = random_child(state, relay, root)
            while self.chance() < P[11]:
                child = random_child(state, evicted, root)
                if child == NONE or state.nodes[child].load < excess:
                    break
                evicted = child
            self.loosen(evicted)
        return True

    cdef Opening cheapest_opening(self, int sensor) noexcept nogil:
        """On a long tour, only beside the trial's own changes and the neighbours' stops."""
        cdef State* state = &self.state
        cdef Opening best
        cdef int stop = state.base, entry
        best.after, best.at, best.metres = NONE, point(0, 0), INFINITY
        if state.sites[sensor].reach < 0:
            best.metres = 0
        elif state.totals.stops <= SHORT_TOUR:
            for entry in range(state.totals.stops + 1):
                consider(state, sensor, stop, &best)
                stop = state.nodes[stop].next
        else:
            for entry in range(state.edits):
                if state.nodes[state.edited[entry]].parent == SINK:
                    consider(state, sensor, state.edited[entry], &best)
            for entry in range(self.neighbours.shape[1]):
                stop = self.stop_of(self.neighbours[sensor, entry])
                consider(state, sensor, stop, &best)
                consider(state, sensor, state.nodes[stop].previous, &best)
        return best

    cdef int stop_of(self, int node) noexcept nogil:
        """The stop that a node sends to; failing that, the base."""
        cdef int root = root_of(&self.state, node)
        return root if self.state.nodes[root].parent == SINK else self.state.base

    cdef int random_root(self) noexcept nogil:
        cdef State* state = &self.state
        if 0 < state.totals.stops <= SHORT_TOUR:
            return self.onward(state.base, 1 + below(&state.rng, state.totals.stops))
        return root_of(state, below(&state.rng, state.base))

    cdef int stop_near(self, int stop) noexcept nogil:
        cdef State* state = &self.state
        if state.totals.stops <= SHORT_TOUR or self.chance() < 0.3:
            return self.onward(stop, 1 + below(&state.rng, min(state.totals.stops, 2 * SHORT_TOUR)))
        return self.stop_of(self.neighbours[stop, below(&state.rng, self.neighbours.shape[1])])

    cdef int onward(self, int stop, int steps) noexcept nogil:
        cdef int _
        for _ in range(steps):
            stop = self.state.nodes[stop].next
        self.state.work += steps
        return stop

    cdef void turn_path(self, double limit) noexcept nogil:
        """2-opt: join two stops, and the two after them."""
        cdef State* state = &self.state
        cdef Node* nodes = state.nodes
        cdef int one = self.stop_of(self.random_root()), other = self.stop_near(one), _
        if below(&state.rng, 2):
            one, other = nodes[one].previous, nodes[other].previous
        cdef int after_one = nodes[one].next, after_other = nodes[other].next
        cdef double joined = between(state, one, other) + between(state, after_one, after_other)
        if one == other or state.totals.metres + joined - nodes[one].leg - nodes[other].leg > limit:
            return
        cdef int this_way = after_one, that_way = after_other
        for _ in range(LONGEST_PATH):
            if this_way == other:
                reverse(state, after_one, other)
                return
            if that_way == one:
                reverse(state, after_other, one)
                return
            this_way, that_way = nodes[this_way].next, nodes[that_way].next
            state.work += 2

    cdef void move_path(self, double limit) noexcept nogil:
        """Or-opt: put a few stops in a row elsewhere, either way round."""
        cdef State* state = &self.state
        cdef Node* nodes = state.nodes
        cdef int first = self.stop_of(self.random_root()), last = first, _
        cdef int before = nodes[first].previous, start = self.stop_near(first)
        cdef bint turned = below(&state.rng, 2)
        if turned:
            start = nodes[start].previous
        if start == first or start == before:
            return
        for _ in range(below(&state.rng, LONGEST_MOVE)):
            if nodes[last].next != start:
                last = nodes[last].next
        cdef int end = nodes[start].next, after = nodes[last].next
        cdef int head = last if turned else first, tail = first if turned else last
        cdef double cut = nodes[before].leg + nodes[last].leg + nodes[start].leg
        cdef double joined = between(state, start, head) + between(state, tail, end)
        if state.totals.metres + joined + between(state, before, after) - cut > limit:
            return
        if turned:
            reverse(state, first, last)
        join(state, before, after)
        join(state, start, head)
        join(state, tail, end)

    cdef void tighten_edited(self) noexcept nogil:
        cdef State* state = &self.state
        cdef int entry, _
        for _ in range(2):
            for entry in range(state.edits):
                if state.nodes[state.edited[entry]].parent == SINK:
                    tighten(state, state.edited[entry])
