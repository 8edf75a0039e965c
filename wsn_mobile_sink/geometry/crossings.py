"""Where straight lines pass through disks."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm, ranks


class Chords(NamedTuple):
    """Where lines enter, come closest in, and leave disks, in multiples of their direction."""

    enter: Floats
    closest: Floats
    leave: Floats


def chords(offset: Points, direction: Points, radii: Floats) -> Chords:
    """Cut lines, given from their disks' centres, with a row of radii each.

    A line that misses a disk enters and leaves it at the closest point. One with no direction
    does all three at 0. `closest` is a single column.
    """
    squared = (direction**2).sum(axis=1, keepdims=True)
    scale = np.divide(1.0, squared, out=np.zeros_like(squared), where=squared > 1e-200)
    closest = -(offset * direction).sum(axis=1, keepdims=True) * scale
    miss = ((offset + closest * direction) ** 2).sum(axis=1, keepdims=True)
    half = np.sqrt(np.maximum(radii**2 - miss, 0.0) * scale)
    return Chords(closest - half, closest, closest + half)


def legs_near(points: Points, centres: Points, radii: Floats) -> tuple[Ints, Ints]:
    """Pairs of a disk and a leg of a polyline, in that order, among which are all that meet."""
    steps = np.diff(points, axis=0)
    lengths = norm(steps)
    spacing = lengths.mean() or 1.0
    pieces = np.maximum(np.ceil(lengths / spacing), 1).astype(np.int64)
    leg = np.repeat(np.arange(len(steps)), pieces)
    middles = points[leg] + steps[leg] * ((ranks(pieces) + 0.5) / pieces[leg])[:, np.newaxis]
    found = KDTree(middles).query_ball_point(centres, radii + 0.501 * spacing, return_sorted=True)
    disks = np.repeat(np.arange(len(centres)), [len(near) for near in found])
    legs = leg[np.concatenate([[], *found]).astype(np.int64)]
    new = np.diff(disks * len(steps) + legs, prepend=-1) > 0
    return disks[new], legs[new]
