"""The cheapest tour on a track network that meets a set of disks.

A tour meets a disk if and only if it passes a place where a track enters that disk. So the search
of `tours/covering.py` runs on those places, and loses nothing by ignoring all others.
"""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import depth_first_order, dijkstra, minimum_spanning_tree

from wsn_mobile_sink.geometry.segments import argmin_by_group
from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.terrain.tracks.chains import Places
from wsn_mobile_sink.terrain.tracks.graph import TrackGraph
from wsn_mobile_sink.terrain.tracks.index import TOLERANCE
from wsn_mobile_sink.tours.candidate_lists import neighbours_of
from wsn_mobile_sink.tours.covering import covering_tour
from wsn_mobile_sink.tours.covering_problem import NEIGHBOURS, CoveringProblem
from wsn_mobile_sink.tours.search_budget import SearchBudget


def places_meeting(
    graph: TrackGraph,
    centres: Points,
    radii: Floats,
    budget: SearchBudget,
    penalties: Floats | None = None,
) -> Places:
    """The places of a cheap tour that meets n disks, in order, as `TrackGraph.tour` takes them.

    `centres` (n, 2) and `radii` (n,) are in metres, and each disk must meet a usable track. The
    tour may miss a disk at the cost of its entry in `penalties`, which are infinite by default.
    """
    depot = graph.chains.points[-1]
    away = norm(centres - depot) > radii + TOLERANCE
    if not away.any():
        return graph.chains.depot.take(slice(0))
    penalties = np.full(len(radii), np.inf) if penalties is None else penalties
    problem, stations = _covering_problem(graph, centres[away], radii[away], penalties[away])
    stops = covering_tour(problem, _tree_order(graph, problem), budget)
    return Places(2 * problem.chain[stops >> 1] + (stops & 1), stations[stops >> 1])


def _covering_problem(
    graph: TrackGraph, centres: Points, radii: Floats, penalties: Floats
) -> tuple[CoveringProblem, Floats]:
    """The problem for disks that do not hold the depot, and the station of each of its points."""
    chains, count = graph.chains, len(radii)
    disk, (arc, station) = graph.index.entries(centres, radii)
    # Without U-turns a chain is driven whole or not at all, so one point stands for all of it.
    middle = (chains.stations[chains.tail[arc]] + chains.stations[chains.head[arc]]) / 2
    station = np.where(chains.u_turns[arc >> 1], station, middle)
    stations, first, point = np.unique(
        np.append(station, chains.depot.station), return_index=True, return_inverse=True
    )
    chain, point = np.append(arc, chains.depot.arc)[first] >> 1, point[:-1]
    met_at, met = np.divmod(np.unique(point * count + disk), count)
    stops = 2 * len(stations)
    owner, options = np.divmod(np.unique(disk * stops + 2 * point + (arc & 1)), stops)
    problem = CoveringProblem(
        graph=graph.arcs,
        chain=chain,
        along=graph.along(Places(2 * chain, stations)),
        points=chains.points_at(stations),
        usable=chains.usable.reshape(-1, 2)[chain].ravel(),
        first_met=np.searchsorted(met_at, np.arange(len(stations) + 1)),
        met=met,
        first_option=np.searchsorted(owner, np.arange(count + 1)),
        options=options,
        penalty=penalties,
        neighbours=neighbours_of(centres, NEIGHBOURS),
    )
    return problem, stations


def _tree_order(graph: TrackGraph, problem: CoveringProblem) -> Ints:
    """The targets in depth-first order of a spanning tree, by their distances along the tracks.

    Unlike a Euclidean tour, it knows which neighbours are a long drive apart. The tree is from
    Mehlhorn, "A faster approximation algorithm for the Steiner problem in graphs": it joins targets
    whose Voronoi regions in the network touch. Directions and turns are ignored.
    """
    chains = graph.chains
    ends = chains.node[chains.tail].reshape(-1, 2)
    home, size = ends[-1, 0], int(ends.max()) + 1
    nodes = ends[problem.chain[problem.options[problem.first_option[:-1]] >> 1], 0]
    network = _undirected(ends, graph.arcs.chain_cost, size)
    costs, _, region = dijkstra(
        network, False, np.append(nodes, home), return_predecessors=True, min_only=True
    )
    reached = np.isfinite(costs[ends]).all(axis=1)
    bridges = (costs[ends].sum(axis=1) + graph.arcs.chain_cost)[reached]
    tree = minimum_spanning_tree(_undirected(region[ends[reached]], bridges, size))
    visited = depth_first_order(tree, home, directed=False, return_predecessors=False)
    rank = np.zeros(size, np.int64)
    rank[visited] = np.arange(len(visited))
    return np.argsort(rank[nodes], kind="stable")


def _undirected(pairs: Ints, costs: Floats, size: int) -> csr_matrix:
    """A graph with the cheapest edge for each pair of different nodes."""
    low, high = np.sort(pairs.astype(np.int64)).T
    edges = argmin_by_group(low * size + high, costs)
    edges = edges[low[edges] < high[edges]]
    return csr_matrix((costs[edges], (low[edges], high[edges])), shape=(size, size))
