from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.planners.patrol.reshape import PatrolDisks

class TimedPolyline:
    def __init__(self, disks: PatrolDisks, tour: Points, speed: float, sharp: bool) -> None: ...
