"""The robot's position as a function of time during one round.

The speed profile is integrated into a piecewise linear function from time to arc length. Corners
take the time of their arcs, but positions are reported on the straight legs, which a rounded corner
misses by at most CORNER_CUT.
"""

from dataclasses import dataclass

import numpy as np

from wsn_mobile_sink.geometry.polyline import interpolate
from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.model.plan import Waypoints
from wsn_mobile_sink.model.radio import SLACK
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.motion.speed_profile import SpeedProfile

RAMP_STEPS = 4
"""Constant-speed steps per acceleration or braking ramp. Each has its exact length and duration."""


@dataclass(frozen=True, eq=False)
class TimedPath:
    """Positions at increasing times, with constant velocity from each to the next."""

    times: Floats  # s, shape (k,)
    points: Points  # m, shape (k, 2)


@dataclass(frozen=True, eq=False)
class Trajectory(TimedPath):
    """The timed path of one round, with its arc lengths and the times at its waypoints.

    Times are seconds from the start of the round. The methods take a one-dimensional array and
    return an array of the same length, and clamp values outside the round to its ends.
    """

    arc_lengths: Floats  # m along the path at each of `times`
    profile: SpeedProfile
    arrival: Floats  # s at which the robot reaches each waypoint
    departure: Floats  # s at which each waypoint's dwell ends, before any turn on the spot
    top_speed: float  # m/s, the highest speed reached

    @classmethod
    def of(cls, waypoints: Waypoints, robot: Robot) -> "Trajectory":
        """Time the waypoints for this robot, including dwells, turns, acceleration and braking."""
        profile = SpeedProfile.of(waypoints, robot)
        angle, stops = np.abs(profile.turn), profile.radius == 0
        half_arc = np.zeros_like(angle)
        np.divide(
            profile.radius * angle / 2, profile.passing, out=half_arc, where=profile.passing > 0
        )
        peak, ramp_seconds, ramp_metres = _time_straights(profile, robot)

        # A row for each waypoint: arc in, dwell, turn on the spot, arc out, the straight's steps.
        spin = np.where(stops, angle / robot.turn_rate, 0.0)
        seconds = np.column_stack([half_arc, waypoints.dwell, spin, half_arc, ramp_seconds])
        ends = np.cumsum(seconds).reshape(seconds.shape)
        here, onward = profile.arc_lengths, profile.arc_lengths + profile.cut
        reached = np.column_stack([here, here, here, onward, onward[:, np.newaxis] + ramp_metres])
        following = np.append(here[1:], here[-1])[:, np.newaxis]
        reached = np.where(reached > following - 1e-9, following, reached)

        # Times must rise strictly. Of steps that end together, keep the last: it is farthest along.
        times, arc_lengths = np.append(0.0, ends), np.maximum.accumulate(np.append(0.0, reached))
        kept = np.append(np.diff(times) > 0, True)
        times, arc_lengths = times[kept], arc_lengths[kept]
        points = interpolate(profile.points, profile.arc_lengths, arc_lengths)
        top_speed = float(peak[:-1][waypoints.legs > 0].max(initial=0.0))
        return cls(times, points, arc_lengths, profile, ends[:, 0], ends[:, 1], top_speed)

    @property
    def period(self) -> float:
        """The duration of the round in seconds, including the last waypoint's dwell."""
        return float(self.times[-1])

    @property
    def length(self) -> float:
        """The sum of the straight legs, in metres."""
        return float(self.profile.arc_lengths[-1])

    @property
    def driving_ends(self) -> float:
        """The time in seconds at which the last leg ends, before any final dwell."""
        return float(self.reaches(self.profile.arc_lengths[-1:])[0])

    def arc_length_at(self, times: Floats) -> Floats:
        """The metres covered along the path at each time in seconds."""
        return np.interp(times, self.times, self.arc_lengths)

    def reaches(self, arc_lengths: Floats) -> Floats:
        """The first time, in seconds, at which the robot is at each arc length in metres."""
        after = np.searchsorted(self.arc_lengths, arc_lengths, side="left").clip(
            max=len(self.arc_lengths) - 1
        )
        return self._time_between((after - 1).clip(0), after, arc_lengths)

    def leaves(self, arc_lengths: Floats) -> Floats:
        """The last time at each arc length. It is later than `reaches` where the robot stops."""
        before = (np.searchsorted(self.arc_lengths, arc_lengths, side="right") - 1).clip(0)
        return self._time_between(
            before, (before + 1).clip(max=len(self.arc_lengths) - 1), arc_lengths
        )

    def next_depot_arrival(self, times: Floats) -> Floats:
        """For each time, the robot's next arrival at the depot (the first waypoint), in seconds.

        If the robot is at the depot at that time, the result is the time at which it arrived.
        """
        at_depot = self.profile.arc_lengths[
            norm(self.profile.points - self.profile.points[0]) <= SLACK
        ]
        visit = np.searchsorted(self.leaves(at_depot), times).clip(max=len(at_depot) - 1)
        return self.reaches(at_depot[visit])

    def _time_between(self, before: Ints, after: Ints, arc_lengths: Floats) -> Floats:
        metres = self.arc_lengths[after] - self.arc_lengths[before]
        share = np.zeros(len(metres))
        np.divide(arc_lengths - self.arc_lengths[before], metres, out=share, where=metres > 0)
        seconds = self.times[after] - self.times[before]
        times: Floats = self.times[before] + share.clip(0, 1) * seconds
        return times


def _time_straights(profile: SpeedProfile, robot: Robot) -> tuple[Floats, Floats, Floats]:
    """Split each straight into constant-speed steps: accelerating, cruising and braking.

    Returns each straight's peak speed, shape (n,), and each step's duration and cumulative
    distance, both of shape (n, steps).
    """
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
