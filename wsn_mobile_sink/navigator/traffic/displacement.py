"""Leaving the mission's path and coming back to it, with the mission told that the robot stands.

So the mission needs to know nothing of other robots: to it, giving way is only lateness.
"""

import enum
import math
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.navigator.drivers.base import Command, Feedback, Outcome
from wsn_mobile_sink.navigator.mission import Mission
from wsn_mobile_sink.navigator.path_progress import PathProgress
from wsn_mobile_sink.navigator.path_section import PathSection
from wsn_mobile_sink.navigator.route import Stage
from wsn_mobile_sink.navigator.traffic.manoeuvre import KeepOut
from wsn_mobile_sink.navigator.traffic.right_of_way import OPPOSED
from wsn_mobile_sink.navigator.traffic.surroundings import SETTLE, Lasting, Surroundings

MERGE = 2.0  # m farther along its path at which a robot rejoins that, on open ground
LOOK_AHEAD, SEARCH = 4.0, 20.0  # m of the path in which robots are passed, and which is searched
STEP = 0.25  # m
SAME_PLACE = 0.5  # m
NEARLY = 0.1  # m, beyond the driver's tolerance, within which the robot is at a place
PARKING_REST = 8.0  # s of rest, at least, that are worth the drive to the parking place
PARKED = 1.0  # m from that place within which the robot is there


class Destination(NamedTuple):
    """Where a manoeuvre ends. With a `section`, that is on the mission's path."""

    place: Points
    section: PathSection | None = None
    arc_length: float = 0.0


class Want(enum.Enum):
    """Where the mission wants a robot that it has no command for."""

    HELD_POSE = enum.auto()
    PARKING = enum.auto()
    PARKED = enum.auto()  # where it is


