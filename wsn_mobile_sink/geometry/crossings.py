"""Where straight lines pass through disks, as a path's legs do through sensors' contact disks."""

from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.geometry.segments import flatten, index_legs
from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm


class Chords(NamedTuple):
    """Values of t at which lines `offset + t * direction` enter, come closest in, and leave disks.

    For n lines with k radii each, `enter` and `leave` are (n, k), and `closest` is (n, 1).
    """

    enter: Floats
    closest: Floats
    leave: Floats


def chords(offset: Points, direction: Points, radii: Floats) -> Chords:
    """Intersect n infinite lines, each with k concentric circles about the origin.

    `offset` (n, 2) is a point on each line, relative to the centre of its circles. `direction` (n,
    2) need not have unit length, and `radii` is (n, k). A line that misses a circle enters and
    leaves at its closest point. A line whose direction is zero gives 0 for all three values.
    """
    squared = (direction**2).sum(axis=1, keepdims=True)
    scale = np.divide(1.0, squared, out=np.zeros_like(squared), where=squared > 1e-200)
    closest = -(offset * direction).sum(axis=1, keepdims=True) * scale
    miss = ((offset + closest * direction) ** 2).sum(axis=1, keepdims=True)
    half = np.sqrt(np.maximum(radii**2 - miss, 0.0) * scale)
    return Chords(closest - half, closest, closest + half)


def legs_near(points: Points, centres: Points, radii: Floats) -> tuple[Ints, Ints]:
    """Candidate pairs of a disk and a leg of a polyline, as (disk indices, leg indices).

    `points` is (m, 2) with m of at least 2, `centres` is (n, 2) and `radii` is (n,). Leg i runs
    from point i to point i + 1. Every pair that intersects is listed once, and so are some near
    misses. The pairs are sorted by disk, and then by leg.
    """
    spacing = float(norm(np.diff(points, axis=0)).mean()) or 1.0
    leg, middles = index_legs(points[:-1], points[1:], spacing)
    near = middles.query_ball_point(centres, radii + 0.501 * spacing, return_sorted=True)
    disks, pieces = flatten(near)
    new = np.diff(disks * len(points) + leg[pieces], prepend=-1) > 0
    return disks[new], leg[pieces[new]]
