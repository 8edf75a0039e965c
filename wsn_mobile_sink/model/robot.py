"""The robot's motion limits and safety margins."""

import math
from dataclasses import dataclass

from wsn_mobile_sink.model.settings.shared import Settings


@dataclass(frozen=True)
class Robot:
    """Limits and margins. The defaults are the ideal robot's, with no inertia and no margins."""

    speed: float  # m/s
    acceleration: float = math.inf  # m/s²
    turn_rate: float = math.inf  # rad/s
    clearance: float = 0.0  # m
    position_error: float = 0.0  # m
    reserve: float = 0.0  # share of each buffer
    battery_reserve: float = 0.0  # share of the full charge
    time_reserve: float = 0.0  # share of the working hours, and of each radio's window

    @classmethod
    def of(cls, settings: Settings) -> "Robot":
        """The robot that the settings describe. With `ideal`, only the speed is taken from them."""
        if settings.ideal:
            return cls(settings.speed)
        return cls(
            settings.speed,
            settings.acceleration,
            settings.turn_rate,
            settings.clearance,
            settings.position_error,
            settings.reserve,
            settings.battery_reserve,
            settings.time_reserve,
        )

    @property
    def ideal(self) -> bool:
        return math.isinf(self.acceleration)
