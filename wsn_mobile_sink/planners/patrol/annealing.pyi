from wsn_mobile_sink.model.arrays import Ints
from wsn_mobile_sink.planners.patrol.sites import Sites
from wsn_mobile_sink.planners.patrol.walk import Walk

class WalkSearch(Walk):
    def __init__(self, sites: Sites, order: Ints, capacity: int, seed: int) -> None: ...
    def anneal(self, work: int, heat: float, strictness: float, steepness: float) -> None: ...
