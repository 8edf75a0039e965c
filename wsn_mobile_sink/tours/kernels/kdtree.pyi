"""Types for kdtree.pyx, which builds quadrant-neighbour candidate lists. See that file."""

from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.tours.candidate_lists import CandidateLists

def quadrant_neighbours(points: Points, count: int, per_quadrant: int) -> CandidateLists: ...
