"""Finding which crop rows face each other, by casting rays square to each row from along it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from wsn_mobile_sink.geometry.polyline import arc_lengths_of, interpolate
from wsn_mobile_sink.geometry.segments import argmin_by_group, cross, dot, left_of, unit
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.terrain.track_building.noding import (
    SNAP,
    crossing_shares,
    overlapping_boxes,
    places_along,
)

MAX_SAMPLES = 200_000
"""About the most places that rays are cast from, which bounds the time for a whole estate."""

_SMOOTHING = 2.0  # m either way over which a row's heading is taken, as surveyed rows wobble
_PARALLEL = np.cos(np.radians(25))


class Rays(NamedTuple):
    """Rays that met a parallel row first, in order of row, side and arc length.

    The arrays of the shape (n, 2, ...) have the ray's own row first, and then the row that it met.
    """

    rows: Ints  # (n, 2)
    sides: Ints  # (n, 2): 0 for the row's left, and 1 for its right
    along: Floats  # (n, 2): the arc lengths on both rows
    lines: Points  # (n, 2, 2): the places on both rows
    heading: Points  # (n, 2): the unit tangent of the ray's own row
    number: Ints  # (n,): consecutive for neighbouring rays from one side of one row

    @property
    def widths(self) -> Floats:
        return norm(self.lines[:, 1] - self.lines[:, 0])

    def take(self, which: Ints | Bools | slice) -> "Rays":
        """The rays that an index array, a mask or a slice selects."""
        rows, sides, along, lines, heading, number = self
        return Rays(
            rows[which], sides[which], along[which], lines[which], heading[which], number[which]
        )


def cast_rays(rows: Sequence[Points], step: float, reach: float) -> Rays:
    """Cast rays of `reach` metres to both sides of each row, at its corners and each `step`."""
    lines = np.array([shapely.LineString(row) for row in rows], object)
    lengths = shapely.length(lines)
    steps = np.minimum(max(step, lengths.sum() / MAX_SAMPLES), lengths / 4)
    places, row = shapely.get_coordinates(shapely.segmentize(lines, steps), return_index=True)
    by_row = np.split(places, np.flatnonzero(np.diff(row)) + 1)
    along = np.concatenate([arc_lengths_of(each) for each in by_row])
    heading = np.concatenate([headings(each, arc_lengths_of(each)) for each in by_row])

    first = np.flatnonzero(np.diff(row) == 0)  # the sample at the start of each piece of row
    pieces = np.stack([places[first], places[first + 1]], axis=1)
    side, sample = np.divmod(np.arange(2 * len(places)), len(places))
    outward = left_of(heading[sample]) * np.where(side, -reach, reach)[:, np.newaxis]
    rays = np.stack([places[sample], places[sample] + outward], axis=1)
    ray, piece = _first_hits(rays, row[sample], pieces, row[first], SNAP / reach)

    parallel = np.abs(dot(heading[sample[ray]], heading[first[piece]])) >= _PARALLEL
    ray, piece = ray[parallel], piece[parallel]
    own, met = sample[ray], first[piece]
    hits = places_along(pieces[piece], crossing_shares(rays[ray], pieces[piece])[1])
    return Rays(
        np.column_stack([row[own], row[met]]),
        np.column_stack([side[ray], cross(heading[met], places[own] - hits) < 0]),
        np.column_stack([along[own], along[met] + norm(hits - places[met])]),
        np.stack([places[own], hits], axis=1),
        heading[own],
        ray,
    )


def headings(row: Points, at: Floats) -> Points:
    """A row's smoothed unit tangents at some arc lengths."""
    along = arc_lengths_of(row)
    return unit(interpolate(row, along, at + _SMOOTHING) - interpolate(row, along, at - _SMOOTHING))


def tips_of(rows: Sequence[Points]) -> tuple[Points, Points]:
    """The first and the last point of each row in turn, and the way that the row points there."""
    outward = [headings(row, arc_lengths_of(row)[[0, -1]]) * [[-1], [1]] for row in rows]
    return np.concatenate([row[[0, -1]] for row in rows]), np.concatenate(outward)


def section(row: Points, start: float, end: float) -> Points:
    """A row from one arc length to another, either way. Past its tips it runs straight on."""
    along, at = arc_lengths_of(row), np.array([start, end])
    beyond = at - at.clip(0, along[-1])
    ends = interpolate(row, along, at) + beyond[:, np.newaxis] * headings(row, at - beyond)
    between = row[(along > at.min() + SNAP) & (along < at.max() - SNAP)]
    return np.vstack([ends[0], between if start < end else between[::-1], ends[1]])


def _first_hits(
    rays: Points, ray_rows: Ints, pieces: Points, piece_rows: Ints, least_share: float
) -> tuple[Ints, Ints]:
    """The rays that meet a piece of another row, in order, and the first piece that each meets."""
    found = [np.empty((2, 0), np.int64)]
    for ray, piece in overlapping_boxes(rays, pieces):
        pairs = np.array([ray, piece])[:, ray_rows[ray] != piece_rows[piece]]
        shares, _ = crossing_shares(rays[pairs[0]], pieces[pairs[1]])
        pairs, shares = pairs[:, shares > least_share], shares[shares > least_share]
        found.append(pairs[:, argmin_by_group(pairs[0], shares)])
    ray, piece = np.concatenate(found, axis=1)
    return ray, piece
