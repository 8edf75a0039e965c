"""Refining an earlier coverage map: merging a sensor's old observations with those of a new log."""

from dataclasses import replace

import numpy as np
from scipy.linalg import solve
from scipy.spatial.distance import cdist

from wsn_mobile_sink.coverage.map import ChannelModel, SensorCoverage

SHIFT_SPREAD = 0.15  # of the change in margin since the survey: another receiver, or season
SUPERSEDED = 0.1  # correlation lengths from a new observation within which an old one is dropped
MAX_KEPT = 500  # of the old observations, so that refining again and again stays quick


def with_survey(
    new: SensorCoverage, survey: SensorCoverage, channel: ChannelModel
) -> SensorCoverage:
    """Add the observations of an earlier `survey` to `new`.

    The old observations are first shifted by the estimated change that is common to all of them, as
    from another receiver. Any that a nearby new observation supersedes are dropped.
    """
    if not len(survey.offsets):
        return new
    offsets = np.concatenate([survey.offsets, new.offsets])
    log_ranges = np.concatenate([survey.log_ranges, new.log_ranges])
    variances = np.concatenate([survey.variances, new.variances])
    old = np.arange(len(offsets)) < len(survey.offsets)

    covariance = channel.covariance(offsets, offsets) + new.range_spread**2 + np.diag(variances)
    covariance += SHIFT_SPREAD**2 * np.outer(old, old)
    weights = solve(covariance, log_ranges - np.log(new.prior_range), assume_a="pos")
    log_ranges[old] -= SHIFT_SPREAD**2 * weights[old].sum()

    # A new observation replaces an old one only if it is at least as precise.
    near = cdist(survey.offsets, new.offsets) < SUPERSEDED * channel.correlation_length
    superseded = (near & (new.variances <= survey.variances[:, np.newaxis])).any(axis=1)
    kept = np.flatnonzero(~superseded)
    kept = np.append(kept[np.argsort(variances[kept])[:MAX_KEPT]], np.flatnonzero(~old))
    return replace(
        new, offsets=offsets[kept], log_ranges=log_ranges[kept], variances=variances[kept]
    )
