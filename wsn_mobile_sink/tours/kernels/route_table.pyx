# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""A sparse table of the cheapest routes between the points at which a covering tour may stop.

It has a row for each arc with such a point on it. A row holds the top of that arc's shortest-path
tree: the nearest other such arcs, each with its cost and the one before it. A row is filled when it
is first needed. On a small network the rows are complete. On a large one, a leg that is not in the
table is far: its cost comes from A*, and it is not known what it passes.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint16_t, uint32_t

from .memory cimport allocate
from .plane cimport point
from .router cimport Router, place

import numpy as np

cdef enum:
    FIRST = 0xFFFF  # in `previous`: the route passes no other entry
    FAR_LEGS = 1 << 16  # in their direct-mapped cache
    NO_POINT = -1

cdef uint32_t FIBONACCI = 2654435769  # 2³² divided by the golden ratio


@cython.final
cdef class RouteTable:
    """The routes between the points of a `CoveringProblem`.

    `slots` is a power of two from 4 to 2¹⁵. The rows are complete if there are no more rows than
    that, and otherwise have half as many entries.
    """

    def __init__(self, problem, int slots):
        chains, first_point = np.unique(problem.chain, return_index=True)
        self.chain, self.first_point = chains, np.append(first_point, len(problem.chain))
        self.along, self.router, self.memory = problem.along, Router(problem.graph), []
        cdef int rows = 2 * len(chains), row, arc, stop
        cdef Table* table = &self.table
        if rows <= slots:
            table.slots, table.multiplier, table.shift, table.mask = rows, 1, 0, 0xFFFF
            self.row_size = rows
        else:
            table.slots, table.multiplier, table.mask = slots, FIBONACCI, slots - 1
            table.shift, self.row_size = 33 - (<object>slots).bit_length(), slots // 2
        table.pace = self.router.pace
        # Unlike `allocate`, this takes no memory for the rows that are never filled.
        cdef int64_t[::1] entries = np.zeros(rows * table.slots, np.int64)
        cdef uint16_t[::1] previous = np.zeros(rows * table.slots, np.uint16)
        self.memory += [entries, previous]
        table.entries, self.previous = <Entry*>&entries[0], &previous[0]
        table.horizon = <float*>allocate(self.memory, rows, sizeof(float))
        table.stops = <Stop*>allocate(self.memory, 2 * len(problem.chain), sizeof(Stop))
        self.row_of = <int*>allocate(self.memory, self.router.arcs, sizeof(int))
        self.last_slot = <int*>allocate(self.memory, self.router.arcs, sizeof(int))
        self.far_legs = <FarLeg*>allocate(self.memory, FAR_LEGS, sizeof(FarLeg))
        self.runs = <Run*>allocate(self.memory, self.row_size + 2, sizeof(Run))

        cdef const double[:, ::1] at = problem.points
        cdef Stop* made
        for arc in range(self.router.arcs):
            self.row_of[arc] = -1
        for row in range(rows):
            arc = 2 * self.chain[row >> 1] + (row & 1)
            self.row_of[arc], table.horizon[row] = row, -1
            for stop in range(self.first_point[row >> 1], self.first_point[(row >> 1) + 1]):
                made = &table.stops[2 * stop + (row & 1)]
                made.row, made.at = row, point(at[stop, 0], at[stop, 1])
                made.before = self.router.beyond(arc ^ 1, self.along[stop])
                made.beyond = self.router.beyond(arc, self.along[stop])
                made.u_turn = self.router.u_turn_cost[arc >> 1]

    cdef void prepare(self, int stop) noexcept nogil:
        """Fill the rows that the legs from a stop need."""
        cdef Stop* start = &self.table.stops[stop]
        if self.table.horizon[start.row] < 0:
            self.fill(start.row)
        if start.u_turn < INFINITY and self.table.horizon[start.row ^ 1] < 0:
            self.fill(start.row ^ 1)

    cdef void fill(self, int row) noexcept nogil:
        """Run Dijkstra's algorithm from the end of a row's arc until the row is full."""
        cdef int count = 0, arc, parent
        cdef int64_t entry
        self.router.begin(-1)
        self.router.leave(2 * self.chain[row >> 1] + (row & 1), 0, -1, 0)
        while self.router.heap_size and count < self.row_size:
            arc = self.router.settle()
            parent = self.router.labels[arc].parent
            self.last_slot[arc] = FIRST if parent < 0 else self.last_slot[parent]
            if self.row_of[arc] >= 0:
                entry = slot_of(&self.table, row, self.row_of[arc])
                self.table.entries[entry].key = self.row_of[arc] + 1
                self.table.entries[entry].cost = self.router.labels[arc].cost
                self.previous[entry] = self.last_slot[arc]
                self.last_slot[arc] = entry - row * self.table.slots
                count += 1
        self.table.horizon[row] = INFINITY
        if self.router.heap_size:
            self.table.horizon[row] = self.router.labels[self.router.heap[0]].cost

    cdef double far_cost(self, int start, int end) noexcept nogil:
        """The exact cost from one stop to a different one."""
        cdef uint32_t mixed = (<uint32_t>start * FIBONACCI + <uint32_t>end) * FIBONACCI
        cdef FarLeg* leg = &self.far_legs[mixed >> 16]
        if leg.start != start or leg.end != end:
            leg.start, leg.end = start, end
            leg.cost = self.router.between(
                place(
                    2 * self.chain[self.table.stops[start].row >> 1] + (start & 1),
                    self.along[start >> 1],
                ),
                place(
                    2 * self.chain[self.table.stops[end].row >> 1] + (end & 1),
                    self.along[end >> 1],
                ),
            )
        return leg.cost

    cdef int trace(self, int start, int end, Way way) noexcept nogil:
        """Write the points that a leg passes to `runs`, the last run first, and return how many.

        They include the leg's end, and not its start.
        """
        if way == FAR:
            self.runs[0].first = self.runs[0].last = end >> 1
            self.runs[0].backward = end & 1
            return 1
        cdef int last_row = self.table.stops[end].row, row = self.table.stops[start].row ^ (way & 1)
        if way == ALONG_CHAIN or way == BACK_ALONG_CHAIN:
            return self.add_run(0, last_row, start >> 1, end >> 1)
        cdef int count = self.add_run(0, last_row, NO_POINT, end >> 1)
        cdef int64_t entry = slot_of(&self.table, row, last_row)
        while self.previous[entry] != FIRST:
            entry = row * self.table.slots + self.previous[entry]
            count = self.add_run(count, self.table.entries[entry].key - 1, NO_POINT, NO_POINT)
        return self.add_run(count, row, start >> 1, NO_POINT)

    cdef int add_run(self, int count, int row, int after, int until) noexcept nogil:
        """Add the points of a row's arc that come after one point, and up to another, if any do.

        `NO_POINT` stands for the arc's own start or end. Returns the new count of runs.
        """
        cdef Run* run = &self.runs[count]
        run.first, run.last = self.first_point[row >> 1], self.first_point[(row >> 1) + 1] - 1
        run.backward = row & 1
        if run.backward:
            run.last = run.last if after == NO_POINT else after - 1
            run.first = run.first if until == NO_POINT else until
        else:
            run.first = run.first if after == NO_POINT else after + 1
            run.last = run.last if until == NO_POINT else until
        return count + (run.first <= run.last)
