"""For a plan without `run_time`: when the robot must turn back to charge, and may leave again."""

import logging
import math

from wsn_mobile_sink.control.messages import Status
from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.navigator.round_executor import RoundExecutor

log = logging.getLogger(__name__)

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

    def __init__(self, reserve: float, enough: float) -> None:
        self._reserve, self._enough = reserve, enough
        self.level = math.nan
        self._peak = self._lowest = -math.inf
        self._metres = self._drain = 0.0
        self._place: tuple[float, float] | None = None
        self._round, self._set_out_charged = Status(), False
        self.too_long: str | None = None
        """A sentence, if the current round cannot be finished on one charge."""

    def follow(self, status: Status) -> None:
        """Take note of the round that the robot is in."""
        if status.attempt != self._round.attempt:
            self._set_out_charged = self.charged
        if status.rounds_done != self._round.rounds_done:
            self.too_long = None
        self._round = status

    def turn_back(self, round_: RoundExecutor | None) -> None:
        """A round is left. If it began charged, it will end no better when it is driven again."""
        if round_ is not None and self._set_out_charged:
            self.too_long = (
                f"Round {self._round.round} needs more than one charge: the robot turned back "
                f"after {round_.tour.arc_length:.0f} of its {round_.trajectory.length:.0f} m. Plan "
                "with its run_time, or with a max_length that one charge lasts"
            )
            log.error("%s", self.too_long)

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
