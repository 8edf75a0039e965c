from wsn_mobile_sink.geometry.neighbours import Neighbours
from wsn_mobile_sink.model.arrays import Points

def quadrant_neighbours(points: Points, count: int, per_quadrant: int) -> Neighbours: ...
