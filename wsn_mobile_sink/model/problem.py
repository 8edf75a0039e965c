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
    """What every planner takes. The robot's margins are applied here, once."""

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
        """Where the robot is heard. The clearance, give or take the error, counts as contact."""
        link = RobotLink.of(self.field, self.settings)
        contact = self.robot.clearance + self.robot.position_error
        return replace(link, reach=np.maximum(link.reach, contact))

    @cached_property
    def safe_link(self) -> RobotLink:
        """Where a plan may count on being heard: inside each tier by the position error."""
        return replace(self.link, reach=self.link.reach - self.robot.position_error)

    @cached_property
    def safe_buffer(self) -> Floats:
        """The bytes that a plan may count on storing: each buffer less its reserve."""
        return self.field.buffer * (1 - self.robot.reserve)
