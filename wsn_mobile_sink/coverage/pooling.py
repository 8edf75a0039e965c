"""Partial pooling of the sensors' ranges: empirical Bayes with a robust prior.

The pooled value is ln(true range / expected range). For most sensors it is Gaussian about a common
mean. The rest are outliers, such as a sensor with a broken antenna, which neither move that mean
nor are pulled towards it. Each sensor's evidence is a Gaussian estimate with its variance.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from wsn_mobile_sink.coverage.map import MIN_REACH, RANGE_SPREAD, CoverageMap, SensorCoverage
from wsn_mobile_sink.model.arrays import Floats

OUTLIER_SHARE = 0.15
OUTLIER_SCALE = 0.7  # of the outliers' Cauchy distribution: a factor of 2 in range
MEAN_SCALE = 0.2  # of the mean's Cauchy prior, whose tails allow for a range that was never set
SPREAD, SPREAD_UNCERTAINTY = 0.15, 0.7  # the median and the log-spread of the spread's prior


@dataclass(frozen=True)
class RangeDistribution:
    """The distribution of ln(true range / expected range) over the ordinary sensors."""

    mean: float = 0.0
    spread: float = RANGE_SPREAD  # its standard deviation, with the uncertainty of `mean`
    size: int = 0  # the sensors that it was fitted to

    @classmethod
    def fit(cls, estimates: Floats, variances: Floats) -> "RangeDistribution":
        """The maximum a posteriori fit to sensors' log ratios, each with its variance."""
        if not len(estimates):
            return cls()

        def cost(values: Floats) -> float:
            mean, log_spread = values
            densities = cls(mean, np.exp(log_spread))._log_densities(estimates, variances)
            prior = np.log1p((mean / MEAN_SCALE) ** 2)
            prior += 0.5 * ((log_spread - np.log(SPREAD)) / SPREAD_UNCERTAINTY) ** 2
            return float(prior - np.logaddexp(*densities).sum())

        bounds = [(None, None), (np.log(0.02), 0.0)]
        starts = [(mean, np.log(SPREAD)) for mean in (0.0, np.median(estimates))]
        best = min((minimize(cost, x, bounds=bounds) for x in starts), key=lambda fit: fit.fun)
        mean, spread = float(best.x[0]), float(np.exp(best.x[1]))
        ordinary = 1 - cls(mean, spread)._outlier_chance(estimates, variances)
        mean_precision = MEAN_SCALE**-2 + (ordinary / (spread**2 + variances)).sum()
        return cls(mean, float(np.sqrt(spread**2 + 1 / mean_precision)), len(estimates))

    def prior_spreads(self, estimates: Floats, variances: Floats) -> Floats:
        """By sensor, the spread of the Gaussian prior that gives the mixture's posterior mean."""
        outlier = self._outlier_chance(estimates, variances)
        # The Cauchy distribution is a Gaussian whose variance grows with the distance from it.
        wide = (
            OUTLIER_SCALE**2 + ((estimates - self.mean) * _gain(OUTLIER_SCALE**2, variances)) ** 2
        )
        gain = (1 - outlier) * _gain(self.spread**2, variances) + outlier * _gain(wide, variances)
        spreads: Floats = np.sqrt(variances * gain / (1 - gain))
        return spreads

    def unmeasured(
        self, expected_range: float, extent: float, usual_extent: float
    ) -> SensorCoverage:
        """A sensor with no observations of its own. All three arguments are in metres.

        Its extent grows only to a lower bound of its range, and no farther than is usual.
        """
        prior_range = expected_range * float(np.exp(self.mean))
        borrowed = min(prior_range * float(np.exp(-self.spread)), usual_extent)
        return SensorCoverage(prior_range, self.spread, max(extent, borrowed))

    def _outlier_chance(self, estimates: Floats, variances: Floats) -> Floats:
        ordinary, outlier = self._log_densities(estimates, variances)
        chance: Floats = expit(outlier - ordinary)
        return chance

    def _log_densities(self, estimates: Floats, variances: Floats) -> tuple[Floats, Floats]:
        squares, ordinary = (estimates - self.mean) ** 2, self.spread**2 + variances
        outlying = OUTLIER_SCALE**2 + variances
        return (
            np.log((1 - OUTLIER_SHARE) / np.sqrt(2 * np.pi * ordinary)) - squares / (2 * ordinary),
            np.log(OUTLIER_SHARE * np.sqrt(outlying) / (np.pi * (outlying + squares))),
        )


def borrowed_coverage(learnt: CoverageMap, reach: Floats, others: Floats) -> list[SensorCoverage]:
    """Estimate coverage for sensors that a map lacks, from the ranges of the sensors that it has.

    `reach` is the declared reach in metres of each of the map's sensors, and `others` that of each
    missing sensor. The result is in the order of `others`.
    """
    measured = np.array([len(sensor.offsets) > 0 for sensor in learnt.sensors], dtype=bool)
    ratios = np.log(learnt.ranges / np.maximum(reach, MIN_REACH))[measured]
    # A learnt range is good to about the shadowing, which no walk averages away.
    population = RangeDistribution.fit(ratios, np.full(len(ratios), learnt.channel.variance))
    usual_extent = float(np.median(learnt.extent))
    return [
        population.unmeasured(max(each, MIN_REACH), each, usual_extent) for each in others.tolist()
    ]


def _gain(prior_variance: Floats | float, variances: Floats) -> Floats:
    """The Kalman gain: the weight of an estimate, against the prior mean, in the posterior mean."""
    return prior_variance / (prior_variance + variances)
