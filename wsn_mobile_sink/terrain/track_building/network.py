"""Assembling a field's track network from all that its files hold."""

from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.tracks import Tracks
from wsn_mobile_sink.terrain.track_building import links
from wsn_mobile_sink.terrain.track_building.gaps import near_misses
from wsn_mobile_sink.terrain.track_building.ground import Ground
from wsn_mobile_sink.terrain.track_building.noding import concatenated, noded, tracks_of
from wsn_mobile_sink.terrain.track_building.row_tracks import RowTracks, row_tracks


class BuiltNetwork(NamedTuple):
    """A track network, and what had to be done to make it, which the user may want to know."""

    tracks: Tracks
    rows: RowTracks
    near_misses: Points  # (n, 2, 2): the links that join them
    blocked: Points  # (n, 2, 2): the segments that obstacles, rows or the boundary closed
    depot_link: Points | None  # a polyline; None if the depot is on a track


@np.errstate(invalid="ignore")  # GEOS 3.11 divides by an edge of no length, to no harm
def build_network(problem: Problem, graph: Tracks, drawn: Tracks) -> BuiltNetwork:
    """Join tracks and the lanes of the field's rows, close what is blocked, and link the depot.

    The segments of `graph` are joined to each other only where they share an end. Those of `drawn`
    are joined to whatever they cross, touch or nearly meet. Raises InputError if the lines cross
    far too often, if none can be driven, or if there is no way from the depot to one.
    """
    field, settings, ground = problem.field, problem.settings, Ground(problem)
    rows = row_tracks(field.rows, settings.headland, ground)
    tracks, source = noded(graph, concatenated([drawn, rows.tracks]))
    joins = near_misses(tracks, source >= len(graph), settings.join_tolerance)
    tracks, blocked = ground.with_closures(noded(tracks, tracks_of(list(joins))).tracks)
    if field.rows:
        tracks = links.with_neighbours_linked(tracks, rows.perimeters, ground)
    tracks, depot_link = links.linked_to_depot(tracks, field.depot, ground)
    if field.rows:
        tracks = links.with_blocks_linked(tracks, rows.perimeters, field.depot, ground)
    return BuiltNetwork(tracks, rows, joins, blocked, depot_link)
