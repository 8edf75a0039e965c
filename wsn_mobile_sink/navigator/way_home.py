"""Driving to the depot from wherever the robot is, and knowing when it is there."""

import math

from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.navigator.drivers.base import Command
from wsn_mobile_sink.navigator.point_to_point import PointToPoint
from wsn_mobile_sink.navigator.route import Target
from wsn_mobile_sink.navigator.router import Router
from wsn_mobile_sink.navigator.setbacks import Setbacks

AT_DEPOT = 1.0  # m from the depot within which a round may start


class WayHome:
    """Home is never given up. Each time that the way there fails, it is added to `blocked`."""

    def __init__(self, router: Router, blocked: Setbacks) -> None:
        self._router, self._blocked = router, blocked
        self.drive: PointToPoint | None = None
        """None once the robot is there. Set to None, it is found anew at the next step."""

    def is_there(self, pose: Pose) -> bool:
        return math.dist(pose[:2], self._router.problem.field.depot) <= AT_DEPOT

    def is_still_there(self, pose: Pose) -> bool:
        """Like `is_there`, but the pose's error does not take a robot that rests away."""
        problem = self._router.problem
        return math.dist(pose[:2], problem.field.depot) <= AT_DEPOT + problem.robot.position_error

    def step(self, time: float, pose: Pose) -> Command | None:
        """What to drive now; None is to stand."""
        drive = self.drive
        if drive is not None and drive.path is not None and drive.path.abandoned:
            self._blocked.add(["the base"])
            drive = None
        if drive is None and not self.is_there(pose):
            drive = PointToPoint(self._router, Target(self._router.problem.field.depot))
        command = None if drive is None else drive.step(time, pose)
        self.drive = None if drive is None or drive.arrived else drive
        return command
