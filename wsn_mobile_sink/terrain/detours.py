"""Joining free places by clear legs."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from wsn_mobile_sink.geometry.segments import (
    GRAZE,
    cross,
    dot,
    least_of_each,
    left_of,
    unit,
)
from wsn_mobile_sink.model.arrays import Bools, Ints, Points, norm
from wsn_mobile_sink.terrain.configuration_space import Space, at_base
from wsn_mobile_sink.terrain.corridor_search import search
from wsn_mobile_sink.terrain.sensor_keepouts import OVERHANG

SHARPEST_WRAP = math.radians(100)
"""A path that turns by more than this round one thing takes several corners to do it."""

DODGES = 8
"""How often a leg may be bent round one more post before it is left to the search."""


@dataclass
class Route:
    """A polyline on its way to being clear."""

    points: Points
    added: Bools  # the corners that only lead round something
    doubtful: Bools  # the points whose leg onward may be blocked

    def blocked(self, space: Space) -> Ints:
        """Test the doubtful legs, and return those that stay so."""
        legs = np.flatnonzero(self.doubtful[:-1])
        self.doubtful[legs] = ~space.is_clear(self.points[legs], self.points[legs + 1])
        return legs[self.doubtful[legs]]

    def insert(self, legs: Ints, corners: Points, *, added: bool = True) -> None:
        """Put each corner into its leg. Those for one leg come in their order."""
        self.points = np.insert(self.points, legs + 1, corners, axis=0)
        self.added = np.insert(self.added, legs + 1, added)
        self.doubtful = np.insert(self.doubtful, legs + 1, True)

    def reroute(self, legs: Ints, detours: Iterable[Points]) -> None:
        corners = list(detours)
        counts = np.array([len(detour) for detour in corners], np.int64)
        self.insert(np.repeat(legs, counts), np.concatenate([np.empty((0, 2)), *corners]))


def join(space: Space, places: Points, doubtful: Bools | None = None) -> tuple[Points, Bools]:
    """A clear polyline through places that the robot can get to, and which corners were added.

    Legs that are not marked `doubtful`, by their first point, are taken to be clear.
    """
    doubtful = np.ones(len(places), np.bool_) if doubtful is None else doubtful.copy()
    route = Route(places, np.zeros(len(places), np.bool_), doubtful)
    for step in (_change_yards, _use_gates, _go_round_obstacles, _dodge_posts, _search_legs):
        legs = route.blocked(space)
        if not len(legs):
            break
        step(space, route, legs)
    return route.points, route.added


def _change_yards(space: Space, route: Route, legs: Ints) -> None:
    """The only way from one yard to another is through the base."""
    starts, ends = route.points[legs], route.points[legs + 1]
    legs = legs[(space.yard(starts) != space.yard(ends)) & ~at_base(starts) & ~at_base(ends)]
    route.insert(legs, np.zeros((len(legs), 2)), added=False)


def _use_gates(space: Space, route: Route, legs: Ints) -> None:
    """Lead blocked legs at the base through a free place, beyond which no waiver is needed."""
    if at_base(space.gates).any():
        return
    legs = legs[at_base(route.points[legs]) | at_base(route.points[legs + 1])]
    others = route.points[legs] + route.points[legs + 1]
    lengths = norm(space.gates) + norm(space.gates - others[:, np.newaxis])
    lengths[space.yard(space.gates) != space.yard(others)[:, np.newaxis]] = math.inf
    route.insert(legs, space.gates[lengths.argmin(axis=1)])


def _go_round_obstacles(space: Space, route: Route, legs: Ints) -> None:
    if space.ground is None:
        return
    unwaived = np.zeros(len(legs), np.bool_)
    legs = legs[~space.ground.is_clear(route.points[legs], route.points[legs + 1], unwaived)]
    if not len(legs):
        return
    starts, ends = route.points[legs], route.points[legs + 1]
    detours = space.ground.roadmap.detours(starts, ends)
    # The roadmap knows nothing of sensors. Where they shut off a corner, the search takes over.
    yards = space.yard(starts)
    route.reroute(
        legs, (way[space.yard(way) == yard] for way, yard in zip(detours, yards, strict=True))
    )


def _dodge_posts(space: Space, route: Route, legs: Ints) -> None:
    """Bend each leg round the post that is most in its way, where one corner plainly does it."""
    posts = space.posts
    for _ in range(DODGES):
        leg, post, gap = posts.hit_by(route.points[legs], route.points[legs + 1])
        deepest = least_of_each(leg, gap)
        legs, post = legs[leg[deepest]], post[deepest]
        starts, ends = route.points[legs], route.points[legs + 1]
        corners, good = _tangents_meet(starts, ends, posts.centres[post], posts.radius)
        good &= space.yard(corners) == space.yard(starts)
        crowded = np.flatnonzero(good & (posts.spacing[post] < 2 * posts.radius * OVERHANG))
        good[crowded] = space.is_clear(starts[crowded], corners[crowded])
        good[crowded] &= space.is_clear(corners[crowded], ends[crowded])
        if not good.any():
            return
        route.insert(legs[good], corners[good])
        first_halves = legs[good] + np.arange(good.sum())
        legs = np.stack([first_halves, first_halves + 1], axis=1).ravel()


def _tangents_meet(
    starts: Points, ends: Points, centres: Points, radius: float
) -> tuple[Points, Bools]:
    """The corner that takes each leg past its disc on the nearer side, and whether it is gentle."""
    length, along = norm(ends - starts), unit(ends - starts)
    aside = cross(along, centres - starts)
    ahead = dot(along, centres - starts)
    leaving, arriving = (
        np.arcsin(radius / np.maximum(np.hypot(run, aside), radius)) - np.arctan2(abs(aside), run)
        for run in (ahead, length - ahead)
    )
    gentle = (leaving > 0) & (arriving > 0) & (leaving + arriving < SHARPEST_WRAP)
    reach = length * np.sin(arriving) / np.where(gentle, np.sin(leaving + arriving), 1)
    turn = np.where(aside > GRAZE, -leaving, leaving)[:, np.newaxis]
    direction = along * np.cos(turn) + left_of(along) * np.sin(turn)
    return starts + direction * reach[:, np.newaxis], gentle


def _search_legs(space: Space, route: Route, legs: Ints) -> None:
    route.reroute(legs, search(space, route.points[legs], route.points[legs + 1]))
