from collections.abc import Iterable, Sequence

from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.planners.lifetime.course import Course
from wsn_mobile_sink.planners.lifetime.network import Network

class Balancer:
    def __init__(
        self,
        network: Network,
        courses: Sequence[Course],
        trees: Iterable[Ints],
        buffer: Floats,
        seed: int,
    ) -> None: ...
    def trees(self) -> Ints: ...
    def drains(self) -> Floats: ...
    def excesses(self) -> Floats: ...
    def anneal(
        self, shares: Floats, drain: Floats, sharpness: float, temperature: float, moves: int
    ) -> None: ...
