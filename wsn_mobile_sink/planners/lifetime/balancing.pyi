"""Types of the kernel that anneals routing trees. balancing.pyx has the documentation."""

from collections.abc import Iterable, Sequence

from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.planners.lifetime.energy_network import EnergyNetwork
from wsn_mobile_sink.planners.lifetime.timed_tour import TimedTour

class TreeBalancer:
    def __init__(
        self,
        network: EnergyNetwork,
        timed_tours: Sequence[TimedTour],
        trees: Iterable[Ints],
        buffer: Floats,
        seed: int,
    ) -> None: ...
    def trees(self) -> Ints: ...
    def drains(self) -> Floats: ...
    def overloads(self) -> Floats: ...
    def anneal(
        self, shares: Floats, drain: Floats, sharpness: float, temperature: float, moves: int
    ) -> None: ...
