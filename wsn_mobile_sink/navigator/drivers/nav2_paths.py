"""Dense paths that a Nav2 controller can neither short-cut nor finish early, and their speeds."""

import math

import numpy as np

from wsn_mobile_sink.geometry.polyline import arc_lengths_of, interpolate
from wsn_mobile_sink.geometry.pose import Pose, angle_between
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.navigator.drivers.base import Command
from wsn_mobile_sink.navigator.path_section import PathSection

SPACING = 0.08  # m between poses; a controller aborts, or crashes, on poses metres apart
LONGEST_LEG = 12.0  # m, beyond the robot's braking distance
WIDEST_FAN = math.radians(120)
"""A path whose headings span no more than this always gains ground, so it never nears itself."""
REACTION_TIME = 0.2  # s from a pose to the wheels' answer to the speed limit that it led to


def braking_distance(robot: Robot, speed: float) -> float:
    return speed * REACTION_TIME + speed**2 / (2 * robot.acceleration)


def leg_end(command: Command, robot: Robot) -> float:
    """The farthest arc length that one goal may lead to."""
    farthest = min(
        command.until, command.arc_length + LONGEST_LEG + braking_distance(robot, robot.speed)
    )
    arc_length, heading = command.arc_length, command.section.pose_at(command.arc_length).heading
    turned = leftmost = rightmost = 0.0
    while arc_length < farthest:
        onward = min(arc_length + SPACING, farthest)
        turned += angle_between(heading + turned, command.section.pose_at(onward).heading)
        leftmost, rightmost = max(leftmost, turned), min(rightmost, turned)
        if leftmost - rightmost > WIDEST_FAN:
            break
        arc_length = onward
    return arc_length


def leg(section: PathSection, pose: Pose, arc_length: float, end: float) -> list[Pose]:
    """From the robot, at a slant onto the section, and along it to an arc length."""
    aside = math.dist(pose[:2], section.pose_at(arc_length)[:2])
    joined = min(arc_length + 2 * aside, end)
    arc_lengths = np.linspace(joined, end, math.ceil((end - joined) / SPACING) + 1)
    return dense(np.array([pose[:2], *(section.pose_at(at)[:2] for at in arc_lengths.tolist())]))


def dense(points: Points) -> list[Pose]:
    """Evenly spaced poses along a polyline, each facing the next."""
    arc_lengths = arc_lengths_of(points)
    count = max(math.ceil(arc_lengths[-1] / SPACING), 1) + 1
    places = interpolate(points, arc_lengths, np.linspace(0.0, arc_lengths[-1], count))
    east, north = np.diff(places, axis=0).T
    headings = np.arctan2(north, east)
    return [Pose(*row) for row in np.column_stack([places, [*headings, headings[-1]]]).tolist()]


def speed_limit(command: Command, robot: Robot) -> float:
    """The most that leaves room to brake for the next corner and for the stop."""
    segment = command.section.segment_at(command.arc_length)
    return min(
        command.speed,
        segment.speed,
        approach_speed(robot, segment.end - command.arc_length, segment.exit_speed),
        approach_speed(robot, command.until - command.arc_length, 0.0),
    )


def approach_speed(robot: Robot, metres: float, final: float) -> float:
    """The most from which the robot slows to a final speed within some metres."""
    if robot.ideal:
        return robot.speed
    delay = robot.acceleration * REACTION_TIME
    squared = (final + delay) ** 2 + 2 * robot.acceleration * max(metres, 0.0)
    return math.sqrt(squared) - delay
