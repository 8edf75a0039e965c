from wsn_mobile_sink.model.arrays import Ints
from wsn_mobile_sink.planners.patrol.sites import PatrolSites
from wsn_mobile_sink.planners.patrol.walk import Walk

class WalkAnnealer(Walk):
    def __init__(self, sites: PatrolSites, order: Ints, capacity: int, seed: int) -> None: ...
    def anneal(
        self, work: int, relative_temperature: float, penalty_weight: float, quadratic_weight: float
    ) -> None: ...
