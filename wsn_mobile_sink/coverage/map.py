"""A learnt map of coverage: a distance curve for each sensor, and Gaussian process shadowing.

The link margin at a place is ln(range / distance) + shadowing. Its unit is the natural logarithm
of distance, so a margin of 0.69 means that the signal would carry twice as far. That needs no
RSSI; with a path loss exponent n, one unit is 4.34 n dB. The chance of delivery is
`peak_delivery` times the normal distribution function of margin / `transition`.

Part of the shadowing is shared by places near each other. The rest, the irregularity, is shared by
places on one bearing: it comes from the antenna's pattern, and from what stands near the sensor.

The map holds Gaussian observations of the shadowing, and predicts from them by Gaussian process
regression (Rasmussen and Williams, "Gaussian Processes for Machine Learning", algorithm 2.1).
"""

import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.spatial.distance import cdist
from scipy.special import ndtr

from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm

NEAREST = 0.1  # m; the path loss stops falling here
MIN_REACH = 0.5  # m; what a declared reach of 0 is taken for, as the curve needs a logarithm
SILENT_RANGE = 1e-3  # m; far enough inside `NEAREST` that nothing is delivered
RANGE_SPREAD = 0.25  # the standard deviation of ln(range) about the declared reach, before any data
CORRELATION_ANGLE = 0.5  # rad, as a chord, over which the irregularity's correlation falls to 1/e
BATCH = 2048  # places that are predicted at once, which bounds the memory


@dataclass(frozen=True)
class ChannelModel:
    """The propagation parameters that all sensors share. The defaults apply with no data."""

    shadowing: float = 0.3  # the standard deviation of the margin from place to place
    correlation_length: float = 10.0  # m over which the shadowing's correlation falls to 1/e
    irregularity: float = 0.1  # the standard deviation of the margin from bearing to bearing
    transition: float = 0.15  # the standard deviation of the margin from packet to packet
    peak_delivery: float = 0.99  # the chance of delivery however strong the signal

    @property
    def variance(self) -> float:
        """The prior variance of the margin at any place, given the range."""
        return self.shadowing**2 + self.irregularity**2

    def shadowing_covariance(self, distances: Floats) -> Floats:
        """The covariance of shadowing at separations in metres, by Gudmundson's model.

        See "Correlation Model for Shadow Fading in Mobile Radio Systems".
        """
        covariance: Floats = np.exp(distances * (-1 / self.correlation_length))
        covariance *= self.shadowing**2
        return covariance

    def covariance(self, offsets: Points, others: Points) -> Floats:
        """The margin's covariance, shape (n, m), between n and m offsets from a sensor."""
        covariance = self.shadowing_covariance(cdist(offsets, others))
        covariance += self.irregularity**2 * bearing_correlation(offsets, others)
        return covariance


@dataclass(frozen=True, eq=False)
class SensorCoverage:
    """One sensor's prior range, and the observations that refine it. Arrays have m entries."""

    prior_range: float  # m
    range_spread: float  # the prior's standard deviation of ln(range)
    extent: float  # m, as in `Coverage`
    offsets: Points = dataclasses.field(default_factory=lambda: np.empty((0, 2)))
    """Where each observation was made, in metres east and north of the sensor."""
    log_ranges: Floats = dataclasses.field(default_factory=lambda: np.empty(0))
    """What each observed of ln(range) + shadowing."""
    variances: Floats = dataclasses.field(default_factory=lambda: np.empty(0))

    @classmethod
    def declared(cls, reach: float) -> "SensorCoverage":
        """A sensor of which nothing is known but its declared reach, in metres."""
        return cls(max(reach, MIN_REACH), RANGE_SPREAD, reach)

    @classmethod
    def silent(cls, extent: float) -> "SensorCoverage":
        """A sensor that is not heard even from beside it."""
        return cls(SILENT_RANGE, 0.0, extent)

    @property
    def is_silent(self) -> bool:
        """Whether the sensor was found to be off, and so has no coverage."""
        return self.prior_range <= SILENT_RANGE and not len(self.offsets)


