import numpy as np
from numpy.typing import NDArray

from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.tours.candidate_lists import Neighbours

class TourSearch:
    def __init__(
        self,
        places: Floats,
        explicit: bool,
        neighbours: Neighbours,
        order: NDArray[np.intc],
        seed: int,
    ) -> None: ...
    @property
    def best_length(self) -> float: ...
    def order(self) -> Ints: ...
    def descend(self, work: int) -> bool: ...
    def iterate(self, work: int, temperature: float) -> None: ...
