"""Shortcuts for CSS and Label-Covering: legs that skip stops but cross their contact disks."""

import numpy as np

from wsn_mobile_sink.geometry.segments import bearing, project_onto_legs
from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.motion.speed_profile import wrap

ROUNDING = 1e-7  # m of tolerance for floating-point error


def covers(start: Points, end: Points, centres: Points, radii: Floats) -> bool:
    """Whether the leg from `start` to `end` meets every disk. `centres` has shape (disks, 2)."""
    starts, ends = np.broadcast_to(start, centres.shape), np.broadcast_to(end, centres.shape)
    return bool(
        (norm(project_onto_legs(centres, starts, ends) - centres) <= radii + ROUNDING).all()
    )


def candidate_ends(
    start: Points, ends: Points, passed: Ints, centres: Points, radii: Floats
) -> Ints:
    """A quick filter: the indices of those `ends` whose leg from `start` may meet all its disks.

    The leg to `ends[i]` must meet the first `passed[i]` disks, and `passed` must not decrease. Only
    directions are compared, so no valid end is dropped, but each result must be confirmed with
    `covers`.
    """
    count = 16  # look at more disks only while some ray still meets them all
    while True:
        ahead, least, most = _wedges(centres[:count] - start, radii[:count])
        if count >= len(centres) or least[-1] > most[-1]:
            break
        count *= 4
    passed = passed[: np.searchsorted(passed, count, side="right")]
    angle = wrap(bearing(ends[: len(passed)] - start) - ahead)
    return np.flatnonzero((least[passed] <= angle) & (angle <= most[passed]))


def _wedges(offsets: Points, radii: Floats) -> tuple[float, Floats, Floats]:
    """The directions in which a ray from the origin meets the first k disks, for k = 0, 1, ...

    Returns a reference bearing, and the least and the greatest angle from it for each k, in
    radians.
    """
    distance, radii = norm(offsets), radii + ROUNDING
    outside = distance > radii
    ahead = float(bearing(offsets[outside.argmax()])) if outside.any() else 0.0
    angle = wrap(bearing(offsets) - ahead)
    half = np.where(outside, np.arcsin(radii / np.maximum(distance, radii)), np.inf)
    least = np.maximum.accumulate(np.append(-np.inf, angle - half))
    most = np.minimum.accumulate(np.append(np.inf, angle + half))
    return ahead, least, most
