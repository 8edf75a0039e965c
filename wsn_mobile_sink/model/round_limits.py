"""The limits on one round, and the one place that says whether a round keeps to them."""

import math
from dataclasses import dataclass

from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.radio import SLACK
from wsn_mobile_sink.model.settings.shared import SHORTEST_ROUND, Settings


@dataclass(frozen=True)
class RoundLimits:
    """Lengths are in metres and times in seconds. A limit that is not set is infinite."""

    length: float = math.inf  # `--max-length`
    time: float = math.inf  # `--round-time`: a shorter round rests at the depot for what is left

    @classmethod
    def of(cls, settings: Settings) -> "RoundLimits":
        length = math.inf if settings.max_length is None else settings.max_length
        return cls(length, settings.round_time or math.inf)

    @property
    def is_unlimited(self) -> bool:
        return math.isinf(self.length) and math.isinf(self.time)

    @property
    def fixed_period(self) -> float | None:
        """The seconds that every round lasts; None without --round-time."""
        return None if math.isinf(self.time) else self.time

    def period(self, tour_time: float) -> float:
        """The seconds that a round lasts, with its rest, if its tour takes `tour_time`."""
        return self.fixed_period or max(tour_time, SHORTEST_ROUND)

    def longest_tour(self, speed: float) -> float:
        """The metres that both limits allow at a steady speed."""
        return min(self.length, self.time * speed)

    def fits(self, length: float, tour_time: float) -> bool:
        """Whether a round keeps to both limits, allowing for rounding in its length."""
        return length <= self.length + SLACK / 2 and tour_time <= self.time

    def excess(self, length: float, tour_time: float) -> float:
        """The larger of length / limit and time / limit. A round fits up to 1."""
        return max(tour_time / self.time, length / max(self.length, 1e-9))

    def require(self, length: float = 0.0, tour_time: float = 0.0) -> None:
        """Raise LimitError, naming the flag, if a round does not fit."""
        if length > self.length + SLACK / 2:
            raise LimitError(
                f"its tour is {length:.6g} m long, more than --max-length {self.length:g}",
                excess=length / max(self.length, SLACK),
            )
        if (overrun := self.overrun(tour_time)) > 1:
            raise LimitError(
                f"its tour takes {tour_time:.6g} s, more than --round-time {self.time:g}",
                excess=overrun,
            )

    def overrun(self, tour_time: float) -> float:
        """`tour_time` divided by the time limit, less a rounding allowance; 0 with no limit."""
        return tour_time / self.time * (1 - 1e-9)
