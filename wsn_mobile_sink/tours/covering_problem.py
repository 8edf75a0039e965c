"""The covering tour problem on a network, in the arrays that its kernels take."""

from dataclasses import dataclass

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points
from wsn_mobile_sink.tours.arc_graph import ArcGraph
from wsn_mobile_sink.tours.candidate_lists import CandidateLists

NEIGHBOURS = 12  # in each candidate list; the search has room for no more than 20


@dataclass(frozen=True, eq=False)
class CoveringProblem:
    """Find the cheapest tour from the depot that meets each target, or pays that one's penalty.

    A tour meets a target by passing one of its points. The points are sorted along their chains,
    and the last is the depot. A stop is a point with a heading: 2p is point p on its chain's first
    arc, and 2p + 1 on the second.
    """

    graph: ArcGraph
    chain: Ints  # by point
    along: Floats  # by point: the cost from the start of its chain
    points: Points  # m
    usable: Bools  # by stop: whether a tour can drive to it and back
    first_met: Ints  # point p meets the targets met[first_met[p] : first_met[p + 1]]
    met: Ints
    first_option: Ints  # the same for the usable stops at which each target may be visited
    options: Ints
    penalty: Floats  # by target; infinite if it must be met
    neighbours: CandidateLists  # by target
