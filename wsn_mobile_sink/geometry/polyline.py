"""Measuring along a polyline, which is an array of points in the shape (n, 2)."""

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Points, norm


def arc_lengths_of(points: Points) -> Floats:
    """The arc length in metres at each of a polyline's points, in the shape (n,), from 0."""
    return np.append(0.0, np.cumsum(norm(np.diff(points, axis=0))))


def interpolate(points: Points, coordinates: Floats, at: Floats) -> Points:
    """The places on a polyline at some values of a rising coordinate, such as arc length or time.

    `coordinates` has one value for each point. The result has the shape of `at`, and a last axis of
    x and y. Values beyond either end give that end.
    """
    return np.stack([np.interp(at, coordinates, axis) for axis in points.T], axis=-1)
