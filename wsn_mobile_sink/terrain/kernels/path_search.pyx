# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""Dijkstra's algorithm and A* on a visibility graph whose edges are found as they are needed.

A shortest path is taut: at a corner, it can only turn towards the obstacle. So each corner's edges
are sorted by their angle from the obstacle, and a search relaxes only those that keep it so.
"""

cimport cython
from cpython.mem cimport PyMem_Free
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t
from libc.stdlib cimport qsort

from wsn_mobile_sink.geometry.segment_tree cimport cross
from wsn_mobile_sink.tours.kernels.memory cimport allocate
from wsn_mobile_sink.tours.kernels.plane cimport Point, distance, dot, leftward, minus, moved, point

from .heap cimport Entry, Heap, pop, push
from .sweep cimport Corner, Sweep, pseudo_angle

import numpy as np

cdef int SWEEP_WORK = 100  # what a sweep costs, in units of one settled vertex
cdef double SLACK = 1e-3  # as a pseudo-angle, by which a path may turn away and still count as taut
cdef double NO_DIRECTION = 1e-6  # m; rounding may point a shorter leg anywhere


cdef struct Edge:
    double length
    float angle  # of its direction from a corner, as `angle_at` measures it
    int vertex  # at its far end


cdef struct Edges:
    Edge* items  # NULL until they have been looked for
    int count


cdef struct Label:
    double length  # m from the source
    int parent  # the vertex before
    int search  # twice the number of the search that set this label, plus 1 once it is settled


cdef inline double angle_at(const Corner* corner, Point direction) noexcept nogil:
    """The pseudo-angle of a direction, anticlockwise from straight into the corner's obstacle.

    It is below 2 if the obstacle is on the right of that direction.
    """
    # The first term vanishes at a flat corner, and the second at a sharp one.
    cdef Point inward = minus(
        moved(corner.back, corner.forth, 1), leftward(minus(corner.forth, corner.back))
    )
    return pseudo_angle(point(dot(inward, direction), cross(inward, direction)))


cdef int by_angle(const void* first, const void* second) noexcept nogil:
    cdef const Edge* a = <const Edge*>first
    cdef const Edge* b = <const Edge*>second
    return (a.angle > b.angle) - (a.angle < b.angle) or a.vertex - b.vertex


cdef int find_edges(
    Edges* edges, Sweep sweep, Point start, const Corner* own, list owner
) except -1:
    """Fill in the edges from a place, or from the corner `own`, in memory that `owner` keeps."""
    cdef Edge* edge
    cdef Point end
    cdef int index
    sweep.run(start, own)
    edges.items = <Edge*>allocate(owner, sweep.seen_count, sizeof(Edge))
    edges.count = sweep.seen_count
    for index in range(edges.count):
        edge, end = &edges.items[index], sweep.corners[sweep.seen[index]].place
        edge.vertex, edge.length = sweep.seen[index], distance(start, end)
        if own:
            edge.angle = angle_at(own, minus(end, start))
    if own:
        qsort(edges.items, edges.count, sizeof(Edge), by_angle)
    return 0


@cython.final
cdef class CornerGraph:
    """The edges between corners that any search has needed so far. The arguments are `Sweep`'s."""

    cdef list memory  # owns the C arrays
    cdef Sweep sweep
    cdef Edges* edges  # by corner

    def __init__(self, walls, corners, tolerance):
        self.memory, self.sweep = [], Sweep(walls, corners, tolerance)
        self.edges = <Edges*>allocate(self.memory, len(corners), sizeof(Edges))

    @property
    def expanded(self):
        """The number of corners whose edges are known."""
        return len(self.memory) - 1


