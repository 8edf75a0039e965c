"""Leaving the mission's path and coming back to it, with the mission told that the robot stands.

So the mission needs to know nothing of other robots: to it, giving way is only lateness.
"""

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

MERGE = 2.0  # m farther along its path at which a robot rejoins that, on open ground
LOOK_AHEAD, SEARCH = 4.0, 20.0  # m of the path in which robots are passed, and which is searched
STEP = 0.25  # m
SAME_PLACE = 0.5  # m


class Goal(NamedTuple):
    """Where a manoeuvre ends. With a `section`, that is on the mission's path."""

    place: Points
    section: PathSection | None = None
    arc_length: float = 0.0


class Displacement:
    """`held` is the pose that the mission is given; None while the robot is on its path."""

    def __init__(self, mission: Mission, tolerance: float) -> None:
        self._mission, self._tolerance = mission, tolerance
        self.held: Pose | None = None
        self.path: PathProgress | None = None
        self.goal: Goal | None = None
        """These two are those of the manoeuvre that is under way."""

    def begin(self, pose: Pose, stage: Stage, goal: Goal) -> None:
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
        self.arrive(pose, self.goal)
        return None

    def arrive(self, pose: Pose, goal: Goal) -> None:
        """The robot is at a goal."""
        self.stop()
        if goal.section is not None:
            self.skip_to(goal)
        if self.held is not None and math.dist(goal.place, self.held[:2]) < SAME_PLACE:
            field, turn = self._mission.rounds.problem.field, pose.heading - self.held.heading
            is_in_lane = (
                field.tracks is not None and math.dist(goal.place, field.depot) > SAME_PLACE
            )
            self.held = None
            if (
                is_in_lane and math.cos(turn) < -0.5
            ):  # only the mission's router knows where to turn
                self._mission.find_way_back()

    def skip_to(self, goal: Goal) -> None:
        """Have the mission go on as if the robot had got to a goal on its path."""
        assert goal.section is not None
        self._mission.take_feedback(Feedback(Outcome.REJOINED, goal.arc_length))
        self.held = goal.section.pose_at(goal.arc_length)

    def stop(self) -> None:
        """End the manoeuvre, wherever the robot is."""
        self.path = self.goal = None

    def release(self) -> None:
        """Leave it to the mission to find the way back to its path."""
        self.stop()
        self.held = None
        self._mission.find_way_back()


def on_path(command: Command, arc_length: float) -> Goal:
    """The goal at an arc length of a command's section."""
    return Goal(np.array(command.section.pose_at(arc_length)[:2]), command.section, arc_length)


def past_robots(command: Command, keep_out: KeepOut) -> Goal | None:
    """Where to join a command's path, beyond any robots that stand on the start of it.

    None if the path ends among them.
    """
    start, end = command.arc_length, min(command.until, command.arc_length + SEARCH)
    along = np.append(np.arange(start, end, STEP), end)
    is_free = keep_out.allows(np.array([command.section.pose_at(at)[:2] for at in along.tolist()]))
    blocked = along[~is_free & (along <= start + LOOK_AHEAD)]
    beyond = along[is_free & (along >= blocked.max(initial=min(start + MERGE, end)))]
    return on_path(command, float(beyond[0])) if len(beyond) else None
