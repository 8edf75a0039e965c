# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""Chained Lin-Kernighan search for the symmetric travelling salesman problem.

The local search follows Lin and Kernighan, "An Effective Heuristic Algorithm for the
Traveling-Salesman Problem". Each step of a chain is a sequential 2-opt or 3-opt move, as in
Helsgaun, "An Effective Implementation of the Lin-Kernighan Traveling Salesman Heuristic". Between
local searches, a double-bridge kick perturbs the tour, as in Applegate, Cook and Rohe, "Chained
Lin-Kernighan for Large Traveling Salesman Problems". Simulated annealing accepts or undoes the
result.

t1 to t6 are the nodes of a move, as in those papers. A chain's *gain* is the length of the edges
that it has removed, less the length of the edges that it has added.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from .memory cimport allocate
from .plane cimport Point, distance
from .ring cimport ArrayTour, reverse, separation, step, steps_to
from .rng cimport Rng, acceptance_threshold, random_below, seeded

import numpy as np

cdef enum:
    MAX_DEPTH = 25  # 3-opt moves in one chain
    MAX_REVERSAL = 3000  # nodes that a move may reverse before it is known to gain
    SHORTEST_WALK = 5  # steps from neighbour to neighbour, between the edges of a kick
    LONGEST_WALK = 100
    LOG_CAPACITY = 1 << 14  # reversals that one kick may lead to


cdef struct Neighbour:
    int node
    double length


cdef struct Reversal:
    int before
    int first
    int last


cdef struct Move:
    # The edges t1-t2, t3-t4 and t5-t6 are replaced by t2-t3, t4-t5 and t6-t1.
    int t3
    int t4
    int t5  # -1 in a 2-opt move
    int t6
    double gain  # of the whole chain, before the closing edge t6-t1 is added


