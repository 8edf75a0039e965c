# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""Cheapest routes between places on a network with turn costs: Dijkstra's algorithm, and A*.

The graph is edge-based (Caldwell, "On finding minimum routes in a network with turn penalties"):
its vertices are arcs and its edges are turns, so a turn can have a cost or be left out. Chain c of
the network has the arcs 2c, from its start to its end, and 2c + 1, back. A place is a point of an
arc, and so has a heading. A route may begin with a U-turn where it stands, if the chain allows it.

scipy's Dijkstra cannot stop at a target, and on a large network most routes are short.
"""

cimport cython
from libc.math cimport INFINITY, sqrt
from libc.stdint cimport int64_t

from .memory cimport allocate

import numpy as np


@cython.final
cdef class Router:
    """Searches an `ArcGraph`. Its Python methods hold the GIL, so threads may share them."""

    def __init__(self, graph):
        self.first_turn, self.turn_onto = graph.first_turn, graph.turn_onto
        self.turn_cost, self.chain_cost = graph.turn_cost, graph.chain_cost
        self.u_turn_cost, self.tails, self.pace = graph.u_turn_cost, graph.tails, graph.pace
        self.memory, self.arcs = [], len(graph.tails)
        self.labels = <Label*>allocate(self.memory, self.arcs, sizeof(Label))
        self.heap = <int*>allocate(self.memory, self.arcs, sizeof(int))
        self.wanted = <int64_t*>allocate(self.memory, self.arcs, sizeof(int64_t))

    def spread(
        self,
        const int64_t[::1] source_arcs,
        const double[::1] source_along,
        const double[::1] source_costs,
        const int64_t[::1] arcs,
        const double[::1] along,
    ):
        """The least cost of each target place from any source, and the index of that source.

        Each source starts with its own cost. A target with no route costs infinity.
        """
        costs, origins = np.full(arcs.shape[0], np.inf), np.zeros(arcs.shape[0], np.int64)
        cdef double[::1] least = costs
        cdef int64_t[::1] origin = origins
        cdef list memory = []
        cdef int index, source, count = source_arcs.shape[0]
        cdef Source* sources = <Source*>allocate(memory, count, sizeof(Source))
        for index in range(count):
            sources[index].at = place(source_arcs[index], source_along[index])
            sources[index].cost = source_costs[index]
        self.search_from(sources, count, &arcs[0], arcs.shape[0])
        for index in range(arcs.shape[0]):
            least[index] = self.cheapest(sources, count, place(arcs[index], along[index]), &source)
            origin[index] = source
        return costs, origins

    def route(self, const int64_t[::1] arcs, const double[::1] along):
        """The cheapest route from each place to the next.

        Returns the arcs driven, how many of them each leg has, and each leg's cost. A leg's first
        and last arcs are driven in part. Raises ValueError if a leg has no route.
        """
        cdef list driven = [], counts = [], costs = [], backwards
        cdef int leg, arc
        cdef double cost
        cdef Place start, end
        for leg in range(arcs.shape[0] - 1):
            start, end = place(arcs[leg], along[leg]), place(arcs[leg + 1], along[leg + 1])
            cost, backwards = self.between(start, end), [end.arc]
            if cost == INFINITY:
                raise ValueError("no route joins two of the places")
            if cost < self.within_chain(start, end):
                arc = self.labels[end.arc].parent
                while arc >= 0:
                    backwards.append(arc)
                    arc = self.labels[arc].parent
                backwards.append(start.arc ^ (self.labels[end.arc].origin & 1))
            driven.extend(reversed(backwards))
            counts.append(len(backwards))
            costs.append(cost)
        return np.array(driven, np.int64), np.array(counts, np.int64), np.array(costs, np.float64)

    cdef double before(self, Place at) noexcept nogil:
        """The cost from the start of a place's arc to the place."""
        return self.chain_cost[at.arc >> 1] - at.along if at.arc & 1 else at.along

    cdef double beyond(self, int arc, double along) noexcept nogil:
        """The cost from a point of an arc to the arc's end."""
        return along if arc & 1 else self.chain_cost[arc >> 1] - along

    cdef double lower_bound(self, int arc, int goal) noexcept nogil:
        """The cost of the straight line from the start of one arc to that of another."""
        cdef double east = self.tails[arc, 0] - self.tails[goal, 0]
        cdef double north = self.tails[arc, 1] - self.tails[goal, 1]
        return self.pace * sqrt(east * east + north * north)

    cdef void begin(self, int goal) noexcept nogil:
        """Start a new search: A* towards the arc `goal`, or Dijkstra's algorithm if that is -1."""
        self.search, self.heap_size, self.goal = self.search + 1, 0, goal

    cdef void depart(self, Place start, double cost, int source) noexcept nogil:
        """Add a source. Its labels' origin is 2 * `source`, plus 1 if they begin with a U-turn."""
        self.leave(start.arc, cost + self.beyond(start.arc, start.along), -1, 2 * source)
        cost += self.u_turn_cost[start.arc >> 1] + self.beyond(start.arc ^ 1, start.along)
        if cost < INFINITY:
            self.leave(start.arc ^ 1, cost, -1, 2 * source + 1)

    cdef void leave(self, int arc, double cost, int parent, int origin) noexcept nogil:
        """Relax each turn at the end of an arc, which is reached at `cost`."""
        cdef int64_t turn
        cdef int onto
        cdef double total
        cdef Label* label
        for turn in range(self.first_turn[arc], self.first_turn[arc + 1]):
            onto, total = self.turn_onto[turn], cost + self.turn_cost[turn]
            label = &self.labels[onto]
            if label.search != self.search:
                label.search, label.slot = self.search, self.heap_size
                self.heap_size += 1
            elif label.slot < 0 or total >= label.cost:
                continue
            label.cost, label.key, label.parent, label.origin = total, total, parent, origin
            if self.goal >= 0:
                label.key += self.lower_bound(onto, self.goal)
            self.sift_up(onto, label.slot)

    cdef int settle(self) noexcept nogil:
        """Take the arc with the least key from the heap, which must not be empty, and leave it."""
        cdef int arc = self.heap[0]
        cdef Label* label = &self.labels[arc]
        self.heap_size -= 1
        if self.heap_size:
            self.sift_down(self.heap[self.heap_size])
        label.slot = -1
        self.settled += 1
        self.leave(arc, label.cost + self.chain_cost[arc >> 1], arc, label.origin)
        return arc

    cdef void search_from(
        self, const Source* sources, int count, const int64_t* arcs, int targets
    ) noexcept nogil:
        """Run Dijkstra's algorithm from `count` sources until it has settled `targets` arcs."""
        cdef int index, missing = 0
        self.begin(-1)
        for index in range(count):
            self.depart(sources[index].at, sources[index].cost, index)
        for index in range(targets):
            missing += self.wanted[arcs[index]] != self.search
            self.wanted[arcs[index]] = self.search
        while missing and self.heap_size:
            missing -= self.wanted[self.settle()] == self.search

    cdef double cheapest(
        self, const Source* sources, int count, Place end, int* origin
    ) noexcept nogil:
        """After `search_from`: the least cost of a place on one of its arcs, and the source."""
        cdef double least = INFINITY, cost
        cdef int index
        origin[0] = 0
        if self.labels[end.arc].search == self.search:
            least = self.labels[end.arc].cost + self.before(end)
            origin[0] = self.labels[end.arc].origin >> 1
        for index in range(count):
            cost = sources[index].cost + self.within_chain(sources[index].at, end)
            if cost < least:
                least, origin[0] = cost, index
        return least

    cdef double within_chain(self, Place start, Place end) noexcept nogil:
        """The cost from one place to another without leaving their chain; infinite if none."""
        if start.arc >> 1 != end.arc >> 1:
            return INFINITY
        cdef double cost = ahead(end.arc, start.along, end.along)
        if cost < 0:
            return INFINITY
        return cost if start.arc == end.arc else cost + self.u_turn_cost[end.arc >> 1]

    cdef double between(self, Place start, Place end) noexcept nogil:
        """The least cost from one place to another, by A*.

        If that is less than `within_chain`, the labels hold its route.
        """
        cdef double direct = self.within_chain(start, end), last = self.before(end)
        self.begin(end.arc)
        self.depart(start, 0, 0)
        while self.heap_size and self.labels[self.heap[0]].key + last < direct:
            if self.settle() == end.arc:
                return self.labels[end.arc].cost + last
        return direct

    cdef void sift_up(self, int arc, int slot) noexcept nogil:
        cdef double key = self.labels[arc].key
        cdef int above
        while slot:
            above = self.heap[(slot - 1) >> 1]
            if self.labels[above].key <= key:
                break
            self.heap[slot], self.labels[above].slot = above, slot
            slot = (slot - 1) >> 1
        self.heap[slot], self.labels[arc].slot = arc, slot

    cdef void sift_down(self, int arc) noexcept nogil:
        """Put an arc into the heap's empty top slot, and restore the heap's order."""
        cdef double key = self.labels[arc].key
        cdef int slot = 0, child = 1
        while child < self.heap_size:
            if child + 1 < self.heap_size:
                child += self.labels[self.heap[child + 1]].key < self.labels[self.heap[child]].key
            if key <= self.labels[self.heap[child]].key:
                break
            self.heap[slot] = self.heap[child]
            self.labels[self.heap[slot]].slot = slot
            slot, child = child, 2 * child + 1
        self.heap[slot], self.labels[arc].slot = arc, slot
