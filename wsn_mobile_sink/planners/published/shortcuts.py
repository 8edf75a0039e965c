"""Straight legs that leave out stops of a tour, and still pass within range of their sensors."""

import numpy as np

from wsn_mobile_sink.geometry.segments import bearing, feet
from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.motion.speed_profile import wrap

ROUNDING = 1e-7  # m


def covers(start: Points, end: Points, centres: Points, radii: Floats) -> bool:
    """Whether a leg meets every disk."""
    starts, ends = np.broadcast_to(start, centres.shape), np.broadcast_to(end, centres.shape)
    return bool((norm(feet(centres, starts, ends) - centres) <= radii + ROUNDING).all())


def ends_in_sight(
    start: Points, ends: Points, passed: Ints, centres: Points, radii: Floats
) -> Ints:
    """Ends among which are all that a leg can go to while it meets the disks passed on the way.

    `passed` counts those disks for each end, from the first disk on, and never falls.
    """
    count = 16
    while True:
        ahead, least, most = _wedges(centres[:count] - start, radii[:count])
        if count >= len(centres) or least[-1] > most[-1]:
            break
        count *= 4
    passed = passed[: np.searchsorted(passed, count, side="right")]
    angle = wrap(bearing(ends[: len(passed)] - start) - ahead)
    return np.flatnonzero((least[passed] <= angle) & (angle <= most[passed]))


def _wedges(offsets: Points, radii: Floats) -> tuple[float, Floats, Floats]:
    """A bearing, and the range of angles from it of a ray that meets the first 0, 1, ... disks."""
    distance, radii = norm(offsets), radii + ROUNDING
    outside = distance > radii
    ahead = float(bearing(offsets[outside.argmax()])) if outside.any() else 0.0
    angle = wrap(bearing(offsets) - ahead)
    half = np.where(outside, np.arcsin(radii / np.maximum(distance, radii)), np.inf)
    least = np.maximum.accumulate(np.append(-np.inf, angle - half))
    most = np.minimum.accumulate(np.append(np.inf, angle + half))
    return ahead, least, most
