from wsn_mobile_sink.model.arrays import Floats, Points
from wsn_mobile_sink.model.robot import Robot

class TimeEstimator:
    def __init__(
        self, centres: Points, reach: Floats, throughput: Floats, load: Floats, robot: Robot
    ) -> None: ...
