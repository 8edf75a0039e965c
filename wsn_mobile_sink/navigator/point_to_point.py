"""Driving to a place that is not on a tour: the depot, or a place of a detour."""

import enum
import math

import numpy as np

from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.navigator.drivers.base import Command
from wsn_mobile_sink.navigator.path_progress import PathProgress
from wsn_mobile_sink.terrain.travel_model import TravelModel

AT_REST = 0.05  # m/s


class Phase(enum.Enum):
    BRAKING = enum.auto()  # a path is clear only from where the robot comes to rest
    DRIVING = enum.auto()
    ARRIVED = enum.auto()  # or as near as the driver could get


class PointToPoint:
    """Takes the robot from however it is moving to a place, by a clear path."""

    def __init__(self, problem: Problem, goal: Points, tolerance: float) -> None:
        self._problem, self.goal, self._tolerance = problem, goal, tolerance
        self.phase = Phase.BRAKING
        self.path: PathProgress | None = None
        self._last: tuple[float, Pose] | None = None
        self._braked = 0.0

    @property
    def arrived(self) -> bool:
        return self.phase is Phase.ARRIVED

    @property
    def fell_short(self) -> bool:
        """Whether the driver gave up a waypoint, so that the robot may not be on the path."""
        return self.path is not None and self.path.off_path

    def step(self, time: float, pose: Pose) -> Command | None:
        """What to drive now; None is to stand."""
        robot = self._problem.robot
        if self.phase is Phase.BRAKING and self._has_stopped(time, pose):
            points = TravelModel.of(self._problem).path(np.array(pose[:2]), self.goal)
            self.phase = Phase.DRIVING
            self.path = PathProgress.through(points, robot, self._tolerance)
        if self.phase is not Phase.DRIVING or self.path is None:
            return None
        command = self.path.follow(pose, robot.speed)
        if command is None:
            self.phase = Phase.ARRIVED
        return command

    def _has_stopped(self, time: float, pose: Pose) -> bool:
        """A noisy pose never stands still, so the time that braking must take is enough too."""
        last, self._last, robot = self._last, (time, pose), self._problem.robot
        if last is None or time <= last[0]:
            return False
        seconds = time - last[0]
        self._braked += seconds
        at_rest = math.dist(pose[:2], last[1][:2]) <= AT_REST * seconds
        return at_rest or self._braked >= robot.speed / robot.acceleration
