"""The charge and the time that a trip may use, and what a trip will take of them.

A plan keeps a reserve of each. The navigator may spend half of that before it cuts a trip short.
"""

import math
from typing import NamedTuple

from wsn_mobile_sink.control.local_clock import LocalClock
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.navigator.charge_estimator import (
    GAUGE_STEP,
    LEAST_CHARGE_TIME,
    ChargeEstimator,
)

KEPT_RESERVE = 0.5
LEAST_CHARGE, LEAST_TIME = 0.02, 5.0  # share and s that are kept even in a plan with no reserve
MARGIN = 0.02  # that a new trip leaves unused, so that the next look does not change it again
ROUNDING = 1e-3  # s
PACE_MEMORY = 200.0  # s of driving
PACE_PRIOR = 10.0  # s of driving as planned, with which a navigator starts
SLOWEST_PACE = 3.0  # a robot that is slower has been held up, and will not always be
ON_TIME = 3.0  # s of lateness that a corner or a stop explains
LONGEST_DRIVE = 2.0  # s between two steps; a longer time was a pause, or ended in a dwell


class Budget(NamedTuple):
    """Some charge, as a share of the full battery, and some seconds and metres."""

    charge: float = math.inf
    seconds: float = math.inf
    metres: float = math.inf

    def covers(self, cost: "Budget") -> bool:
        return all(have >= need for have, need in zip(self, cost, strict=True))

    def with_margin(self) -> "Budget":
        """What a new trip may count on."""
        share = 1 - MARGIN
        return self._replace(charge=share * self.charge - GAUGE_STEP, seconds=share * self.seconds)

    def within(self, seconds: float) -> "Budget":
        return self._replace(seconds=min(self.seconds, seconds))


class Pace:
    """How many times longer than planned the driving has lately taken."""

    def __init__(self) -> None:
        self._taken = self._planned = PACE_PRIOR

    def add(self, seconds: float, planned: float) -> None:
        """The robot took `seconds` for what the timetable gives the seconds `planned`."""
        if 0 < seconds < LONGEST_DRIVE and planned < LONGEST_DRIVE:
            weight = 1 - seconds / PACE_MEMORY
            self._taken = weight * self._taken + seconds
            self._planned = weight * self._planned + planned

    @property
    def ratio(self) -> float:
        return min(max((self._taken - ON_TIME) / self._planned, 1.0), SLOWEST_PACE)


class Allowance:
    """`problem` has the hours and the battery to keep to, and `planned` is the plan's robot.

    Times are ROS time.
    """

    def __init__(
        self,
        problem: Problem,
        planned: Robot,
        clock: LocalClock,
        estimator: ChargeEstimator | None,
        pace: Pace,
    ) -> None:
        self.clock, self.estimator, self.window = clock, estimator, problem.work_hours
        self._max_length, self._reserve = problem.limits.length, planned.battery_reserve
        self._kept_charge = max(KEPT_RESERVE * planned.battery_reserve, LEAST_CHARGE)
        self._kept_time = max(KEPT_RESERVE * planned.time_reserve * self.window.length, LEAST_TIME)
        self._pace = pace

    @property
    def charge(self) -> float:
        """The robot's now; 1 if it never tires."""
        return self.estimator.charge if self.estimator else 1.0

    def cost(self, driving: float, standing: float, metres: float = 0.0) -> Budget:
        """What so many seconds of a timetable will take."""
        driving *= self._pace.ratio
        charge = self.estimator.battery.used(driving, standing) if self.estimator else 0.0
        return Budget(charge, driving + standing, metres)

    def hours(self, time: float) -> tuple[float, float]:
        """When the robot may leave and must be back: in the present working hours, or the next."""
        opens, closes = self.clock.span(self.window, time)
        return opens, closes - self._kept_time

    def next_opening(self, time: float) -> float:
        """When the working hours begin that follow those of `hours`."""
        return self.clock.span(self.window, self.clock.span(self.window, time)[1])[0]

    def budget(self, time: float, charge: float | None = None, driven: float = 0.0) -> Budget:
        """What is left at a time, with the present charge or another, and metres already driven."""
        opens, closes = self.hours(time)
        spare = math.inf
        if self.estimator is not None:
            spare = (self.estimator.charge if charge is None else charge) - self._kept_charge
        return Budget(
            spare, closes - time if time >= opens - ROUNDING else 0.0, self._max_length - driven
        )

    def most(self) -> Budget:
        """The budget of a full battery at the start of the working hours."""
        seconds = math.inf if self.window.is_always else self.window.length - self._kept_time
        return self.budget(0.0, 1.0)._replace(seconds=seconds)

    def seconds_before(self, departure: float, time: float, charge: float) -> float:
        """How long a robot with some charge may stay out, and yet be full for a departure."""
        if self.estimator is None:
            return departure - time
        battery = self.estimator.battery
        spare = departure - time - battery.rest_needed(charge, 1.0)
        return spare / (1 + battery.charge_time / battery.run_time)

    def charge_at(self, time: float, later: float) -> float:
        """The charge that a robot at the base will have later."""
        if self.estimator is None or later <= time:
            return self.charge
        return self.estimator.battery.charged(self.charge, later - time)

    def charged_at(
        self, time: float, cost: Budget, *, used: float = 0.0, whole_reserve: bool = False
    ) -> float:
        """When a robot that is at the base from a time on has the charge for a cost, or is full.

        It gets there with its present charge, less what it has `used`.
        """
        if self.estimator is None:
            return time
        wanted = (cost.charge + GAUGE_STEP) / (1 - MARGIN) + self._kept_charge + 1e-5
        if whole_reserve:
            wanted = max(wanted, cost.charge + self._reserve)
        return time + self.estimator.rest_needed(min(wanted, 1.0) + used)

    def best_departure(self, time: float, charged: float, cost: Budget) -> float:
        """When to set out on a trip for which there is the charge at the time `charged`.

        If it would then end after hours, the robot leaves once the hours, and no longer the
        charge, limit how much of it can be driven.
        """
        opens, closes = self.hours(time)
        if self.estimator is not None and charged + cost.seconds > closes and cost.charge > 0:
            drain = cost.charge / cost.seconds
            gain = 1 / max(self.estimator.battery.charge_time, LEAST_CHARGE_TIME)
            lacking = drain * (closes - time) - self.budget(time).charge
            charged = min(charged, time + lacking / (gain + drain) * (lacking > GAUGE_STEP))
        return max(charged, opens)
