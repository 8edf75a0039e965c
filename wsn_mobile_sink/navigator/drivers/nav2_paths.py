"""Dense paths that a Nav2 controller can neither short-cut nor finish early.

A path section is sent as a series of short goals, each of which replaces the last before it ends.
"""

import math

import numpy as np

from wsn_mobile_sink.geometry.polyline import arc_lengths_of, interpolate
from wsn_mobile_sink.geometry.pose import Pose, angle_between
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.navigator.drivers.base import Command
from wsn_mobile_sink.navigator.drivers.braking import braking_distance

SPACING = 0.08  # m between poses; a controller aborts, or crashes, on poses metres apart
LONGEST_GOAL = 12.0  # m, beyond the robot's braking distance
WIDEST_TURN = math.radians(120)
"""The most that the headings of one goal may span, so that its path never comes near itself."""
REACTION_TIME = 0.3
"""The seconds from a pose to the wheels' answer, through the controller, smoother and monitor."""


def goal_end(command: Command, robot: Robot) -> float:
    """The farthest arc length that one goal may lead to."""
    farthest = min(
        command.until,
        command.arc_length + LONGEST_GOAL + braking_distance(robot, robot.speed, REACTION_TIME),
    )
    arc_length, heading = command.arc_length, command.section.pose_at(command.arc_length).heading
    turned = leftmost = rightmost = 0.0
    while arc_length < farthest:
        onward = min(arc_length + SPACING, farthest)
        turned += angle_between(heading + turned, command.section.pose_at(onward).heading)
        leftmost, rightmost = max(leftmost, turned), min(rightmost, turned)
        if leftmost - rightmost > WIDEST_TURN:
            break
        arc_length = onward
    return arc_length


def goal_path(command: Command, pose: Pose, end: float) -> list[Pose]:
    """The poses from the robot, at a slant onto a command's section, and along it up to `end`."""
    section, arc_length = command.section, command.arc_length
    aside = math.dist(pose[:2], section.pose_at(arc_length)[:2])
    joined = min(arc_length + 2 * aside, end)
    arc_lengths = np.linspace(joined, end, math.ceil((end - joined) / SPACING) + 1)
    path = dense(np.array([pose[:2], *(section.pose_at(at)[:2] for at in arc_lengths.tolist())]))
    return [each.advanced(0.0, math.pi) for each in path] if command.reverse else path


def dense(points: Points) -> list[Pose]:
    """Evenly spaced poses along a polyline, each facing the next."""
    arc_lengths = arc_lengths_of(points)
    count = max(math.ceil(arc_lengths[-1] / SPACING), 1) + 1
    places = interpolate(points, arc_lengths, np.linspace(0.0, arc_lengths[-1], count))
    east, north = np.diff(places, axis=0).T
    headings = np.arctan2(north, east)
    return [Pose(*row) for row in np.column_stack([places, [*headings, headings[-1]]]).tolist()]
