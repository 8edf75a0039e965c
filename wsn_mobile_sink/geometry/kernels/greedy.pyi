import numpy as np
from numpy.typing import NDArray

from wsn_mobile_sink.geometry.neighbours import Neighbours
from wsn_mobile_sink.model.arrays import Floats

def greedy_tour(places: Floats, explicit: bool, neighbours: Neighbours) -> NDArray[np.intc]: ...
