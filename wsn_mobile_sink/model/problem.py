"""A field and the settings to plan it with."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wsn_mobile_sink.model.arrays import Floats
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.radio import Radio, RobotLink
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.model.round_limits import RoundLimits
from wsn_mobile_sink.model.settings.shared import Settings


@dataclass(frozen=True, eq=False)
class Problem:
    """The input of every planner.

    The robot's safety margins are applied here, once: planners use `safe_link` and `safe_buffer`.
    """

    field: Field
    settings: Settings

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
