"""PBS (Partitioning-Based Scheduling): visit sensors that overflow sooner more often.

Section 3.2 of "Data Harvesting with Mobile Elements in Wireless Sensor Networks". Sensors are
sorted into bins by overflow time, and bin j is cut into 2**j sub-bins by position. The paper's
"cycle" visits one sub-bin of each bin, and its "supercycle", which is our round, visits them all.
Bins count from 0 here, and from 1 in the paper.
"""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.common.overflow import overflow_times
from wsn_mobile_sink.planners.published.walks import schedule_walk
from wsn_mobile_sink.terrain.travel_model import TravelModel

ROUNDING = 1e-6  # a rate written to a few decimals must not drop a sensor into the bin below

SubBin = TypeVar("SubBin")


def plan(problem: Problem) -> Plan:
    """Drive one supercycle of --bins bins through the reachable sensors as a round."""
    sensors = np.flatnonzero(TravelModel.of(problem).reachable)
    if len(sensors):
        positions, overflow = problem.field.positions[sensors], overflow_times(problem)[sensors]
        sensors = sensors[supercycle(positions, overflow, problem.settings.bins)]
    return schedule_walk(problem, "pbs", sensors)


def supercycle(positions: Points, overflow: Floats, bins: int) -> Ints:
    """Algorithm 1: the visits of one supercycle, as indices into `positions`.

    `overflow` is each sensor's overflow time in seconds. The sensor that overflows first is visited
    first.
    """
    bin_of = bin_numbers(overflow, bins)
    paths: list[list[Ints]] = []
    # By cycle: the centroid and the last position of its latest sub-bin that was not empty.
    centres, ends = np.zeros((2, 1, 2))
    for depth in range(bin_of.max() + 1):
        sub_bins = split(positions, np.flatnonzero(bin_of == depth), depth)
        if depth:
            sub_bins = followers(positions, centres, sub_bins)
            centres, ends = np.tile(centres, (2, 1)), np.tile(ends, (2, 1))
        for number, members in enumerate(sub_bins):
            if len(members):
                places = positions[members]
                start = (norm(places - ends[number]) if depth else overflow[members]).argmin()
                path = sub_bins[number] = members[spanning_tree_path(places, int(start))]
                centres[number], ends[number] = places.mean(axis=0), positions[path[-1]]
        paths.append(sub_bins)
    return np.concatenate(interleave(paths))


def bin_numbers(overflow: Floats, bins: int) -> Ints:
    """Equation 1: each sensor's bin. The bins' bounds double, and the last bin has no upper one."""
    edges = overflow.min() * 2.0 ** np.arange(1, bins) * (1 - ROUNDING)
    return np.searchsorted(edges, overflow)


def split(positions: Points, members: Ints, depth: int, axis: int = 0) -> list[Ints]:
    """Algorithm 2: cut at the mean of x, then of y, and so on, into 2**depth sub-bins."""
    if not depth:
        return [members]
    along = positions[members, axis]
    low = along <= (along.mean() if len(members) else 0.0)
    halves = members[low], members[~low]
    return [part for half in halves for part in split(positions, half, depth - 1, 1 - axis)]


def followers(positions: Points, leaders: Points, sub_bins: list[Ints]) -> list[Ints]:
    """Order a bin's sub-bins so that each follows a nearby sub-bin of the previous bin.

    `leaders` are the centroids of the previous bin's sub-bins. Each takes the two nearest sub-bins
    that are still free. The result lists every leader's first choice, and then every second choice.
    """
    distances = np.full((len(leaders), len(sub_bins)), np.inf)
    for number, members in enumerate(sub_bins):
        if len(members):
            distances[:, number] = norm(leaders - positions[members].mean(axis=0))
    free, pairs = list(range(len(sub_bins))), []
    for row in distances:
        free.sort(key=row.item)
        pairs.append(free[:2])
        del free[:2]
    return [sub_bins[pair[turn]] for turn in range(2) for pair in pairs]


def interleave(bins: Sequence[Sequence[SubBin]]) -> list[SubBin]:
    """Figure 3: the sub-bins in driving order. Each cycle takes the next sub-bin of every bin."""
    return [each[cycle % len(each)] for cycle in range(len(bins[-1])) for each in bins]


def spanning_tree_path(places: Points, start: int) -> Ints:
    """The indices of `places` in preorder of Prim's minimum spanning tree, grown from `start`.

    The paper prescribes this path, so the shorter one of `tours.tsp` is not used. Prim's algorithm
    is written out because the path depends on the order in which places join the tree, and SciPy
    does not give that.
    """
    children: list[list[int]] = [[] for _ in places]
    outside = np.delete(np.arange(len(places)), start)
    parent, gap = np.full(len(outside), start), norm(places[outside] - places[start])
    while len(outside):
        nearest = gap.argmin()
        joined = int(outside[nearest])
        children[parent[nearest]].append(joined)
        outside, parent, gap = (np.delete(each, nearest) for each in (outside, parent, gap))
        away = norm(places[outside] - places[joined])
        parent[away < gap], gap = joined, np.minimum(away, gap)
    path, stack = [], [start]
    while stack:
        path.append(stack.pop())
        stack += reversed(children[path[-1]])
    return np.array(path)
