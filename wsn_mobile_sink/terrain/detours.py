"""Join reachable places by collision-free legs, adding detours where a leg is blocked.

The methods are tried from the cheapest to the most general, each on the legs that are still
blocked: through the depot, round polygons by the visibility graph, round single keep-outs by their
tangents, and last by `corridor_search`.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from wsn_mobile_sink.geometry.segments import (
    CLEARANCE_TOLERANCE,
    argmin_by_group,
    cross,
    dot,
    left_of,
    unit,
)
from wsn_mobile_sink.model.arrays import Bools, Ints, Points, norm
from wsn_mobile_sink.terrain.configuration_space import ConfigurationSpace, at_depot
from wsn_mobile_sink.terrain.corridor_search import search_corridors
from wsn_mobile_sink.terrain.sensor_keepouts import OVERHANG

MAX_WRAP_ANGLE = math.radians(100)
"""The largest turn round a keep-out or an obstacle that one corner may make, in radians."""

MAX_BENDS = 8
"""How many times a leg is bent round one more keep-out before the corridor search takes over."""


@dataclass
class _Polyline:
    """A polyline under repair. Leg i runs from point i to point i + 1."""

    points: Points
    added: Bools  # by point: it was added for a detour, and is not a place to visit
    unchecked: Bools  # by point: the leg that starts there is not yet known to be clear

    def blocked(self, space: ConfigurationSpace) -> Ints:
        """Test the unchecked legs, and return the indices of the blocked ones."""
        legs = np.flatnonzero(self.unchecked[:-1])
        self.unchecked[legs] = ~space.is_clear(self.points[legs], self.points[legs + 1])
        return legs[self.unchecked[legs]]

    def insert(self, legs: Ints, corners: Points, *, added: bool = True) -> None:
        """Insert each corner into the given leg. Corners of one leg must be in driving order."""
        self.points = np.insert(self.points, legs + 1, corners, axis=0)
        self.added = np.insert(self.added, legs + 1, added)
        self.unchecked = np.insert(self.unchecked, legs + 1, True)

    def reroute(self, legs: Ints, detours: Iterable[Points]) -> None:
        """Replace each leg by a detour, given as its inner corners."""
        corners = list(detours)
        counts = np.array([len(detour) for detour in corners], np.int64)
        self.insert(np.repeat(legs, counts), np.concatenate([np.empty((0, 2)), *corners]))


def join(
    space: ConfigurationSpace, places: Points, unchecked: Bools | None = None
) -> tuple[Points, Bools]:
    """A clear polyline through reachable `places` (n, 2), and a mask of the corners that it added.

    `unchecked` says, by a leg's first point, which legs to test. The default is all of them.
    """
    unchecked = np.ones(len(places), np.bool_) if unchecked is None else unchecked.copy()
    polyline = _Polyline(places, np.zeros(len(places), np.bool_), unchecked)
    for step in (
        _cross_components,
        _use_depot_exits,
        _go_round_obstacles,
        _go_round_keepouts,
        _search_legs,
    ):
        legs = polyline.blocked(space)
        if not len(legs):
            break
        step(space, polyline, legs)
    return polyline.points, polyline.added


def _cross_components(space: ConfigurationSpace, polyline: _Polyline, legs: Ints) -> None:
    """Route legs between two connected components through the depot, which alone joins them."""
    starts, ends = polyline.points[legs], polyline.points[legs + 1]
    legs = legs[
        (space.component(starts) != space.component(ends)) & ~at_depot(starts) & ~at_depot(ends)
    ]
    polyline.insert(legs, np.zeros((len(legs), 2)), added=False)


def _use_depot_exits(space: ConfigurationSpace, polyline: _Polyline, legs: Ints) -> None:
    """If the depot is not free, lead its blocked legs through the best exit into free space."""
    if at_depot(space.depot_exits).any():
        return
    legs = legs[at_depot(polyline.points[legs]) | at_depot(polyline.points[legs + 1])]
    others = polyline.points[legs] + polyline.points[legs + 1]
    lengths = norm(space.depot_exits) + norm(space.depot_exits - others[:, np.newaxis])
    lengths[space.component(space.depot_exits) != space.component(others)[:, np.newaxis]] = math.inf
    polyline.insert(legs, space.depot_exits[lengths.argmin(axis=1)])


def _go_round_obstacles(space: ConfigurationSpace, polyline: _Polyline, legs: Ints) -> None:
    """Replace the legs that cross a wall by shortest paths in the visibility graph."""
    if space.obstacles is None:
        return
    legs = legs[~space.obstacles.is_clear(polyline.points[legs], polyline.points[legs + 1])]
    if not len(legs):
        return
    starts, ends = polyline.points[legs], polyline.points[legs + 1]
    detours = list(space.obstacles.detours(starts, ends))
    owner = np.repeat(np.arange(len(legs)), [len(detour) for detour in detours])
    corners = np.concatenate(detours)
    # The visibility graph ignores sensors. Drop the corners that they make unreachable, and
    # leave the resulting blocked legs to the later steps.
    kept = space.component(corners) == space.component(starts)[owner]
    polyline.insert(legs[owner[kept]], corners[kept])


def _go_round_keepouts(space: ConfigurationSpace, polyline: _Polyline, legs: Ints) -> None:
    """Bend each leg round the keep-out that it enters most deeply, where one corner is enough."""
    keepouts = space.keepouts
    for _ in range(MAX_BENDS):
        leg, keepout, gap = keepouts.hit_by(polyline.points[legs], polyline.points[legs + 1])
        deepest = argmin_by_group(leg, gap)
        legs, keepout = legs[leg[deepest]], keepout[deepest]
        starts, ends = polyline.points[legs], polyline.points[legs + 1]
        corners, good = _tangent_intersection(
            starts, ends, keepouts.centres[keepout], keepouts.radius
        )
        good &= space.component(corners) == space.component(starts)
        crowded = np.flatnonzero(
            good & (keepouts.spacing[keepout] < 2 * keepouts.radius * OVERHANG)
        )
        good[crowded] = space.is_clear(starts[crowded], corners[crowded])
        good[crowded] &= space.is_clear(corners[crowded], ends[crowded])
        if not good.any():
            return
        polyline.insert(legs[good], corners[good])
        first_halves = legs[good] + np.arange(good.sum())
        legs = np.stack([first_halves, first_halves + 1], axis=1).ravel()


def _tangent_intersection(
    starts: Points, ends: Points, centres: Points, radius: float
) -> tuple[Points, Bools]:
    """Where the tangents from each leg's ends meet, on the shorter side of its disk.

    Also returns whether that corner is usable: it turns by less than `MAX_WRAP_ANGLE`.
    """
    length, along = norm(ends - starts), unit(ends - starts)
    aside = cross(along, centres - starts)
    ahead = dot(along, centres - starts)
    leaving, arriving = (
        np.arcsin(radius / np.maximum(np.hypot(run, aside), radius)) - np.arctan2(abs(aside), run)
        for run in (ahead, length - ahead)
    )
    gentle = (leaving > 0) & (arriving > 0) & (leaving + arriving < MAX_WRAP_ANGLE)
    tangent_length = length * np.sin(arriving) / np.where(gentle, np.sin(leaving + arriving), 1)
    turn = np.where(aside > CLEARANCE_TOLERANCE, -leaving, leaving)[:, np.newaxis]
    direction = along * np.cos(turn) + left_of(along) * np.sin(turn)
    return starts + direction * tangent_length[:, np.newaxis], gentle


def _search_legs(space: ConfigurationSpace, polyline: _Polyline, legs: Ints) -> None:
    polyline.reroute(
        legs, search_corridors(space, polyline.points[legs], polyline.points[legs + 1])
    )
