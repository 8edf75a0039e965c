# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""`sim.channel.Channel` for one sensor and place at a time.

A robot that slows down for an upload needs the channel again every few decimetres, and numpy takes
a thousand times longer for one value than this does. A test holds the two to the same results.
"""

from libc.math cimport NAN, cos, isnan, log10, sqrt, tanh

import numpy as np

from wsn_mobile_sink.model import radio
from wsn_mobile_sink.sim import shadowing

cdef double SLACK = radio.SLACK, NEAREST = shadowing.NEAREST, TRANSITION = shadowing.TRANSITION


cdef class Receptions:
    """A channel in one round: only `alive` sensors answer, and the robot is `offset` m astray.

    If `is_mapped`, the deliveries come from a map of coverage, which only the channel can read.
    """

    def __init__(self, channel, alive, offset):
        terms = channel.terms
        self.channel, self.alive = channel, alive.astype(np.float64)
        self.east, self.north = offset
        self.positions, self.scale, self.survival = terms.positions, terms.scale, terms.survival
        self.centres, self.reach = terms.link.centres, terms.link.reach
        self.efficiency, self.throughput = terms.link.efficiency, terms.link.throughput
        self.is_mapped, self.is_shadowed = terms.is_mapped, terms.shadowed is not None
        if self.is_shadowed:
            self.ranges, self.amplitude = terms.shadowed.ranges, terms.shadowed.amplitude
            self.wave_vectors, self.phases = terms.shadowed.wave_vectors, terms.shadowed.phases
            self.decibels_per_decade = terms.shadowed.decibels_per_decade

    def reception(self, int sensor, double x, double y):
        """The fields of a `Reception`, by name."""
        return self.at(sensor, x, y, NAN)

    cdef Reception at(self, int sensor, double x, double y, double known) except *:
        """With the robot where it believes (x, y) to be. `known` is the delivery there, or NaN."""
        cdef Reception found
        cdef int tier = 0, tiers = self.reach.shape[1]
        x, y = x + self.east, y + self.north
        found.east, found.north = x - self.positions[sensor, 0], y - self.positions[sensor, 1]
        if self.is_mapped and isnan(known):
            known = self.channel.delivery(np.array([sensor]), np.array([[x, y]]))[0]
        if self.scale[sensor] < 1:
            x = self.positions[sensor, 0] + found.east / max(self.scale[sensor], 1e-6)
            y = self.positions[sensor, 1] + found.north / max(self.scale[sensor], 1e-6)
        x, y = x - self.centres[sensor, 0], y - self.centres[sensor, 1]
        cdef double distance = sqrt(x * x + y * y)
        while tier < tiers - 1 and distance > self.reach[sensor, tier] + SLACK:
            tier += 1
        found.throughput = self.throughput[tier] * self.efficiency[sensor]
        if self.is_shadowed:
            known = self.survival * self.shadowed_delivery(sensor, found.east, found.north)
        elif not self.is_mapped:
            known = self.survival if distance <= self.reach[sensor, tier] + SLACK else 0.0
        found.delivery = known * self.alive[sensor]
        return found

    cdef double shadowed_delivery(self, int sensor, double east, double north) noexcept:
        cdef int wave
        cdef double total = 0, metres = max(sqrt(east * east + north * north), NEAREST)
        for wave in range(self.phases.shape[1]):
            total += cos(
                self.wave_vectors[sensor, wave, 0] * east
                + self.wave_vectors[sensor, wave, 1] * north
                + self.phases[sensor, wave]
            )
        cdef double path_loss = self.decibels_per_decade * log10(metres / self.ranges[sensor])
        return 0.5 + 0.5 * tanh((self.amplitude * total - path_loss) / (2 * TRANSITION))
