"""Links across open ground: from the depot to the network, and from each block of rows to the rest.

Blocks are first linked to what is near them, as a greedy spanner. Those that are then still cut off
are linked by Prim's algorithm, from the depot outwards.
"""

from dataclasses import replace

import numpy as np
import shapely

from wsn_mobile_sink.geometry.segments import argmin_by_group, project_onto_legs
from wsn_mobile_sink.model.arrays import Bools, Ints, Points, norm
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.tracks import Tracks
from wsn_mobile_sink.terrain.track_building.gaps import Gaps, bridged, degrees
from wsn_mobile_sink.terrain.track_building.ground import Ground
from wsn_mobile_sink.terrain.track_building.noding import (
    SNAP,
    components,
    noded,
    split_at,
    tracks_of,
)

NEIGHBOURHOOD = 20.0
"""Metres within which a block is linked to another, or to a track, just to shorten the way."""

_JOG = 1.5  # m; a link that would end nearer to a node ends on it, which saves two corners
_STRETCH = 3.0  # such a link must replace a way of so many times its length, plus NEIGHBOURHOOD


def pieces(tracks: Tracks) -> Ints:
    """By segment: its piece, within which the robot can drive from any place to any other.

    It is -1 for a closed segment, and for a one-way segment that there is no way back from.
    """
    is_open = ~tracks.closed
    arcs = np.vstack([tracks.segments[is_open], tracks.segments[is_open & ~tracks.oneway, ::-1]])
    start, end = components(len(tracks.nodes), arcs, directed=True)[tracks.segments].T
    return np.where(is_open & (start == end), start, -1)


def reachable(tracks: Tracks, depot: Points) -> Bools:
    """By segment: whether the robot can drive along it from the depot, and get back."""
    piece = pieces(tracks)
    at_depot = (tracks.segments == norm(tracks.nodes - depot).argmin()).any(axis=1)
    return (piece >= 0) & np.isin(piece, piece[at_depot])


def linked_to_depot(tracks: Tracks, depot: Points, ground: Ground) -> tuple[Tracks, Points | None]:
    """The tracks with a node at the depot, and the polyline of the link that this took, if any.

    Raises InputError if no track can be driven and returned from, or there is no way to one.
    """
    usable = np.flatnonzero(pieces(tracks) >= 0)
    if not len(usable):
        raise InputError(
            "every track is closed, or is one-way with no way back; check --clearance, the "
            "obstacles and the boundary"
        )
    lines, way = tracks.lines[usable], None
    gaps = norm(project_onto_legs(depot, lines[:, 0], lines[:, 1]) - depot)
    if gaps.min() <= SNAP:
        tracks = split_at(tracks, usable[[gaps.argmin()]], depot[np.newaxis]).tracks
    elif (way := ground.way_to(depot, lines)) is None:
        raise InputError("there is no clear way from the base to a track; move it with --base")
    else:
        tracks = noded(tracks, tracks_of([way])).tracks
    nodes = tracks.nodes.copy()
    nodes[norm(nodes - depot).argmin()] = depot
    return replace(tracks, nodes=nodes), way


def with_neighbours_linked(tracks: Tracks, perimeters: Points, ground: Ground) -> Tracks:
    """Link the corners of blocks to nearby blocks and tracks, and nearby dead ends to the blocks.

    `perimeters` (n, 2, 2) are the segments of the tracks round the blocks, before any noding.
    """
    on_perimeter = _lies_on(tracks, perimeters)
    is_target = ~tracks.closed & (on_perimeter | ~tracks.in_lane)
    is_corner = np.isin(tracks.nodes @ [1, 1j], perimeters @ [1, 1j])
    is_free = np.isin(np.arange(len(tracks.nodes)), tracks.segments[is_target])
    searches = [
        (is_free & is_corner, is_target),
        (is_free & (degrees(tracks) == 1), is_target & on_perimeter),
    ]
    found = [
        Gaps.around(tracks, np.flatnonzero(nodes), np.flatnonzero(segments), NEIGHBOURHOOD)
        for nodes, segments in searches
    ]
    gaps = Gaps(*map(np.concatenate, zip(*found, strict=True)))
    # Of each perimeter or network of tracks, only the place that is nearest to the node counts.
    group = components(len(tracks.nodes), tracks.segments[is_target])[tracks.segments[:, 0]]
    gaps = gaps.take(
        argmin_by_group(gaps.node * len(tracks.nodes) + group[gaps.segment], gaps.widths)
    )
    gaps = gaps.to_nodes(tracks, _JOG)
    gaps = gaps.take(ground.is_clear(shapely.linestrings(gaps.lines)))
    links = bridged(tracks, gaps, _STRETCH * gaps.widths + NEIGHBOURHOOD)
    return noded(tracks, tracks_of(list(links))).tracks


def with_blocks_linked(tracks: Tracks, perimeters: Points, depot: Points, ground: Ground) -> Tracks:
    """Link each piece of the `perimeters` that is cut off from the depot, if there is a way."""
    piece = pieces(tracks)
    waiting = _lies_on(tracks, perimeters) & (piece >= 0) & ~reachable(tracks, depot)
    # Links split the segments, so the pieces are kept as they are now. Each is tried once.
    lines, piece = shapely.linestrings(tracks.lines[waiting]), piece[waiting]
    while len(lines):
        reached = tracks.lines[reachable(tracks, depot)]
        tree = shapely.STRtree(shapely.linestrings(reached))
        (_, target), gaps = tree.query_nearest(lines, return_distance=True, all_matches=False)
        nearest = gaps.argmin()
        gap = shapely.shortest_line(lines[nearest], tree.geometries[target[nearest]])
        start = shapely.get_coordinates(gap)[0]
        if (norm(tracks.lines[tracks.closed] - start) <= SNAP).any():  # it is against an obstacle
            start = shapely.get_coordinates(lines[nearest]).mean(axis=0)
        if (way := ground.way_to(start, reached)) is not None:
            tracks = noded(tracks, tracks_of([way])).tracks
        lines, piece = lines[piece != piece[nearest]], piece[piece != piece[nearest]]
    return tracks


def _lies_on(tracks: Tracks, lines: Points) -> Bools:
    """By segment: whether it is a part of one of `lines` (n, 2, 2)."""
    middles = shapely.STRtree(shapely.points(tracks.lines.mean(axis=1)))
    _, found = middles.query(shapely.linestrings(lines), "dwithin", 2 * SNAP)
    return np.isin(np.arange(len(tracks)), found)
