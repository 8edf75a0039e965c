"""Changes to a problem, each as the user would make it: to a setting, or to cells of a file."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints
from wsn_mobile_sink.model.field import SENSOR_ATTRIBUTES, Field
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.provenance import AttributeColumn
from wsn_mobile_sink.model.windows import DAY, Window

MAX_NAMED = 8
"""The most sensors that one sentence names."""

HOURS_STEP = 300.0  # s to which advised working hours are rounded

Tiers = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class SettingChange:
    """A new value for a setting. For a sensor attribute, it reaches the sensors that give none."""

    name: str
    value: float | str | Tiers

    def apply(self, problem: Problem) -> Problem:
        field, settings = problem.field, problem.settings.updated({self.name: self.value})
        if self.name in SENSOR_ATTRIBUTES:
            sensors = np.flatnonzero(_follows_setting(problem, self.name))
            field = _with_attribute(field, self.name, sensors, getattr(settings, self.name))
        if self.name == "awake":
            field = replace(field, awake=(Window.of_awake(str(self.value)),) * len(field))
        return Problem(field, settings)


@dataclass(frozen=True, eq=False)
class SensorChange:
    """A new value of a sensor attribute, for some sensors."""

    name: str
    value: float  # in the unit of `column`, or in SI units if there is none
    sensors: Ints
    column: AttributeColumn | None  # None if the field was not read from a table
    raises: bool  # whether it is above the sensors' present values, or else below

    def apply(self, problem: Problem) -> Problem:
        value = self.value * (self.column.unit_size if self.column else 1.0)
        field = _with_attribute(problem.field, self.name, self.sensors, value)
        return Problem(field, problem.settings)


@dataclass(frozen=True)
class RobotChange:
    """A new value for a setting of some robots, in their table."""

    name: str
    value: float | str | Tiers
    robots: tuple[str, ...]

    def apply(self, problem: Problem) -> Problem:
        fleet = tuple(
            replace(robot, settings={**robot.settings, self.name: self.value})
            if robot.name in self.robots
            else robot
            for robot in problem.field.fleet or ()
        )
        return Problem(replace(problem.field, fleet=fleet), problem.settings)


@dataclass(frozen=True)
class AddedRobots:
    """So many more rows in the table of robots, each a copy of the robot named `like`."""

    like: str
    count: int
    name = "fleet"

    def apply(self, problem: Problem) -> Problem:
        table = problem.field.fleet or ()
        by_name = {robot.name: robot for robot in table}
        names = (name for n in itertools.count(2) if (name := f"r{n}") not in by_name)
        added = (replace(by_name[self.like], name=next(names)) for _ in range(self.count))
        field = replace(problem.field, fleet=(*table, *added))
        return Problem(field, replace(problem.settings, robots=None))


Change = SettingChange | SensorChange | RobotChange | AddedRobots


def changed(problem: Problem, changes: Iterable[Change]) -> Problem:
    """The problem that the user's next command would have, after making the changes."""
    for change in changes:
        problem = change.apply(problem)
    if problem.field.coverage is None:
        return problem
    # The contact disks are chosen from the coverage for one robot and one set of buffers.
    from wsn_mobile_sink.coverage.link_estimation import with_coverage

    return with_coverage(problem, problem.field.coverage)


def attribute_change(
    problem: Problem, name: str, sensors: Ints, value: float, *, raises: bool
) -> Change:
    """The change that gives some sensors at least `value` (SI), or at most if not `raises`.

    It is to the setting if that is where all of them have their value from. If they are too many to
    name, it is to every sensor that falls short of the value, which the user can find by sorting.
    """
    if _follows_setting(problem, name)[sensors].all():
        return SettingChange(name, rounded(value, up=raises))
    provenance = problem.field.provenance
    column = provenance.columns.get(name) if provenance else None
    unit_size = column.unit_size if column else 1.0
    value = rounded(value / unit_size, up=raises)
    present: Floats = getattr(problem.field, name)
    short = present < value * unit_size if raises else present > value * unit_size
    sensors = np.unique(sensors[short[sensors]])
    if len(sensors) > MAX_NAMED:
        sensors = np.flatnonzero(short)
    return SensorChange(name, value, sensors, column, raises)


def longer_hours(hours: Window, seconds: float) -> SettingChange:
    """Working hours that start and end equally much further out, to last at least so long."""
    more = math.ceil((seconds - hours.length) / 2 / HOURS_STEP) * HOURS_STEP
    longer = Window(hours.length + 2 * more, DAY, (hours.offset - more) % DAY)
    return SettingChange("work_hours", "00:00-24:00" if longer.is_always else longer.as_hours)


def rounded(value: float, *, up: bool) -> float:
    """A positive value, rounded up or down to two significant figures."""
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    steps = round(value / step, 9)  # or floating-point error would round 1.1 up to 1.2
    return float(f"{(math.ceil if up else math.floor)(steps) * step:.2g}")


def _follows_setting(problem: Problem, name: str) -> Bools:
    """By sensor: whether an attribute of it would change with the setting of that name."""
    field = problem.field
    same: Bools = getattr(field, name) == getattr(problem.settings, name)
    if field.provenance is None:  # only a value that all sensors share can be put down to it
        return same & same.all()
    column = field.provenance.columns.get(name)
    return same if column is None else same & np.isin(field.ids, column.blank)


def _with_attribute(field: Field, name: str, sensors: Ints, value: float) -> Field:
    values = getattr(field, name).copy()
    values[sensors] = value
    return replace(field, **{name: values})
