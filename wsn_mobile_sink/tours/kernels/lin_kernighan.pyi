"""Types for lin_kernighan.pyx, the search for a tour through points. See that file."""

import numpy as np
from numpy.typing import NDArray

from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.tours.candidate_lists import CandidateLists

class TourSearch:
    def __init__(
        self,
        places: Floats,
        is_matrix: bool,
        neighbours: CandidateLists,
        order: NDArray[np.intc],
        seed: int,
    ) -> None: ...
    @property
    def best_length(self) -> float: ...
    def order(self) -> Ints: ...
    def descend(self, work: int) -> bool: ...
    def iterate(self, work: int, temperature: float) -> None: ...
