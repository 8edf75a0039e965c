"""The smooth path from one stop of a speed profile to the next."""

import math
from bisect import bisect_right
from typing import NamedTuple

from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.motion.speed_profile import SpeedProfile

SEARCH_STEP = 0.1  # m; below the tightest arc's radius, so that a search cannot jump a corner


class Segment(NamedTuple):
    """A line or an arc, between two arc lengths of the polyline."""

    start: float
    end: float
    origin: Pose
    length: float  # m; an arc is shorter than the corner of the polyline that it replaces
    turn: float  # rad
    speed: float  # m/s, the most on it
    exit_speed: float


class PathSection:
    """Lines and arcs that the robot drives without stopping, between two waypoints."""

    def __init__(self, profile: SpeedProfile, first: int, last: int) -> None:
        self.start, self.end = float(profile.arc_lengths[first]), float(profile.arc_lengths[last])
        self._segments = [_line(profile, first)]
        for waypoint in range(first + 1, last):
            if profile.cut[waypoint] > 0:
                self._segments.append(_arc(profile, waypoint))
            self._segments.append(_line(profile, waypoint))
        self._starts = [segment.start for segment in self._segments]

    def segment_at(self, arc_length: float) -> Segment:
        """The line or arc that an arc length falls on."""
        return self._segments[max(bisect_right(self._starts, arc_length) - 1, 0)]

    def pose_at(self, arc_length: float) -> Pose:
        """The pose on the path at an arc length, in metres from the first waypoint."""
        segment = self.segment_at(arc_length)
        span = segment.end - segment.start
        share = min(max((arc_length - segment.start) / span, 0.0), 1.0) if span > 0 else 0.0
        return segment.origin.advanced(share * segment.length, share * segment.turn)

    def locate(self, pose: Pose, arc_length: float) -> float:
        """The arc length abreast of the robot, searching only onward from where it last was.

        The nearest point of all would be wrong wherever the path crosses or doubles back.
        """
        while arc_length < self.end:
            ahead, _ = self.pose_at(arc_length).to_local(pose)
            arc_length += min(max(ahead, 0.0), SEARCH_STEP)
            if ahead < SEARCH_STEP:
                break
        return min(arc_length, self.end)


def _line(profile: SpeedProfile, waypoint: int) -> Segment:
    cut, length = float(profile.cut[waypoint]), float(profile.straight[waypoint])
    x, y = profile.points[waypoint].tolist()
    origin = Pose(x, y, float(profile.heading[waypoint]))
    start = float(profile.arc_lengths[waypoint]) + cut
    speeds = float(profile.cruise[waypoint]), float(profile.passing[waypoint + 1])
    return Segment(start, start + length, origin.advanced(cut, 0.0), length, 0.0, *speeds)


def _arc(profile: SpeedProfile, waypoint: int) -> Segment:
    arc_length, cut = float(profile.arc_lengths[waypoint]), float(profile.cut[waypoint])
    turn, speed = float(profile.turn[waypoint]), float(profile.passing[waypoint])
    x, y = profile.points[waypoint].tolist()
    corner = Pose(x, y, float(profile.heading[waypoint - 1]))
    length = math.fabs(turn) * float(profile.radius[waypoint])
    return Segment(
        arc_length - cut, arc_length + cut, corner.advanced(-cut, 0.0), length, turn, speed, speed
    )
