# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""A genetic algorithm for tours through points, with edge assembly crossover (EAX).

It follows the first stage of Nagata and Kobayashi, "A Powerful Genetic Algorithm Using Edge
Assembly Crossover for the Traveling Salesman Problem". A child is tour A with the edges of one
AB-cycle exchanged for those of tour B. That may leave several subtours, which 2-opt moves join.
Of a pair's children, the one that gains most length for the least loss of the population's edge
entropy replaces A.
"""

cimport cython
from libc.math cimport INFINITY, log
from libc.stdlib cimport qsort
from libc.string cimport memcpy

from .ab_cycles cimport CycleFinder, Links, Unused, compare, has_edge, next_cycle, other_link
from .memory cimport allocate
from .plane cimport Point, distance
from .rng cimport Rng, seeded

import numpy as np

cdef enum:
    CHILDREN = 30  # of one pair
    NO_NODE = -1


cdef struct Change:  # an edge that a child has and its parent has not, or the reverse
    int a, b
    int added  # 1, or -1 if it is removed


cdef int _ascending(const void* a, const void* b) noexcept nogil:
    return (<const int*>a)[0] - (<const int*>b)[0]


@cython.final
cdef class TourPopulation:
    """Tours of the same points (n, 2), which exchange edges.

    `neighbours` is (n, k): the candidate lists. `orders` has a row for each first tour. `lengths`
    has each tour's current length.
    """

    cdef list memory
    cdef const Point* points
    cdef const int[:, ::1] neighbours
    cdef int size, members
    cdef Links* tours  # (members, size)
    cdef readonly object lengths
    cdef double[::1] length_of
    cdef double* entropy  # of an edge, by the number of tours that have it
    cdef Rng rng
    cdef CycleFinder finder
    cdef int* cycle

    # The child, which is made in its parent's place and then undone.
    cdef Links* child
    cdef int* order  # of the parent's nodes
    cdef int* position  # of each node in `order`
    cdef Change* changes
    cdef Change* best_changes
    cdef int change_count
    cdef double gain
    cdef int* cuts  # ascending: the last position of each path that the child keeps of its parent
    cdef int* subtour_of  # by path
    cdef int* subtour_size  # in nodes
    cdef int paths
    cdef int* inside  # the nodes of the subtour that is being joined
    cdef char* is_inside

    def __init__(
        self, const double[:, ::1] points, const int[:, ::1] neighbours, const int[:, ::1] orders,
        seed,
    ):
        cdef int size = orders.shape[1], member, place, node, onward
        cdef double share
        self.memory, self.size, self.members = [points], size, orders.shape[0]
        self.points, self.neighbours = <const Point*>&points[0, 0], neighbours
        self.rng = seeded(seed)
        self.length_of = self.lengths = np.zeros(self.members)
        self.tours = <Links*>allocate(self.memory, <Py_ssize_t>self.members * size, sizeof(Links))
        self.entropy = <double*>allocate(self.memory, self.members + 2, sizeof(double))
        self.finder.unused = <Unused*>allocate(self.memory, size, sizeof(Unused))
        self.finder.starts, self.finder.walk = self.integers(size), self.integers(2 * size + 1)
        self.cycle = self.integers(2 * size + 1)
        self.order, self.position = self.integers(size), self.integers(size)
        self.changes = <Change*>allocate(self.memory, 4 * size, sizeof(Change))
        self.best_changes = <Change*>allocate(self.memory, 4 * size, sizeof(Change))
        self.cuts, self.inside = self.integers(size), self.integers(size)
        self.subtour_of, self.subtour_size = self.integers(size), self.integers(size)
        self.is_inside = <char*>allocate(self.memory, size, sizeof(char))
        for member in range(self.members):
            share = (member + 1.0) / self.members
            self.entropy[member + 1] = -share * log(share)
            self.child = self.tour(member)
            for place in range(size):
                node, onward = orders[member, place], orders[member, (place + 1) % size]
                self.child[node].to[1], self.child[onward].to[0] = onward, node
                self.length_of[member] += self.cost(node, onward)

    cdef int* integers(self, int count) except NULL:
        return <int*>allocate(self.memory, count, sizeof(int))

    def order_of(self, int member):
        """The nodes of one tour in order, starting with node 0."""
        self.require(member)
        self.choose_parent(member)
        return np.array(<int[:self.size]>self.order, dtype=np.int64)

    def cross(self, int a, int b):
        """Replace tour `a` by its best child with tour `b`, if any is shorter. Return whether."""
        cdef int length, best_count = 0, _
        cdef double merit, best_merit = 0, best_gain = 0
        self.require(a)
        self.require(b)
        with nogil:
            self.choose_parent(a)
            compare(&self.finder, self.child, self.tour(b), self.size)
            for _ in range(CHILDREN):
                length = next_cycle(&self.finder, &self.rng, self.cycle)
                if not length:
                    break
                self.exchange_cycle(length)
                if not self.join_subtours():
                    self.gain = 0
                self.apply(self.changes, self.change_count, True)
                if self.gain <= 1e-13 * self.length_of[a]:
                    continue
                merit = self.gain / max(self.entropy_loss(), 1e-9)
                if merit > best_merit:
                    best_merit, best_gain, best_count = merit, self.gain, self.change_count
                    memcpy(self.best_changes, self.changes, best_count * sizeof(Change))
            self.apply(self.best_changes, best_count, False)
            self.length_of[a] -= best_gain
        return best_count > 0

    def require(self, int member):
        if not 0 <= member < self.members:
            raise IndexError("no such tour")

    cdef inline Links* tour(self, int member) noexcept nogil:
        return self.tours + <Py_ssize_t>member * self.size

    cdef inline double cost(self, int a, int b) noexcept nogil:
        return distance(self.points[a], self.points[b])

    cdef void choose_parent(self, int member) noexcept nogil:
        self.child = self.tour(member)
        cdef int node = 0, before = self.child[0].to[0], place
        for place in range(self.size):
            self.order[place], self.position[node] = node, place
            before, node = node, other_link(&self.child[node], before)

    cdef inline void relink(self, int a, int b, bint add) noexcept nogil:
        """Remove an edge of the child, or add one between two nodes that each lack one."""
        cdef int old = NO_NODE if add else b
        self.child[a].to[self.child[a].to[0] != old] = b if add else NO_NODE
        old = NO_NODE if add else a
        self.child[b].to[self.child[b].to[0] != old] = a if add else NO_NODE

    cdef inline void change(self, int a, int b, int added) noexcept nogil:
        self.relink(a, b, added > 0)
        self.changes[self.change_count] = Change(a, b, added)
        self.change_count += 1
        self.gain -= added * self.cost(a, b)

    cdef void apply(self, const Change* changes, int count, bint undo) noexcept nogil:
        cdef int k
        cdef Change change
        for k in range(count):
            change = changes[count - 1 - k if undo else k]
            self.relink(change.a, change.b, (change.added > 0) != undo)

    cdef void exchange_cycle(self, int length) noexcept nogil:
        """Start a child from the parent and `cycle`, and note where that cuts the parent."""
        cdef int k, first, second
        self.change_count, self.gain, self.paths = 0, 0, length // 2
        for k in range(0, length, 2):
            self.change(self.cycle[k], self.cycle[k + 1], -1)
            first, second = self.position[self.cycle[k]], self.position[self.cycle[k + 1]]
            self.cuts[k // 2] = min(first, second) if abs(first - second) == 1 else self.size - 1
        for k in range(1, length, 2):
            self.change(self.cycle[k], self.cycle[k + 1], 1)
        qsort(self.cuts, self.paths, sizeof(int), _ascending)

    cdef inline int path_of(self, int node) noexcept nogil:
        """The path that holds a node. Path 0 runs on from the end of `order` to its start."""
        cdef int low = 0, high = self.paths, middle
        while low < high:
            middle = (low + high) // 2
            if self.cuts[middle] < self.position[node]:
                low = middle + 1
            else:
                high = middle
        return low if low < self.paths else 0

    cdef inline int path_size(self, int path) noexcept nogil:
        if path:
            return self.cuts[path] - self.cuts[path - 1]
        return self.cuts[0] + self.size - self.cuts[self.paths - 1]

    cdef inline int back_from_cut(self, int path, int steps) noexcept nogil:
        """The node that is `steps` before a path's last."""
        cdef int place = self.cuts[path] - steps
        return self.order[place + self.size if place < 0 else place]

    cdef int label_subtours(self) noexcept nogil:
        """Find each path's subtour and the subtours' sizes, and return their number."""
        cdef int subtours = 0, first, path, size, node, before
        for path in range(self.paths):
            self.subtour_of[path] = -1
        for first in range(self.paths):
            if self.subtour_of[first] >= 0:
                continue
            path, node = first, self.back_from_cut(first, self.path_size(first) - 1)
            before, self.subtour_size[subtours] = self.child[node].to[0], 0
            while self.subtour_of[path] < 0:
                size = self.path_size(path)
                self.subtour_of[path] = subtours
                self.subtour_size[subtours] += size
                if size > 1 and node == self.back_from_cut(path, 0):  # on to its other end
                    before = self.back_from_cut(path, size - 2)
                    node = self.back_from_cut(path, size - 1)
                elif size > 1:
                    before, node = self.back_from_cut(path, 1), self.back_from_cut(path, 0)
                before, node = node, other_link(&self.child[node], before)
                path = self.path_of(node)
            subtours += 1
        return subtours

    cdef bint join_subtours(self) noexcept nogil:
        """Join the smallest subtour to another until one is left. Return whether that succeeded."""
        cdef int subtours = self.label_subtours(), smallest, other, count, path, k, _
        for _ in range(subtours - 1):
            smallest, count = 0, 0
            for k in range(subtours):
                if self.subtour_size[k] < self.subtour_size[smallest]:
                    smallest = k
            for path in range(self.paths):
                if self.subtour_of[path] == smallest:
                    for k in range(self.path_size(path)):
                        self.inside[count] = self.back_from_cut(path, k)
                        self.is_inside[self.inside[count]] = True
                        count += 1
            other = self.join_inside(count)
            for k in range(count):
                self.is_inside[self.inside[k]] = False
            if other == NO_NODE:
                return False
            other = self.subtour_of[self.path_of(other)]
            for path in range(self.paths):
                if self.subtour_of[path] == smallest:
                    self.subtour_of[path] = other
            self.subtour_size[other] += count
            self.subtour_size[smallest] = self.size + 1  # so that it is not chosen again
        return True

    cdef int join_inside(self, int count) noexcept nogil:
        """Make the best 2-opt move between `inside` and another subtour, and return a node of that.

        Returns NO_NODE if no candidate edge leaves the subtour.
        """
        cdef int k, rank, side, other_side, a, b, c, d
        cdef int best[4]
        best[0] = best[1] = best[2] = best[3] = NO_NODE
        cdef double least = INFINITY, opened, added
        for k in range(count):
            a = self.inside[k]
            for rank in range(self.neighbours.shape[1]):
                c = self.neighbours[a, rank]
                if self.is_inside[c]:
                    continue
                for side in range(2):
                    b = self.child[a].to[side]
                    opened = self.cost(a, c) - self.cost(a, b)
                    if 2 * opened >= least:  # a good move is nearly always found at its shorter edge
                        continue
                    for other_side in range(2):
                        d = self.child[c].to[other_side]
                        added = opened + self.cost(b, d) - self.cost(c, d)
                        if added < least:
                            least, best[0], best[1], best[2], best[3] = added, a, b, c, d
        if best[0] == NO_NODE:
            return NO_NODE
        self.change(best[0], best[1], -1)
        self.change(best[2], best[3], -1)
        self.change(best[0], best[2], 1)
        self.change(best[1], best[3], 1)
        return best[2]

    cdef double entropy_loss(self) noexcept nogil:
        """How much the child's changes would lower the entropy of the population's edges."""
        cdef double loss = 0
        cdef int k, member, tours
        cdef Change change
        for k in range(self.change_count):
            change, tours = self.changes[k], 0
            for member in range(self.members):
                tours += has_edge(self.tour(member) + change.a, change.b)
            loss += self.entropy[tours] - self.entropy[max(tours + change.added, 0)]
        return loss
