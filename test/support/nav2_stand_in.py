"""A controller and a planner with the habits of Nav2's, for where the real ones are not.

Like the real controller it checks only the last pose, prunes to the nearest pose within a window,
keeps the last speed limit from goal to goal, believes any limit, and aborts a robot that crawls.
Its subclasses add the habits of single controllers.
"""

import math
from collections import deque

import numpy as np
import shapely

from rehearsal import PERIOD, Rehearsal
from wsn_mobile_sink.geometry.pose import Pose, Velocity
from wsn_mobile_sink.navigator.drivers.nav2_goals import Goal
from wsn_mobile_sink.navigator.drivers.speed_limits import SpeedLimits

PATIENCE_EXCEEDED, NO_PROGRESS, NO_CONTROL = 104, 105, 106
SEARCH, LOOKAHEAD, TOLERANCE, COSTMAP = 1.5, 0.5, 0.25, 3.0  # m


class CrashError(AssertionError):
    pass


class Controller:
    """`rock` is the centre and radius of something in the way that no plan knows of."""

    allow_reversing = False  # as pure pursuit has it, with no turning on the spot

    def __init__(self, top_speed=1.0, rock=None):
        self.top_speed = self.speed = top_speed
        self.rock, self.path = rock, None

    def limit(self, value, is_percentage=False):
        self.speed = value * (self.top_speed / 100 if is_percentage else 1) or self.top_speed

    def follow(self, points):
        if self.path is None:  # a goal that replaces another does not reset the progress checker
            self._baseline, self._idle = (math.inf, math.inf), 0.0
        self.path = np.array(points)

    def step(self, pose, seconds):
        """A command, and the error code if the goal has ended."""
        if self.path is None:
            return Velocity(), None
        command, code = self._control(pose, seconds)
        if code is not None:
            self.path = None
        return command, code

    def _control(self, pose, seconds):
        if math.dist(pose[:2], self.path[-1]) <= TOLERANCE:
            return Velocity(), 0
        self._idle += seconds
        if math.dist(pose[:2], self._baseline) > 0.5:
            self._baseline, self._idle = pose[:2], 0.0
        if self._idle > 10:
            return Velocity(), NO_PROGRESS
        steps, gaps = np.hypot(*np.diff(self.path, axis=0).T), np.hypot(*(self.path - pose[:2]).T)
        if steps.max(initial=0) > 2 * COSTMAP:
            raise CrashError("the poses are too far apart")
        window = gaps[: np.searchsorted(np.cumsum(steps), SEARCH) + 1]
        nearest = len(window) - 1 - window[::-1].argmin()  # a tie goes to the later pose
        self.path, gaps = self.path[nearest:], gaps[nearest:]
        near = self.path[: max(np.argmax(np.append(gaps, np.inf) > COSTMAP), 1)]
        if self.rock and np.hypot(*(near[:20] - self.rock[0]).T).min() < self.rock[1]:
            return Velocity(), NO_CONTROL
        carrot = near[min(np.argmax(np.append(gaps, np.inf) >= LOOKAHEAD), len(near) - 1)]
        ahead, left = pose.to_local(Pose(*carrot, 0.0))
        if abs(angle := math.atan2(left, ahead)) > 0.785 and not self.allow_reversing:
            return Velocity(0.0, math.copysign(1.0, angle)), None
        if math.hypot(ahead, left) < TOLERANCE:
            return Velocity(), None
        speed = -self.speed if self.allow_reversing and ahead < 0 else self.speed
        return Velocity(speed, speed * 2 * left / (ahead**2 + left**2)), None

    def way_round(self, start, goal):
        """By the left of the rock; None if the goal is in it, or off the rolling costmap."""
        start, goal = np.array(start), np.array(goal)
        if math.dist(start, goal) > 20:
            return None
        if self.rock is None:
            return np.array([start, goal])
        centre, radius = self.rock
        if math.dist(goal, centre) < radius + 0.2:
            return None
        if np.hypot(*(np.linspace(start, goal, 100) - centre).T).min() > radius + 0.2:
            return np.array([start, goal])
        east, north = (goal - start) / math.dist(start, goal)
        aside = np.array([-north, east]) * (2 * radius + 0.5)
        return np.array([start, start + aside, goal + aside, goal])


class PurePursuit(Controller):
    """It projects its command for `seconds`, and aborts if a robot of `radius` would hit a wall."""

    def __init__(self, walls, seconds, radius=0.45):
        super().__init__()
        self._walls, self._seconds, self._radius = walls, seconds, radius

    def _control(self, pose, seconds):
        command, code = super()._control(pose, seconds)
        ahead = np.linspace(0, self._seconds, 10)
        arc = [pose.advanced(command.forward * time, command.turning * time)[:2] for time in ahead]
        if self._walls.distance(shapely.MultiPoint(arc)) < self._radius:
            return Velocity(), PATIENCE_EXCEEDED
        return command, code


class Dwb(Controller):
    """It ignores a limit at or above its maximum. A lower one scales its turn rate, as in MPPI."""

    def __init__(self, top_turn_rate):
        super().__init__()
        self._top_turn_rate = top_turn_rate

    def limit(self, value, is_percentage=False):
        if is_percentage or value < self.top_speed:
            super().limit(value, is_percentage)

    def _control(self, pose, seconds):
        (forward, turning), code = super()._control(pose, seconds)
        most = self._top_turn_rate * self.speed / self.top_speed
        return Velocity(forward, min(max(turning, -most), most)), code


class Nav2Rehearsal(Rehearsal):
    """The rehearsal under the nav2 driver, for which it is Nav2.

    `delay` is the seconds that a command takes through the smoother, the monitor and the gate.
    """

    name, active = "Nav2", True

    def __init__(self, plan, truth=None, rock=None, controller=None, delay=0.0, **options):
        self.controller = controller or Controller(plan.problem.robot.speed, rock)
        self._on_the_way = deque([Velocity()] * round(delay / PERIOD))
        self.following = self.planning = Goal.NONE
        self.paths, self.limits, self.codes, self.speeds, self.way = [], [], [], [], None
        self.speed_limits = SpeedLimits(self._limit)
        super().__init__(plan, truth, **options)

    @property
    def base(self):
        return self

    def beat(self):
        return True

    def step(self):
        command, code = self.controller.step(self.located, PERIOD)
        self._on_the_way.append(command)
        self.command = self._on_the_way.popleft()
        if code is not None:
            self.following = Goal.FAILED if code else Goal.SUCCEEDED
            self.codes.append(code)
        super().step()
        self.loop.hear_velocity(self.time - PERIOD, self.command)
        self.speeds.append(self.drive.velocity.forward)

    def follow(self, path, reverse=False):
        self.paths.append((self.located, path))
        self.following, self.planning = Goal.RUNNING, Goal.NONE
        self.controller.allow_reversing = reverse
        self.controller.follow([pose[:2] for pose in path])

    def find_way(self, goal):
        self.way = self.controller.way_round(self.located[:2], goal[:2])
        self.planning = Goal.FAILED if self.way is None else Goal.SUCCEEDED

    def cancel(self):
        self.following = self.planning = Goal.NONE
        self.controller.path = None

    def _limit(self, limit):
        self.limits.append(limit.value)
        self.controller.limit(*limit)
