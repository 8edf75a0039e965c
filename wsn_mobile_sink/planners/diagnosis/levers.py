"""What the user can change to stop a loss, and against which causes.

To offer one more remedy, add a `Lever` to `LEVERS`. An estimate need only be near: `search` tries
it by planning again, and goes further if it falls short.
"""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass

from wsn_mobile_sink.model.arrays import Ints
from wsn_mobile_sink.model.field import SENSOR_ATTRIBUTES
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.windows import DAY, Window
from wsn_mobile_sink.planners.diagnosis.causes import (
    UNREACHABLE,
    Cause,
    CauseKind,
)
from wsn_mobile_sink.planners.diagnosis.changes import (
    Change,
    RobotChange,
    SettingChange,
    attribute_change,
    longer_hours,
    rounded,
)
from wsn_mobile_sink.planners.diagnosis.estimates import TOO_FAR_IN_TIME, Estimator, Target

FASTEST_ROBOT = 5.0  # m/s; no more is advised, unless that is less than twice the robot's speed


@dataclass(frozen=True, eq=False)
class Lever:
    """A setting or a sensor attribute, moved in one direction against some kinds of cause."""

    name: str
    estimate: Callable[[Estimator, Cause], Target | None]
    kinds: Collection[CauseKind]
    raises: bool = True
    most: Callable[[Problem], float] = lambda _: math.inf
    """The greatest value that is worth advising for the user's problem."""

    def present(self, problem: Problem, sensors: Ints) -> float:
        """The setting's value, or 0 if it is not set; for an attribute, the least of `sensors`."""
        if self.name in SENSOR_ATTRIBUTES:
            return float(getattr(problem.field, self.name)[sensors].min())
        if self.name == "awake":
            return problem.field.wake_window(0).length
        values = list(self._by_robot(problem).values())
        return min(values) if self.raises else max(values)

    def change(self, problem: Problem, target: Target) -> Change:
        """The change that reaches a target, in a round value and in the place that sets it."""
        own = {robot.name: robot for robot in problem.fleet if self.name in robot.settings}
        if not own:
            return self._change(problem, target)
        values, sign = self._by_robot(problem), 1 if self.raises else -1
        names = sorted(values, key=lambda name: sign * values[name])
        short = [name for name in names if sign * values[name] < sign * target.value] or names[:1]
        settings = problem.settings.updated(own[short[0]].settings if short[0] in own else {})
        change = self._change(Problem(problem.field, settings), target)
        if isinstance(change, SettingChange) and own.keys() & short:
            return RobotChange(change.name, change.value, tuple(short))
        return change

    def _by_robot(self, problem: Problem) -> dict[str, float]:
        """Each robot's value of the setting. Those without such a limit are left out."""
        settings = {each.name: problem.settings.updated(each.settings) for each in problem.fleet}
        values = {name: getattr(each, self.name) for name, each in settings.items()}
        given = {name: value for name, value in values.items() if value is not None}
        if self.name == "work_hours":
            return {name: Window.of_hours(text).length for name, text in given.items()} or {"": DAY}
        return {name: float(value) for name, value in given.items()} or {"": 0.0}

    def _change(self, problem: Problem, target: Target) -> Change:
        tiers, (value, sensors) = problem.settings.link, target
        if self.name == "range" and tiers:
            *inner, (_, bits) = tiers
            return SettingChange("link", (*inner, (rounded(value, up=True), bits)))
        if self.name == "bit_rate" and tiers:
            factor = value / tiers[0][1]
            faster = tuple((reach, rounded(bits * factor, up=True)) for reach, bits in tiers)
            return SettingChange("link", faster)
        if self.name in SENSOR_ATTRIBUTES:
            return attribute_change(problem, self.name, sensors, value, raises=self.raises)
        if self.name == "work_hours":
            return longer_hours(problem.work_hours, value)
        if self.name == "awake":
            window = problem.field.wake_window(0)._replace(length=rounded(value, up=True))
            return SettingChange(self.name, window.as_awake)
        if self.name == "max_hops":
            return SettingChange(self.name, math.floor(value))
        return SettingChange(self.name, rounded(value, up=self.raises))