class Posterior:
    """One sensor's Gaussian process posterior of ln(range) + shadowing."""

    def __init__(self, sensor: SensorCoverage, channel: ChannelModel) -> None:
        self._sensor, self._channel = sensor, channel
        self._whitener = np.empty((0, 0))
        if len(sensor.offsets):
            covariance = self._covariance(sensor.offsets) + np.diag(sensor.variances)
            factor = cholesky(covariance, lower=True)
            self._whitener = solve_triangular(factor, np.eye(len(factor)), lower=True)
        self._prior_mean = float(np.log(sensor.prior_range))
        self._weights = self._whitener.T @ (self._whitener @ (sensor.log_ranges - self._prior_mean))

    @property
    def log_range(self) -> float:
        """The posterior mean of ln(range), with the range in metres and no shadowing."""
        return self._prior_mean + self._sensor.range_spread**2 * float(self._weights.sum())

    def at(self, offsets: Points) -> tuple[Floats, Floats]:
        """The mean and the variance at each offset from the sensor."""
        covariance = self._covariance(offsets)
        whitened = covariance @ self._whitener.T
        prior_variance = self._channel.variance + self._sensor.range_spread**2
        variance = prior_variance - np.einsum("nm,nm->n", whitened, whitened)
        return self._prior_mean + covariance @ self._weights, np.maximum(variance, 0.0)

    def _covariance(self, offsets: Points) -> Floats:
        covariance = self._channel.covariance(offsets, self._sensor.offsets)
        covariance += self._sensor.range_spread**2
        return covariance


class CoverageMap:
    """A learnt implementation of the `Coverage` protocol. It is immutable, and so thread-safe.

    `positions` has the shape (n, 2), in the field's metres, and `sensors` is in the same order.
    """

    def __init__(
        self, positions: Points, channel: ChannelModel, sensors: Sequence[SensorCoverage]
    ) -> None:
        self.positions, self.channel, self.sensors = positions, channel, tuple(sensors)
        self._posteriors = [Posterior(sensor, channel) for sensor in self.sensors]
        self._extent = np.array([sensor.extent for sensor in self.sensors], dtype=np.float64)
        self._extent.flags.writeable = False

    @property
    def extent(self) -> Floats:
        """By sensor, the distance in metres beyond which `assured_delivery` is 0."""
        return self._extent

    @property
    def ranges(self) -> Floats:
        """By sensor, the learnt range: the distance (m) at which mean delivery is half its peak."""
        return np.exp([posterior.log_range for posterior in self._posteriors])

    def delivery(self, sensors: Ints, places: Points) -> Floats:
        """The posterior mean of the chance of delivery. See `Coverage` for the shapes."""
        return self._mean_delivery(*self._margin(sensors, places))

    def assured_delivery(self, sensors: Ints, places: Points) -> Floats:
        """The chance of delivery with the margin one posterior standard deviation down."""
        within = norm(places - self.positions[sensors]) <= self._extent[sensors]
        margin, variance = self._margin(sensors[within], places[within])
        lowered = self._mean_delivery(margin - np.sqrt(variance), np.zeros_like(variance))
        assured = np.zeros(len(sensors))
        # Where the margin is high the mean is the lower, as it counts the rare deep shadow.
        assured[within] = np.minimum(lowered, self._mean_delivery(margin, variance))
        return assured

    def _mean_delivery(self, margin: Floats, variance: Floats) -> Floats:
        spread = np.sqrt(self.channel.transition**2 + variance)
        delivery: Floats = self.channel.peak_delivery * ndtr(margin / spread)
        return delivery

    def _margin(self, sensors: Ints, places: Points) -> tuple[Floats, Floats]:
        offsets = places - self.positions[sensors]
        mean, variance = np.empty((2, len(sensors)))
        for rows in _batches(sensors):
            mean[rows], variance[rows] = self._posteriors[sensors[rows[0]]].at(offsets[rows])
        return mean - log_distance(offsets), variance


def bearing_correlation(offsets: Points, others: Points) -> Floats:
    """The correlation, shape (n, m), between the bearings of n and m offsets from a sensor."""
    units = (each / np.maximum(norm(each), NEAREST)[:, np.newaxis] for each in (offsets, others))
    correlation: Floats = np.exp(cdist(*units) * (-1 / CORRELATION_ANGLE))
    return correlation


def log_distance(offsets: Points) -> Floats:
    """The path loss at each offset from a sensor, in the units of the margin."""
    return np.log(np.maximum(norm(offsets), NEAREST))


def rows_by_sensor(sensors: Ints) -> list[Ints]:
    """Group the indices of `sensors` by value: one ascending array for each sensor that occurs."""
    if len(sensors) <= 1:  # as in a control loop, which should not pay for a sort
        return [np.zeros(1, np.int64)] * len(sensors)
    order = np.argsort(sensors, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(sensors[order])) + 1)


def _batches(sensors: Ints) -> Iterator[Ints]:
    for rows in rows_by_sensor(sensors):
        for first in range(0, len(rows), BATCH):
            yield rows[first : first + BATCH]
