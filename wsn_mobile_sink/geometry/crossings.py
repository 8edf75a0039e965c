"""Where straight lines pass through disks."""

from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.geometry.segments import chop, flatten
from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm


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
    spacing = float(norm(np.diff(points, axis=0)).mean()) or 1.0
    leg, middles = chop(points[:-1], points[1:], spacing)
    near = middles.query_ball_point(centres, radii + 0.501 * spacing, return_sorted=True)
    disks, pieces = flatten(near)
    new = np.diff(disks * len(points) + leg[pieces], prepend=-1) > 0
    return disks[new], leg[pieces[new]]
