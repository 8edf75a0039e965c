"""Types of the tours' local search kernel. shaping.pyx has the documentation."""

from wsn_mobile_sink.model.arrays import Floats, Points
from wsn_mobile_sink.planners.lifetime.energy_network import EnergyNetwork
from wsn_mobile_sink.planners.lifetime.routing import Router

MAX_CORNERS: int

class TourShaper:
    def __init__(
        self, network: EnergyNetwork, router: Router, length_limit: float, seed: int
    ) -> None: ...
    def upload_costs(self, corners: Points) -> Floats: ...
    def improve(
        self, corners: Points, length_limit: float, trials: int
    ) -> tuple[Points, float]: ...
