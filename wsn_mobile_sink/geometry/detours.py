"""Joining free places by clear legs."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from wsn_mobile_sink.geometry.posts import OVERHANG
from wsn_mobile_sink.geometry.segments import (
    GRAZE,
    Bends,
    cross,
    dot,
    feet,
    least_of_each,
    left_of,
    unit,
)
from wsn_mobile_sink.geometry.space import Space, at_base
from wsn_mobile_sink.model.arrays import Bools, Ints, Points, norm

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
    route.reroute(legs, (_search(space, route.points[leg : leg + 2]) for leg in legs))


def _search(space: Space, ends: Points) -> Points:
    """The corners of a shortest path between two places, sought in an ever wider strip."""
    width, links = max(3 * space.clearance, 1.0), 48
    while True:
        bends = _bends_near(space, ends, width)
        corners = _shortest(space, ends, bends, links)
        if corners is not None:
            return corners
        if links > len(bends.points) and width > 2 * space.extent:
            raise RuntimeError(f"found no way between {ends.tolist()}, counted from the base")
        width, links = 2 * width, links * 3 // 2


def _bends_near(space: Space, ends: Points, width: float) -> Bends:
    """The free corners of the posts and obstacles within `width` of a leg."""
    posts, ground = space.posts, space.ground
    which = np.unique(posts.beside(ends[:1], ends[1:], width)[1])
    # Polygons must not swallow the ends, nor close the gap to a wall.
    overhang = posts.radius * OVERHANG
    near, end = np.nonzero(norm(posts.centres[which, np.newaxis] - ends) < overhang)
    owners, towards = which[near], ends[end]
    if ground is None:
        bends = posts.bends(which, owners, towards)
    else:
        near, _, foot = ground.walls_near(posts.centres[which], overhang)
        bends = posts.bends(which, np.append(owners, which[near]), np.vstack([towards, foot]))
        points = ground.bends.points
        jutting = ground.bends.take(norm(feet(points, ends[0], ends[1]) - points) < width)
        bends = Bends(*map(np.concatenate, zip(bends, jutting, strict=True)))
    return bends.take(space.is_free(bends.points))


def _shortest(space: Space, ends: Points, bends: Bends, links: int) -> Points | None:
    """Link each corner to its nearest `links` others, and search from one end to the other."""
    sideless = np.zeros_like(ends)
    nodes = Bends(*map(np.concatenate, zip((ends, sideless, sideless), bends, strict=True)))
    points, size = nodes.points, len(nodes.points)
    if size <= 3 * links:
        first, second = np.triu_indices(size, 1)
    else:
        first = np.repeat(np.arange(size), links)
        second = KDTree(points).query(points, links)[1].ravel()
    taut = nodes.take(first).wrapped_from(points[second])
    first, second = first[taut], second[taut]
    taut = nodes.take(second).wrapped_from(points[first])
    first, second = first[taut], second[taut]
    clear = space.is_clear(points[first], points[second])
    first, second = first[clear], second[clear]
    lengths = norm(points[first] - points[second]) + GRAZE  # of equal ways, the fewest corners
    graph = coo_matrix((lengths, (first, second)), shape=(size, size)).tocsr()
    _, onward = dijkstra(graph, directed=False, indices=1, return_predecessors=True)
    if onward[0] < 0:
        return None
    chain = [onward[0]]
    while chain[-1] != 1:
        chain.append(onward[chain[-1]])
    return points[chain[:-1]]