class Displacement:
    """`held` is the pose that the mission is given; None while the robot is on its path.

    `tolerance` is the driver's. A robot that `docks` does not park.
    """

    def __init__(
        self, mission: Mission, around: Surroundings, tolerance: float, *, docks: bool
    ) -> None:
        self._mission, self._around = mission, around
        self._tolerance, self._docks = tolerance, docks
        self.held: Pose | None = None
        self.path: PathProgress | None = None
        self.goal: Destination | None = None
        """These two are those of the manoeuvre that is under way."""
        self._want, self._has_begun = Lasting(), False

    @property
    def is_settled(self) -> bool:
        """Whether the robot is on its path or parked, and so has nowhere to go."""
        return self.held is None or self._want.state is Want.PARKED

    def seen(self, pose: Pose) -> Pose:
        """The pose to give the mission. To that, a parked robot is at the depot."""
        is_first, self._has_begun, parking = not self._has_begun, True, self._parking
        if is_first and math.dist(pose[:2], parking) < PARKED < math.dist(parking, self._depot):
            self.held = Pose(float(self._depot[0]), float(self._depot[1]), pose.heading)
        return self.held or pose

    def keep_to_mission(self, pose: Pose, command: Command | None, rest: float) -> None:
        """Set a robot that is off its path on its way back, or park one with seconds of `rest`."""
        want: object = Want.HELD_POSE if command is None else command.section
        if rest:
            is_there = self.path is None and math.dist(pose[:2], self._parking) < PARKED
            want = Want.PARKED if is_there else Want.PARKING
        lasted = self._want.seconds(want, self._around.time)
        if self.held is None and (want is not Want.PARKING or rest < PARKING_REST):
            return
        if not lasted:
            self.stop()
            self._around.search_at_once()
        is_passing = want is Want.PARKED or (want is Want.HELD_POSE and lasted < SETTLE)
        if is_passing or self.path is not None or not self._around.may_search():
            return
        if command is not None:
            self.rejoin(pose, command)
        else:
            self.drive_to(
                pose, Destination(self._parking if rest else np.array(self.seen(pose)[:2]))
            )

    def drive_to(self, pose: Pose, goal: Destination) -> bool:
        """Begin a manoeuvre to a goal, and say whether there is a way."""
        if math.dist(pose[:2], goal.place) <= self._tolerance + NEARLY:
            self._arrive(pose, goal)
            return True
        if stage := self._around.routes.route(pose, goal.place, self._around.in_the_way):
            self.begin(pose, stage, goal)
        return stage is not None

    def rejoin(self, pose: Pose, command: Command) -> None:
        """Drive to the mission's path, beyond any robots that stand on it."""
        around = self._around
        if around.has_tracks:
            if not self.drive_to(pose, _on_path(command, command.arc_length)):
                self.release()
            return
        if (goal := _past_robots(command, around.in_the_way)) and self.drive_to(pose, goal):
            return
        if (goal := _past_robots(command, around.stopped)) is None:
            # Its next stop is under a robot that will not move, so this is as near as it gets.
            self._skip_to(_on_path(command, min(command.until, command.arc_length + SEARCH)))
        elif stage := around.routes.route(pose, goal.place, around.stopped):
            if self.held is not None:  # it will wait for those in its way, or they will make room
                self.begin(pose, stage, goal)
        elif around.routes.route(pose, self._depot, around.stopped):
            self._skip_to(goal)  # that part of its path is cut off

    def begin(self, pose: Pose, stage: Stage, goal: Destination) -> None:
        """Set out on a manoeuvre, in place of any other."""
        robot, waypoints = self._mission.rounds.problem.robot, stage.waypoints
        self.held, self.goal = self.held or pose, goal
        self.path = PathProgress(
            waypoints, robot, self._tolerance, waypoints.speed, reverse=stage.reverse
        )

    def drive(self, pose: Pose) -> Command | None:
        """What to drive now; None is to stand. At its end a manoeuvre may give the robot back."""
        if self.path is None or self.goal is None:
            return None
        if command := self.path.follow(pose, self._mission.rounds.problem.robot.speed):
            return command
        self._arrive(pose, self.goal)
        return None

    def stop(self) -> None:
        """End the manoeuvre, wherever the robot is."""
        self.path = self.goal = None

    def release(self) -> None:
        """Leave it to the mission to find the way back to its path."""
        self.stop()
        self.held = None
        self._mission.find_way_back()

    @property
    def _depot(self) -> Points:
        return self._mission.rounds.problem.field.depot

    @property
    def _parking(self) -> Points:
        assignment = self._mission.timed_plan.assignment
        return self._depot if assignment is None or self._docks else assignment.parking

    def _arrive(self, pose: Pose, goal: Destination) -> None:
        self.stop()
        if goal.section is not None:
            self._skip_to(goal)
        if (held := self.held) is not None and math.dist(goal.place, held[:2]) < SAME_PLACE:
            self.held = None
            is_in_lane = self._around.has_tracks and math.dist(goal.place, self._depot) > SAME_PLACE
            if is_in_lane and math.cos(pose.heading - held.heading) < OPPOSED:
                self._mission.find_way_back()  # only its router knows where the robot may turn

    def _skip_to(self, goal: Destination) -> None:
        """Have the mission go on as if the robot had got to a goal on its path."""
        assert goal.section is not None
        self.stop()
        self._mission.take_feedback(Feedback(Outcome.REJOINED, goal.arc_length))
        self.held = goal.section.pose_at(goal.arc_length)


def _on_path(command: Command, arc_length: float) -> Destination:
    """The goal at an arc length of a command's section."""
    return Destination(
        np.array(command.section.pose_at(arc_length)[:2]), command.section, arc_length
    )


def _past_robots(command: Command, keep_out: KeepOut) -> Destination | None:
    """Where to join a command's path, beyond any robots that stand on the start of it.

    None if the path ends among them.
    """
    start, end = command.arc_length, min(command.until, command.arc_length + SEARCH)
    along = np.append(np.arange(start, end, STEP), end)
    is_free = keep_out.allows(np.array([command.section.pose_at(at)[:2] for at in along.tolist()]))
    blocked = along[~is_free & (along <= start + LOOK_AHEAD)]
    beyond = along[is_free & (along >= blocked.max(initial=min(start + MERGE, end)))]
    return _on_path(command, float(beyond[0])) if len(beyond) else None
