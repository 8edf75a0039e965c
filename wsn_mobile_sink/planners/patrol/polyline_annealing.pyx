# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""Simulated annealing of a patrol's polyline: corners are moved, added, removed and reordered.

The cost is the period, plus a quadratic penalty on each fill above an allowed level. That level is
kept just below the highest fills, so the penalty is a soft maximum of them. At a given speed it is
never below 1, and then only the period is left to shorten.
"""

cimport cython
from libc.math cimport INFINITY, exp2
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memmove

from wsn_mobile_sink.tours.kernels.memory cimport allocate
from wsn_mobile_sink.tours.kernels.plane cimport Point, distance, minus, moved, point
from wsn_mobile_sink.tours.kernels.rng cimport (
    Rng, acceptance_threshold, random_below, seeded, uniform,
)

from .polyline cimport Corner, TimedPolyline

import numpy as np

from wsn_mobile_sink.model.settings.shared import MIN_SPEED

cdef double LOWEST_SPEED = MIN_SPEED  # as a C value
cdef double FILL_PRIORITY = 8  # of shortening the longest gaps over shortening the period
cdef double SAFE_FILL = 0.985  # leaves room for uploads that have to queue
cdef double WAITING_PRICE = 1  # s of driving, for each second that a contact window is too short
cdef double CORNER_PRICE = 1  # in temperatures; without it, needless corners pile up
cdef double OCTAVES = 7  # between the longest and the shortest step of a corner


@cython.final
cdef class PolylineAnnealer(TimedPolyline):
    """A `TimedPolyline` with the moves that anneal it. `seed` seeds the moves."""

    cdef Rng rng
    cdef Corner* trial
    cdef bint slowest
    cdef double top_speed, stride, cost
    cdef double time_price  # the cost of a second's delay, on average over the tour

    def __init__(self, disks, tour, double speed, bint sharp, seed):
        super().__init__(disks, tour, speed, sharp)
        self.rng, self.slowest, self.top_speed = seeded(seed), disks.slowest, disks.robot.speed
        self.stride = 1.5 * float(np.median(disks.reach))
        self.trial = <Corner*>allocate(self.memory, self.capacity, sizeof(Corner))

    @property
    def speed(self):
        """The m/s at which it is timed. With `slowest`, about the least that loses nothing."""
        return self.limits.speed

    def tour(self):
        """The current corners (m, 2), starting at the depot."""
        return np.array([(self.corners[k].at.x, self.corners[k].at.y) for k in range(self.count)])

    def anneal(self, int64_t work, double metres, double softness):
        """Try moves for `work` units of work, at a temperature of `metres` of driving.

        `softness` is the sum of the fills' excesses over the allowed level.
        """
        cdef double temperature, limit, cost
        cdef int count
        with nogil:
            self.set_weights(softness)
            temperature = self.time_price * metres / self.limits.speed
            self.work = 0
            while self.work < work:
                self.work += 20 + 2 * self.count
                memcpy(self.trial, self.corners, self.count * sizeof(Corner))
                count = self.propose()
                if not count or not self.measure(self.trial, count):
                    continue
                limit = self.cost + acceptance_threshold(&self.rng, temperature)
                limit -= CORNER_PRICE * temperature * (count - self.count)
                cost = self.sweep(self.trial, count, limit)
                if cost <= limit:
                    self.corners, self.trial = self.trial, self.corners
                    self.count, self.cost = count, cost
                    self.find_spare_legs()

    cdef void set_weights(self, double softness) noexcept nogil:
        """Set the speed, the allowed fill and the penalties to suit the current tour."""
        cdef int number
        self.sweep(self.corners, self.count, INFINITY)
        if self.slowest:
            self.limits.speed *= min(max(self.fill_with_excess(0), 0.5), 2.0)  # the highest fill
            self.limits.speed = min(max(self.limits.speed, LOWEST_SPEED), self.top_speed)
            for number in range(self.count):
                self.corners[number].delay = self.delay_at(self.corners, self.count, number)
            self.sweep(self.corners, self.count, INFINITY)
        self.allowed_fill = self.fill_with_excess(softness)
        if not self.slowest:
            self.allowed_fill = max(self.allowed_fill, SAFE_FILL - softness / FILL_PRIORITY)
        self.fill_weight = FILL_PRIORITY * self.period / (2 * softness)
        self.time_price = 1 + FILL_PRIORITY * self.excess_over(self.allowed_fill) / softness
        self.waiting_weight = WAITING_PRICE * self.time_price
        self.cost = self.sweep(self.corners, self.count, INFINITY)

    cdef double excess_over(self, double level) noexcept nogil:
        cdef double excess = 0
        cdef int gap
        for gap in range(self.gaps):
            excess += max(self.fills[gap] - level, 0.0)
        return excess

    cdef double fill_with_excess(self, double excess) noexcept nogil:
        """The level that the last sweep's fills exceed by `excess` in all, found by bisection."""
        cdef double low, high = 0
        cdef int gap, _
        for gap in range(self.gaps):
            high = max(high, self.fills[gap])
        low = high - excess
        for _ in range(16):
            if self.excess_over((low + high) / 2) > excess:
                low = (low + high) / 2
            else:
                high = (low + high) / 2
        return high

    cdef int propose(self) noexcept nogil:
        """Make a random change to the trial. Return its count of corners, or 0 to give up."""
        cdef int kind = random_below(&self.rng, 100), count = self.count  # per cent
        cdef int corner = 1 + random_below(&self.rng, count - 1), last
        cdef Corner* trial = self.trial
        cdef Point step = self.random_step(), towards
        if count < 2 or kind < 12:
            corner = random_below(&self.rng, count)
            towards = minus(trial[corner].leg.end, trial[corner].at)
            towards = moved(trial[corner].at, towards, uniform(&self.rng))
            return self.insert(count, corner, moved(towards, step, 1))
        if kind < 42:
            trial[corner].at = moved(trial[corner].at, step, 1)
        elif kind < 62:  # along one of its legs, which keeps that leg's contacts
            towards = minus(trial[(corner + (1 if kind % 2 else -1)) % count].at, trial[corner].at)
            step.x /= trial[corner if kind % 2 else corner - 1].leg.length
            trial[corner].at = moved(trial[corner].at, towards, step.x)
        elif kind < 74:  # with the corners after it, such as the rest of an arc
            last = min(corner + 1 + random_below(&self.rng, 6 if self.sharp else 2), count - 1)
            for corner in range(corner, last + 1):
                trial[corner].at = moved(trial[corner].at, step, 1)
        elif kind < 82:
            return self.remove(count, corner)
        elif kind < 90:  # merge it with the next
            if corner + 1 == count:
                return 0
            towards = minus(trial[corner + 1].at, trial[corner].at)
            towards = moved(trial[corner].at, towards, uniform(&self.rng))
            trial[corner + 1].at = moved(towards, step, 1)
            return self.remove(count, corner)
        elif kind < 96:
            return self.relocate(corner, step)
        else:
            return self.reverse(corner)
        return count

    cdef inline Point random_step(self) noexcept nogil:
        cdef double size = self.stride * exp2(-OCTAVES * uniform(&self.rng))
        return point(size * (2 * uniform(&self.rng) - 1), size * (2 * uniform(&self.rng) - 1))

    cdef int insert(self, int count, int after, Point at) noexcept nogil:
        if count == self.capacity:
            return 0
        memmove(&self.trial[after + 1], &self.trial[after], (count - after) * sizeof(Corner))
        self.trial[after + 1].at, self.trial[after + 1].leg = at, NULL
        return count + 1

    cdef int remove(self, int count, int corner) noexcept nogil:
        memmove(&self.trial[corner], &self.trial[corner + 1], (count - 1 - corner) * sizeof(Corner))
        return count - 1

    cdef int relocate(self, int corner, Point step) noexcept nogil:
        """Or-opt: move a corner into the other leg that it lengthens least."""
        cdef Point at = moved(self.trial[corner].at, step, 1)
        cdef double least = INFINITY, added
        cdef int after = -1, other
        for other in range(self.count):
            added = distance(self.trial[other].at, at) + distance(at, self.trial[other].leg.end)
            added -= self.trial[other].leg.length
            if added < least and other != corner and other != corner - 1:
                least, after = added, other
        if after < 0:
            return 0
        return self.insert(self.remove(self.count, corner), after - (after > corner), at)

    cdef int reverse(self, int first) noexcept nogil:
        """2-opt: reverse the corners from `first` to a random one, if that adds little length."""
        cdef Corner* trial = self.trial
        cdef int last = first + random_below(&self.rng, self.count - first), k
        cdef double added = distance(trial[first - 1].at, trial[last].at)
        added += distance(trial[first].at, trial[last].leg.end)
        added -= trial[first - 1].leg.length + trial[last].leg.length
        if last == first or added > self.stride:
            return 0
        for k in range(last - first + 1):
            trial[first + k] = self.corners[last - k]
        return self.count
