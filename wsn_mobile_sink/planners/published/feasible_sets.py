"""Every set of stops that some tour of a given length can visit, found exactly."""

from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.geometry.segments import least_of_each
from wsn_mobile_sink.model.arrays import Floats, Ints, norm
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.planners.common.sensor_tours import quick_order, round_length

MOST_CANDIDATES = 62  # a set must fit in the bits of one integer
MOST_PATHS = 2_000_000
ADVICE = "shorten --max-length or --round-time, or use --planner rp-rotation or lifetime"


class _Paths(NamedTuple):
    """The shortest paths from the base through sets of one size, one for each last stop."""

    members: Ints  # a bit for each stop
    last: Ints
    metres: Floats
    before: Ints  # the path, among those with one stop fewer, that this one extends


def largest_sets(field: Field, candidates: Ints, metres: float) -> list[Ints]:
    """The sets that fit and to which no candidate can be added, each in its order of visits."""
    order = quick_order(field, candidates)
    if round_length(field, order) <= metres:
        return [order]
    if len(candidates) > MOST_CANDIDATES:
        raise LimitError(
            f"it takes at most {MOST_CANDIDATES} possible stops, not {len(candidates)}; {ADVICE}"
        )
    places = np.vstack([field.positions[candidates], field.depot])
    distances = norm(places[:, np.newaxis] - places)
    zero = np.zeros(1, dtype=np.int64)
    layers = [_Paths(zero, zero + len(candidates), np.zeros(1), zero)]
    while len(layers[-1].last):
        layers.append(_extend(layers[-1], distances, metres))
        if sum(len(layer.last) for layer in layers) > MOST_PATHS:
            raise LimitError(
                f"it lists at most {MOST_PATHS:,} paths through its stops, and the "
                f"{len(candidates)} possible stops here have more; {ADVICE}"
            )
    return [
        candidates[visits]
        for size in range(1, len(layers) - 1)
        for visits in _visits(layers[: size + 1], _full(layers[size], layers[size + 1], distances))
    ]


def _extend(paths: _Paths, distances: Floats, limit: float) -> _Paths:
    """One step of the Held-Karp recursion, keeping the paths that can still get home in time."""
    parts = []
    for stop in range(len(distances) - 1):
        metres = paths.metres + distances[paths.last, stop]
        fits = (metres + distances[stop, -1] <= limit) & (paths.members >> stop & 1 == 0)
        rows = np.flatnonzero(fits)[least_of_each(paths.members[fits], metres[fits])]
        parts.append(
            (paths.members[rows] | 1 << stop, np.full_like(rows, stop), metres[rows], rows)
        )
    return _Paths(*map(np.concatenate, zip(*parts, strict=True)))


def _full(paths: _Paths, longer: _Paths, distances: Floats) -> Ints:
    """The path with the shortest tour through each set that is in no larger set."""
    larger = np.unique(longer.members)
    inside = np.concatenate([larger & ~(1 << stop) for stop in range(len(distances) - 1)])
    tours = paths.metres + distances[paths.last, -1]
    rows = least_of_each(paths.members, tours)
    return rows[~np.isin(paths.members[rows], inside)]


def _visits(layers: list[_Paths], rows: Ints) -> Ints:
    """The stops of some paths of the last layer, a row for each."""
    columns = []
    for layer in layers[:0:-1]:
        columns.append(layer.last[rows])
        rows = layer.before[rows]
    return np.column_stack(columns)
