"""Where the robot is at each moment of a round."""

from dataclasses import dataclass

import numpy as np

from wsn_mobile_sink.geometry.course import Course, along
from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.model.plan import Waypoints
from wsn_mobile_sink.model.radio import SLACK
from wsn_mobile_sink.model.robot import Robot

RAMP_STEPS = 4
"""Speeding up or braking is cut in so many steps, each of exact length and duration."""


@dataclass(frozen=True, eq=False)
class Track:
    """Places at rising times. Between two of them the velocity is constant."""

    times: Floats
    points: Points


@dataclass(frozen=True, eq=False)
class Motion(Track):
    """The track of one round, which also knows its waypoints and its marks along them."""

    marks: Floats
    course: Course
    arrival: Floats  # at each waypoint
    departure: Floats  # when each waypoint's dwell ends
    top_speed: float

    @classmethod
    def of(cls, waypoints: Waypoints, robot: Robot) -> "Motion":
        course = Course.of(waypoints, robot)
        angle, stops = np.abs(course.turn), course.radius == 0
        half_arc = np.zeros_like(angle)
        np.divide(course.radius * angle / 2, course.passing, out=half_arc, where=course.passing > 0)
        peak, ramp_seconds, ramp_metres = _straights(course, robot)

        spin = np.where(stops, angle / robot.turn_rate, 0.0)
        seconds = np.column_stack([half_arc, waypoints.dwell, spin, half_arc, ramp_seconds])
        ends = np.cumsum(seconds).reshape(seconds.shape)
        here, onward = course.marks, course.marks + course.cut
        reached = np.column_stack([here, here, here, onward, onward[:, np.newaxis] + ramp_metres])
        following = np.append(here[1:], here[-1])[:, np.newaxis]
        reached = np.where(reached > following - 1e-9, following, reached)

        # Of steps that end at one time the last is kept, as it has got farthest.
        times, marks = np.append(0.0, ends), np.maximum.accumulate(np.append(0.0, reached))
        kept = np.append(np.diff(times) > 0, True)
        times, marks = times[kept], marks[kept]
        points = along(course.points, course.marks, marks)
        top_speed = float(peak[:-1][waypoints.legs > 0].max(initial=0.0))
        return cls(times, points, marks, course, ends[:, 0], ends[:, 1], top_speed)

    @property
    def period(self) -> float:
        return float(self.times[-1])

    @property
    def length(self) -> float:
        return float(self.course.marks[-1])

    @property
    def driving_ends(self) -> float:
        """When the last leg ends."""
        return float(self.reaches(self.course.marks[-1:])[0])

    def mark_at(self, times: Floats) -> Floats:
        return np.interp(times, self.times, self.marks)

    def reaches(self, marks: Floats) -> Floats:
        """When the robot first gets to each mark."""
        after = np.searchsorted(self.marks, marks, side="left").clip(max=len(self.marks) - 1)
        return self._time_between((after - 1).clip(0), after, marks)

    def leaves(self, marks: Floats) -> Floats:
        """When the robot is last at each mark."""
        before = (np.searchsorted(self.marks, marks, side="right") - 1).clip(0)
        return self._time_between(before, (before + 1).clip(max=len(self.marks) - 1), marks)

    def next_home(self, times: Floats) -> Floats:
        """When the robot next gets to the base; or, while it is there, when it got there."""
        home = self.course.marks[norm(self.course.points - self.course.points[0]) <= SLACK]
        visit = np.searchsorted(self.leaves(home), times).clip(max=len(home) - 1)
        return self.reaches(home[visit])

    def _time_between(self, before: Ints, after: Ints, marks: Floats) -> Floats:
        metres = self.marks[after] - self.marks[before]
        share = np.zeros(len(metres))
        np.divide(marks - self.marks[before], metres, out=share, where=metres > 0)
        seconds = self.times[after] - self.times[before]
        times: Floats = self.times[before] + share.clip(0, 1) * seconds
        return times


def _straights(course: Course, robot: Robot) -> tuple[Floats, Floats, Floats]:
    """Each straight's highest speed, and for each of its steps the seconds and metres so far."""
    if robot.ideal:
        metres = course.straight[:, np.newaxis]
        return course.cruise, metres / course.cruise[:, np.newaxis], metres
    entry, leaving = course.passing, np.append(course.passing[1:], 0.0)
    halfway = np.sqrt(robot.acceleration * course.straight + (entry**2 + leaving**2) / 2)
    peak = np.maximum(np.minimum(course.cruise, halfway), np.maximum(entry, leaving))
    speeds = np.hstack(
        [
            np.linspace(entry, peak, RAMP_STEPS + 1, axis=1),
            np.linspace(peak, leaving, RAMP_STEPS + 1, axis=1),
        ]
    )
    seconds = np.abs(np.diff(speeds)) / robot.acceleration
    metres = seconds * (speeds[:, 1:] + speeds[:, :-1]) / 2
    metres[:, RAMP_STEPS] = np.maximum(course.straight - metres.sum(axis=1), 0.0)
    np.divide(metres[:, RAMP_STEPS], peak, out=seconds[:, RAMP_STEPS], where=peak > 0)
    return peak, seconds, np.cumsum(metres, axis=1)
