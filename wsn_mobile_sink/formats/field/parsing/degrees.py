"""Judging from the numbers alone whether a pair of columns holds degrees or metres."""

import numpy as np

from wsn_mobile_sink.formats.field.parsing import cells
from wsn_mobile_sink.formats.field.parsing.header import Column
from wsn_mobile_sink.formats.field.parsing.table import SAMPLE
from wsn_mobile_sink.model.arrays import Points

_TOO_CLOSE = 0.02  # m; sensors do not stand this close, whereas 0.02° is up to 2 km


def sample_points(x: Column, y: Column) -> Points:
    """The first `SAMPLE` positions that are not blank, if they are written as bare numbers."""
    pairs = (pair for pair in zip(x.cells, y.cells, strict=True) if all(pair))
    first = [list(map(_bare_number, pair)) for _, pair in zip(range(SAMPLE), pairs, strict=False)]
    points = np.reshape(first, (-1, 2))
    filled: Points = points[np.isfinite(points).all(axis=1)]
    return filled


def _bare_number(cell: str) -> float:
    try:
        value, side = cells.parse_angle(cell)
    except ValueError:
        return np.nan
    return np.nan if side else value


def exceed_degrees(sample: Points) -> bool:
    """Whether most of the points are too large to be degrees, in either order."""
    return bool(2 * (np.abs(sample) > 360).any(axis=1).sum() > len(sample))


def share_like_degrees(sample: Points, *, one_cell: bool = False) -> float:
    """The fraction of points that look like degrees: within 0.5 of their median, away from 0,0.

    As metres, such points would make a field under 1 m wide. Separate columns of x and y suggest
    metres, so they need more evidence than positions that are written in `one_cell`.

    The result is 1, whatever outliers or other sites there are, if most points are too close to
    their neighbours to be metres.
    """
    possible = sample[(np.abs(sample) <= 360).all(axis=1)]
    if 2 * len(possible) <= len(sample):
        return 0.0
    centre = np.quantile(possible, 0.5, axis=0, method="lower")
    if np.abs(centre).max() <= 1 or np.abs(centre).min() > 90:
        return 0.0
    if _too_close_for_metres(possible):
        return 1.0
    apart = np.abs((possible - centre + 180) % 360 - 180).max(axis=1)
    clustered = apart < 0.5
    distinct = apart[clustered].max(initial=0) > 1e-6
    fine = (possible.round(2) != possible).any(axis=0).all()
    likely = (distinct or fine) if one_cell else (distinct and fine)
    return float(clustered.sum() / len(sample)) if likely else 0.0


def _too_close_for_metres(sample: Points) -> bool:
    """Whether most points have two others very near, and are given to under a millimetre."""
    points = np.unique(sample, axis=0)
    apart = np.abs(points[:, None] - points).max(axis=2)
    neighbours = ((apart > 1e-6) & (apart < _TOO_CLOSE)).sum(axis=1)
    is_fine = (points.round(3) != points).any(axis=0).all()
    return bool(is_fine and 2 * (neighbours >= 2).sum() > len(points))


def may_be_nmea(points: Points) -> bool:
    """Whether the points look like NMEA's degrees and minutes run together, as in 5145.15."""
    sizes = np.abs(points)
    if len(sizes) < 2:
        return False
    fits = (sizes % 100 < 60).all() and (sizes <= (18000, 9000)).all()
    return bool(fits and np.ptp(sizes, axis=0).max() < 2)  # as metres, a field under 2 m wide
