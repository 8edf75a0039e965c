"""The coverage of an emulated field: log-distance path loss with log-normal shadowing.

The shadowing is fixed in space, and its correlation falls exponentially with distance
(Gudmundson, "Correlation model for shadow fading in mobile radio systems"). It is a sum of
sinusoids drawn from that correlation's spectrum, so it can be evaluated anywhere without a grid.
"""

import copy

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.model.settings.fading import FadingSettings

SINUSOIDS = 24
TRANSITION = 1.5  # dB of link margin that multiply the odds of delivery by e
NEAREST = 0.1  # m; the path loss stops falling here
EXTENT = 2.0  # times a sensor's range, beyond which patches of coverage are too rare to plan for


class ShadowedCoverage:
    """A `Coverage` in which, on average over places, half of the packets arrive at `ranges`."""

    def __init__(
        self, positions: Points, ranges: Floats, settings: FadingSettings, rng: np.random.Generator
    ) -> None:
        self._positions, self.ranges = positions, np.maximum(ranges, 1e-6)
        self.decibels_per_decade = 10 * settings.path_loss_exponent
        self.amplitude = (settings.shadowing or 0.0) * np.sqrt(2 / SINUSOIDS)
        shape = len(positions), SINUSOIDS
        # The spectrum of an exponential correlation in the plane is a bivariate Cauchy law.
        cauchy = rng.normal(size=(*shape, 2)) / np.abs(rng.normal(size=(*shape, 1)))
        self.wave_vectors = cauchy / settings.shadowing_distance
        self.phases = rng.uniform(0, 2 * np.pi, shape)

    def with_ranges(self, ranges: Floats) -> "ShadowedCoverage":
        """The same shadowing, for receivers that the sensors reach from other distances."""
        other = copy.copy(self)
        other.ranges = np.maximum(ranges, 1e-6)
        return other

    def subset(self, sensors: Ints) -> "ShadowedCoverage":
        """The coverage of some sensors, which are numbered among themselves."""
        other = copy.copy(self)
        other._positions, other.ranges = self._positions[sensors], self.ranges[sensors]
        other.wave_vectors, other.phases = self.wave_vectors[sensors], self.phases[sensors]
        return other

    @property
    def extent(self) -> Floats:
        return EXTENT * self.ranges

    def margin(self, sensors: Ints, places: Points) -> Floats:
        """The dB by which each signal exceeds the level at which half of the packets arrive."""
        offsets = places - self._positions[sensors]
        angles = np.einsum("nkc,nc->nk", self.wave_vectors[sensors], offsets)
        shadowing = self.amplitude * np.cos(angles + self.phases[sensors]).sum(axis=1)
        decades = np.log10(np.maximum(norm(offsets), NEAREST) / self.ranges[sensors])
        margin: Floats = shadowing - self.decibels_per_decade * decades
        return margin

    def delivery(self, sensors: Ints, places: Points) -> Floats:
        return 0.5 + 0.5 * np.tanh(self.margin(sensors, places) / (2 * TRANSITION))

    assured_delivery = delivery  # the true coverage has no uncertainty