@cython.final
cdef class TourSearch:
    """A tour of five or more nodes, with a copy of its shortest state so far.

    `places` is the nodes' points (n, 2) or, if `is_matrix`, their symmetric distances (n, n).
    `neighbours` is (n, k): the candidate lists, nearest first. `order` is the first tour.
    `best_length` is in the unit of `places`.
    """

    cdef list memory
    cdef const double[:, ::1] places
    cdef const Point* points  # NULL if the distances are a matrix
    cdef Neighbour* neighbours
    cdef int width  # neighbours of each node
    cdef ArrayTour tour
    cdef Rng rng
    cdef int64_t work  # elementary operations in the current call
    cdef double least_gain  # above rounding, so that no two moves can undo each other for ever
    cdef double length
    cdef int* best
    cdef readonly double best_length

    cdef int* queue  # the nodes whose edges have changed since they were last tried
    cdef char* queued
    cdef int queue_start, queue_size
    cdef Reversal* undo_log
    cdef int log_size
    cdef int chain[5 * MAX_DEPTH]  # t2 to t6 of each move of the current chain

    def __init__(
        self, const double[:, ::1] places, bint is_matrix, const int[:, ::1] neighbours,
        const int[::1] order, seed,
    ):
        cdef int size = order.shape[0], node, place, rank
        self.memory = []
        self.places = places
        if not is_matrix:
            self.points = <const Point*>&places[0, 0]
        self.width = neighbours.shape[1]
        self.rng = seeded(seed)
        self.neighbours = <Neighbour*>allocate(self.memory, size * self.width, sizeof(Neighbour))
        self.tour.size = size
        self.tour.order = <int*>allocate(self.memory, size, sizeof(int))
        self.tour.position = <int*>allocate(self.memory, size, sizeof(int))
        self.best = <int*>allocate(self.memory, size, sizeof(int))
        self.queue = <int*>allocate(self.memory, size, sizeof(int))
        self.queued = <char*>allocate(self.memory, size, sizeof(char))
        self.undo_log = <Reversal*>allocate(self.memory, LOG_CAPACITY, sizeof(Reversal))
        for place in range(size):
            node = order[place]
            self.tour.order[place], self.tour.position[node] = node, place
            self.enqueue(node)
            self.length += self.cost(node, order[(place + 1) % size])
            for rank in range(self.width):
                self.neighbours[node * self.width + rank] = Neighbour(
                    neighbours[node, rank], self.cost(node, neighbours[node, rank])
                )
        self.least_gain = 1e-13 * self.length
        self.best_length = INFINITY
        self.keep_if_best()

    def order(self):
        """The nodes of the best tour so far, in order, from an arbitrary first node."""
        return np.array(<int[:self.tour.size]>self.best, dtype=np.int64)

    def descend(self, int64_t work):
        """Run local search for about `work` units. Return whether it reached a local optimum."""
        with nogil:
            self.work = 0
            while self.queue_size and self.work < work:
                self.log_size = 0
                self.improve(self.dequeue())
            self.keep_if_best()
        return self.queue_size == 0

    def iterate(self, int64_t work, double temperature):
        """Kick and re-optimise the tour for about `work` units. The temperature is a length."""
        cdef double before
        with nogil:
            self.work = 0
            while self.work < work:
                before, self.log_size = self.length, 0
                self.kick()
                while self.queue_size and self.log_size + 3 * MAX_DEPTH < LOG_CAPACITY:
                    self.improve(self.dequeue())
                if self.length > before + acceptance_threshold(&self.rng, temperature):
                    self.undo(0)
                    self.length = before
            self.keep_if_best()

    cdef inline double cost(self, int a, int b) noexcept nogil:
        if self.points == NULL:
            return self.places[a, b]
        return distance(self.points[a], self.points[b])

    cdef void keep_if_best(self) noexcept nogil:
        if self.length < self.best_length:
            self.best_length = self.length
            memcpy(self.best, self.tour.order, self.tour.size * sizeof(int))

    cdef inline void enqueue(self, int node) noexcept nogil:
        """Queue a node for local search. The queue does the job of "don't-look bits"."""
        if not self.queued[node]:
            self.queued[node] = True
            self.queue[(self.queue_start + self.queue_size) % self.tour.size] = node
            self.queue_size += 1

    cdef inline int dequeue(self) noexcept nogil:
        cdef int node = self.queue[self.queue_start]
        self.queue_start = (self.queue_start + 1) % self.tour.size
        self.queue_size -= 1
        self.queued[node] = False
        return node

    cdef inline void flip(self, int before, int first, int last) noexcept nogil:
        """Reverse a path, and record that in the undo log."""
        self.undo_log[self.log_size] = Reversal(before, first, last)
        self.log_size += 1
        self.work += 1 + reverse(&self.tour, before, first, last) // 8

    cdef void undo(self, int log_size) noexcept nogil:
        """Undo reversals until the log has `log_size` entries. `length` is not restored."""
        cdef Reversal done
        while self.log_size > log_size:
            self.log_size -= 1
            done = self.undo_log[self.log_size]
            self.work += 1 + reverse(&self.tour, done.before, done.last, done.first) // 8

    cdef void improve(self, int t1) noexcept nogil:
        """Look for an improving chain that starts by removing either edge of t1."""
        if not self.follow_chain(t1, step(&self.tour, t1, True)):
            self.follow_chain(t1, step(&self.tour, t1, False))

    cdef bint follow_chain(self, int t1, int t2) noexcept nogil:
        """Remove the edge t1-t2, and chain moves until the closed tour is shorter.

        Return whether that happened. If it did not, the tour is restored.
        """
        cdef int depth, place, log_size_before = self.log_size
        cdef double gain = self.cost(t1, t2)
        cdef Move move
        cdef bint closes
        for depth in range(MAX_DEPTH):
            closes = self.choose(t1, t2, gain, depth, &move)
            if move.t3 < 0:
                break
            self.make(t1, t2, &move)
            self.chain[5 * depth], self.chain[5 * depth + 1] = t2, move.t3
            self.chain[5 * depth + 2], self.chain[5 * depth + 3] = move.t4, move.t5
            self.chain[5 * depth + 4] = move.t6
            if closes:
                self.length -= move.gain - self.cost(move.t6, t1)
                self.enqueue(t1)
                for place in range(5 * depth + 5):
                    if self.chain[place] >= 0:
                        self.enqueue(self.chain[place])
                return True
            t2, gain = move.t6, move.gain
        self.undo(log_size_before)
        return False

    cdef bint choose(self, int t1, int t2, double gain, int depth, Move* best) noexcept nogil:
        """Set `best` to the chain's next move, and return whether it gives a shorter tour.

        The first move that shortens the tour is taken. Failing that, `best` is the 3-opt move with
        the greatest gain, or has a t3 of -1 if no move is worth making.
        """
        cdef bint forward = step(&self.tour, t1, True) == t2, splits
        cdef int t3, t4, rank, side
        cdef double opened
        cdef Neighbour* near = self.neighbours + t2 * self.width
        best.t3, best.gain = -1, 0
        self.work += 2
        for rank in range(self.width):
            t3 = near[rank].node
            if near[rank].length >= gain:
                break
            if t3 == t1 or t3 == step(&self.tour, t2, forward):
                continue
            for side in range(2):
                splits = side == 1  # t2 to t3 becomes a loop, which a third exchange must open
                t4 = step(&self.tour, t3, forward == splits)
                if self.was_added(t3, t4, depth):
                    continue
                opened = gain - near[rank].length + self.cost(t3, t4)
                if not splits and opened - self.cost(t4, t1) > self.least_gain:
                    best[0] = Move(t3, t4, -1, t4, opened)
                    return True
                if self.choose_third(t1, t2, t3, t4, opened, forward, splits, depth, best):
                    return True
        return False

    cdef inline bint choose_third(
        self, int t1, int t2, int t3, int t4, double gain, bint forward, bint splits, int depth,
        Move* best,
    ) noexcept nogil:
        """Extend t1 to t4 by each possible t5 and t6. The results are as for `choose`."""
        cdef int t5, t6, rank, side, span = steps_to(&self.tour, t2, t3, forward)
        cdef int after = step(&self.tour, t4, True), before = step(&self.tour, t4, False)
        cdef bint inside
        cdef double opened
        cdef Neighbour* near = self.neighbours + t4 * self.width
        for rank in range(self.width):
            t5 = near[rank].node
            if near[rank].length >= gain:
                break
            self.work += 1
            inside = steps_to(&self.tour, t2, t5, forward) < span
            if t5 == after or t5 == before or t5 == t1 or (splits and not inside):
                continue
            for side in range(2 if splits and t5 != t2 else 1):
                t6 = step(&self.tour, t5, forward == (inside and side == 0))
                opened = gain - near[rank].length + self.cost(t5, t6)
                if opened - self.cost(t6, t1) > self.least_gain:
                    best[0] = Move(t3, t4, t5, t6, opened)
                    return True
                if opened > best.gain and opened > self.neighbours[t6 * self.width].length:
                    if self.is_cheap(t2, t3, t5) and not self.was_added(t5, t6, depth):
                        best[0] = Move(t3, t4, t5, t6, opened)
        return False

    cdef inline bint is_cheap(self, int a, int b, int c) noexcept nogil:
        """Whether the reversals among these nodes are short enough for a tentative move."""
        return max(separation(&self.tour, a, b), separation(&self.tour, a, c)) <= MAX_REVERSAL

    cdef inline bint was_added(self, int a, int b, int depth) noexcept nogil:
        """Whether the chain has added the edge a-b, in which case it may not remove it."""
        cdef int* ends
        cdef int move, edge
        for move in range(depth):
            for edge in range(2):
                ends = self.chain + 5 * move + 2 * edge
                if (ends[0] == a and ends[1] == b) or (ends[0] == b and ends[1] == a):
                    return True
        return False

    cdef void make(self, int t1, int t2, const Move* move) noexcept nogil:
        """Apply a move, as one to three reversals."""
        cdef bint forward = step(&self.tour, t1, True) == t2
        if step(&self.tour, move.t4, forward) == move.t3:  # one 2-opt move, or two in a row
            self.flip(t1, t2, move.t4)
            if move.t5 >= 0:
                self.flip(t1, move.t4, move.t6)
        elif step(&self.tour, move.t6, forward) == move.t5:  # two paths are each reversed
            self.flip(t1, t2, move.t6)
            self.flip(t2, move.t5, move.t3)
        else:  # two paths change places: Or-opt, at any length
            self.flip(t1, t2, move.t3)
            self.flip(t1, move.t3, move.t6)
            self.flip(move.t3, move.t5, t2)

    cdef void kick(self) noexcept nogil:
        """Apply a double bridge to four edges that a random walk finds near each other.

        Nothing changes if the walk picks the same edge twice.
        """
        cdef int tails[4]
        cdef int heads[4]
        cdef int node = random_below(&self.rng, self.tour.size), count = 1, rank, _
        cdef int stride = SHORTEST_WALK + random_below(&self.rng, LONGEST_WALK - SHORTEST_WALK)
        tails[0] = node
        while count < 4:
            for _ in range(stride):
                node = self.neighbours[node * self.width + random_below(&self.rng, self.width)].node
            self.work += stride
            for rank in range(count):
                if tails[rank] == node:
                    return
            rank = count
            while rank and self.tour.position[tails[rank - 1]] > self.tour.position[node]:
                tails[rank] = tails[rank - 1]
                rank -= 1
            tails[rank] = node
            count += 1
        for rank in range(4):
            heads[rank] = step(&self.tour, tails[rank], True)
        for rank in range(4):
            self.length += self.cost(tails[rank], heads[(rank + 2) % 4])
            self.length -= self.cost(tails[rank], heads[rank])
            self.enqueue(tails[rank])
            self.enqueue(heads[rank])
        self.flip(tails[0], heads[0], tails[3])
        self.flip(tails[0], tails[3], heads[2])
        self.flip(tails[3], tails[2], heads[1])
        self.flip(tails[2], tails[1], heads[0])
