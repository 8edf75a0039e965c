"""Driving to a place that is not on a tour: the depot, or a place of a detour."""

import enum
import math
from collections import deque

from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.navigator.drivers.base import Command
from wsn_mobile_sink.navigator.path_progress import PathProgress
from wsn_mobile_sink.navigator.route import Stage, Target
from wsn_mobile_sink.navigator.router import RECHECK, Router

AT_REST = 0.05  # m/s


class _Phase(enum.Enum):
    BRAKING = enum.auto()  # a path is clear only from where the robot comes to rest
    DRIVING = enum.auto()
    STRANDED = enum.auto()  # until a track opens, or the robot is moved by hand
    ARRIVED = enum.auto()  # or as near as the driver could get


class PointToPoint:
    """Takes the robot from however it is moving to a target, by the router's route."""

    def __init__(self, router: Router, goal: Target) -> None:
        self._router, self.goal = router, goal
        self._phase = _Phase.BRAKING
        self.path: PathProgress | None = None
        self.beyond = 0.0
        """The metres along the target's `onward` at which the route ends."""
        self._stages: deque[Stage] = deque()
        self._routed = Pose(math.inf, math.inf, 0.0), router.changes
        self._last: tuple[float, Pose] | None = None
        self._braked = 0.0

    @property
    def arrived(self) -> bool:
        return self._phase is _Phase.ARRIVED

    @property
    def stranded(self) -> bool:
        """Whether the robot stands for want of a route."""
        return self._phase is _Phase.STRANDED

    @property
    def fell_short(self) -> bool:
        """Whether the driver gave up a waypoint, so that the robot may not be on the path."""
        return self.path is not None and self.path.off_path

    def step(self, time: float, pose: Pose) -> Command | None:
        """What to drive now; None is to stand."""
        if self._wants_route(time, pose):
            self._find_route(pose)
        if self._phase is not _Phase.DRIVING:
            return None
        robot = self._router.problem.robot
        while self.path is None or (command := self.path.follow(pose, robot.speed)) is None:
            if not self._stages:
                self._phase = _Phase.ARRIVED
                return None
            waypoints, reverse = self._stages.popleft()
            self.path = PathProgress(
                waypoints, robot, self._router.tolerance, waypoints.speed, reverse=reverse
            )
        return command

    def _wants_route(self, time: float, pose: Pose) -> bool:
        if self.stranded:
            where, changes = self._routed
            return changes != self._router.changes or math.dist(pose[:2], where[:2]) > RECHECK
        return self._phase is _Phase.BRAKING and self._has_stopped(time, pose)

    def _find_route(self, pose: Pose) -> None:
        self._routed = pose, self._router.changes
        if (route := self._router.route(pose, self.goal)) is None:
            self._phase = _Phase.STRANDED
        else:
            self._phase, self._stages, self.beyond = (
                _Phase.DRIVING,
                deque(route.stages),
                route.beyond,
            )

    def _has_stopped(self, time: float, pose: Pose) -> bool:
        """A noisy pose never stands still, so the time that braking must take is enough too."""
        last, self._last, robot = self._last, (time, pose), self._router.problem.robot
        if last is None or time <= last[0]:
            return False
        seconds = time - last[0]
        self._braked += seconds
        at_rest = math.dist(pose[:2], last[1][:2]) <= AT_REST * seconds
        return at_rest or self._braked >= robot.speed / robot.acceleration
