"""Where the robot is at each moment of a round."""

from dataclasses import dataclass

import numpy as np

from wsn_mobile_sink.geometry.polyline import interpolate
from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.model.plan import Waypoints
from wsn_mobile_sink.model.radio import SLACK
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.motion.speed_profile import SpeedProfile

RAMP_STEPS = 4
"""Speeding up or braking is cut in so many steps, each of exact length and duration."""


@dataclass(frozen=True, eq=False)
class TimedPath:
    """Places at rising times. Between two of them the velocity is constant."""

    times: Floats
    points: Points


@dataclass(frozen=True, eq=False)
class Trajectory(TimedPath):
    """The track of one round, which also knows its waypoints and its marks along them."""

    arc_lengths: Floats
    profile: SpeedProfile
    arrival: Floats  # at each waypoint
    departure: Floats  # when each waypoint's dwell ends
    top_speed: float

    @classmethod
    def of(cls, waypoints: Waypoints, robot: Robot) -> "Trajectory":
        profile = SpeedProfile.of(waypoints, robot)
        angle, stops = np.abs(profile.turn), profile.radius == 0
        half_arc = np.zeros_like(angle)
        np.divide(
            profile.radius * angle / 2, profile.passing, out=half_arc, where=profile.passing > 0
        )
        peak, ramp_seconds, ramp_metres = _straights(profile, robot)

        spin = np.where(stops, angle / robot.turn_rate, 0.0)
        seconds = np.column_stack([half_arc, waypoints.dwell, spin, half_arc, ramp_seconds])
        ends = np.cumsum(seconds).reshape(seconds.shape)
        here, onward = profile.arc_lengths, profile.arc_lengths + profile.cut
        reached = np.column_stack([here, here, here, onward, onward[:, np.newaxis] + ramp_metres])
        following = np.append(here[1:], here[-1])[:, np.newaxis]
        reached = np.where(reached > following - 1e-9, following, reached)

        # Of steps that end at one time the last is kept, as it has got farthest.
        times, arc_lengths = np.append(0.0, ends), np.maximum.accumulate(np.append(0.0, reached))
        kept = np.append(np.diff(times) > 0, True)
        times, arc_lengths = times[kept], arc_lengths[kept]
        points = interpolate(profile.points, profile.arc_lengths, arc_lengths)
        top_speed = float(peak[:-1][waypoints.legs > 0].max(initial=0.0))
        return cls(times, points, arc_lengths, profile, ends[:, 0], ends[:, 1], top_speed)

    @property
    def period(self) -> float:
        return float(self.times[-1])

    @property
    def length(self) -> float:
        return float(self.profile.arc_lengths[-1])

    @property
    def driving_ends(self) -> float:
        """When the last leg ends."""
        return float(self.reaches(self.profile.arc_lengths[-1:])[0])

    def arc_length_at(self, times: Floats) -> Floats:
        return np.interp(times, self.times, self.arc_lengths)

    def reaches(self, arc_lengths: Floats) -> Floats:
        """When the robot first gets to each mark."""
        after = np.searchsorted(self.arc_lengths, arc_lengths, side="left").clip(
            max=len(self.arc_lengths) - 1
        )
        return self._time_between((after - 1).clip(0), after, arc_lengths)

    def leaves(self, arc_lengths: Floats) -> Floats:
        """When the robot is last at each mark."""
        before = (np.searchsorted(self.arc_lengths, arc_lengths, side="right") - 1).clip(0)
        return self._time_between(
            before, (before + 1).clip(max=len(self.arc_lengths) - 1), arc_lengths
        )

    def next_home(self, times: Floats) -> Floats:
        """When the robot next gets to the base; or, while it is there, when it got there."""
        home = self.profile.arc_lengths[norm(self.profile.points - self.profile.points[0]) <= SLACK]
        visit = np.searchsorted(self.leaves(home), times).clip(max=len(home) - 1)
        return self.reaches(home[visit])

    def _time_between(self, before: Ints, after: Ints, arc_lengths: Floats) -> Floats:
        metres = self.arc_lengths[after] - self.arc_lengths[before]
        share = np.zeros(len(metres))
        np.divide(arc_lengths - self.arc_lengths[before], metres, out=share, where=metres > 0)
        seconds = self.times[after] - self.times[before]
        times: Floats = self.times[before] + share.clip(0, 1) * seconds
        return times


def _straights(profile: SpeedProfile, robot: Robot) -> tuple[Floats, Floats, Floats]:
    """Each straight's highest speed, and for each of its steps the seconds and metres so far."""
    if robot.ideal:
        metres = profile.straight[:, np.newaxis]
        return profile.cruise, metres / profile.cruise[:, np.newaxis], metres
    entry, leaving = profile.passing, np.append(profile.passing[1:], 0.0)
    halfway = np.sqrt(robot.acceleration * profile.straight + (entry**2 + leaving**2) / 2)
    peak = np.maximum(np.minimum(profile.cruise, halfway), np.maximum(entry, leaving))
    speeds = np.hstack(
        [
            np.linspace(entry, peak, RAMP_STEPS + 1, axis=1),
            np.linspace(peak, leaving, RAMP_STEPS + 1, axis=1),
        ]
    )
    seconds = np.abs(np.diff(speeds)) / robot.acceleration
    metres = seconds * (speeds[:, 1:] + speeds[:, :-1]) / 2
    metres[:, RAMP_STEPS] = np.maximum(profile.straight - metres.sum(axis=1), 0.0)
    np.divide(metres[:, RAMP_STEPS], peak, out=seconds[:, RAMP_STEPS], where=peak > 0)
    return peak, seconds, np.cumsum(metres, axis=1)
