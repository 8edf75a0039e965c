"""Types of the annealing kernel. annealing.pyx has the documentation."""

from wsn_mobile_sink.model.arrays import Ints
from wsn_mobile_sink.planners.rendezvous.flow_network import FlowNetwork
from wsn_mobile_sink.planners.rendezvous.routing import RoutingForest
from wsn_mobile_sink.planners.rendezvous.solutions import Solution

class Annealer(RoutingForest):
    def __init__(
        self, network: FlowNetwork, capacity: Ints, solution: Solution, seed: int
    ) -> None: ...
    def result(self) -> tuple[Ints, Ints]: ...
    def anneal(self, work: int, temperature: float) -> None: ...
