"""What a robot can do, and the margins that it keeps."""

import math
from dataclasses import dataclass

from wsn_mobile_sink.model.settings.shared import Settings


@dataclass(frozen=True)
class Robot:
    """The defaults are those of the papers' robot, which has no inertia and needs no margins."""

    speed: float  # m/s
    acceleration: float = math.inf  # m/s²
    turn_rate: float = math.inf  # rad/s
    clearance: float = 0.0  # m
    position_error: float = 0.0  # m
    reserve: float = 0.0  # share of each buffer

    @classmethod
    def of(cls, settings: Settings) -> "Robot":
        if settings.ideal:
            return cls(settings.speed)
        return cls(
            settings.speed,
            settings.acceleration,
            settings.turn_rate,
            settings.clearance,
            settings.position_error,
            settings.reserve,
        )

    @property
    def ideal(self) -> bool:
        return math.isinf(self.acceleration)
