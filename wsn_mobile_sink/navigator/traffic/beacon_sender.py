"""A robot's own beacons: what they say of its motion, and how often they are sent."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.control.messages import Standing
from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.navigator.control_rate import DEFAULT_PERIOD
from wsn_mobile_sink.navigator.drivers.braking import braking_distance
from wsn_mobile_sink.navigator.path_progress import PathProgress
from wsn_mobile_sink.navigator.traffic.beacon import Activity, Beacon, Precedence
from wsn_mobile_sink.navigator.traffic.neighbours import LATE, Neighbours

ROOM = 0.3  # m between two robots, beyond their diagonals and the position error
NEAR_PERIOD, FAR_PERIOD = 0.2, 1.0  # s between beacons, with another robot near and without
OPEN_HORIZON, TRACK_HORIZON = 60.0, 300.0  # m of its path that a robot announces
OFF_PATH = 0.3  # m from its path, beyond which a robot announces the way back to that too
AT_REST = 0.05  # m/s


class BeaconSender:
    """`send` is called with the JSON of each beacon. Times are ROS time."""

    def __init__(self, options: NodeSettings, robot: Robot, send: Callable[[object], None]) -> None:
        self._name, self._robot, self._send = options.robot or "", robot, send
        diagonal = math.hypot(options.robot_length, options.robot_width)
        self.radius = (diagonal + robot.position_error + ROOM) / 2
        self.neighbours = Neighbours(options.heard_within)
        self.look_ahead = braking_distance(robot, robot.speed, FAR_PERIOD) + robot.speed + 2.0
        """The metres of its path in which the robot must know of any reason to stop."""
        self._speed, self._nearest, self._closing = 0.0, math.inf, robot.speed
        self._last: tuple[float, Pose] | None = None
        self._driven = self._time = self._sent = -math.inf
        self._latest: Beacon | None = None
        self._key: tuple[object, ...] = ()

    @property
    def is_at_rest(self) -> bool:
        """A noisy pose never stands still, so the time that braking must take is enough too."""
        braking_time = self._robot.speed / self._robot.acceleration
        return self._speed <= AT_REST or self._time - self._driven > braking_time + LATE

    @property
    def braking(self) -> float:
        """The metres in which a robot that has been told to stand comes to rest."""
        return 0.0 if self.is_at_rest else braking_distance(self._robot, self._speed, LATE)

    @property
    def longest_step(self) -> float:
        """The seconds that a simulated step may last, so that no other robot gets near in it."""
        if self._latest is None or self._latest.activity is not Activity.DRIVING:
            return math.inf
        return max(self._nearest / (2 * self._closing), DEFAULT_PERIOD)

    @property
    def standing(self) -> tuple[Standing, ...]:
        """The robots that have fallen silent near this one, and this one if it has stopped."""
        if self._latest is None or self._latest.activity is not Activity.STOPPED:
            return self.neighbours.silent
        return Standing(self._name, *self._latest.position.tolist()), *self.neighbours.silent

    def listen(self, time: float, pose: Pose) -> dict[str, Beacon]:
        """Take the robot's pose, and return the other robots by name."""
        if self._last is not None and time > self._last[0]:
            speed = math.dist(pose[:2], self._last[1][:2]) / (time - self._last[0])
            self._speed = min(speed, self._robot.speed)
        self._last, self._time = (time, pose), time
        others = self.neighbours.at(time, np.array(pose[:2]))
        apart = (
            math.dist(pose[:2], each.position) - self.radius - each.radius - self.look_ahead / 2
            for each in others.values()
        )
        self._nearest = min(apart, default=math.inf)
        self._closing = self._robot.speed + max((e.speed for e in others.values()), default=0.0)
        return others

    def beacon(
        self,
        pose: Pose,
        path: PathProgress | None,
        activity: Activity,
        precedence: Precedence,
        *,
        on_tracks: bool,
    ) -> Beacon:
        """That of a robot which follows a path, or will, or else goes nowhere."""
        robot, points = self._robot, np.array([pose[:2]])
        if path is not None:
            ahead = path.ahead(TRACK_HORIZON if on_tracks else OPEN_HORIZON)
            is_off = math.dist(pose[:2], ahead[0]) > OFF_PATH or len(ahead) == 1
            points = np.vstack([points, ahead]) if is_off else ahead
        elif self.braking:
            points = np.array([pose[:2], pose.advanced(self.braking, 0.0)[:2]])
        period = NEAR_PERIOD if self._nearest < 3 * self.look_ahead else FAR_PERIOD
        reach, unheard = self.braking, period + LATE
        if activity is Activity.DRIVING:
            speed = min(self._speed + robot.acceleration * unheard, robot.speed)
            reach = braking_distance(robot, speed, unheard)
        speed = 0.0 if self.is_at_rest else self._speed
        return Beacon(
            self._name, self.radius, points, reach, speed, activity, None, precedence, period
        )

    def prepare(self, time: float, beacon: Beacon) -> None:
        """Keep a beacon for `flush`."""
        self._latest = beacon
        if beacon.is_moving:
            self._driven = time

    def flush(self, step: float) -> None:
        """Send the latest beacon if it is news, or is due before the next step in some seconds."""
        if (beacon := self._latest) is None:
            return
        key = beacon.activity, beacon.waits_for, beacon.precedence, not beacon.reach, beacon.next_in
        if key != self._key or not 0 <= self._time + step - self._sent <= beacon.next_in + 1e-6:
            self._sent, self._key = self._time, key
            self._send(replace(beacon, next_in=max(beacon.next_in, step)).to_json())
