from wsn_mobile_sink.geometry.segment_tree import SegmentTree
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.planners.close_enough.time_estimator import TimeEstimator

class SubpathAnnealer:
    @property
    def seconds(self) -> float: ...
    def __init__(
        self,
        estimator: TimeEstimator,
        path: Points,
        fixed: tuple[int, int],
        walls: SegmentTree | None,
        seed: int,
    ) -> None: ...
    def __len__(self) -> int: ...
    def points(self) -> Points: ...
    def anneal(self, work: int, temperature: float) -> None: ...
