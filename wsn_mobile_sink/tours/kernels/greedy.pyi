"""Types for greedy.pyx, which builds a first tour by the greedy edge heuristic. See that file."""

import numpy as np
from numpy.typing import NDArray

from wsn_mobile_sink.model.arrays import Floats
from wsn_mobile_sink.tours.candidate_lists import CandidateLists

def greedy_tour(
    places: Floats, is_matrix: bool, neighbours: CandidateLists
) -> NDArray[np.intc]: ...
