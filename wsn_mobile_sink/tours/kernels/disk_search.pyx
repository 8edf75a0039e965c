# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""Simulated annealing of a tour that meets disks: each trial ruins a part, and repairs it."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from .disk_crossover cimport Crossover
from .disk_moves cimport move_loop, ruin, turn_path
from .disk_tour cimport NONE, DiskTour, Visit, add, is_corner
from .memory cimport allocate
from .plane cimport Point, dot, minus
from .rng cimport allowance, below, uniform

import numpy as np

cdef double LOOP_SHARE = 0.55, TURN_SHARE = 0.1  # of the trials; the rest are ruins
cdef double FINENESS = 0.05  # of the temperature: the least gain for which a corner moves


@cython.final
cdef class DiskSearch(DiskTour):
    """A tour of four or more disks, and the shortest that it has been."""

    cdef Visit* best
    cdef readonly double best_length

    def __init__(self, centres, radii, neighbours, order, seed):
        super().__init__(centres, radii, neighbours, order, seed)
        self.best = <Visit*>allocate(self.memory, self.size, sizeof(Visit))
        self.best_length = INFINITY
        self.keep_if_best()

    def order(self):
        """Every disk, in the order in which the shortest tour found meets them."""
        cdef int[::1] legs = np.empty(self.size, dtype=np.intc)
        cdef double[::1] along = np.empty(self.size)
        cdef int first = 0, corner, rider, leg = 0
        cdef Point heading
        while not is_corner(self.best, first):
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

    def pull_tight(self, int disk, int64_t work):
        """Move corners off their centres, from this disk on. Return the next after so much work."""
        with nogil:
            self.work = 0
            self.tolerance = 1e-2 * self.length / self.corners
            while disk < self.size and self.work < work:
                if is_corner(self.visits, disk):
                    add(&self.slack, disk)
                    self.judge(0)
                disk += 1
            self.keep_if_best()
        return disk

    def anneal(self, int64_t work, double temperature):
        """Make trials for about this much work. The temperature is a length."""
        cdef int64_t saved = 0
        with nogil:
            self.work = 0
            self.tolerance = max(FINENESS * temperature, 1e-13 * self.length)
            while self.work < work:
                self.perturb()
                self.judge(allowance(&self.rng, temperature))
                # A copy takes time in proportion to the field, so the work between must too.
                if self.length < self.best_length and self.work - saved > self.size:
                    self.keep_if_best()
                    saved = self.work
            self.keep_if_best()

    def borrow(self, DiskSearch donor, int trials):
        """Take the first part of the donor's tour that shortens this one. Say whether one did."""
        cdef Crossover crossover = Crossover(self, donor)
        cdef int first = below(&self.rng, self.size), step
        cdef double goal = self.length - self.tolerance
        with nogil:
            for step in range(self.size):
                if crossover.exchange((first + step) % self.size) and self.repair(goal):
                    self.keep()
                    self.keep_if_best()
                    break
                trials -= self.edited.size > 0
                self.undo()
                if not trials:
                    break
        return self.length < goal

    def return_to_best(self):
        cdef int disk
        memcpy(self.visits, self.best, self.size * sizeof(Visit))
        self.length, self.corners = self.best_length, 0
        for disk in range(self.size):
            self.corners += is_corner(self.visits, disk)
        self.keep()

    cdef void perturb(self) noexcept nogil:
        cdef double choice = uniform(&self.rng)
        self.work += 10
        if choice < LOOP_SHARE:
            move_loop(self)
        elif choice < LOOP_SHARE + TURN_SHARE:
            turn_path(self)
        else:
            ruin(self)

    cdef void judge(self, double allowed) noexcept nogil:
        if self.repair(self.length_before + allowed):
            self.keep()
        else:
            self.undo()

    cdef void keep_if_best(self) noexcept nogil:
        if self.length < self.best_length:
            self.best_length = self.length
            memcpy(self.best, self.visits, self.size * sizeof(Visit))
