# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""Simulated annealing of a tour that meets disks: each trial ruins a part, and repairs it."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from .disk_tour cimport NONE, Bag, DiskTour, Visit, add, empty
from .memory cimport allocate
from .plane cimport Point, distance, dot, minus
from .rng cimport allowance, below, uniform

import numpy as np

cdef double P[16]
def tune(i, v): P[i] = v
P[0]=5; P[1]=3; P[2]=0.3; P[3]=0.05; P[4]=0.01; P[5]=20; P[6]=16; P[7]=3; P[8]=3;P[9]=20
cdef long S[16]
def stats():
    r=[S[i] for i in range(8)]
    for i in range(8): S[i]=0
    return r

cdef enum:
    LONGEST_PATH = 500  # corners that a trial may move or turn round


@cython.final
cdef class DiskSearch(DiskTour):
    cdef Visit* best
    cdef readonly double best_length
    cdef Bag path

    def __init__(self, centres, radii, neighbours, seed):
        super().__init__(centres, radii, neighbours, seed)
        self.best = <Visit*>allocate(self.memory, self.size, sizeof(Visit))
        self.path = self.new_bag()
        self.best_length = INFINITY
        self.keep_if_best()

    def order(self):
        """Every disk, in the order in which the shortest tour found meets them."""
        cdef int[::1] legs = np.empty(self.size, dtype=np.intc)
        cdef double[::1] along = np.empty(self.size)
        cdef int first = 0, corner, rider, leg = 0
        cdef Point heading
        while self.best[first].host != first:
            first += 1
        corner = first
        while leg == 0 or corner != first:
            legs[corner], along[corner] = leg, -INFINITY
            heading = minus(self.best[self.best[corner].next].at, self.best[corner].at)
            rider = self.best[corner].first_rider
            while rider != NONE:
                legs[rider], along[rider] = leg, dot(self.disks[rider].centre, heading)
                rider = self.best[rider].next_rider
            corner, leg = self.best[corner].next, leg + 1
        return np.lexsort((along, legs))

    def pull_tight(self, int first, int last):
        """Move the corners among these disks off their centres."""
        cdef int disk
        with nogil:
            self.tolerance = 1e-2 * self.length / self.corners
            for disk in range(first, last):
                if self.visits[disk].host == disk:
                    add(&self.slack, disk)
                    self.judge(0)
            self.keep_if_best()

    def anneal(self, int64_t work, double temperature):
        """Make trials for about this much work. The temperature is a length."""
        cdef int64_t saved = 0
        cdef double before, u
        cdef int kind
        with nogil:
            self.work = 0
            self.tolerance = max(P[4] * temperature, 1e-13 * self.length)
            while self.work < work:
                self.work += 10
                u = uniform(&self.rng)
                before = self.length
                if u < P[2]:
                    kind = 1
                    self.move_loop()
                elif u < P[2] + P[3]:
                    kind = 2
                    self.turn_path()
                else:
                    kind = 0
                    self.ruin()
                if not self.edited.size:
                    continue
                self.judge(allowance(&self.rng, temperature))
                S[2*kind] += 1
                if self.length < before - 0.3 * temperature: S[2*kind+1] += 1
                if self.length < self.best_length and self.work - saved > self.size:
                    self.keep_if_best()
                    saved = self.work
            self.keep_if_best()

    def adopt(self, DiskSearch other):
        """Go on from the best tour of a search of the same disks."""
        cdef int disk
        memcpy(self.visits, other.best, self.size * sizeof(Visit))
        self.length, self.corners = other.best_length, 0
        for disk in range(self.size):
            self.corners += self.visits[disk].host == disk
        self.keep()
        self.keep_if_best()

    cdef void judge(self, double allowed) noexcept nogil:
        if self.repair(self.length_before + allowed):
            self.keep()
        else:
            self.undo()

    cdef void keep_if_best(self) noexcept nogil:
        if self.length < self.best_length:
            self.best_length = self.length
            memcpy(self.best, self.visits, self.size * sizeof(Visit))

    cdef inline int wander(self, int disk) noexcept nogil:
        self.work += 1
        return self.neighbours[disk, below(&self.rng, self.neighbours.shape[1])]

    cdef inline bint is_corner(self, int disk) noexcept nogil:
        return disk != NONE and self.visits[disk].host == disk

    cdef void ruin(self) noexcept nogil:
        """Remove a few strings of corners that pass near each other."""
        cdef int disk = below(&self.rng, self.size), host, _
        cdef int strings = 1 + below(&self.rng, <int>P[1])
        for _ in range(<int>P[5]):
            host = self.visits[disk].host
            if self.is_corner(host) and not self.edited.holds[host]:
                self.remove_string(host, 1 + below(&self.rng, <int>P[0]))
                strings -= 1
                if not strings:
                    return
            disk = self.wander(disk)

    cdef void remove_string(self, int corner, int count) noexcept nogil:
        cdef int _
        if not self.is_corner(corner):
            return
        for _ in range(min(count, self.corners - 1)):
            self.remove(corner)
            corner = self.visits[corner].next if below(&self.rng, 2) else self.visits[corner].previous

    cdef int leg_of(self, int disk) noexcept nogil:
        """The corner that starts a leg at the disk."""
        cdef int host = self.visits[disk].host
        return self.visits[host].previous if host == disk and below(&self.rng, 2) else host

    cdef bint find_path(self) noexcept nogil:
        """Fill `path` with the corners between two legs that pass near each other."""
        cdef int disk = below(&self.rng, self.size), a = self.leg_of(disk), b = a, one, other, _
        empty(&self.path)
        for _ in range(<int>P[9]):
            disk = self.wander(disk)
            b = self.leg_of(disk)
            if b != a and b != self.visits[a].next and b != self.visits[a].previous:
                break
        else:
            return False
        one, other = a, b
        for _ in range(LONGEST_PATH):
            one, other = self.visits[one].next, self.visits[other].next
            self.work += 1
            if one == b or other == a:
                if one != b:
                    a, b = b, a
                while a != b:
                    a = self.visits[a].next
                    add(&self.path, a)
                return True
        return False

    cdef void turn_path(self) noexcept nogil:
        """A 2-opt move."""
        if not self.find_path():
            return
        cdef int first = self.path.items[0], last = self.path.items[self.path.size - 1]
        cdef int before = self.visits[first].previous, after = self.visits[last].next
        self.cut(before)
        self.cut(last)
        self.reverse(first, last)
        self.join(before, last)
        self.join(first, after)
        self.remove_string(first, below(&self.rng, <int>P[7]))
        self.remove_string(last, below(&self.rng, <int>P[7]))

    cdef void move_loop(self) noexcept nogil:
        """Close a path into a loop, and splice that in where it is cheap: Or-opt or a double bridge."""
        if not self.find_path():
            return
        cdef int first = self.path.items[0], last = self.path.items[self.path.size - 1]
        cdef int before = self.visits[first].previous, after = self.visits[last].next
        cdef int inner, outer, tail = NONE, target = NONE, head, beyond, disk, _, step
        cdef double least = INFINITY, saved, straight, turned
        cdef bint turn = False
        cdef Point a, b, c, d
        for _ in range(min(<int>P[6], 4 * self.path.size)):
            inner = disk = self.path.items[below(&self.rng, self.path.size)]
            if below(&self.rng, 2) and inner != first:
                inner = self.visits[inner].previous
            a = self.visits[inner].at
            b = self.visits[first if inner == last else self.visits[inner].next].at
            for step in range(<int>P[8]):
                disk = self.wander(disk)
                outer = self.leg_of(disk)
                if self.path.holds[outer] or outer == before:
                    continue
                self.work += 3
                c, d = self.visits[outer].at, self.visits[self.visits[outer].next].at
                saved = distance(a, b) + self.visits[outer].leg
                straight = distance(c, b) + distance(a, d) - saved
                turned = distance(c, a) + distance(b, d) - saved
                if min(straight, turned) < least:
                    least, tail, target, turn = min(straight, turned), inner, outer, turned < straight
        if tail == NONE:
            return
        beyond = self.visits[target].next
        self.cut(before)
        self.cut(last)
        self.join(before, after)
        self.join(last, first)
        head = self.visits[tail].next
        self.cut(tail)
        self.cut(target)
        if turn:
            self.reverse(head, tail)
            add(&self.changed, first)
            head, tail = tail, head
        self.join(target, head)
        self.join(tail, beyond)
        self.remove_string(first if below(&self.rng, 2) else before, below(&self.rng, <int>P[7]))
        self.remove_string(tail if below(&self.rng, 2) else head, below(&self.rng, <int>P[7]))
