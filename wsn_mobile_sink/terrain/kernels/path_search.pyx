# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""Dijkstra's algorithm and A* on a visibility graph whose edges are found as they are needed."""

cimport cython
from cpython.mem cimport PyMem_Free
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from wsn_mobile_sink.tours.kernels.memory cimport allocate
from wsn_mobile_sink.tours.kernels.plane cimport Point, distance, point

from .heap cimport Entry, Heap, grown, pop, push
from .sweep cimport Sweep

import numpy as np

cdef int SWEEP_WORK = 100  # what a sweep costs, in units of one settled vertex


cdef struct Edges:
    int* corners  # NULL until they have been looked for
    int count


cdef struct LastLeg:
    int place
    int next  # the next from the same corner; 0 ends the list


cdef struct Label:
    double length  # m from the source
    int parent  # the corner before; -1 for the source
    bint settled
    int64_t search  # the number of the search that set this label


cdef int copy_seen(Edges* edges, Sweep sweep, list memory) except -1:
    edges.corners = <int*>allocate(memory, sweep.seen_count, sizeof(int))
    edges.count = sweep.seen_count
    memcpy(edges.corners, sweep.seen, sweep.seen_count * sizeof(int))
    return 0


@cython.final
cdef class CornerGraph:
    """The edges between corners that any search has needed so far. The arguments are `Sweep`'s."""

    cdef list memory  # owns the C arrays
    cdef Sweep sweep
    cdef Edges* edges  # by corner
    cdef readonly int expanded  # the corners whose edges are known

    def __init__(self, walls, corners, tolerance):
        self.memory, self.sweep = [], Sweep(walls, corners, tolerance)
        self.edges = <Edges*>allocate(self.memory, len(corners), sizeof(Edges))

    cdef int expand(self, int corner) except -1:
        self.sweep.run(self.sweep.corners[corner].place, &self.sweep.corners[corner])
        self.expanded += 1
        return copy_seen(&self.edges[corner], self.sweep, self.memory)


