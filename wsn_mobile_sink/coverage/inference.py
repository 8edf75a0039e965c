"""From packets heard and missed, and their RSSI, to Gaussian observations of the link margin.

The algorithm is expectation propagation for Gaussian process classification (Rasmussen and
Williams, "Gaussian Processes for Machine Learning", sections 3.6 and 5.5), with parallel updates.
Each cell's likelihood is binomial in its packets and Gaussian in its RSSI. Both depend on the one
margin, so the misses make up for the RSSI's being known only where a packet was heard.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, lapack
from scipy.spatial.distance import cdist
from scipy.special import ndtr

from wsn_mobile_sink.coverage.cells import Cells
from wsn_mobile_sink.coverage.map import ChannelModel, bearing_correlation
from wsn_mobile_sink.model.arrays import Floats

DAMPING = 0.7  # the share of an update that is taken; parallel updates overshoot
MIN_PRECISION = 1e-3  # lower bound for an observation; an outlier's would otherwise be negative
STRAY = 1e-3  # the chance of a packet heard far out of range, as with a wrong position fix
MIN_LIKELIHOOD = 1e-6  # of a cell, relative to its best, so that no one cell decides a fit

# The binomial likelihood is taken as constant between these margins, given in standard deviations
# of the fading from packet to packet. Its integral against a Gaussian is then exact, however wide.
_EDGES = np.linspace(-3.6, 3.6, 19)
_LEVELS = ndtr(np.concatenate([[-np.inf], (_EDGES[1:] + _EDGES[:-1]) / 2, [np.inf]]))


class Hyperparameters(NamedTuple):
    """The parameters that all sensors share: the channel model's, and the RSSI's calibration.

    `shadowing`, `irregularity` and the two fadings are standard deviations of the link margin.
    """

    shadowing: float
    correlation_length: float  # m
    irregularity: float
    packet_fading: float  # from packet to packet
    cell_fading: float  # from cell to cell: multipath, and bursts of interference
    peak_loss: float  # the chance of a miss however strong the signal
    rssi_threshold: float = 0.0  # dBm at a margin of 0
    rssi_slope: float = 1.0  # dB for each unit of margin
    rssi_noise: float = 1.0  # dB

    @classmethod
    def of(cls, channel: ChannelModel) -> "Hyperparameters":
        """Hyperparameters that give `channel`, with most of its fading from packet to packet."""
        fading = 0.8 * channel.transition, 0.6 * channel.transition
        kernel = channel.shadowing, channel.correlation_length, channel.irregularity
        return cls(*kernel, *fading, 1 - channel.peak_delivery)

    @property
    def channel(self) -> ChannelModel:
        """The channel model that a map stores, in which the two fadings are combined."""
        transition = float(np.hypot(self.packet_fading, self.cell_fading))
        kernel = self.shadowing, self.correlation_length, self.irregularity
        return ChannelModel(*kernel, transition, 1 - self.peak_loss)


@dataclass(frozen=True, eq=False)
class _Regression:
    """One sensor's Gaussian process, given the current observations."""

    inverse: Floats  # of the observations' covariance
    weights: Floats  # the inverse times the observations' residuals
    log_evidence: float


@dataclass(frozen=True, eq=False)
class _Tilted:
    """The moments of each cell's tilted distribution: its exact likelihood times its cavity.

    The cavity is the Gaussian belief in the cell's margin, given all the other cells.
    """

    mean: Floats
    variance: Floats
    log_evidence: Floats
    gradient: Floats  # of the sum of `log_evidence`, by the last six hyperparameters


