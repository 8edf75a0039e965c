from wsn_mobile_sink.model.arrays import Floats, Points
from wsn_mobile_sink.planners.lifetime.network import Network
from wsn_mobile_sink.planners.lifetime.routing import Router

MOST_CORNERS: int

class Shaper:
    def __init__(self, network: Network, router: Router, metres: float, seed: int) -> None: ...
    def upload_costs(self, corners: Points) -> Floats: ...
    def improve(self, corners: Points, metres: float, trials: int) -> tuple[Points, float]: ...
