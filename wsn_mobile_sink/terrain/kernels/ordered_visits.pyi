from wsn_mobile_sink.model.arrays import Floats, Ints, Points
from wsn_mobile_sink.tours.kernels.router import Router

def cheapest_visits(
    router: Router,
    arcs: Ints,
    along: Floats,
    points: Points,
    homeward: Floats,
    bounds: Ints,
    centres: Points,
    radii: Floats,
) -> Ints: ...
