"""Types for edge_assembly.pyx, the genetic algorithm for tours through points. See that file."""

import numpy as np
from numpy.typing import NDArray

from wsn_mobile_sink.model.arrays import Floats, Ints, Points
from wsn_mobile_sink.tours.candidate_lists import CandidateLists

class TourPopulation:
    def __init__(
        self, points: Points, neighbours: CandidateLists, orders: NDArray[np.intc], seed: int
    ) -> None: ...
    @property
    def lengths(self) -> Floats: ...
    def order_of(self, member: int) -> Ints: ...
    def cross(self, a: int, b: int) -> bool: ...
