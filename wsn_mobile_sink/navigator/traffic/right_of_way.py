"""How far a robot may drive among others, and which of those that wait for each other gives way.

A robot always stops short of the ground that another may cover before it can stop. That alone keeps
them apart. To save them from meeting, it also waits beside the path of one that is coming the other
way, or that crosses and outranks it. If robots wait for each other in a circle all the same, the
one that all the others outrank pulls aside. So some robot can always move.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.geometry.polyline import interpolate
from wsn_mobile_sink.geometry.segments import dot, project_onto_legs, unit
from wsn_mobile_sink.model.arrays import Floats, Points, norm
from wsn_mobile_sink.navigator.traffic.beacon import Activity, Beacon, Precedence

FINE, COARSE, FINE_FOR = 0.1, 0.5, 8.0  # m between the points at which a path is tried, and so far
MARGIN = 0.3  # m that a robot keeps beyond the gap where it can, so that noise starts no quarrel
NEARER = 0.03  # m by which a robot that is too near already may get nearer, as it turns away
CROSSING_TIME, CROSSING_ROOM = 3.0, 3.0  # s and m for which a robot has the right of way ahead
PASSING_ROOM = 5.0  # m by which a robot must be out of a lane before the other gets there
ON_LINE = 0.7  # m, as a robot cuts its corners
OPPOSED = -0.5  # the cosine between two robots' directions, below which they meet head on


class StopLine(NamedTuple):
    """The metres that a robot may drive, and the robot that it must then wait for."""

    metres: float = math.inf
    robot: str | None = None


def clear_ahead(
    own: Beacon, others: Iterable[Beacon], metres: float, *, on_tracks: bool
) -> StopLine:
    """The first limit within some metres of a robot's path."""
    near = [each for each in others if on_tracks or _could_meet(own, each, metres)]
    if not near or len(own.path) < 2:
        return StopLine()
    length = float(own.arc_lengths[-1]) if on_tracks else min(float(own.arc_lengths[-1]), metres)
    fine = min(max(metres, FINE_FOR), length)
    along = np.concatenate([np.arange(0, fine, FINE), np.arange(fine, length, COARSE), [length]])
    places = interpolate(own.path, own.arc_lengths, along)
    limits = [StopLine()]
    for other in near:
        gap = own.radius + other.radius
        limits += [StopLine(each, other.robot) for each in _short_of(other, gap, along, places)]
        is_going = other.activity is not Activity.STOPPED and len(other.path) > 1
        if is_going and own.precedence is not Precedence.GIVING_WAY:
            waits = _beside_path(own, other, along, places, on_tracks=on_tracks)
            limits += [StopLine(each, other.robot) for each in waits]
    return min(limits, key=lambda limit: limit.metres)


def before_dead_end(own: Beacon, others: Iterable[Beacon], dead_end: Points) -> StopLine:
    """One robot at a time enters a dead end, or the first would be cornered there by the next.

    `dead_end` is a polyline from its mouth to its end.
    """
    if len(dead_end) < 2 or math.dist(own.path[-1], dead_end[-1]) > ON_LINE:
        return StopLine()
    to_mouth = float(own.passes(dead_end[:1], ON_LINE)[0][0])
    for other in others:
        feet = project_onto_legs(other.position, dead_end[:-1], dead_end[1:])
        is_inside = norm(feet - other.position).min() < ON_LINE
        is_bound = math.dist(other.path[-1], dead_end[-1]) < ON_LINE and other.is_moving
        is_ahead = is_bound and other.arc_lengths[-1] < own.arc_lengths[-1]
        room = to_mouth - own.radius - other.radius
        if (is_inside or is_ahead) and other.activity is not Activity.STOPPED and room > 0:
            return StopLine(max(room - 2 * MARGIN, 0.0), other.robot)
    return StopLine()


def must_give_way(own: Beacon, others: Mapping[str, Beacon]) -> Beacon | None:
    """The robot to pull aside for, if this is the last in rank of a circle of waiting robots."""
    circle = [own]
    while (following := others.get(circle[-1].waits_for or "")) and following not in circle:
        circle.append(following)
    is_circle = circle[-1].waits_for == own.robot
    return circle[-1] if is_circle and all(each.outranks(own) for each in circle[1:]) else None


def _could_meet(own: Beacon, other: Beacon, metres: float) -> bool:
    ahead = max(other.reach * (len(other.path) > 1), _right_of_way(other))
    ahead = min(ahead, float(other.arc_lengths[-1]))
    apart = math.dist(own.position, other.position) - own.radius - other.radius - MARGIN
    return apart < metres + ahead


def _right_of_way(beacon: Beacon) -> float:
    return CROSSING_ROOM + CROSSING_TIME * beacon.speed


def _short_of(other: Beacon, gap: float, along: Floats, places: Points) -> Iterator[float]:
    """A robot that is within the gap of another may still drive away from it."""
    apart = norm(places[:, np.newaxis] - other.body).min(axis=1)
    if (too_near := apart < min(gap, apart[0] - NEARER)).any():
        yield float(along[too_near.argmax() - 1])


def _beside_path(
    own: Beacon, other: Beacon, along: Floats, places: Points, *, on_tracks: bool
) -> Iterator[float]:
    """Where to wait before each stretch that the two paths have in common, if the robot must."""
    gap = own.radius + other.radius
    its_metres, its_direction = other.passes(places, gap + MARGIN)
    if not (is_common := np.isfinite(its_metres)).any():
        return
    edges = np.flatnonzero(np.diff(is_common, prepend=False, append=False))
    for first, last in edges.reshape(-1, 2).tolist():
        stretch = slice(first, last)
        if first == 0 and np.isfinite(other.passes(places[:1], gap)[0][0]):
            continue  # the robot is on the other's path already
        gets_there, goes_first = float(its_metres[stretch].min()), other.outranks(own)
        is_close = other.is_moving and gets_there < _right_of_way(other)
        directions = unit(np.diff(places[stretch], axis=0)), unit(its_direction[first : last - 1])
        if (dot(*directions) < OPPOSED).any():
            goes_first |= bool(norm(places[stretch] - other.position).min() < gap)
            is_close |= on_tracks and gets_there < along[last - 1] + PASSING_ROOM
        if goes_first and is_close:
            yield float(along[max(first - 1, 0)])
