"""The speed profile of a path: where the robot rounds a corner, where it stops, and how fast.

Each corner is replaced by a circular arc, or by a stop and a turn on the spot if the arc would be
too tight. A forward and a backward pass then lower the speeds on the arcs to what the acceleration
limit allows, which gives a trapezoidal profile on each leg.

This is the reference model of a corner. Prediction (`trajectory`) and the navigator both use it, so
they agree. The planners' kernels use the estimates in corner_time.pxd, which are tested against it.
"""

from dataclasses import dataclass

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Points
from wsn_mobile_sink.model.plan import Waypoints
from wsn_mobile_sink.model.robot import Robot

CORNER_CUT = 0.1  # m by which an arc may miss its waypoint
TIGHTEST_ARC = 0.15  # m of radius; a tighter corner is turned on the spot
STRAIGHT_ON = 1e-6  # rad; a smaller turn is rounding error


@dataclass(frozen=True, eq=False)
class SpeedProfile:
    """Straight legs joined by arcs, or by a stop and a turn on the spot.

    Every array has one entry for each of the n waypoints, and describes that waypoint or the leg
    that leaves it. Arc length is measured along the straight legs from the first waypoint, as if no
    corner were rounded. The first turn is from the last leg to the first, as when one round follows
    another.
    """

    points: Points  # m, shape (n, 2)
    arc_lengths: Floats  # m
    heading: Floats  # rad
    turn: Floats  # rad, anticlockwise
    radius: Floats  # m; 0 where the robot stops
    cut: Floats  # m before and after the waypoint at which its arc meets the legs
    passing: Floats  # m/s through the waypoint
    straight: Floats  # m of straight driving between this arc and the next
    cruise: Floats  # m/s, the speed limit on the leg

    @classmethod
    def of(cls, waypoints: Waypoints, robot: Robot) -> "SpeedProfile":
        """Compute the fastest profile within the waypoints' speeds and the robot's limits.

        A real robot stops at the first and last waypoints and at every waypoint with a dwell. An
        ideal robot changes velocity instantly, so it has no arcs: `radius`, `cut` and `passing` are
        all 0.
        """
        legs = np.append(waypoints.legs, 0.0)
        heading = _headings(waypoints.points, legs)
        turn = wrap(heading - np.roll(heading, 1))
        turn[np.abs(turn) < STRAIGHT_ON] = 0.0
        cruise = np.where(legs > 0, waypoints.speed, robot.speed)
        limit = np.minimum(cruise, np.roll(cruise, 1))

        radius = np.zeros_like(legs)
        if not robot.ideal:
            wanted = np.maximum(limit / robot.turn_rate, TIGHTEST_ARC)
            radius = np.minimum(wanted, _max_radius(turn, legs))
            radius[(radius < TIGHTEST_ARC) | (waypoints.dwell > 0)] = 0.0
            radius[[0, -1]] = 0.0
        cut = radius * np.tan(np.abs(turn) / 2)
        straight = np.maximum(legs - cut - np.roll(cut, -1), 0.0)

        passing = np.zeros_like(legs)
        if not robot.ideal:
            limit = np.minimum(limit, radius * robot.turn_rate)
            passing = _attainable_speeds(limit, straight, robot.acceleration)
        arc_lengths = np.append(0.0, np.cumsum(legs[:-1]))
        return cls(
            waypoints.points, arc_lengths, heading, turn, radius, cut, passing, straight, cruise
        )


def without_stops(points: Points, speed: float) -> Waypoints:
    """Make waypoints with no dwells from an (n, 2) polyline in metres and one speed in m/s."""
    return Waypoints(points, np.zeros(len(points)), np.full(len(points), speed))


def wrap(angle: Floats) -> Floats:
    """Wrap angles in radians to the interval [-pi, pi)."""
    return (angle + np.pi) % (2 * np.pi) - np.pi


def _headings(points: Points, legs: Floats) -> Floats:
    """Each leg's direction. A leg of no length keeps the direction of the one before."""
    east, north = (np.roll(points, -1, axis=0) - points).T
    driven = np.flatnonzero(legs > 0)
    if not driven.size:
        return np.zeros_like(legs)
    latest = driven[np.searchsorted(driven, np.arange(len(legs)), side="right") - 1]
    headings: Floats = np.arctan2(north, east)[latest]
    return headings


def _max_radius(turn: Floats, legs: Floats) -> Floats:
    """The largest radius in metres that each corner has room for.

    The arc must pass within CORNER_CUT of the waypoint, and use at most half of each leg.
    """
    half = np.abs(turn) / 2
    longest_cut = np.minimum(legs, np.roll(legs, 1)) / 2
    room, bent = np.full_like(turn, np.inf), half > 0
    cut = np.minimum(longest_cut[bent], CORNER_CUT / np.tan(half[bent] / 2))
    room[bent] = cut / np.tan(half[bent])
    return room


def _attainable_speeds(limit: Floats, straight: Floats, acceleration: float) -> Floats:
    """The highest speed at each waypoint, up to `limit`, that the acceleration limit allows.

    Over a straight of length d the squared speed changes by at most 2ad. So the usual forward and
    backward passes are running minima of squared speeds, offset by the cumulative sum of 2ad.
    """
    gain = 2 * acceleration * np.append(0.0, np.cumsum(straight[:-1]))
    speeding_up = np.minimum.accumulate(limit**2 - gain) + gain
    braking = np.minimum.accumulate((limit**2 + gain)[::-1])[::-1] - gain
    squared: Floats = np.clip(np.minimum(speeding_up, braking), 0.0, limit**2)
    return np.sqrt(squared)