@cython.final
cdef class PathSearch:
    """Searches for shortest paths between `places` (n, 2), which must be in the free space.

    Call `start`, then `advance` until it returns True, then read the results. The vertices of the
    search are the graph's corners, and after them the places.
    """

    cdef list memory  # owns the C arrays
    cdef CornerGraph graph
    cdef int corners, places
    cdef Point* points  # by vertex
    cdef Label* labels  # by vertex
    cdef Edges* first_legs  # by place
    cdef int* last_legs  # by corner: the head of its list in `legs`
    cdef LastLeg* legs
    cdef Py_ssize_t leg_count, leg_capacity

    cdef Heap heap  # vertices; and the straight line to place p as the item -1 - p, still untested
    cdef int64_t search
    cdef int source, goal  # vertices; the goal is -1 for Dijkstra's algorithm
    cdef int missing  # places that are still to be settled
    cdef readonly double radius  # m; no place that is not settled has a shorter path

    def __init__(self, CornerGraph graph, const double[:, ::1] places):
        cdef int index
        self.memory, self.graph, self.leg_count = [], graph, 1
        self.corners, self.places = graph.sweep.corner_count, places.shape[0]
        self.points = <Point*>allocate(self.memory, self.corners + self.places, sizeof(Point))
        self.labels = <Label*>allocate(self.memory, self.corners + self.places, sizeof(Label))
        self.first_legs = <Edges*>allocate(self.memory, self.places, sizeof(Edges))
        self.last_legs = <int*>allocate(self.memory, self.corners, sizeof(int))
        for index in range(self.corners):
            self.points[index] = graph.sweep.corners[index].place
        for index in range(self.places):
            self.points[self.corners + index] = point(places[index, 0], places[index, 1])

    def __dealloc__(self):
        PyMem_Free(self.heap.entries)
        PyMem_Free(self.legs)

    def connect(self, int place):
        """Join a place to the graph. Until then, only a straight line leads to it."""
        cdef Edges* edges = &self.first_legs[place]
        cdef int index, corner
        if edges.corners:
            return
        self.graph.sweep.run(self.points[self.corners + place], NULL)
        copy_seen(edges, self.graph.sweep, self.memory)
        for index in range(edges.count):
            if self.leg_count >= self.leg_capacity:
                self.legs = <LastLeg*>grown(self.legs, &self.leg_capacity, sizeof(LastLeg))
            corner = edges.corners[index]
            self.legs[self.leg_count].place = place
            self.legs[self.leg_count].next = self.last_legs[corner]
            self.last_legs[corner] = self.leg_count
            self.leg_count += 1

    def start(self, int source, int nearest):
        """Begin Dijkstra's algorithm, for the `nearest` places to a place, itself included."""
        cdef int place
        self.begin(source, -1, nearest)
        for place in range(self.places):
            push(&self.heap, self.straight(self.source, self.corners + place), -1 - place)

    def start_towards(self, int source, int goal):
        """Begin A* from one place to another."""
        self.connect(goal)
        self.begin(source, self.corners + goal, 1)
        push(&self.heap, self.straight(self.source, self.goal), -1 - goal)

    def advance(self, int64_t work):
        """Search on for about as long as `work` vertices take. Returns whether it has ended."""
        cdef Entry entry
        cdef int vertex
        while self.missing and self.heap.size:
            if work <= 0:
                return False
            entry = pop(&self.heap)
            vertex = entry.item if entry.item >= 0 else self.corners - 1 - entry.item
            self.radius = entry.key
            if self.label(vertex).settled:
                continue
            work -= 1
            if entry.item < 0:
                if self.graph.sweep.tree.crossed(0, self.points[self.source], self.points[vertex]):
                    continue
                self.labels[vertex].length, self.labels[vertex].parent = entry.key, -1
            self.labels[vertex].settled = True
            if vertex >= self.corners:
                self.missing -= 1
                continue
            if not self.graph.edges[vertex].corners:
                self.graph.expand(vertex)
                work -= SWEEP_WORK
            self.leave(vertex)
        return True

    def length(self, int place):
        """The metres of the shortest path to a place; infinite unless the search settled it."""
        cdef const Label* label = self.label(self.corners + place)
        return label.length if label.settled else INFINITY

    def lengths(self):
        """`length` for every place: (n,)."""
        found = np.empty(self.places)
        cdef double[::1] lengths = found
        cdef const Label* label
        cdef int place
        for place in range(self.places):
            label = self.label(self.corners + place)
            lengths[place] = label.length if label.settled else INFINITY
        return found

    def corners_to(self, int place):
        """The indices of the corners on the shortest path to a settled place, in order."""
        cdef list backwards = []
        cdef int corner = self.label(self.corners + place).parent
        while corner >= 0:
            backwards.append(corner)
            corner = self.labels[corner].parent
        return backwards[::-1]

    cdef int begin(self, int source, int goal, int missing) except -1:
        cdef int index, corner
        self.connect(source)
        self.search, self.heap.size, self.radius = self.search + 1, 0, 0
        self.source, self.goal, self.missing = self.corners + source, goal, missing
        for index in range(self.first_legs[source].count):
            corner = self.first_legs[source].corners[index]
            self.relax(corner, self.straight(self.source, corner), -1)
        return 0

    cdef int leave(self, int corner) except -1:
        """Relax the edges from a corner that has just been settled."""
        cdef const Edges* edges = &self.graph.edges[corner]
        cdef double length = self.labels[corner].length
        cdef int index, vertex, leg = self.last_legs[corner]
        for index in range(edges.count):
            vertex = edges.corners[index]
            self.relax(vertex, length + self.straight(corner, vertex), corner)
        while leg:
            vertex = self.corners + self.legs[leg].place
            if self.goal < 0 or vertex == self.goal:
                self.relax(vertex, length + self.straight(corner, vertex), corner)
            leg = self.legs[leg].next
        return 0

    cdef inline int relax(self, int vertex, double length, int parent) except -1:
        cdef Label* label = self.label(vertex)
        if length < label.length and not label.settled:
            label.length, label.parent = length, parent
            if self.goal >= 0:
                length += self.straight(vertex, self.goal)
            push(&self.heap, length, vertex)
        return 0

    cdef inline Label* label(self, int vertex) noexcept:
        """A vertex's label, which is cleared first if an earlier search set it."""
        cdef Label* label = &self.labels[vertex]
        if label.search != self.search:
            label.length, label.parent, label.settled = INFINITY, -1, False
            label.search = self.search
        return label

    cdef inline double straight(self, int first, int second) noexcept:
        return distance(self.points[first], self.points[second])
