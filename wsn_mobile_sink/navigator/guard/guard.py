"""The one guard of both drivers and both pose sources."""

import logging
import math

from wsn_mobile_sink.geometry.pose import Pose, Velocity
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.navigator.drivers.base import Command
from wsn_mobile_sink.navigator.guard.freshness import LONGEST_INTERVAL, Freshness, UpdateRate
from wsn_mobile_sink.navigator.guard.geofence import Geofence
from wsn_mobile_sink.navigator.guard.headway import BlockageDetector, FreezeDetector, StallDetector
from wsn_mobile_sink.navigator.guard.jumps import JumpFilter
from wsn_mobile_sink.navigator.guard.tracking import PathMonitor, why_trapped
from wsn_mobile_sink.sim.diff_drive import COMMAND_LIFE

log = logging.getLogger(__name__)

WARY_SPEED = 0.3  # m/s, from which a robot needs only some 0.2 m to stop
TRACK_LEEWAY = 1.0  # m, at most, that a driver may take the robot from its path on tracks


class Guard:
    """Decides which poses the navigator acts on, and when the robot must stand.

    Each pose goes to `freshness`, and a fresh one that the control loop would act on to `admit`.
    `problem` is the plan's, `robot` the one that really drives, and `leeway` its driver's. Times
    are seconds, and poses are in the field's coordinates.
    """

    def __init__(
        self, problem: Problem, robot: Robot, leeway: float, options: NodeSettings
    ) -> None:
        from_tf = options.pose_source == "tf"  # which cannot work across clocks that disagree
        tf = f"TF from {options.map_frame} to {options.base_frame}"
        self.freshness = Freshness(
            tf if from_tf else options.odom_topic, robot.speed, same_clock=from_tf
        )
        self._robot, self._problem = robot, problem
        self._geofence = Geofence(problem.field, robot.clearance)
        self._has_tracks = problem.field.tracks is not None
        leeway = min(leeway, TRACK_LEEWAY) if self._has_tracks else leeway
        self._jumps, self._path = JumpFilter(robot), PathMonitor(robot, leeway)
        self._freeze, self._stall = FreezeDetector(), StallDetector(robot)
        self._blockage = BlockageDetector()
        self.pose: Pose | None = None
        """The latest that was believed."""
        self._trapped: str | None = None
        self._latest: tuple[float, float, Pose] | None = None  # time, stamp and pose
        self._changes, self._changed = UpdateRate(), -math.inf  # of the position
        self._velocity, self._commanded = Velocity(), -math.inf
        self._relocated = False

    def use(self, problem: Problem) -> None:
        """Keep to the obstacles, the boundary and the tracks of the plan that is now driven."""
        if problem is not self._problem:
            self._problem, self._geofence = problem, Geofence(problem.field, self._robot.clearance)

    def hear_velocity(self, time: float, velocity: Velocity) -> None:
        """Take a command that has gone to the drive."""
        if all(map(math.isfinite, velocity)):
            self._velocity, self._commanded = velocity, time

    def admit(self, time: float, stamp: float, pose: Pose) -> bool:
        """Whether to believe a fresh pose."""
        then, earlier_stamp, before = self._latest or (time, stamp, pose)
        self._latest, seconds = (time, stamp, pose), max(time - then, 0.0)
        if pose[:2] != before[:2]:
            self._changes.add(time - self._changed)
            self._changed = time
        # Poses that come in a burst are farther apart than their arrivals say.
        apart = max(seconds, min(stamp - earlier_stamp, LONGEST_INTERVAL))
        if not self._jumps.admit(before, pose, apart, self._changes.interval):
            return False
        if self._jumps.relocated:
            self._relocated = True
            self._path.be_wary()
        position = complex(pose.x, pose.y)
        command = self._velocity if then - self._commanded < COMMAND_LIFE else Velocity()
        seconds = min(seconds, LONGEST_INTERVAL)
        self._freeze.update(self.pose or pose, pose, command, seconds, self._changes.timeout)
        self._stall.update(position, command, seconds)
        self._blockage.update(
            time, position, command, is_stuck=self._freeze.has_given_up or bool(self._stall.fault)
        )
        self._trapped = why_trapped(position, self._problem, self._geofence, self._jumps.noise)
        self.pose = pose
        return True

    def fault(self, time: float, *, docked: bool = False) -> str | None:
        """Why the robot must stand at this time, as a sentence for the operator; else None.

        A dock may be inside an obstacle, and the robot may push against it. So while it is
        `docked`, or on its way in or out, only its pose is judged.
        """
        if (of_pose := self.freshness.fault(time) or self._jumps.fault) or docked:
            return of_pose
        return self._trapped or self._freeze.fault or self._stall.fault or self._path.fault

    def take_blockage(self, time: float) -> bool:
        """Whether something on a track has stopped the robot. It may then move, to back away."""
        if is_blocked := self._has_tracks and self._blockage.take(time):
            self._freeze, self._stall = FreezeDetector(), StallDetector(self._robot)
        return is_blocked

    def take_relocation(self) -> bool:
        """Whether a jump has been believed since the last call. The robot must then rejoin."""
        relocated, self._relocated = self._relocated, False
        return relocated

    def limited(self, command: Command | None) -> Command | None:
        """The command, but slow if the robot has yet to show that it can follow a path again."""
        if command is None or not self._path.is_wary:
            return command
        return command._replace(speed=min(command.speed, WARY_SPEED))

    def is_astray(
        self, time: float, pose: Pose, command: Command | None, abreast: Pose | None
    ) -> bool:
        """Whether the robot must stop and rejoin its path, on which it should be at `abreast`."""
        position = complex(pose.x, pose.y)
        cause = self._path.check(
            time, position, command, abreast, self._geofence, self._jumps.noise
        )
        if cause:
            log.warning("%s, so it stops and looks for a clear way back", cause)
        return cause is not None

    def reset(self) -> None:
        """The operator has called `resume`, which ends the faults that wait for that."""
        self.freshness.reset()
        self._jumps.reset()
        self._path.reset()
        self._freeze, self._stall = FreezeDetector(), StallDetector(self._robot)
