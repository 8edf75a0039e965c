"""Types for min_max_search.pyx, the search across several tours. See that file."""

from collections.abc import Sequence

from wsn_mobile_sink.model.arrays import Floats, Ints, Points
from wsn_mobile_sink.tours.candidate_lists import CandidateLists

class MinMaxSearch:
    def __init__(
        self,
        disks: Floats,
        matrix: Floats | None,
        service: Floats,
        neighbours: CandidateLists,
        paces: Floats,
        weights: Floats,
        seed: int,
    ) -> None: ...
    @property
    def best_cost(self) -> float: ...
    @property
    def best_length(self) -> float: ...
    def load(
        self, orders: Sequence[Ints], visits: Points, missing: Ints, softness: float
    ) -> None: ...
    def tours(self) -> tuple[list[Ints], Points]: ...
    def balance(self, work: int, temperature: float, softness: float, slack: float) -> None: ...
    def shorten(self, work: int, temperature: float, slack: float) -> None: ...
