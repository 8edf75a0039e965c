"""Progress along waypoints, one stretch at a time, and the orders that a driver gets."""

from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from wsn_mobile_sink.geometry.course import Course
from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.model.plan import Waypoints
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.navigator.path_section import PathSection


class Command(NamedTuple):
    """Drive along a stretch from a mark, no faster than a speed, and stop at a later mark."""

    stretch: PathSection
    mark: float
    until: float
    speed: float
    journey: "PathProgress"


class Driver(Protocol):
    """What turns orders into motion."""

    @property
    def tolerance(self) -> float:
        """The metres short of a stop at which the robot counts as there."""

    def drive(self, order: Command | None, pose: Pose, period: float) -> None:
        """Act for the next `period` seconds. With no order, stand still."""

    def halt(self) -> None:
        """Stop at once: the pose is unknown, or nobody will give another order."""


class PathProgress:
    """The robot is either at a stop, or on the stretch that leads to it."""

    def __init__(self, waypoints: Waypoints, robot: Robot, tolerance: float) -> None:
        flat_out = replace(waypoints, speed=np.full(len(waypoints), robot.speed))
        self._course, self._tolerance = Course.of(flat_out, robot), tolerance
        self._stops = np.flatnonzero(self._course.radius == 0)
        self._reached = 0
        self.stretch: PathSection | None = None
        self.mark = 0.0
        self.astray = False
        """The robot has left the path, so its pose says nothing of its progress."""
        self.abandoned: list[int] = []
        """The waypoints that it could not get to."""

    @property
    def stop(self) -> int:
        """The waypoint that the robot stands at, or will next stop at."""
        return int(self._stops[self._reached])

    @property
    def waypoint(self) -> int:
        """The waypoint that the robot stands at, or last passed."""
        if self.stretch is None:
            return self.stop
        return min(int(np.searchsorted(self._course.marks, self.mark, "right")), self.stop) - 1

    @property
    def over(self) -> bool:
        return self.stretch is None and self._reached == len(self._stops) - 1

    def leave(self) -> None:
        """Set out from the stop."""
        first, self._reached = self.stop, self._reached + 1
        self.stretch = PathSection(self._course, first, self.stop)

    def join_at(self, mark: float) -> None:
        """Take the journey up part of the way along."""
        marks = self._course.marks[self._stops]
        self._reached = max(int(np.searchsorted(marks, mark, "right")) - 1, 0)
        self.stretch, self.mark = None, mark
        if mark > marks[self._reached] and not self.over:
            self.leave()

    def observe(self, pose: Pose) -> None:
        if self.stretch is not None:
            if not self.astray:
                self.mark = self.stretch.locate(pose, self.mark)
            if self.near(self.stretch.end):
                self.mark, self.stretch = self.stretch.end, None

    def rejoin(self, mark: float) -> None:
        """The robot is back on the path, farther along this stretch."""
        self.mark, self.astray = mark, False

    def abandon(self) -> None:
        """Give the next waypoint up, and go on as if from there."""
        self.abandoned.append(self.waypoint + 1)
        self.mark, self.astray = float(self._course.marks[self.abandoned[-1]]), True

    def near(self, mark: float) -> bool:
        """Whether the robot has as good as reached a mark."""
        return self.mark >= mark - self._tolerance

    def order(self, speed: float, until: float = np.inf) -> Command | None:
        if self.stretch is None or self.near(until):
            return None
        return Command(self.stretch, self.mark, min(until, self.stretch.end), speed, self)
