"""Where a tour's corners stand: beside their sensors, no more than needed, and with room to cut."""

import math

import numpy as np

from wsn_mobile_sink.geometry.segments import (
    GRAZE,
    bearing,
    cross,
    dot,
    feet,
    heading,
    left_of,
    unit,
)
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.terrain.configuration_space import Space, at_base
from wsn_mobile_sink.terrain.detours import SHARPEST_WRAP
from wsn_mobile_sink.terrain.layered_path import cheapest_choices

CORNER_PRICE = 0.3
"""Metres that are worth driving to save a corner."""

SIDES = np.radians([0, 60, -60, 120, -120, 180])
"""Where a corner may stand round its sensor, counted from the inside of the turn."""

BATCH = 2048
"""Legs costed at once, which bounds the memory."""


def stand_beside(space: Space, tour: Points, radii: Floats) -> Points:
    """Move corners to places that the robot can get to.

    A corner with a radius is at a sensor, and goes that far from it, to the side that makes the
    whole tour cheapest. Any other moves no more than it must.
    """
    nearest = space.nearest(tour)
    corners = np.flatnonzero(radii)
    if not len(corners):
        return nearest
    back, forth = unit(tour[corners - 1] - tour[corners]), unit(tour[corners + 1] - tour[corners])
    inward = np.where(norm(back + forth)[:, np.newaxis] > GRAZE, back + forth, left_of(forth))
    offsets = heading(bearing(inward)[:, np.newaxis] + SIDES) * radii[corners, None, None]
    round_about = tour[corners, np.newaxis] + offsets
    admitted = space.admits(round_about.reshape(-1, 2)).reshape(-1, len(SIDES), 1)
    # The nearest place is the last resort: it leaves no room to cut the corner.
    first = round_about[np.arange(len(corners)), admitted[..., 0].argmax(axis=1)]
    spare = np.where(admitted.any(axis=1), first, nearest[corners])
    options = np.repeat(nearest[:, np.newaxis], len(SIDES), axis=1)
    options[corners] = np.where(admitted, round_about, spare[:, np.newaxis])
    discs = np.where(radii > 0, space.clearance, 0)
    parts = (slice(first, first + BATCH + 1) for first in range(0, len(tour) - 1, BATCH))
    legs = (leg for part in parts for leg in _leg_costs(options[part], tour[part], discs[part]))
    return options[np.arange(len(tour)), cheapest_choices(legs)]


def _leg_costs(options: Points, centres: Points, radii: Floats) -> Floats:
    """By leg, end and start: the length, and a guess at the detours round the ends' own discs."""
    starts, ends = options[:-1, np.newaxis], options[1:, :, np.newaxis]
    costs = norm(ends - starts)
    for own in (slice(None, -1), slice(1, None)):
        centre = centres[own, np.newaxis, np.newaxis]
        depth = radii[own, np.newaxis, np.newaxis] - norm(feet(centre, starts, ends) - centre)
        costs += np.where(depth > GRAZE, CORNER_PRICE + 4 * depth, 0)
    return costs


def thin_out(space: Space, points: Points, added: Bools, *, merge: bool) -> tuple[Points, Bools]:
    """Drop needless added corners and, if asked, `merge` two into one where that costs little."""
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


def _drop(space: Space, points: Points, added: Bools, corners: Ints) -> Ints:
    return corners[space.is_clear(points[corners - 1], points[corners + 1])]


def _merge(space: Space, points: Points, added: Bools, corners: Ints) -> Ints:
    """Move corners on to where their leg meets the next but one, and return those made needless."""
    corners = corners[added[corners + 1]]
    before, first, second, after = (points[corners + step] for step in (-1, 0, 1, 2))
    arriving, between, leaving = unit(first - before), second - first, unit(after - second)
    turn = cross(arriving, leaving)
    turn[abs(turn) < 1e-9] = math.inf
    onward, backward = cross(between, leaving) / turn, cross(arriving, between) / turn
    worth = (onward > 0) & (backward > 0) & (onward + backward - norm(between) < CORNER_PRICE)
    worth &= dot(arriving, leaving) > math.cos(SHARPEST_WRAP)
    meeting = first + arriving * onward[:, np.newaxis]
    worth[worth] = _clear_through(space, before[worth], meeting[worth], after[worth])
    points[corners[worth]] = meeting[worth]
    return corners[worth] + 1


def stand_off(space: Space, points: Points, movable: Bools, cut: float) -> Points:
    """Move corners outward where cutting them by `cut` would not be clear, and there is room."""
    corners = np.flatnonzero(movable & ~at_base(points))
    before, here, after = points[corners - 1], points[corners], points[corners + 1]
    inward = unit(before - here) + unit(after - here)
    tight = norm(inward) > GRAZE
    inward = unit(inward)
    tight &= ~_clear_through(space, before, here + cut * inward, after)
    for push in (cut, cut / 2, cut / 4, cut / 16):
        moved = points.copy()
        moved[corners[tight]] -= push * inward[tight]
        points = _moves_that_fit(space, points, moved)
        tight &= (points[corners] == here).all(axis=1)
    return points


def _moves_that_fit(space: Space, points: Points, moved: Points) -> Points:
    """Make all the moves at once, since an S-bend allows none alone, and undo those that block."""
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


def _clear_through(space: Space, before: Points, corners: Points, after: Points) -> Bools:
    clear = space.is_clear(np.concatenate([before, corners]), np.concatenate([corners, after]))
    # Both legs may have the base's waiver, but the corner between them has not.
    return clear[: len(corners)] & clear[len(corners) :] & space.is_free(corners)