def _fastest_speed(problem: Problem) -> float:
    return max(FASTEST_ROBOT, 2 * problem.robot.speed)


_BEYOND_LIMITS = {CauseKind.BEYOND_MAX_LENGTH, CauseKind.BEYOND_ROUND_TIME}

_TOO_SELDOM = {CauseKind.SLOW_CHARGING, CauseKind.SHORT_HOURS}
_TOO_OLD = {CauseKind.BEYOND_MAX_AGE, CauseKind.NO_TIME_BY_MAX_AGE}
_AGAINST_CHARGING = {CauseKind.SLOW_CHARGING, CauseKind.NO_TIME_BY_MAX_AGE, CauseKind.LONG_UPLOADS}
_AGAINST_HOURS = {
    CauseKind.BEYOND_WORK_HOURS,
    CauseKind.ASLEEP_AT_WORK,
    CauseKind.LONG_NIGHT,
    CauseKind.SHORT_HOURS,
    CauseKind.NO_TIME_BY_MAX_AGE,
    CauseKind.LONG_UPLOADS,
}

LEVERS = (
    Lever("bit_rate", Estimator.bit_rate, {CauseKind.LONG_UPLOADS}),
    Lever("charge_time", Estimator.charge_time, _AGAINST_CHARGING, raises=False),
    Lever("run_time", Estimator.run_time, {CauseKind.BEYOND_RUN_TIME, CauseKind.SLOW_CHARGING}),
    Lever("work_hours", Estimator.work_hours, _AGAINST_HOURS, most=lambda _: 2 * DAY),
    Lever("max_age", Estimator.max_age, _TOO_OLD),
    Lever("awake", Estimator.awake, {CauseKind.SHORT_WINDOWS}),
    Lever(
        "buffer",
        Estimator.buffer,
        {CauseKind.SLOW_ROBOT, CauseKind.LONG_ROUND_TIME, CauseKind.BUSY_LINK}
        | {CauseKind.LONG_SLEEP, CauseKind.LONG_NIGHT, *_TOO_SELDOM},
    ),
    Lever(
        "bit_rate",
        Estimator.bit_rate,
        {
            CauseKind.FULL_LINK,
            CauseKind.BUSY_LINK,
            CauseKind.SHORT_ROUND_TIME,
            CauseKind.SHORT_WINDOWS,
        },
    ),
    Lever(
        "round_time",
        Estimator.longer_round,
        {CauseKind.BEYOND_ROUND_TIME, CauseKind.SHORT_ROUND_TIME, CauseKind.LEFT_OUT},
    ),
    Lever("round_time", Estimator.shorter_round, {CauseKind.LONG_ROUND_TIME}, raises=False),
    Lever(
        "speed",
        Estimator.speed,
        {CauseKind.SLOW_ROBOT, CauseKind.BEYOND_ROUND_TIME, CauseKind.SHORT_ROUND_TIME}
        | {*TOO_FAR_IN_TIME, *_TOO_SELDOM},
        most=_fastest_speed,
    ),
    Lever(
        "max_length",
        Estimator.max_length,
        {CauseKind.BEYOND_MAX_LENGTH, CauseKind.LEFT_OUT, CauseKind.SLOW_ROBOT},
    ),
    Lever("range", Estimator.reach, UNREACHABLE),
    Lever("max_hops", Estimator.max_hops, {*UNREACHABLE, *_BEYOND_LIMITS, CauseKind.LEFT_OUT}),
    Lever("rate", Estimator.rate, {CauseKind.FULL_LINK, CauseKind.BUSY_LINK}, raises=False),
)
"""In the order in which they are tried: for each kind of cause, the surest first."""
