"""The nav2 driver: from a command to paths and speed limits, and what to do when a path fails."""

import logging
import math
from typing import Protocol

import numpy as np

from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.model.settings.navigator import NavigatorSettings
from wsn_mobile_sink.navigator.drivers.base import Command, Feedback, Outcome
from wsn_mobile_sink.navigator.drivers.braking import approach_speed, braking_distance, speed_limit
from wsn_mobile_sink.navigator.drivers.nav2_goals import Goal
from wsn_mobile_sink.navigator.drivers.nav2_paths import REACTION_TIME, dense, goal_end, goal_path
from wsn_mobile_sink.navigator.drivers.speed_limits import SpeedLimits
from wsn_mobile_sink.navigator.guard.geofence import Geofence
from wsn_mobile_sink.navigator.path_section import PathSection

log = logging.getLogger(__name__)

CRAWL = 0.08  # m/s; Nav2 reads a limit of 0 as none, and aborts a robot that keeps to 0.05
SPURT = 0.5  # m driven at CRAWL between two waits, for a plan that is slower than that
HANDOVER = 2.0  # m, beyond the braking distance, before a goal's end at which it is replaced
RETRY_DELAY = 1.0  # s
CAREFUL_SPEED, CAREFUL_RADIUS = 0.3, 1.5  # m/s, within so many m of where a goal last failed
STALL_TIME = 30.0  # s without headway after which a try has failed, whatever Nav2 says
HEADWAY = 0.3  # m
REJOIN = 3.0  # m farther along the tour that each detour aims
PLANNER_REACH = 15.0  # m; a rolling costmap holds no farther goal
NOWHERE = Pose(math.inf, math.inf, 0.0)


class Nav2(Protocol):
    """Nav2's controller and planner, in the field's coordinates. No call waits."""

    @property
    def following(self) -> Goal:
        """The state of the latest goal to the controller."""

    @property
    def planning(self) -> Goal:
        """The state of the latest goal to the planner."""

    @property
    def way(self) -> Points:
        """The path that the planner found, once it has succeeded."""

    @property
    def speed_limits(self) -> SpeedLimits:
        """What sets the controller's speed limit."""

    def follow(self, path: list[Pose], *, reverse: bool = False) -> None:
        """Replace the current path, with no stop. In `reverse`, use the controller for that."""

    def find_way(self, goal: Pose) -> None:
        """Ask the planner for a path from the robot to a pose."""

    def cancel(self) -> None:
        """End both requests."""


class Nav2Servers(Nav2, Protocol):
    """Nav2, which may be down."""

    @property
    def name(self) -> str: ...

    @property
    def active(self) -> bool: ...

    def beat(self) -> bool:
        """Tell the gate that the navigator is at work. False while Nav2 cannot be used."""


