"""What every driver takes and returns: a command at each step, and feedback on how it goes."""

import enum
from typing import NamedTuple, Protocol

from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.navigator.path_section import PathSection


class Command(NamedTuple):
    """Drive along a section of a path, no faster than a speed, and stop at an arc length."""

    section: PathSection
    arc_length: float  # m along the path that the robot has reached
    until: float  # m along the path at which it must stand
    speed: float  # m/s
    off_path: bool  # the robot has left the path, and must find its own way back to it
    reverse: bool = False  # it drives backwards, facing the way that it came


class Outcome(enum.Enum):
    FOLLOWING = enum.auto()  # nothing to report
    LEFT_PATH = enum.auto()  # the driver is taking a detour round something
    REJOINED = enum.auto()  # it is back on the path
    BLOCKED = enum.auto()  # it has found no way to the next waypoint


class Feedback(NamedTuple):
    """What a driver reports after each command."""

    outcome: Outcome = Outcome.FOLLOWING
    arc_length: float = 0.0  # m along the path at which the robot rejoined it


class Driver(Protocol):
    """What turns commands into motion."""

    @property
    def tolerance(self) -> float:
        """The metres short of a stop at which the robot counts as there."""

    @property
    def leeway(self) -> float:
        """The metres from its path that the robot may be while all is well."""

    @property
    def reverse_speed(self) -> float:
        """The m/s at which it drives backwards; 0 if it cannot."""

    def drive(self, command: Command | None, pose: Pose, period: float) -> Feedback:
        """Act for the next `period` seconds. With no command, stand still."""

    def abreast(self, command: Command, pose: Pose) -> Pose | None:
        """After `drive`: the place of the robot on the path that it follows; None without one."""

    def halt(self) -> None:
        """Stop at once: the pose is unknown, or nobody will give another command."""
