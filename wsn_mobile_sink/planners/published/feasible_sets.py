"""Exact enumeration of the sets of stops that fit in a tour of a given length.

The algorithm is the dynamic program of Held and Karp, "A Dynamic Programming Approach to Sequencing
Problems", pruned by the length limit. A TSP solver would answer for one set at a time, whereas this
one pass gives the shortest tour of every set.
"""

from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.geometry.segments import argmin_by_group
from wsn_mobile_sink.model.arrays import Floats, Ints, norm
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.planners.common.sensor_tours import quick_order, sensor_tour_length

MAX_CANDIDATES = 62  # a set must fit in the bits of one integer
MAX_PATHS = 2_000_000
ADVICE = "shorten --max-length or --round-time, or use --planner rp-rotation or lifetime"


class _Paths(NamedTuple):
    """The shortest paths from the depot through sets of one size, by set and last stop."""

    members: Ints  # the set as a bit mask
    last: Ints
    metres: Floats
    before: Ints  # the row, in the previous layer, of the path that this one extends


def maximal_sets(field: Field, candidates: Ints, metres: float) -> list[Ints]:
    """The maximal sets of `candidates` whose tour from the depot is at most `metres` long.

    A set is maximal if no candidate can be added. Each is an array of sensor numbers in visiting
    order. Unless one tour visits all candidates, raises LimitError if there are more than
    MAX_CANDIDATES of them, or more than MAX_PATHS paths.
    """
    order = quick_order(field, candidates)
    if sensor_tour_length(field, order) <= metres:
        return [order]
    if len(candidates) > MAX_CANDIDATES:
        raise LimitError(
            f"it takes at most {MAX_CANDIDATES} possible stops, not {len(candidates)}; {ADVICE}"
        )
    places = np.vstack([field.positions[candidates], field.depot])
    distances = norm(places[:, np.newaxis] - places)
    zero = np.zeros(1, dtype=np.int64)
    layers = [_Paths(zero, zero + len(candidates), np.zeros(1), zero)]
    while len(layers[-1].last):
        layers.append(_extend(layers[-1], distances, metres))
        if sum(len(layer.last) for layer in layers) > MAX_PATHS:
            raise LimitError(
                f"it lists at most {MAX_PATHS:,} paths through its stops, and the "
                f"{len(candidates)} possible stops here have more; {ADVICE}"
            )
    return [
        candidates[visits]
        for size in range(1, len(layers) - 1)
        for visits in _visits(
            layers[: size + 1], _maximal(layers[size], layers[size + 1], distances)
        )
    ]


def _extend(paths: _Paths, distances: Floats, limit: float) -> _Paths:
    """One step of the Held-Karp recursion. Paths that cannot return within `limit` are dropped."""
    parts = []
    for stop in range(len(distances) - 1):
        metres = paths.metres + distances[paths.last, stop]
        fits = (metres + distances[stop, -1] <= limit) & (paths.members >> stop & 1 == 0)
        rows = np.flatnonzero(fits)[argmin_by_group(paths.members[fits], metres[fits])]
        parts.append(
            (paths.members[rows] | 1 << stop, np.full_like(rows, stop), metres[rows], rows)
        )
    return _Paths(*map(np.concatenate, zip(*parts, strict=True)))


def _maximal(paths: _Paths, longer: _Paths, distances: Floats) -> Ints:
    """For each set that is in no set of `longer`, the row of `paths` with its shortest tour."""
    larger = np.unique(longer.members)
    inside = np.concatenate([larger & ~(1 << stop) for stop in range(len(distances) - 1)])
    tours = paths.metres + distances[paths.last, -1]
    rows = argmin_by_group(paths.members, tours)
    return rows[~np.isin(paths.members[rows], inside)]


def _visits(layers: list[_Paths], rows: Ints) -> Ints:
    """Trace `rows` of the last layer back to the depot. Return their stops, a row for each path."""
    columns = []
    for layer in layers[:0:-1]:
        columns.append(layer.last[rows])
        rows = layer.before[rows]
    return np.column_stack(columns)
