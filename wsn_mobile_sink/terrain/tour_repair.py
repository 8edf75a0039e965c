"""Make a tour collision-free without losing contact with any sensor that it served.

Waypoints move into the free space, blocked legs get detours, and a waypoint is added for each
sensor that those changes put out of reach. Coordinates are metres from the depot.
"""

from dataclasses import dataclass
from itertools import count

import numpy as np
from scipy.spatial import KDTree

from wsn_mobile_sink.geometry.segments import (
    CLEARANCE_TOLERANCE,
    argmin_by_group,
    closest_approach,
    unit,
)
from wsn_mobile_sink.model.arrays import Bools, Floats, Points, norm
from wsn_mobile_sink.model.radio import SLACK
from wsn_mobile_sink.terrain.configuration_space import ConfigurationSpace, at_depot
from wsn_mobile_sink.terrain.detours import join
from wsn_mobile_sink.terrain.waypoint_placement import move_to_free_space, simplify, widen_corners

SPARING_PASSES = 4
"""Passes that add a corner for only the farthest lost sensor of a leg, which often regains all."""


@dataclass(frozen=True, eq=False)
class Targets:
    """The sensors that a tour must serve. Arrays have one row for each."""

    centres: Points  # of their contact disks
    positions: Points  # of the sensors themselves; the same, unless a coverage moved the disks
    tiers: Floats  # m of reach, by sensor and tier, nearest first
    tolerance: float  # m

    def required(self, space: ConfigurationSpace, tour: Points) -> Floats:
        """By sensor: the metres from its contact disk's centre within which the repair must pass.

        That is the reach of the fastest tier that `tour` enters and that the robot can get to. It
        is infinite if there is no such tier.
        """
        planned = _distances(tour, self.centres)
        if not np.array_equal(self.centres, self.positions):
            planned = np.minimum(planned, _distances(tour, self.positions))
        possible = norm(space.nearest(self.centres) - self.centres)
        needed = np.maximum(planned - SLACK, possible - self.tolerance)
        reach = np.where(self.tiers >= needed[:, np.newaxis], self.tiers, np.inf).min(axis=1)
        # Accept a reach that the planner missed only by rounding, rather than add a corner.
        required: Floats = np.maximum(reach, np.maximum(planned, possible))
        return required


def drivable(space: ConfigurationSpace, tour: Points, targets: Targets, cut: float) -> Points:
    """Implement `TravelModel.drivable`, for a robot that cuts corners by up to `cut` metres."""
    tour = _without_repeats(tour)
    required = targets.required(space, tour)
    allowed = _allowed_shifts(tour, targets.centres, required)
    at_sensor = space.keepouts.tree.query(tour)[0] < CLEARANCE_TOLERANCE
    radii = np.clip(allowed, space.clearance, space.clearance + cut) * (at_sensor & ~at_depot(tour))
    places = move_to_free_space(space, tour, radii)
    # A corner at the very end of its sensor's reach must stay where it is.
    pinned = (norm(places - tour) > CLEARANCE_TOLERANCE) & (norm(places - tour) + cut > allowed)
    points = _connect(space, places, pinned, cut)
    served = np.isfinite(required)
    points = _restore_contacts(space, points, targets.centres[served], required[served], cut)
    return _without_repeats(points)


def path(space: ConfigurationSpace, ends: Points, cut: float) -> Points:
    """The inner corners of a clear path between two `ends` (2, 2).

    An end that is not reachable is joined to the nearest place that is, which becomes a corner.
    """
    places = space.nearest(ends)
    points = _connect(space, places, np.ones(2, np.bool_), cut)
    moved = norm(places - ends) > 0
    return points[0 if moved[0] else 1 : None if moved[1] else -1]


def _distances(tour: Points, points: Points) -> Floats:
    return norm(closest_approach(tour, points)[1] - points)


def _connect(
    space: ConfigurationSpace,
    places: Points,
    pinned: Bools,
    cut: float,
    unchecked: Bools | None = None,
) -> Points:
    """Join places by clear legs, with few corners and room to cut them. `pinned` places stay."""
    points, added = simplify(space, *join(space, places, unchecked), merge=cut > 0)
    if not cut:
        return points
    fixed = np.zeros(len(points), np.bool_)
    fixed[~added & ~at_depot(points)] = pinned[~at_depot(places)]
    # Moving a corner that is right beside a pinned one would put a kink in the path.
    short = norm(np.diff(points, axis=0)) < 2 * cut
    cramped = np.append(short & fixed[1:], True) | np.append(True, short & fixed[:-1])
    return widen_corners(space, points, ~fixed & ~cramped, cut)


def _allowed_shifts(tour: Points, positions: Points, required: Floats) -> Floats:
    """How far each corner may move before it loses the sensor that it was placed on."""
    places, place = np.unique(tour, axis=0, return_inverse=True)
    distance, nearest = KDTree(places).query(positions)
    allowed = np.full(len(places), np.inf)
    np.minimum.at(
        allowed, nearest[distance < CLEARANCE_TOLERANCE], required[distance < CLEARANCE_TOLERANCE]
    )
    return allowed[place.ravel()]


def _restore_contacts(
    space: ConfigurationSpace, tour: Points, positions: Points, required: Floats, cut: float
) -> Points:
    """Add corners until the tour passes within the `required` distance of every sensor."""
    for attempt in count():
        # A sensor in reach of a corner needs no more checks, since that corner stays.
        unsure = KDTree(tour).query(positions)[0] > required + CLEARANCE_TOLERANCE
        positions, required = positions[unsure], required[unsure]
        legs, passing = closest_approach(tour, positions)
        shortfall = norm(passing - positions) - required
        lost = np.flatnonzero(shortfall > CLEARANCE_TOLERANCE)
        if not len(lost):
            break
        if attempt < SPARING_PASSES:
            lost = lost[argmin_by_group(legs[lost], -shortfall[lost])]
        lost = lost[np.lexsort((norm(passing[lost] - tour[legs[lost]]), legs[lost]))]
        contacts = _within_reach(space, passing[lost], positions[lost], required[lost])
        unchecked = np.insert(np.isin(np.arange(len(tour)), legs[lost]), legs[lost] + 1, True)
        places = np.insert(tour, legs[lost] + 1, contacts, axis=0)
        tour = _connect(space, places, np.ones(len(places), np.bool_), cut, unchecked)
        positions, required = np.delete(positions, lost, axis=0), np.delete(required, lost)
    return tour


def _within_reach(
    space: ConfigurationSpace, passing: Points, positions: Points, required: Floats
) -> Points:
    """For each sensor, a place within its reach that is near where the tour passes."""
    contacts = space.nearest(positions + unit(passing - positions) * required[:, np.newaxis])
    beyond = norm(contacts - positions) > required + CLEARANCE_TOLERANCE
    contacts[beyond] = space.nearest(positions[beyond])
    return contacts


def _without_repeats(tour: Points) -> Points:
    """The tour without consecutive duplicate corners. Both ends stay at the depot."""
    tour = np.where(at_depot(tour)[:, np.newaxis], 0.0, tour)
    kept = tour[np.append(True, norm(np.diff(tour, axis=0)) > CLEARANCE_TOLERANCE / 10)]
    return kept if len(kept) > 1 else np.zeros((2, 2))
