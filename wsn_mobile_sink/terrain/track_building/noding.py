"""Noding: splitting lines where they cross or touch, so that they form a graph.

Shapely's union nodes lines too, but it forgets each piece's direction and speed, joins a bridge to
the road under it, and leaves apart an end that misses a line only by rounding.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from wsn_mobile_sink.geometry.segments import cross, dot, project_onto_legs
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.tracks import Tracks

SNAP = 1e-3
"""Metres within which two places are one node, and an end touches a line."""

MAX_CROSSINGS = 500_000
_MAX_PAIRS = 30_000_000  # of segments whose bounding boxes overlap
_BATCH_PAIRS = 200_000  # that are tested at once, which bounds the memory
_BY_SEGMENT = ("oneway", "speed", "in_lane", "closed")


class Split(NamedTuple):
    """Tracks that were split, and for each of their segments the one that it was a part of."""

    tracks: Tracks
    source: Ints


def tracks_of(
    lines: Sequence[Points],
    *,
    oneway: ArrayLike = False,
    speed: ArrayLike = np.inf,
    in_lane: ArrayLike = False,
    closed: ArrayLike = False,
) -> Tracks:
    """The segments of polylines, not yet joined. A keyword has one value, or one for each line."""
    nodes = np.concatenate([np.empty((0, 2)), *lines])
    line = np.repeat(np.arange(len(lines)), np.array([len(each) for each in lines], np.int64))
    starts = np.flatnonzero((np.diff(line) == 0) & (norm(np.diff(nodes, axis=0)) > 0))

    def by_segment(values: ArrayLike, kind: type) -> np.ndarray:
        return np.broadcast_to(np.asarray(values, kind), len(lines))[line[starts]]

    return Tracks(
        nodes,
        np.column_stack([starts, starts + 1]),
        by_segment(oneway, bool),
        by_segment(speed, float),
        by_segment(in_lane, bool),
        by_segment(closed, bool),
    )


def concatenated(parts: Sequence[Tracks]) -> Tracks:
    """The segments of all parts in order, not yet joined to each other."""
    parts = [tracks_of([]), *parts]
    offsets = np.cumsum([0, *(len(part.nodes) for part in parts[:-1])])
    return Tracks(
        np.concatenate([part.nodes for part in parts]),
        np.concatenate([part.segments + by for part, by in zip(parts, offsets, strict=True)]),
        *(np.concatenate([getattr(part, name) for part in parts]) for name in _BY_SEGMENT),
    )


def noded(graph: Tracks, lines: Tracks) -> Split:
    """Join `lines` to each other and to `graph`, wherever they cross or touch.

    Two segments of `graph` are joined only where they share an end, as one may be a bridge. The
    result's `source` counts the segments of `graph` first. Raises InputError if there are far too
    many crossings.
    """
    both = concatenated([graph, lines])
    segments, places, count = [np.empty(0, np.int64)], [np.empty((0, 2))], 0
    for line, other in overlapping_boxes(lines.lines, both.lines):
        line = line + len(graph)
        segment, place = _meetings(both.lines, line[other < line], other[other < line])
        segments.append(segment)
        places.append(place)
        if (count := count + len(segment)) > 2 * MAX_CROSSINGS:
            raise InputError(f"the lines cross each other more than {MAX_CROSSINGS:,} times")
    return split_at(both, np.concatenate(segments), np.concatenate(places))


def split_at(tracks: Tracks, segments: Ints, places: Points) -> Split:
    """Put a node into each of `segments`, at its place. Nodes within `SNAP` become one.

    So do segments between the same two nodes, which may then be driven as either could.
    """
    count, points = len(tracks), np.vstack([tracks.nodes, places])
    starts, ends = tracks.lines[segments].swapaxes(0, 1)
    owner = np.concatenate([np.arange(count), segments, np.arange(count)])
    along = np.concatenate(
        [np.full(count, -np.inf), dot(places - starts, ends - starts), np.full(count, np.inf)]
    )
    added = len(tracks.nodes) + np.arange(len(places))
    node = _snapped(points)[np.concatenate([tracks.segments[:, 0], added, tracks.segments[:, 1]])]
    order = np.lexsort((along, owner))
    owner, node = owner[order], node[order]
    first = np.flatnonzero((np.diff(owner) == 0) & (np.diff(node) != 0))
    return _without_repeats(tracks, points, np.c_[node[first], node[first + 1]], owner[first])


def overlapping_boxes(lines: Points, others: Points) -> Iterator[tuple[Ints, Ints]]:
    """Yield batches of pairs, a line and one of `others`, whose bounding boxes come within `SNAP`.

    Both have the shape (n, 2, 2). Raises InputError if there are far too many pairs.
    """
    if not len(lines) or not len(others):
        return
    tree = shapely.STRtree(shapely.linestrings(others))
    boxes = shapely.linestrings(np.stack([lines.min(axis=1) - SNAP, lines.max(axis=1) + SNAP], 1))
    start, size, pairs = 0, 16, 0
    while start < len(lines):
        line, other = tree.query(boxes[start : start + size])
        if (pairs := pairs + len(line)) > _MAX_PAIRS:
            raise InputError("too many of the lines lie across or on top of each other")
        yield line + start, other
        start += size
        size = int(np.clip(size * _BATCH_PAIRS / (len(line) + 1), 1, min(2 * size, 1024)))


def crossing_shares(lines: Points, others: Points) -> tuple[Floats, Floats]:
    """How far along each line, and along its other, the two cross: from 0 to 1, or else NaN."""
    along, other_along = lines[:, 1] - lines[:, 0], others[:, 1] - others[:, 0]
    offset, sine = others[:, 0] - lines[:, 0], cross(along, other_along)
    sine = np.where(sine == 0, np.nan, sine)
    shares = np.array([cross(offset, other_along), cross(offset, along)]) / sine
    shares[:, ~(np.abs(shares - 0.5) <= 0.5 + 1e-9).all(axis=0)] = np.nan
    return shares[0], shares[1]


def places_along(lines: Points, shares: Floats) -> Points:
    """The place that is a share of the way along each line."""
    places: Points = lines[:, 0] + shares[:, np.newaxis] * (lines[:, 1] - lines[:, 0])
    return places


def components(count: int, pairs: Ints, *, directed: bool = False) -> Ints:
    """Label `count` things by connected component, given pairs (n, 2). Strongly, if `directed`."""
    graph = coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    labels: Ints = connected_components(graph, directed=directed, connection="strong")[1]
    return labels.astype(np.int64)


def _meetings(lines: Points, first: Ints, second: Ints) -> tuple[Ints, Points]:
    """The segments that must be split because these pairs touch or cross, and the places."""
    segments, places, apart = [], [], np.ones(len(first), np.bool_)
    for segment, other in ((first, second), (second, first)):
        starts, ends = lines[segment, 0], lines[segment, 1]
        for tips in (lines[other, 0], lines[other, 1]):
            touches = norm(project_onto_legs(tips, starts, ends) - tips) <= SNAP
            between = touches & (tips != starts).any(axis=1) & (tips != ends).any(axis=1)
            segments.append(segment[between])
            places.append(tips[between])
            apart &= ~touches
    shares, _ = crossing_shares(lines[first], lines[second])
    crosses = apart & ~np.isnan(shares)
    crossings = places_along(lines[first[crosses]], shares[crosses])
    return (
        np.concatenate([*segments, first[crosses], second[crosses]]),
        np.concatenate([*places, crossings, crossings]),
    )


def _snapped(points: Points) -> Ints:
    """For each point, the index of the first of its cluster: the points chained within `SNAP`."""
    if not len(points):
        return np.empty(0, np.int64)
    distinct, which = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
    tree = KDTree(np.column_stack([distinct.real, distinct.imag]))
    cluster = components(len(distinct), tree.query_pairs(SNAP, output_type="ndarray"))[which]
    first: Ints = np.unique(cluster, return_index=True)[1]
    return first[cluster]


def _without_repeats(tracks: Tracks, points: Points, ends: Ints, source: Ints) -> Split:
    """Tracks with one segment for each distinct pair of `ends`, and only the points in use."""
    key = ends.min(axis=1) * len(points) + ends.max(axis=1)
    _, kept, group = np.unique(key, return_index=True, return_inverse=True)

    def any_of_group(flags: Bools) -> Bools:
        return np.bincount(group[flags], minlength=len(kept)) > 0

    speed = np.full(len(kept), np.inf)
    np.minimum.at(speed, group, tracks.speed[source])
    runs_back = ~tracks.oneway[source] | (ends[:, 0] != ends[kept, 0][group])
    used, segments = np.unique(ends[kept].ravel(), return_inverse=True)
    merged = Tracks(
        points[used],
        segments.reshape(-1, 2),
        oneway=~any_of_group(runs_back),
        speed=speed,
        in_lane=any_of_group(tracks.in_lane[source]),
        closed=~any_of_group(~tracks.closed[source]),
    )
    return Split(merged, source[kept])
