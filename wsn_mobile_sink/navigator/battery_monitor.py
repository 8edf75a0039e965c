"""When the robot must turn for the base to charge, and when it may leave again."""

import math

from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.model.settings.navigator import NavigatorSettings

SAMPLE = 10.0  # m driven before the drain is trusted; gauges move in steps
CAUTION = 1.5  # times the drain so far, for the way home
CHARGED_BY = 0.05  # a rise that is more than a resting battery's recovery


def charge_share(percentage: float, charge: float, capacity: float) -> float | None:
    """The charge from 0 to 1, from the fields of a BatteryState; None if it is unknown.

    Fields that are not measured are NaN, and some drivers give `percentage` from 0 to 100.
    """
    if math.isnan(percentage) and capacity > 0:
        percentage = charge / capacity
    if not 0 <= percentage <= 100:
        return None
    return percentage / 100 if percentage > 1.5 else min(percentage, 1.0)


class BatteryMonitor:
    """Estimates the charge used for each metre, from the discharge since the last charging."""

    def __init__(self, options: NavigatorSettings) -> None:
        self._reserve, self._enough = options.battery_reserve, options.battery_resume
        self.level = math.nan
        self._peak = self._lowest = -math.inf
        self._metres = self._drain = 0.0
        self._place: tuple[float, float] | None = None

    def report(self, level: float, pose: Pose) -> None:
        """Take the charge, from 0 to 1, with the robot at a pose."""
        if level > self._lowest + CHARGED_BY or level >= self._peak:
            self._peak, self._lowest, self._metres = level, level, 0.0
        elif self._place is not None:
            self._metres += math.dist(self._place, pose[:2])
        moved = self._place is not None and math.dist(self._place, pose[:2]) > 0
        if moved and self._metres >= SAMPLE:
            self._drain = (self._peak - level) / self._metres
        self.level, self._lowest, self._place = level, min(self._lowest, level), pose[:2]

    def low(self, metres_home: float) -> bool:
        """Whether the way home would take all but the reserve."""
        return self.level - CAUTION * self._drain * metres_home <= self._reserve

    @property
    def charged(self) -> bool:
        """Whether the charge is enough to set out again."""
        return self.level >= self._enough
