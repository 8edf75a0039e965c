"""A field and the settings to plan it with."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.model.battery import Battery
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.fleet import FleetRobot, like_robots
from wsn_mobile_sink.model.radio import Radio, RobotLink
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.model.round_limits import RoundLimits
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.windows import ALWAYS, Window, common_period


@dataclass(frozen=True, eq=False)
class Problem:
    """The input of every planner.

    The robot's safety margins are applied here, once: planners use `limits`, `safe_link`,
    `safe_buffer` and `safe_awake`.
    """

    field: Field
    settings: Settings

    def __repr__(self) -> str:
        usual, values = Settings().as_dict(), self.settings.as_dict().items()
        chosen = (f", {name}={value!r}" for name, value in values if value != usual[name])
        return f"<Problem: sensors={len(self.field)}{''.join(chosen)}>"

    @cached_property
    def robot(self) -> Robot:
        return Robot.of(self.settings)

    @cached_property
    def limits(self) -> RoundLimits:
        return RoundLimits.of(self.settings)

    @cached_property
    def radio(self) -> Radio:
        return Radio.of(self.settings)

    @cached_property
    def link(self) -> RobotLink:
        """The link between sensors and robot, without the safety margin.

        No reach is less than the clearance plus the position error, so a reach of 0 means stopping
        beside the sensor.
        """
        link = RobotLink.of(self.field, self.settings)
        contact = self.robot.clearance + self.robot.position_error
        return replace(link, reach=np.maximum(link.reach, contact))

    @cached_property
    def safe_link(self) -> RobotLink:
        """The link that a plan may count on: each tier's reach less the position error."""
        return replace(self.link, reach=self.link.reach - self.robot.position_error)

    @cached_property
    def safe_buffer(self) -> Floats:
        """The bytes that a plan may count on storing: each buffer less its reserve."""
        return self.field.buffer * (1 - self.robot.reserve)

    @cached_property
    def safe_awake(self) -> tuple[Window, ...]:
        """By sensor: when a plan may count on its radio.

        A logger's clock may be fast or slow, so half of the reserve of time is kept at each end.
        """
        half = self.robot.time_reserve / 2
        windows = self.field.awake or (ALWAYS,) * len(self.field)
        return tuple(window.narrowed(half, half) for window in windows)

    @cached_property
    def battery(self) -> Battery | None:
        """The robot's whole battery; None if it never tires."""
        return Battery.of(self.settings)

    @cached_property
    def work_hours(self) -> Window:
        """When the robot may be away from the depot, without the reserve of time."""
        return Window.of_hours(self.settings.work_hours) if self.settings.work_hours else ALWAYS

    @property
    def keeps_clock(self) -> bool:
        """Whether a plan's time 0 is a local midnight: it has working hours or sleeping radios."""
        return not self.work_hours.is_always or self.field.awake is not None

    @cached_property
    def clock_period(self) -> float | None:
        """The seconds of which a cycle must last a whole number; None unless it `keeps_clock`.

        Raises InputError if the periods in play come round together less than once a year.
        """
        windows = (self.work_hours, *(self.field.awake or ()))
        periods = [window.period for window in windows if not window.is_always]
        return common_period(periods) if periods else None

    @property
    def needs_timetable(self) -> bool:
        """Whether a battery, the clock or the aim of least driving decides when rounds start."""
        return self.keeps_clock or self.battery is not None or self.settings.drives_least

    @property
    def is_fleet(self) -> bool:
        """Whether it has a table of robots, or may use more than one."""
        return self.field.fleet is not None or self.settings.robots not in (None, 1)

    @cached_property
    def fleet(self) -> tuple[FleetRobot, ...]:
        """The robots that a plan may use. Under `--robots auto` with no table, only the first."""
        count = self.settings.robots if isinstance(self.settings.robots, int) else None
        return (self.field.fleet or like_robots(count or 1))[:count]

    def for_robot(self, robot: FleetRobot, sensors: Ints, sharing: Ints | int = 1) -> "Problem":
        """The problem of one robot of the fleet, which serves `sensors`, renumbered in that order.

        `sharing` is the number of robots that serve each of them. A shared sensor has that part of
        its rate, which is what this robot can expect to collect.
        """
        whole, own = self.field, self.field.subset(sensors)
        at_base = robot.depot is not None and np.array_equal(robot.depot, whole.base)
        depot = whole.own_depot if robot.depot is None else robot.depot
        field = replace(
            own,
            rate=own.rate / sharing,
            own_depot=None if at_base else depot,
            fleet=None,
            other_sensors=np.delete(whole.keepout_centres, sensors, axis=0),
        )
        return Problem(field, self.settings.updated({**robot.settings, "robots": None}))