class ExpectationPropagation:
    """The state of expectation propagation for several sensors, which `update` iterates.

    Each cell's likelihood is approximated by a Gaussian observation of its margin (a "site" in the
    literature). `log_ranges` and `range_spreads` are the mean and the standard deviation of each
    sensor's prior on ln(range).
    """

    def __init__(self, sensors: list[Cells], log_ranges: Floats, range_spreads: Floats) -> None:
        self.log_ranges, self.range_spreads = log_ranges, range_spreads
        self._cells = Cells.joined(sensors)
        ends = np.cumsum([len(cells) for cells in sensors])
        self._rows = [slice(end - len(each), end) for each, end in zip(sensors, ends, strict=True)]
        self._distances = [cdist(cells.offsets, cells.offsets) for cells in sensors]
        self._bearings = [bearing_correlation(cells.offsets, cells.offsets) for cells in sensors]
        # Start from the prior's margins, moved only as far as the packets demand.
        margins = np.repeat(log_ranges, np.diff(ends, prepend=0)) - self._cells.log_distance
        least = np.where(self._cells.missed > 0, -np.inf, 0.5)
        most = np.where(self._cells.heard > 0, np.inf, -0.5)
        self._margins, self._precisions = margins.clip(least, most), np.ones(len(margins))
        self._cavity = np.zeros(len(self._cells)), np.ones(len(self._cells))

    @property
    def held_out_margins(self) -> Floats:
        """The margin at each cell as all the other cells predict it, sensor after sensor."""
        return self._cavity[0]

    def held_out_score(self, given: Hyperparameters) -> float:
        """The log probability of the packets by leave-one-out cross-validation over the cells."""
        likelihood = _Likelihood(self._cells.without_rssi(), given)
        return float(likelihood.tilt(*self._cavity).log_evidence.sum())

    def observations(self, sensor: int) -> tuple[Floats, Floats]:
        """At each cell of a sensor, the observed ln(range) + shadowing, and its variance."""
        rows = self._rows[sensor]
        return self._margins[rows] + self._cells.log_distance[rows], 1 / self._precisions[rows]

    def range_likelihoods(self, channel: ChannelModel) -> tuple[Floats, Floats]:
        """By sensor, the generalised least squares estimate of ln(range), and its variance."""
        estimates, precisions = np.empty((2, len(self._rows)))
        for sensor, rows in enumerate(self._rows):
            values, variances = self.observations(sensor)
            covariance = channel.covariance(self._cells.offsets[rows], self._cells.offsets[rows])
            weights = _inverse(covariance + np.diag(variances))[0].sum(axis=0)
            estimates[sensor], precisions[sensor] = weights @ values / weights.sum(), weights.sum()
        return estimates, 1 / precisions

    def update(self, given: Hyperparameters, sweeps: int) -> tuple[float, Floats]:
        """Run some sweeps. Return the log marginal likelihood and its gradient by `given`."""
        channel, likelihood = given.channel, _Likelihood(self._cells, given)
        shadowing = [channel.shadowing_covariance(distances) for distances in self._distances]
        priors = [
            by_place + channel.irregularity**2 * by_bearing + spread**2
            for by_place, by_bearing, spread in zip(
                shadowing, self._bearings, self.range_spreads, strict=True
            )
        ]
        for _ in range(sweeps):
            fits = [self._regress(sensor, prior) for sensor, prior in enumerate(priors)]
            weights = np.concatenate([fit.weights for fit in fits])
            diagonal = np.concatenate([fit.inverse.diagonal() for fit in fits])
            cavity_variance = np.maximum(1 / diagonal - 1 / self._precisions, 1e-9)
            self._cavity = self._margins - weights / diagonal, cavity_variance
            tilted = likelihood.tilt(*self._cavity)
            self._match_moments(tilted, *self._cavity)

        # Each cell's exact likelihood takes the place of its Gaussian one.
        gaussian = 0.5 * (np.log(diagonal) - weights**2 / diagonal)
        evidence = sum(fit.log_evidence for fit in fits) + (tilted.log_evidence - gaussian).sum()
        by_kernel = self._kernel_gradient(fits, shadowing, channel)
        return float(evidence), np.append(by_kernel, tilted.gradient)

    def _regress(self, sensor: int, prior: Floats) -> _Regression:
        values, variances = self.observations(sensor)
        inverse, log_determinant = _inverse(prior + np.diag(variances))
        residuals = values - self.log_ranges[sensor]
        weights = inverse @ residuals
        log_evidence = -0.5 * (float(residuals @ weights) + log_determinant)
        return _Regression(inverse, weights, log_evidence)

    def _match_moments(self, tilted: _Tilted, cavity_mean: Floats, cavity_variance: Floats) -> None:
        precisions = np.maximum(1 / tilted.variance - 1 / cavity_variance, MIN_PRECISION)
        shifts = tilted.mean * precisions + (tilted.mean - cavity_mean) / cavity_variance
        shifts = DAMPING * shifts + (1 - DAMPING) * self._margins * self._precisions
        self._precisions = DAMPING * precisions + (1 - DAMPING) * self._precisions
        self._margins = shifts / self._precisions

    def _kernel_gradient(
        self, fits: list[_Regression], shadowing: list[Floats], channel: ChannelModel
    ) -> Floats:
        gradient = np.zeros(3)
        for sensor, fit in enumerate(fits):
            terms = np.outer(fit.weights, fit.weights) - fit.inverse
            by_place = terms * shadowing[sensor]
            gradient += [
                by_place.sum() / channel.shadowing,
                0.5 * np.vdot(by_place, self._distances[sensor]) / channel.correlation_length**2,
                channel.irregularity * np.vdot(terms, self._bearings[sensor]),
            ]
        return gradient


