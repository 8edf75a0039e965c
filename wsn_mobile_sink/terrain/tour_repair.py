"""Making a tour clear without losing any sensor that it served."""

from dataclasses import dataclass
from itertools import count

import numpy as np
from scipy.spatial import KDTree

from wsn_mobile_sink.geometry.segments import GRAZE, closest_approach, least_of_each, unit
from wsn_mobile_sink.model.arrays import Bools, Floats, Points, norm
from wsn_mobile_sink.model.radio import SLACK
from wsn_mobile_sink.terrain.configuration_space import Space, at_base
from wsn_mobile_sink.terrain.detours import join
from wsn_mobile_sink.terrain.waypoint_placement import stand_beside, stand_off, thin_out

THRIFTY_PASSES = 4
"""Passes in which a leg bends for only its worst-lost sensor, which often wins back the rest."""


@dataclass(frozen=True, eq=False)
class Targets:
    """The sensors that a tour must serve."""

    centres: Points  # of their reach
    positions: Points  # of the sensors themselves, which is mostly the same
    tiers: Floats  # m of reach, by sensor and tier, nearest first
    tolerance: float  # m

    def due(self, space: Space, tour: Points) -> Floats:
        """The reach of the best tier that both the tour and the robot get to; else infinity."""
        drawn = _distances(tour, self.centres)
        if not np.array_equal(self.centres, self.positions):
            drawn = np.minimum(drawn, _distances(tour, self.positions))
        possible = norm(space.nearest(self.centres) - self.centres)
        needed = np.maximum(drawn - SLACK, possible - self.tolerance)
        reach = np.where(self.tiers >= needed[:, np.newaxis], self.tiers, np.inf).min(axis=1)
        # A planner's rounding is not worth a corner to put right.
        due: Floats = np.maximum(reach, np.maximum(drawn, possible))
        return due


def drivable(space: Space, tour: Points, targets: Targets, cut: float) -> Points:
    """See `TravelModel.drivable`. The robot rounds corners by up to `cut`."""
    tour = _without_repeats(tour)
    due = targets.due(space, tour)
    allowed = _allowed_from_corners(tour, targets.centres, due)
    at_post = space.posts.tree.query(tour)[0] < GRAZE
    radii = np.clip(allowed, space.clearance, space.clearance + cut) * (at_post & ~at_base(tour))
    places = stand_beside(space, tour, radii)
    # A corner at the very end of its sensor's reach must stay where it is.
    pinned = (norm(places - tour) > GRAZE) & (norm(places - tour) + cut > allowed)
    points = _link(space, places, pinned, cut)
    served = np.isfinite(due)
    points = _win_back(space, points, targets.centres[served], due[served], cut)
    return _without_repeats(points)


def path(space: Space, ends: Points, cut: float) -> Points:
    """The corners between two points, which need not be free."""
    places = space.nearest(ends)
    points = _link(space, places, np.ones(2, np.bool_), cut)
    moved = norm(places - ends) > 0
    return points[0 if moved[0] else 1 : None if moved[1] else -1]


def _distances(tour: Points, points: Points) -> Floats:
    return norm(closest_approach(tour, points)[1] - points)


def _link(
    space: Space, places: Points, pinned: Bools, cut: float, doubtful: Bools | None = None
) -> Points:
    """Join the places by clear legs, with few corners that leave room to be cut."""
    points, added = thin_out(space, *join(space, places, doubtful), merge=cut > 0)
    if not cut:
        return points
    fixed = np.zeros(len(points), np.bool_)
    fixed[~added & ~at_base(points)] = pinned[~at_base(places)]
    # Moving a corner that is right beside a pinned one would put a kink in the path.
    short = norm(np.diff(points, axis=0)) < 2 * cut
    cramped = np.append(short & fixed[1:], True) | np.append(True, short & fixed[:-1])
    return stand_off(space, points, ~fixed & ~cramped, cut)


def _allowed_from_corners(tour: Points, positions: Points, due: Floats) -> Floats:
    """How far each corner may move before it loses a sensor that stands on it."""
    places, place = np.unique(tour, axis=0, return_inverse=True)
    distance, nearest = KDTree(places).query(positions)
    allowed = np.full(len(places), np.inf)
    np.minimum.at(allowed, nearest[distance < GRAZE], due[distance < GRAZE])
    return allowed[place.ravel()]


def _win_back(space: Space, tour: Points, positions: Points, due: Floats, cut: float) -> Points:
    """Add a corner for each sensor that is farther away than is due. No corner there moves."""
    for attempt in count():
        # A sensor in reach of a corner is safe for good.
        unsure = KDTree(tour).query(positions)[0] > due + GRAZE
        positions, due = positions[unsure], due[unsure]
        legs, passing = closest_approach(tour, positions)
        shortfall = norm(passing - positions) - due
        lost = np.flatnonzero(shortfall > GRAZE)
        if not len(lost):
            break
        if attempt < THRIFTY_PASSES:
            lost = lost[least_of_each(legs[lost], -shortfall[lost])]
        lost = lost[np.lexsort((norm(passing[lost] - tour[legs[lost]]), legs[lost]))]
        stops = _within_reach(space, passing[lost], positions[lost], due[lost])
        doubtful = np.insert(np.isin(np.arange(len(tour)), legs[lost]), legs[lost] + 1, True)
        places = np.insert(tour, legs[lost] + 1, stops, axis=0)
        tour = _link(space, places, np.ones(len(places), np.bool_), cut, doubtful)
        positions, due = np.delete(positions, lost, axis=0), np.delete(due, lost)
    return tour


def _within_reach(space: Space, passing: Points, positions: Points, due: Floats) -> Points:
    """For each sensor, a place within its reach that is near where the tour passes."""
    stops = space.nearest(positions + unit(passing - positions) * due[:, np.newaxis])
    beyond = norm(stops - positions) > due + GRAZE
    stops[beyond] = space.nearest(positions[beyond])
    return stops


def _without_repeats(tour: Points) -> Points:
    """The tour less the corners that repeat the one before, and still from base to base."""
    tour = np.where(at_base(tour)[:, np.newaxis], 0.0, tour)
    kept = tour[np.append(True, norm(np.diff(tour, axis=0)) > GRAZE / 10)]
    return kept if len(kept) > 1 else np.zeros((2, 2))
