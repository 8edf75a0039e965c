# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""Lin-Kernighan search, with 3-opt moves as its steps and double bridges as its kicks."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from .memory cimport allocate
from .plane cimport Point, distance
from .ring cimport Ring, reverse, separation, step, steps_to
from .rng cimport Rng, allowance, below, seeded

import numpy as np

cdef enum:
    DEEPEST = 25  # 3-opt moves in one chain
    CHEAP = 3000  # nodes that a move may turn round before it is known to gain
    SHORTEST_WALK = 5  # steps from neighbour to neighbour, between the edges of a kick
    LONGEST_WALK = 100
    JOURNAL = 1 << 14  # reversals that one kick may lead to


cdef struct Neighbour:
    int node
    double length


cdef struct Reversal:
    int before
    int first
    int last


cdef struct Move:
    # As in Lin and Kernighan's paper, t1-t2, t3-t4 and t5-t6 give way to t2-t3, t4-t5 and t6-t1.
    int t3
    int t4
    int t5  # -1 in a 2-opt move
    int t6
    double gain  # of the whole chain, before t6-t1 is paid for


@cython.final
cdef class TourSearch:
    """A tour of five or more nodes. `places` holds their points or, if `explicit`, distances."""

    cdef list memory
    cdef const double[:, ::1] places
    cdef const Point* points  # NULL if the distances are explicit
    cdef Neighbour* neighbours
    cdef int width  # neighbours of each node
    cdef Ring ring
    cdef Rng rng
    cdef int64_t work
    cdef double least_gain  # above rounding, so that no two moves can undo each other for ever
    cdef double length
    cdef int* best
    cdef readonly double best_length

    cdef int* queue  # the nodes whose edges have changed since they were last tried
    cdef char* queued
    cdef int queue_start, queue_size
    cdef Reversal* journal
    cdef int journal_size
    cdef int chain[5 * DEEPEST]  # t2 to t6 of each move of the chain in hand

    def __init__(
        self, const double[:, ::1] places, bint explicit, const int[:, ::1] neighbours,
        const int[::1] order, seed,
    ):
        cdef int size = order.shape[0], node, place, rank
        self.memory = []
        self.places = places
        if not explicit:
            self.points = <const Point*>&places[0, 0]
        self.width = neighbours.shape[1]
        self.rng = seeded(seed)
        self.neighbours = <Neighbour*>allocate(self.memory, size * self.width, sizeof(Neighbour))
        self.ring.size = size
        self.ring.order = <int*>allocate(self.memory, size, sizeof(int))
        self.ring.place = <int*>allocate(self.memory, size, sizeof(int))
        self.best = <int*>allocate(self.memory, size, sizeof(int))
        self.queue = <int*>allocate(self.memory, size, sizeof(int))
        self.queued = <char*>allocate(self.memory, size, sizeof(char))
        self.journal = <Reversal*>allocate(self.memory, JOURNAL, sizeof(Reversal))
        for place in range(size):
            node = order[place]
            self.ring.order[place], self.ring.place[node] = node, place
            self.wake(node)
            self.length += self.cost(node, order[(place + 1) % size])
            for rank in range(self.width):
                self.neighbours[node * self.width + rank] = Neighbour(
                    neighbours[node, rank], self.cost(node, neighbours[node, rank])
                )
        self.least_gain = 1e-13 * self.length
        self.best_length = INFINITY
        self.keep_if_best()

    def order(self):
        """The shortest tour found."""
        return np.array(<int[:self.ring.size]>self.best, dtype=np.int64)

    def descend(self, int64_t work):
        """Do about this much local search. Return whether it has ended."""
        with nogil:
            self.work = 0
            while self.queue_size and self.work < work:
                self.journal_size = 0
                self.improve(self.next_awake())
            self.keep_if_best()
        return self.queue_size == 0

    def iterate(self, int64_t work, double temperature):
        """Kick and repair the tour for about this much work. The temperature is a length."""
        cdef double before
        with nogil:
            self.work = 0
            while self.work < work:
                before, self.journal_size = self.length, 0
                self.kick()
                while self.queue_size and self.journal_size + 3 * DEEPEST < JOURNAL:
                    self.improve(self.next_awake())
                if self.length > before + allowance(&self.rng, temperature):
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
            memcpy(self.best, self.ring.order, self.ring.size * sizeof(int))

    cdef inline void wake(self, int node) noexcept nogil:
        if not self.queued[node]:
            self.queued[node] = True
            self.queue[(self.queue_start + self.queue_size) % self.ring.size] = node
            self.queue_size += 1

    cdef inline int next_awake(self) noexcept nogil:
        cdef int node = self.queue[self.queue_start]
        self.queue_start = (self.queue_start + 1) % self.ring.size
        self.queue_size -= 1
        self.queued[node] = False
        return node

    cdef inline void flip(self, int before, int first, int last) noexcept nogil:
        self.journal[self.journal_size] = Reversal(before, first, last)
        self.journal_size += 1
        self.work += 1 + reverse(&self.ring, before, first, last) // 8

    cdef void undo(self, int journal_size) noexcept nogil:
        cdef Reversal done
        while self.journal_size > journal_size:
            self.journal_size -= 1
            done = self.journal[self.journal_size]
            self.work += 1 + reverse(&self.ring, done.before, done.last, done.first) // 8

    cdef void improve(self, int t1) noexcept nogil:
        if not self.follow_chain(t1, step(&self.ring, t1, True)):
            self.follow_chain(t1, step(&self.ring, t1, False))

    cdef bint follow_chain(self, int t1, int t2) noexcept nogil:
        """Break t1-t2, and make the most promising moves until one closes a shorter tour."""
        cdef int depth, place, arc_length = self.journal_size
        cdef double gain = self.cost(t1, t2)
        cdef Move move
        cdef bint closes
        for depth in range(DEEPEST):
            closes = self.choose(t1, t2, gain, depth, &move)
            if move.t3 < 0:
                break
            self.make(t1, t2, &move)
            self.chain[5 * depth], self.chain[5 * depth + 1] = t2, move.t3
            self.chain[5 * depth + 2], self.chain[5 * depth + 3] = move.t4, move.t5
            self.chain[5 * depth + 4] = move.t6
            if closes:
                self.length -= move.gain - self.cost(move.t6, t1)
                self.wake(t1)
                for place in range(5 * depth + 5):
                    if self.chain[place] >= 0:
                        self.wake(self.chain[place])
                return True
            t2, gain = move.t6, move.gain
        self.undo(arc_length)
        return False

    cdef bint choose(self, int t1, int t2, double gain, int depth, Move* best) noexcept nogil:
        """Find a move that closes a shorter tour, and say so; or else the one that gains most."""
        cdef bint forward = step(&self.ring, t1, True) == t2, splits
        cdef int t3, t4, rank, side
        cdef double opened
        cdef Neighbour* near = self.neighbours + t2 * self.width
        best.t3, best.gain = -1, 0
        self.work += 2
        for rank in range(self.width):
            t3 = near[rank].node
            if near[rank].length >= gain:
                break
            if t3 == t1 or t3 == step(&self.ring, t2, forward):
                continue
            for side in range(2):
                splits = side == 1  # t2 to t3 becomes a loop, which a third exchange must open
                t4 = step(&self.ring, t3, forward == splits)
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
        cdef int t5, t6, rank, side, span = steps_to(&self.ring, t2, t3, forward)
        cdef int after = step(&self.ring, t4, True), before = step(&self.ring, t4, False)
        cdef bint inside
        cdef double opened
        cdef Neighbour* near = self.neighbours + t4 * self.width
        for rank in range(self.width):
            t5 = near[rank].node
            if near[rank].length >= gain:
                break
            self.work += 1
            inside = steps_to(&self.ring, t2, t5, forward) < span
            if t5 == after or t5 == before or t5 == t1 or (splits and not inside):
                continue
            for side in range(2 if splits and t5 != t2 else 1):
                t6 = step(&self.ring, t5, forward == (inside and side == 0))
                opened = gain - near[rank].length + self.cost(t5, t6)
                if opened - self.cost(t6, t1) > self.least_gain:
                    best[0] = Move(t3, t4, t5, t6, opened)
                    return True
                if opened > best.gain and opened > self.neighbours[t6 * self.width].length:
                    if self.is_cheap(t2, t3, t5) and not self.was_added(t5, t6, depth):
                        best[0] = Move(t3, t4, t5, t6, opened)
        return False

    cdef inline bint is_cheap(self, int a, int b, int c) noexcept nogil:
        """Whether the reversals among these nodes are short enough to make on the off chance."""
        return max(separation(&self.ring, a, b), separation(&self.ring, a, c)) <= CHEAP

    cdef inline bint was_added(self, int a, int b, int depth) noexcept nogil:
        cdef int* ends
        cdef int move, edge
        for move in range(depth):
            for edge in range(2):
                ends = self.chain + 5 * move + 2 * edge
                if (ends[0] == a and ends[1] == b) or (ends[0] == b and ends[1] == a):
                    return True
        return False

    cdef void make(self, int t1, int t2, const Move* move) noexcept nogil:
        cdef bint forward = step(&self.ring, t1, True) == t2
        if step(&self.ring, move.t4, forward) == move.t3:  # one 2-opt move, or two in a row
            self.flip(t1, t2, move.t4)
            if move.t5 >= 0:
                self.flip(t1, move.t4, move.t6)
        elif step(&self.ring, move.t6, forward) == move.t5:  # two paths each turn round
            self.flip(t1, t2, move.t6)
            self.flip(t2, move.t5, move.t3)
        else:  # two paths change places: Or-opt, at any length
            self.flip(t1, t2, move.t3)
            self.flip(t1, move.t3, move.t6)
            self.flip(move.t3, move.t5, t2)

    cdef void kick(self) noexcept nogil:
        """A double bridge between four edges that a random walk finds near each other."""
        cdef int tails[4]
        cdef int heads[4]
        cdef int node = below(&self.rng, self.ring.size), count = 1, rank, _
        cdef int stride = SHORTEST_WALK + below(&self.rng, LONGEST_WALK - SHORTEST_WALK)
        tails[0] = node
        while count < 4:
            for _ in range(stride):
                node = self.neighbours[node * self.width + below(&self.rng, self.width)].node
            self.work += stride
            for rank in range(count):
                if tails[rank] == node:
                    return
            rank = count
            while rank and self.ring.place[tails[rank - 1]] > self.ring.place[node]:
                tails[rank] = tails[rank - 1]
                rank -= 1
            tails[rank] = node
            count += 1
        for rank in range(4):
            heads[rank] = step(&self.ring, tails[rank], True)
        for rank in range(4):
            self.length += self.cost(tails[rank], heads[(rank + 2) % 4])
            self.length -= self.cost(tails[rank], heads[rank])
            self.wake(tails[rank])
            self.wake(heads[rank])
        self.flip(tails[0], heads[0], tails[3])
        self.flip(tails[0], tails[3], heads[2])
        self.flip(tails[3], tails[2], heads[1])
        self.flip(tails[2], tails[1], heads[0])