class Nav2Driver:
    """A `Driver` that judges progress by the robot's pose, and not by Nav2's report of success.

    A goal that fails is tried again slowly: pure pursuit projects its present command, and at speed
    sees a collision at a corner that it would clear. Then Nav2's planner is asked for detours round
    the blockage that rejoin the path farther and farther on. Then the next waypoint is given up.
    On tracks there are no detours, as that planner knows nothing of them.
    """

    leeway = 3.0  # some controllers swerve round what they sense

    def __init__(self, robot: Robot, field: Field, nav2: Nav2, options: NavigatorSettings) -> None:
        self.tolerance = options.goal_tolerance
        self._robot, self._nav2, self._tries = robot, nav2, options.leg_tries
        self.reverse_speed = options.reverse_speed if options.reverse_controller_id else 0.0
        self._geofence, self._may_detour = Geofence(field), field.tracks is None
        self._section: PathSection | None = None
        self._end = 0.0  # the arc length that the current path leads to
        self._way: list[Pose] = []  # a detour, once it is being followed
        self._failures, self._failed_at = 0, -math.inf
        self._rest = self._stalled = self._spurted = 0.0
        self._anchor = self._last_failure = NOWHERE

    def drive(self, command: Command | None, pose: Pose, period: float) -> Feedback:
        if command is not None and command.section is not self._section:
            self._section, self._end, self._way = command.section, -math.inf, []
            self._failures, self._failed_at, self._rest = 0, -math.inf, 0.0
        if command is None or self._rest > 0:
            self._rest -= period
            self.halt()
            return Feedback()
        if Goal.FAILED in (self._nav2.following, self._nav2.planning) or self._stuck(pose, period):
            return self._fail(command, pose)
        if command.off_path:
            return self._take_detour(command, pose)
        return self._follow_path(command, pose, period)

    def abreast(self, command: Command, pose: Pose) -> Pose | None:
        if not command.off_path:
            return command.section.pose_at(command.arc_length)
        return min(self._way, key=lambda each: math.dist(each[:2], pose[:2]), default=None)

    def halt(self) -> None:
        self._nav2.cancel()
        self._way, self._stalled = [], 0.0

    def _follow_path(self, command: Command, pose: Pose, period: float) -> Feedback:
        nav2, left = self._nav2, self._end - command.arc_length
        if nav2.following is Goal.SUCCEEDED and self._end >= command.until:
            return self._fail(command, pose)  # short of the stop, or there would be no command
        self._limit(pose, speed_limit(self._robot, command, REACTION_TIME))
        near_end = left < HANDOVER + braking_distance(self._robot, command.speed, REACTION_TIME)
        if nav2.following is not Goal.RUNNING or near_end:
            end = goal_end(command, self._robot)
            worth_it = end > self._end + HEADWAY or self._end < end == command.until
            if nav2.following is not Goal.RUNNING or worth_it:
                self._end = end
                nav2.follow(goal_path(command, pose, end), reverse=command.reverse)
        if command.speed < CRAWL:
            self._spurted += CRAWL * period
            if self._spurted >= SPURT:
                self._rest, self._spurted = SPURT / command.speed - SPURT / CRAWL, 0.0
        return Feedback()

    def _take_detour(self, command: Command, pose: Pose) -> Feedback:
        nav2 = self._nav2
        rejoin = min(command.arc_length + REJOIN * max(self._failures - 1, 1), command.until)
        target = command.section.pose_at(rejoin)
        gap = math.dist(pose[:2], target[:2])
        self._limit(pose, min(command.speed, approach_speed(self._robot, gap, 0.0, REACTION_TIME)))
        if gap <= self.tolerance:
            self._failures, self._end, self._way = 0, -math.inf, []
            return Feedback(Outcome.REJOINED, rejoin)
        if self._way:
            is_last_stage = math.dist(self._way[-1][:2], target[:2]) < REJOIN
            if nav2.following is Goal.SUCCEEDED and is_last_stage:
                return self._fail(command, pose)
            if nav2.following is not Goal.RUNNING:
                self.halt()  # a stage of a long detour is done
        elif nav2.planning is Goal.SUCCEEDED:
            if len(nav2.way) < 2 or not self._keeps_clear(nav2.way):
                return self._fail(command, pose)
            self._way = dense(np.vstack([pose[:2], nav2.way]))
            nav2.follow(self._way)
        elif nav2.planning is Goal.NONE:
            share = 1.0 if gap < PLANNER_REACH else (PLANNER_REACH - REJOIN - 1) / gap
            x, y = (pose[axis] + share * (target[axis] - pose[axis]) for axis in (0, 1))
            nav2.find_way(Pose(x, y, target.heading))
        return Feedback()

    def _fail(self, command: Command, pose: Pose) -> Feedback:
        self.halt()
        self._last_failure = pose
        if command.arc_length > self._failed_at + HEADWAY and not command.off_path:
            self._failures = 0
        self._failures += 1
        self._failed_at, self._rest = command.arc_length, RETRY_DELAY
        short = command.until - command.arc_length
        log.info("Nav2 stopped %.1f m short (try %d of %d)", short, self._failures, self._tries)
        if self._failures >= self._tries:
            self._failures = 0
            return Feedback(Outcome.BLOCKED)
        detours = self._may_detour and self._failures > 1
        return Feedback(Outcome.LEFT_PATH if detours else Outcome.FOLLOWING)

    def _stuck(self, pose: Pose, period: float) -> bool:
        """Whether the robot has stood too long. A server that has died reports no failure."""
        self._stalled += period
        if math.dist(pose[:2], self._anchor[:2]) > HEADWAY:
            self._anchor, self._stalled = pose, 0.0
        return self._stalled > STALL_TIME

    def _limit(self, pose: Pose, speed: float) -> None:
        """Sent at every step, as Nav2 may forget it."""
        if math.dist(pose[:2], self._last_failure[:2]) > CAREFUL_RADIUS:
            self._last_failure = NOWHERE
        else:
            speed = min(speed, CAREFUL_SPEED)
        self._nav2.speed_limits.request(max(speed, CRAWL), self._robot.speed)

    def _keeps_clear(self, way: Points) -> bool:
        """Whether a path from Nav2 avoids the field's obstacles. A lidar cannot see a pond."""
        at_ends = (self._geofence.room(way[[end, end]]) for end in (0, -1))
        return self._geofence.room(way) > min(self._robot.clearance, *at_ends) / 2
