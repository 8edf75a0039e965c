# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""Ruin-and-recreate search for a tour that meets disks, under simulated annealing.

Each trial makes a random move (disk_moves.pyx), repairs the tour (disk_tour.pyx), and accepts or
undoes the result. `tours/cetsp_memetic.py` sets the temperatures and runs a population of these.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from .disk_crossover cimport Crossover
from .disk_moves cimport relocate_path, ruin, two_opt
from .disk_tour cimport NONE, DiskTour, Visit, add, is_corner
from .memory cimport allocate
from .plane cimport Point, dot, minus
from .rng cimport acceptance_threshold, random_below, uniform

import numpy as np

cdef double RELOCATE_SHARE = 0.55, TWO_OPT_SHARE = 0.1  # of the trials; the rest are ruins
cdef double TOLERANCE_SHARE = 0.05  # of the temperature: the least gain for which a corner moves


@cython.final
cdef class DiskSearch(DiskTour):
    """A tour of four or more disks, with a copy of its shortest state so far.

    The arguments are those of `DiskTour`. `length` and `best_length` are in metres, and `corners`
    is the number of corners in the current tour.
    """

    cdef Visit* best
    cdef readonly double best_length

    def __init__(self, centres, radii, neighbours, order, seed):
        super().__init__(centres, radii, neighbours, order, seed)
        self.best = <Visit*>allocate(self.memory, self.size, sizeof(Visit))
        self.best_length = INFINITY
        self.keep_if_best()

    def order(self):
        """The indices of all the disks, in the order in which the best tour meets them."""
        cdef int[::1] legs = np.empty(self.size, dtype=np.intc)
        cdef double[::1] along = np.empty(self.size)
        cdef int first = 0, corner, crossed, leg = 0
        cdef Point heading
        while not is_corner(self.best, first):
            first += 1
        corner = first
        while leg == 0 or corner != first:
            legs[corner], along[corner] = leg, -INFINITY
            heading = minus(self.best[self.best[corner].next].at, self.best[corner].at)
            crossed = self.best[corner].first_crossed
            while crossed != NONE:
                legs[crossed], along[crossed] = leg, dot(self.disks[crossed].centre, heading)
                crossed = self.best[crossed].next_crossed
            corner, leg = self.best[corner].next, leg + 1
        return np.lexsort((along, legs))

    def tighten_from(self, int disk, int64_t work):
        """Move corners from their disks' centres to better points, starting at index `disk`.

        Stop after about `work` units, and return the index at which to resume: the number of disks,
        once all are done.
        """
        with nogil:
            self.work = 0
            self.tolerance = 1e-2 * self.length / self.corners
            while disk < self.size and self.work < work:
                if is_corner(self.visits, disk):
                    add(&self.to_tighten, disk)
                    self.accept_or_undo(0)
                disk += 1
            self.keep_if_best()
        return disk

    def anneal(self, int64_t work, double temperature):
        """Run trials for about `work` units, at a fixed temperature in metres."""
        cdef int64_t saved = 0
        with nogil:
            self.work = 0
            self.tolerance = max(TOLERANCE_SHARE * temperature, 1e-13 * self.length)
            while self.work < work:
                self.perturb()
                self.accept_or_undo(acceptance_threshold(&self.rng, temperature))
                # Saving copies every disk, so save only once in that much work.
                if self.length < self.best_length and self.work - saved > self.size:
                    self.keep_if_best()
                    saved = self.work
            self.keep_if_best()

    def cross_with(self, DiskSearch donor, int trials):
        """Try up to `trials` crossovers with `donor`, and keep the first that shortens this tour.

        Return whether one did. The donor must be a tour of the same disks, and is not changed.
        """
        cdef Crossover crossover = Crossover(self, donor)
        cdef int first = random_below(&self.rng, self.size), step
        cdef double goal = self.length - self.tolerance
        with nogil:
            for step in range(self.size):
                if crossover.exchange((first + step) % self.size) and self.repair(goal):
                    self.commit()
                    self.keep_if_best()
                    break
                trials -= self.edited.size > 0
                self.undo()
                if not trials:
                    break
        return self.length < goal

    def restore_best(self):
        """Make the best tour so far the current tour."""
        cdef int disk
        memcpy(self.visits, self.best, self.size * sizeof(Visit))
        self.length, self.corners = self.best_length, 0
        for disk in range(self.size):
            self.corners += is_corner(self.visits, disk)
        self.commit()

    cdef void perturb(self) noexcept nogil:
        """Make one random move."""
        cdef double choice = uniform(&self.rng)
        self.work += 10
        if choice < RELOCATE_SHARE:
            relocate_path(self)
        elif choice < RELOCATE_SHARE + TWO_OPT_SHARE:
            two_opt(self)
        else:
            ruin(self)

    cdef void accept_or_undo(self, double allowed) noexcept nogil:
        """Repair the trial, and accept it if it adds at most `allowed` metres."""
        if self.repair(self.length_before + allowed):
            self.commit()
        else:
            self.undo()

    cdef void keep_if_best(self) noexcept nogil:
        if self.length < self.best_length:
            self.best_length = self.length
            memcpy(self.best, self.visits, self.size * sizeof(Visit))