class _Likelihood:
    """Of each cell's packets and RSSI, as a function of its margin."""

    def __init__(self, cells: Cells, given: Hyperparameters) -> None:
        self._cells, self._given = cells, given
        delivery = STRAY + (1 - given.peak_loss - STRAY) * _LEVELS
        heard, missed = cells.heard[:, np.newaxis], cells.missed[:, np.newaxis]
        binomial = np.exp(heard * np.log(delivery) + missed * np.log1p(-delivery))
        share = cells.heard / (cells.heard + cells.missed)
        self._best = share**cells.heard * (1 - share) ** cells.missed
        self._levels = binomial / self._best[:, np.newaxis]
        self._by_peak_loss = self._levels * _LEVELS * (missed / (1 - delivery) - heard / delivery)
        self._levels += MIN_LIKELIHOOD
        self._steps = np.diff(self._levels)

    def tilt(self, mean: Floats, variance: Floats) -> _Tilted:
        """Multiply a Gaussian belief in each cell's margin by the likelihood."""
        given, cells = self._given, self._cells
        measured = cells.rssi_rows > 0
        precision = cells.rssi_rows / given.rssi_noise**2
        innovation = cells.rssi - given.rssi_threshold - given.rssi_slope * mean
        shrinkage = 1 / (1 + given.rssi_slope**2 * variance * precision)
        log_evidence = 0.5 * (np.log(shrinkage) - innovation**2 * precision * shrinkage)
        log_evidence -= measured * np.log(given.rssi_noise)
        variance = variance * shrinkage
        after = self._tilt_by_packets(
            mean + variance * given.rssi_slope * precision * innovation, variance
        )

        error = cells.rssi - given.rssi_threshold - given.rssi_slope * after.mean
        squared_error = error**2 + given.rssi_slope**2 * after.variance
        gradient = [
            precision @ error,
            precision @ (error * after.mean - given.rssi_slope * after.variance),
            (precision @ squared_error - measured.sum()) / given.rssi_noise,
        ]
        log_evidence += after.log_evidence
        return _Tilted(
            after.mean, after.variance, log_evidence, np.append(after.gradient, gradient)
        )

    def _tilt_by_packets(self, mean: Floats, variance: Floats) -> _Tilted:
        given = self._given
        spread = np.sqrt(variance + given.cell_fading**2)
        scores = (mean[:, np.newaxis] - given.packet_fading * _EDGES) / spread[:, np.newaxis]
        above = ndtr(scores)
        evidence = self._levels[:, 0] + np.einsum("ck,ck->c", self._steps, above)
        densities = self._steps * np.exp(-0.5 * scores**2)
        scale = 1 / (np.sqrt(2 * np.pi) * spread * evidence)
        # The moments follow from the first two derivatives of the evidence by the mean.
        first = scale * densities.sum(axis=1)
        second = -scale * np.einsum("ck,ck->c", densities, scores) / spread
        by_peak_loss = self._by_peak_loss[:, 0] + (np.diff(self._by_peak_loss) * above).sum(axis=1)
        gradient = [
            -scale @ (densities @ _EDGES),
            given.cell_fading * second.sum(),
            (by_peak_loss / evidence).sum(),
        ]
        narrowing = np.maximum(1 + variance * (second - first**2), 1e-6)
        return _Tilted(
            mean + variance * first, variance * narrowing, np.log(evidence), np.array(gradient)
        )


def _inverse(covariance: Floats) -> tuple[Floats, float]:
    """The inverse of a positive definite matrix, and the logarithm of its determinant."""
    factor = cholesky(covariance, lower=True, check_finite=False)
    lower, _ = lapack.dpotri(factor, lower=True)
    inverse = lower + lower.T
    inverse.flat[:: len(inverse) + 1] /= 2
    return inverse, 2 * float(np.log(factor.diagonal()).sum())
