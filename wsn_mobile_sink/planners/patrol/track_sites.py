"""The sites of a patrol on a track network, where a visit is at one of a few places of its site."""

from dataclasses import dataclass, replace

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, Points
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.patrol.sites import PatrolSites, SiteOptions
from wsn_mobile_sink.terrain.tracks.chains import Places
from wsn_mobile_sink.terrain.tracks.graph import TrackGraph
from wsn_mobile_sink.terrain.tracks.network import TrackNetwork
from wsn_mobile_sink.terrain.tracks.visit_places import visit_places
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp import tour_length

MAX_OPTIONS = 6  # for one site
MAX_PLACES = 3000  # for all sites; the driving time of every pair is computed
MAX_SETTLED = 10**8  # arcs that the searches for those times may settle: some ten seconds


@dataclass(frozen=True, eq=False)
class TrackOptions(SiteOptions):
    """Options that are places on the tracks, each with a heading."""

    graph: TrackGraph
    places: Places

    def tour(self, options: Ints) -> Points:
        return self.graph.tour(self.places.take(options))


def on_tracks(
    problem: Problem,
    network: TrackNetwork,
    sites: PatrolSites,
    sensors: Ints,
    speed: float,
    budget: SearchBudget,
) -> tuple[PatrolSites, Ints]:
    """Replace the disks of `sites` by places on the tracks, for a robot at about `speed` m/s.

    The sites after the depot are `sensors`. Returns both in the order of a short tour. If a matrix
    would be too large, each site is only moved to where that tour meets it.
    """
    graph, depot = network.at_speed(speed), problem.field.depot
    room = min(MAX_PLACES, MAX_SETTLED // len(graph.arcs.tails)) // len(sites)
    radii: Floats = np.maximum(sites.radius[1:], network.gaps[sensors])
    most = min(max(room, 1), MAX_OPTIONS)
    places, first, order = visit_places(
        graph, problem.safe_link.centres[sensors], radii, most, budget
    )
    points, first = graph.chains.points_at(places.station) - depot, np.append(0, first)
    rows = np.append(0, 1 + order)
    sites = replace(sites.take(rows), centre=points[first[rows]], radius=np.zeros(len(rows)))
    if room:
        metres = speed * graph.matrix(places, np.arange(len(points) + 1))
        options = TrackOptions(
            first[rows], np.diff(first)[rows], points, metres.astype(np.float32), graph, places
        )
        # The search counts turns and slow tracks as metres, and --max-length does not.
        ratio = options.length(np.arange(len(rows))) / max(
            tour_length(options.tour(first[rows[1:]])), 1e-9
        )
        limits = replace(sites.limits, length=sites.limits.length * max(ratio, 1.0))
        sites = replace(sites, options=options, limits=limits)
    return sites, sensors[order]
