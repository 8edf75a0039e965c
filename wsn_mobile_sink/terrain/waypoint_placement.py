"""Local adjustments of a tour's waypoints, which `tour_repair` applies.

They move waypoints off the sensors, remove needless ones, and leave room for the arc on which the
robot cuts each corner. Polylines have the shape (n, 2), in metres from the depot.
"""

import math

import numpy as np

from wsn_mobile_sink.geometry.segments import (
    CLEARANCE_TOLERANCE,
    bearing,
    cross,
    dot,
    left_of,
    project_onto_legs,
    unit,
    unit_vectors,
)
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.terrain.configuration_space import ConfigurationSpace, at_depot
from wsn_mobile_sink.terrain.detours import MAX_WRAP_ANGLE
from wsn_mobile_sink.terrain.layered_path import cheapest_choices

CORNER_COST = 0.3
"""Metres that are worth driving to save a corner."""

CANDIDATE_ANGLES = np.radians([0, 60, -60, 120, -120, 180])
"""The directions from a sensor in which its waypoint may lie, from the inside of the turn."""

BATCH = 2048
"""Legs costed at once, which bounds the memory."""


def move_to_free_space(space: ConfigurationSpace, tour: Points, radii: Floats) -> Points:
    """The tour with every corner moved to a reachable place.

    A corner with a positive entry in `radii` is on a sensor, and moves that many metres from it.
    The directions are chosen together, for the cheapest tour. Any other corner moves to the nearest
    reachable place.
    """
    nearest = space.nearest(tour)
    corners = np.flatnonzero(radii)
    if not len(corners):
        return nearest
    back, forth = unit(tour[corners - 1] - tour[corners]), unit(tour[corners + 1] - tour[corners])
    inward = np.where(
        norm(back + forth)[:, np.newaxis] > CLEARANCE_TOLERANCE, back + forth, left_of(forth)
    )
    offsets = (
        unit_vectors(bearing(inward)[:, np.newaxis] + CANDIDATE_ANGLES) * radii[corners, None, None]
    )
    candidates = tour[corners, np.newaxis] + offsets
    reachable = space.is_reachable(candidates.reshape(-1, 2)).reshape(-1, len(CANDIDATE_ANGLES), 1)
    # The nearest place is the last resort: it leaves no room to cut the corner.
    first = candidates[np.arange(len(corners)), reachable[..., 0].argmax(axis=1)]
    fallback = np.where(reachable.any(axis=1), first, nearest[corners])
    options = np.repeat(nearest[:, np.newaxis], len(CANDIDATE_ANGLES), axis=1)
    options[corners] = np.where(reachable, candidates, fallback[:, np.newaxis])
    disks = np.where(radii > 0, space.clearance, 0)
    parts = (slice(first, first + BATCH + 1) for first in range(0, len(tour) - 1, BATCH))
    legs = (leg for part in parts for leg in _leg_costs(options[part], tour[part], disks[part]))
    return options[np.arange(len(tour)), cheapest_choices(legs)]


def _leg_costs(options: Points, centres: Points, radii: Floats) -> Floats:
    """By leg, end and start: the length, plus an estimate of detours round the ends' keep-outs."""
    starts, ends = options[:-1, np.newaxis], options[1:, :, np.newaxis]
    costs = norm(ends - starts)
    for own in (slice(None, -1), slice(1, None)):
        centre = centres[own, np.newaxis, np.newaxis]
        depth = radii[own, np.newaxis, np.newaxis] - norm(
            project_onto_legs(centre, starts, ends) - centre
        )
        costs += np.where(depth > CLEARANCE_TOLERANCE, CORNER_COST + 4 * depth, 0)
    return costs


def simplify(
    space: ConfigurationSpace, points: Points, added: Bools, *, merge: bool
) -> tuple[Points, Bools]:
    """Drop the `added` corners that are not needed. Return the points and their `added` mask.

    With `merge`, two added corners also become one where that adds less than `CORNER_COST`.
    """
    points = points.copy()
    for shorten in (_drop, _merge) if merge else (_drop,):
        size = math.inf
        while len(points) < size and added.any():
            size = len(points)
            # Every third corner at a time, so that no two changes share a leg.
            for phase in range(3):
                corners = np.flatnonzero(added)
                corners = corners[corners % 3 == phase]
                gone = shorten(space, points, added, corners)
                points, added = np.delete(points, gone, axis=0), np.delete(added, gone)
    return points, added


def _drop(space: ConfigurationSpace, points: Points, added: Bools, corners: Ints) -> Ints:
    return corners[space.is_clear(points[corners - 1], points[corners + 1])]


def _merge(space: ConfigurationSpace, points: Points, added: Bools, corners: Ints) -> Ints:
    """Extend the legs before and after each pair of corners until they meet, if that is cheap.

    The first corner of the pair moves there, in place. Returns the indices of the second ones.
    """
    corners = corners[added[corners + 1]]
    before, first, second, after = (points[corners + step] for step in (-1, 0, 1, 2))
    arriving, between, leaving = unit(first - before), second - first, unit(after - second)
    turn = cross(arriving, leaving)
    turn[abs(turn) < 1e-9] = math.inf
    onward, backward = cross(between, leaving) / turn, cross(arriving, between) / turn
    worth = (onward > 0) & (backward > 0) & (onward + backward - norm(between) < CORNER_COST)
    worth &= dot(arriving, leaving) > math.cos(MAX_WRAP_ANGLE)
    meeting = first + arriving * onward[:, np.newaxis]
    worth[worth] = _clear_through(space, before[worth], meeting[worth], after[worth])
    points[corners[worth]] = meeting[worth]
    return corners[worth] + 1


def widen_corners(space: ConfigurationSpace, points: Points, movable: Bools, cut: float) -> Points:
    """Move `movable` corners outward where cutting them by `cut` metres would collide."""
    corners = np.flatnonzero(movable & ~at_depot(points))
    before, here, after = points[corners - 1], points[corners], points[corners + 1]
    inward = unit(before - here) + unit(after - here)
    tight = norm(inward) > CLEARANCE_TOLERANCE
    inward = unit(inward)
    tight &= ~_clear_through(space, before, here + cut * inward, after)
    for push in (cut, cut / 2, cut / 4, cut / 16):
        moved = points.copy()
        moved[corners[tight]] -= push * inward[tight]
        points = _apply_clear_moves(space, points, moved)
        tight &= (points[corners] == here).all(axis=1)
    return points


def _apply_clear_moves(space: ConfigurationSpace, points: Points, moved: Points) -> Points:
    """Make all moves at once, since an S-bend allows none alone, then undo those that collide."""
    made = (moved != points).any(axis=1)
    made[made] = space.is_free(moved[made])
    changed = made
    while True:
        result = np.where(made[:, np.newaxis], moved, points)
        legs = np.flatnonzero((changed[:-1] | changed[1:]) & (made[:-1] | made[1:]))
        legs = legs[~space.is_clear(result[legs], result[legs + 1])]
        if not len(legs):
            return result
        changed = made & np.isin(np.arange(len(points)), [legs, legs + 1])
        made = made & ~changed


def _clear_through(
    space: ConfigurationSpace, before: Points, corners: Points, after: Points
) -> Bools:
    clear = space.is_clear(np.concatenate([before, corners]), np.concatenate([corners, after]))
    # Both legs may be exempt as legs of the depot, but the corner between them must be free.
    return clear[: len(corners)] & clear[len(corners) :] & space.is_free(corners)
