from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.tours.arc_graph import ArcGraph

class Router:
    def __init__(self, graph: ArcGraph) -> None: ...
    def spread(
        self,
        source_arcs: Ints,
        source_along: Floats,
        source_costs: Floats,
        arcs: Ints,
        along: Floats,
    ) -> tuple[Floats, Ints]: ...
    def route(self, arcs: Ints, along: Floats) -> tuple[Ints, Ints, Floats]: ...