@cython.final
cdef class PathSearch:
    """Searches for shortest paths between `places` (n, 2), which must be in the free space.

    First `connect` each place, in order. Then for each search call `start` or `start_towards`, and
    `advance` until it returns True. The vertices are the graph's corners, then the places.
    """

    cdef list memory  # owns the C arrays
    cdef CornerGraph graph
    cdef int corners, places
    cdef Point* points  # by vertex
    cdef Label* labels  # by vertex
    cdef Edges* first_legs  # by place
    cdef Edges* last_legs  # by corner

    cdef Heap heap  # vertices; and the straight line to vertex v as the item -1 - v, still untested
    cdef int search
    cdef int source, goal  # vertices; the goal is -1 for Dijkstra's algorithm
    cdef int wanted, missing  # places to settle: in all, and still
    cdef bint only_taut
    cdef readonly double radius  # m; no place that is not settled has a shorter path

    def __init__(self, CornerGraph graph, const double[:, :] places):
        cdef int index
        self.memory, self.graph = [], graph
        self.corners, self.places = graph.sweep.corner_count, places.shape[0]
        self.points = <Point*>allocate(self.memory, self.corners + self.places, sizeof(Point))
        self.labels = <Label*>allocate(self.memory, self.corners + self.places, sizeof(Label))
        self.first_legs = <Edges*>allocate(self.memory, self.places, sizeof(Edges))
        self.last_legs = <Edges*>allocate(self.memory, self.corners, sizeof(Edges))
        for index in range(self.corners):
            self.points[index] = graph.sweep.corners[index].place
        for index in range(self.places):
            self.points[self.corners + index] = point(places[index, 0], places[index, 1])

    def __dealloc__(self):
        PyMem_Free(self.heap.entries)

    def connect(self, int place):
        """Find the edges between a place and the corners."""
        cdef Point start = self.points[self.corners + place]
        find_edges(&self.first_legs[place], self.graph.sweep, start, NULL, self.memory)
        if place == self.places - 1:
            self.reverse_first_legs()

    def start(self, int source, int nearest):
        """Begin Dijkstra's algorithm, for the `nearest` places to a place, itself included."""
        self.source, self.goal, self.wanted = self.corners + source, -1, nearest
        self.begin(True)

    def start_towards(self, int source, int goal):
        """Begin A* from one place to another."""
        self.source, self.goal, self.wanted = self.corners + source, self.corners + goal, 1
        self.begin(True)

    def advance(self, int64_t work):
        """Search on for about as long as `work` vertices take. Returns whether it has ended."""
        cdef Sweep sweep = self.graph.sweep
        cdef Entry entry
        cdef Edges* edges
        cdef const Corner* own
        cdef int vertex
        while self.missing and self.heap.size:
            if work <= 0:
                return False
            entry = pop(&self.heap)
            vertex, self.radius = max(entry.item, -1 - entry.item), entry.key
            if self.labels[vertex].search > self.search:
                continue
            work -= 1
            if entry.item < 0:
                if sweep.tree.crossed(0, self.points[self.source], self.points[vertex]):
                    continue
                self.labels[vertex].length, self.labels[vertex].parent = entry.key, self.source
            self.labels[vertex].search = self.search + 1
            if vertex >= self.corners:
                self.missing -= 1
                continue
            edges = &self.graph.edges[vertex]
            if not edges.items:
                own = &sweep.corners[vertex]
                find_edges(edges, sweep, own.place, own, self.graph.memory)
                work -= SWEEP_WORK
            self.leave(vertex, edges)
            self.leave(vertex, &self.last_legs[vertex])
        if self.missing and self.only_taut:
            # An obstacle that is thinner than the tolerance has corners but no walls. A path
            # through it may take the place of the one that could have gone on.
            self.begin(False)
            return False
        return True

    cpdef double length(self, int place) noexcept:
        """The metres of the shortest path to a place; infinite unless the search settled it."""
        cdef const Label* label = &self.labels[self.corners + place]
        return label.length if label.search > self.search else INFINITY

    def lengths(self):
        """`length` for every place: (n,)."""
        found = np.empty(self.places)
        cdef double[::1] lengths = found
        cdef int place
        for place in range(self.places):
            lengths[place] = self.length(place)
        return found

    def corners_to(self, int place):
        """The indices of the corners on the shortest path to a place; none if it is not settled."""
        cdef list backwards = []
        cdef int vertex = self.labels[self.corners + place].parent
        while self.length(place) < INFINITY and vertex != self.source:
            backwards.append(vertex)
            vertex = self.labels[vertex].parent
        return backwards[::-1]

    cdef int reverse_first_legs(self) except -1:
        """Fill in `last_legs`, by a counting sort."""
        cdef Edges* legs
        cdef Edge leg
        cdef int place, index, corner
        cdef Py_ssize_t total = 0
        for place in range(self.places):
            total += self.first_legs[place].count
            for index in range(self.first_legs[place].count):
                self.last_legs[self.first_legs[place].items[index].vertex].count += 1
        cdef Edge* room = <Edge*>allocate(self.memory, total, sizeof(Edge))
        for corner in range(self.corners):
            legs = &self.last_legs[corner]
            legs.items, room, legs.count = room, room + legs.count, 0
        for place in range(self.places):
            for index in range(self.first_legs[place].count):
                leg = self.first_legs[place].items[index]
                corner, leg.vertex = leg.vertex, self.corners + place
                leg.angle = angle_at(
                    &self.graph.sweep.corners[corner],
                    minus(self.points[leg.vertex], self.points[corner]),
                )
                legs = &self.last_legs[corner]
                legs.items[legs.count] = leg
                legs.count += 1
        for corner in range(self.corners):
            legs = &self.last_legs[corner]
            if legs.count > 1:
                qsort(legs.items, legs.count, sizeof(Edge), by_angle)
        return 0

    cdef int begin(self, bint only_taut) except -1:
        cdef const Edges* legs = &self.first_legs[self.source - self.corners]
        cdef int index
        self.search, self.heap.size, self.radius = self.search + 2, 0, 0
        self.missing, self.only_taut = self.wanted, only_taut
        self.labels[self.source].length = 0
        for index in range(legs.count):
            self.relax(self.source, &legs.items[index])
        if self.goal >= 0:
            return push(&self.heap, self.straight(self.source, self.goal), -1 - self.goal)
        for index in range(self.corners, self.corners + self.places):
            push(&self.heap, self.straight(self.source, index), -1 - index)
        return 0

    cdef int leave(self, int corner, const Edges* edges) except -1:
        """Relax those of some edges from a settled corner that keep its path taut."""
        cdef Point arrival = minus(self.points[corner], self.points[self.labels[corner].parent])
        cdef double angle = angle_at(&self.graph.sweep.corners[corner], arrival)
        cdef int index = 0, step = 1
        cdef bint sided = SLACK < fabs(angle - 2) < 2 - SLACK  # else the obstacle is in line
        if not (self.only_taut and sided and dot(arrival, arrival) > NO_DIRECTION**2):
            angle = INFINITY
        elif angle > 2:
            index, step = edges.count - 1, -1
        while 0 <= index < edges.count and step * (edges.items[index].angle - angle) < SLACK:
            self.relax(corner, &edges.items[index])
            index += step
        return 0

    cdef inline int relax(self, int start, const Edge* edge) except -1:
        cdef Label* label = &self.labels[edge.vertex]
        cdef double length = self.labels[start].length + edge.length
        if label.search > self.search or label.search == self.search and label.length <= length:
            return 0
        label.length, label.parent, label.search = length, start, self.search
        if self.goal < 0:
            push(&self.heap, length, edge.vertex)
        elif edge.vertex < self.corners or edge.vertex == self.goal:
            push(&self.heap, length + self.straight(edge.vertex, self.goal), edge.vertex)
        return 0

    cdef inline double straight(self, int first, int second) noexcept:
        return distance(self.points[first], self.points[second])
