"""Drawing rows and lanes with few corners, since each corner costs the robot time."""

import numpy as np
import shapely
from scipy.ndimage import uniform_filter1d

from wsn_mobile_sink.geometry.polyline import arc_lengths_of, interpolate
from wsn_mobile_sink.geometry.segments import cross, dot, unit
from wsn_mobile_sink.model.arrays import Floats, Points

TOLERANCE = 0.1
"""The most metres by which a lane leaves the middle to save a corner; less if it is tight."""

_WOBBLE = 0.35  # m by which the points of a surveyed row may stray from its true line
_WOBBLE_LENGTH = 20.0  # m; what does not average out over this length is a real bend
_SAMPLES = 200


def simplified(points: Points, tolerance: float) -> Points:
    """The least-squares line if it is within `tolerance` m of all points; else Douglas-Peucker."""
    line = _fitted_line(points)
    if np.abs(_offsets(points, line)).max() <= tolerance:
        return line
    kept = shapely.LineString(points).simplify(tolerance, preserve_topology=False)
    corners: Points = shapely.get_coordinates(kept)
    return corners


def without_wobble(rows: list[Points], clearance: float) -> list[Points]:
    """The rows, with a straight line for each that strays from one only as a survey does.

    No row moves by more than the lane beside it has to spare.
    """
    lines = [shapely.LineString(row) for row in rows]
    (row, _), gaps = shapely.STRtree(lines).query_nearest(
        lines, return_distance=True, exclusive=True, all_matches=False
    )
    spare = np.full(len(rows), _WOBBLE)
    spare[row] = np.minimum(gaps / 2 - clearance, _WOBBLE)
    return [_steadied(row, most) for row, most in zip(rows, spare.tolist(), strict=True)]


def _steadied(row: Points, most: float) -> Points:
    if len(row) == 2:
        return row
    along = arc_lengths_of(row)
    samples = interpolate(row, along, np.linspace(0, along[-1], _SAMPLES))
    line, window = _fitted_line(samples), _SAMPLES * min(_WOBBLE_LENGTH / along[-1], 1 / 3)
    bend = uniform_filter1d(_offsets(samples, line), max(round(window), 1))
    is_straight = np.abs(bend).max() <= TOLERANCE and np.abs(_offsets(row, line)).max() <= most
    return line if is_straight else row


def _fitted_line(points: Points) -> Points:
    """The ends (2, 2) of the total least-squares line, abreast of the first and the last point."""
    centre = points.mean(axis=0)
    direction = np.linalg.eigh((points - centre).T @ (points - centre))[1][:, -1]
    ends: Points = centre + dot(points[[0, -1]] - centre, direction)[:, np.newaxis] * direction
    return ends


def _offsets(points: Points, line: Points) -> Floats:
    return cross(unit(line[1] - line[0]), points - line[0])
