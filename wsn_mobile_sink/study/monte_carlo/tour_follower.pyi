"""Types for tour_follower.pyx, the robot's side of a rehearsed round. See that file."""

from wsn_mobile_sink.model.arrays import Floats
from wsn_mobile_sink.study.monte_carlo.round_script import RoundScript
from wsn_mobile_sink.study.monte_carlo.uploads import RoundUploads

class TourFollower:
    progress: float
    speed: float
    def __init__(
        self,
        script: RoundScript,
        radio: RoundUploads,
        slowness: float,
        deliveries: Floats,
        patience: float,
    ) -> None: ...
    def next_review(self) -> tuple[float, tuple[float, float, float]] | None: ...
    def creep(self, until: float) -> None: ...
    def resume(self) -> None: ...
    def finish(self, tour_time: float) -> float: ...
