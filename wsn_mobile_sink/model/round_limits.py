"""The limits on one round, and the one place that says whether a round keeps to them."""

import math
from dataclasses import dataclass, replace

from wsn_mobile_sink.model.battery import Battery
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.radio import SLACK
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.model.settings.shared import SHORTEST_ROUND, Settings
from wsn_mobile_sink.model.windows import ALWAYS, Window


@dataclass(frozen=True)
class RoundLimits:
    """Lengths are in metres and times in seconds. A limit that is not set is infinite.

    The real robot's reserves of charge and of time are already taken off.
    """

    length: float = math.inf  # `--max-length`
    time: float = math.inf  # `--round-time`: a shorter round rests at the depot for what is left
    battery: Battery | None = None  # the part of the battery that is above its reserve
    hours: Window = ALWAYS  # `--work-hours`
    age: float = math.inf  # `--max-age`

    @classmethod
    def of(cls, settings: Settings) -> "RoundLimits":
        length = math.inf if settings.max_length is None else settings.max_length
        robot, battery = Robot.of(settings), Battery.of(settings)
        if battery is not None:
            usable = max(1 - robot.battery_reserve, 1e-9)
            battery = replace(
                battery,
                run_time=usable * battery.run_time,
                charge_time=usable * battery.charge_time,
            )
        hours = Window.of_hours(settings.work_hours) if settings.work_hours else ALWAYS
        hours = hours.narrowed(0.0, robot.time_reserve)
        limits = cls(length, settings.round_time or math.inf, battery, hours)
        if settings.max_age is None:
            return limits
        # Lateness grows with the length of a trip, and not with the days between trips.
        reserve = robot.time_reserve * min(settings.max_age, limits.trip_time)
        return replace(limits, age=settings.max_age - reserve)

    @property
    def longest_absence(self) -> float:
        """The most seconds for which --round-time and the hours let the robot be away."""
        return min(self.time, math.inf if self.hours.is_always else self.hours.length)

    @property
    def trip_time(self) -> float:
        """The most seconds of driving between two rests at the depot."""
        return min(self.longest_absence, self.battery.run_time if self.battery else math.inf)

    @property
    def flags_on_time(self) -> dict[str, float]:
        """The flags that limit the time of a trip, each with the seconds that it allows."""
        allowed = {
            "--round-time": self.time,
            "--run-time": self.battery.run_time if self.battery else math.inf,
            "--work-hours": math.inf if self.hours.is_always else self.hours.length,
        }
        return {flag: seconds for flag, seconds in allowed.items() if math.isfinite(seconds)}

    @property
    def is_unlimited(self) -> bool:
        return math.isinf(self.length) and math.isinf(self.trip_time)

    @property
    def fixed_period(self) -> float | None:
        """The seconds that every round lasts; None without --round-time."""
        return None if math.isinf(self.time) else self.time

    def period(self, tour_time: float) -> float:
        """The seconds that a round lasts, with its rest, if its tour takes `tour_time`."""
        return self.fixed_period or max(tour_time, SHORTEST_ROUND)

    def longest_tour(self, speed: float) -> float:
        """The metres that the limits allow at a steady speed."""
        return min(self.length, self.trip_time * speed)

    def fits(self, length: float, tour_time: float) -> bool:
        """Whether a round keeps to the limits, allowing for rounding in its length."""
        return length <= self.length + SLACK / 2 and tour_time <= self.trip_time

    def excess(self, length: float, tour_time: float) -> float:
        """The larger of length / limit and time / limit. A round fits up to 1."""
        return max(tour_time / self.trip_time, length / max(self.length, 1e-9))

    def require(self, length: float = 0.0, tour_time: float = 0.0) -> None:
        """Raise LimitError, naming the flag, if a round does not fit."""
        if length > self.length + SLACK / 2:
            raise LimitError(
                f"its tour is {length:.6g} m long, more than --max-length {self.length:g}",
                excess=length / max(self.length, SLACK),
            )
        if (overrun := self.overrun(tour_time)) > 1:
            flag = min(self.flags_on_time, key=self.flags_on_time.__getitem__)
            limit = f"the {self.trip_time:.6g} s that {flag} allows"
            if flag == "--round-time":
                limit = f"{flag} {self.time:g}"
            raise LimitError(f"its tour takes {tour_time:.6g} s, more than {limit}", excess=overrun)

    def overrun(self, tour_time: float) -> float:
        """`tour_time` divided by the time limit, less a rounding allowance; 0 with no limit."""
        return tour_time / self.trip_time * (1 - 1e-9)
