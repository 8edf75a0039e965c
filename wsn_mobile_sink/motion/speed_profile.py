"""How a robot drives a list of waypoints: where it rounds a corner, where it stops, how fast.

Prediction and control both start from this, which is why they agree.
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

    A mark is a distance along the legs from the first waypoint. Every array has one entry for
    each waypoint, and describes that waypoint or the leg that leaves it. The first turn is from
    the last leg to the first, as when one round follows another.
    """

    points: Points
    arc_lengths: Floats  # m
    heading: Floats  # rad
    turn: Floats  # rad, anticlockwise
    radius: Floats  # m; 0 where the robot stops
    cut: Floats  # m before and after the waypoint at which its arc meets the legs
    passing: Floats  # m/s through the waypoint
    straight: Floats  # m between this arc and the next
    cruise: Floats  # m/s, the most on the leg

    @classmethod
    def of(cls, waypoints: Waypoints, robot: Robot) -> "SpeedProfile":
        legs = np.append(waypoints.legs, 0.0)
        heading = _headings(waypoints.points, legs)
        turn = wrap(heading - np.roll(heading, 1))
        turn[np.abs(turn) < STRAIGHT_ON] = 0.0
        cruise = np.where(legs > 0, waypoints.speed, robot.speed)
        limit = np.minimum(cruise, np.roll(cruise, 1))

        radius = np.zeros_like(legs)
        if not robot.ideal:
            wanted = np.maximum(limit / robot.turn_rate, TIGHTEST_ARC)
            radius = np.minimum(wanted, _room_to_turn(turn, legs))
            radius[(radius < TIGHTEST_ARC) | (waypoints.dwell > 0)] = 0.0
            radius[[0, -1]] = 0.0
        cut = radius * np.tan(np.abs(turn) / 2)
        straight = np.maximum(legs - cut - np.roll(cut, -1), 0.0)

        passing = np.zeros_like(legs)
        if not robot.ideal:
            limit = np.minimum(limit, radius * robot.turn_rate)
            passing = _attainable(limit, straight, robot.acceleration)
        arc_lengths = np.append(0.0, np.cumsum(legs[:-1]))
        return cls(
            waypoints.points, arc_lengths, heading, turn, radius, cut, passing, straight, cruise
        )


def without_stops(points: Points, speed: float) -> Waypoints:
    """Waypoints that drive a polyline at one speed, and dwell nowhere."""
    return Waypoints(points, np.zeros(len(points)), np.full(len(points), speed))


def wrap(angle: Floats) -> Floats:
    """The same angles, within half a turn of 0."""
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


def _room_to_turn(turn: Floats, legs: Floats) -> Floats:
    """The widest arc that stays near its waypoint and takes at most half of each leg."""
    half = np.abs(turn) / 2
    longest_cut = np.minimum(legs, np.roll(legs, 1)) / 2
    room, bent = np.full_like(turn, np.inf), half > 0
    cut = np.minimum(longest_cut[bent], CORNER_CUT / np.tan(half[bent] / 2))
    room[bent] = cut / np.tan(half[bent])
    return room


def _attainable(limit: Floats, straight: Floats, acceleration: float) -> Floats:
    """The highest speeds within the limits that the straights between leave room to reach."""
    gain = 2 * acceleration * np.append(0.0, np.cumsum(straight[:-1]))
    speeding_up = np.minimum.accumulate(limit**2 - gain) + gain
    braking = np.minimum.accumulate((limit**2 + gain)[::-1])[::-1] - gain
    squared: Floats = np.clip(np.minimum(speeding_up, braking), 0.0, limit**2)
    return np.sqrt(squared)
