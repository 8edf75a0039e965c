"""Seeded fields among obstacles, with limits that just allow a round to one of their sensors."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from problems import line_through, problem_at
from wsn_mobile_sink.model.field import Area
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.close_enough import planner as close_enough

SIDE = 100.0  # m
TIERS = "4:250000,9:19200,15:4800"


def walls(rng):
    middles, angles = rng.uniform(-SIDE / 2, SIDE / 2, (5, 2)), rng.uniform(0, np.pi, 5)
    halves = rng.uniform(15, 40, (5, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    lines = shapely.linestrings(np.stack([middles - halves, middles + halves], axis=1))
    return shapely.union_all(shapely.buffer(lines, 0.5, cap_style="flat")), None


def maze(rng):
    """Parallel walls in a square, each with a gap at the other end from the last."""
    half = SIDE / 2
    fences = [
        shapely.box(x, -half - 1 + gap * (number % 2), x + 1, half + 1 - gap * (1 - number % 2))
        for number, (x, gap) in enumerate(
            zip(range(-38, 40, 15), rng.uniform(6, 50, 6), strict=True)
        )
    ]
    return shapely.union_all(fences), shapely.box(-half, -half, half, half)


def corridor(rng):
    """Three winding branches from the base, a few metres wide."""
    headings = rng.uniform(0, 2 * np.pi, (3, 1)) + rng.normal(0, 0.9, (3, 9)).cumsum(axis=1)
    steps = 12 * np.stack([np.cos(headings), np.sin(headings)], axis=-1)
    branches = np.concatenate([np.zeros((3, 1, 2)), steps.cumsum(axis=1)], axis=1)
    return None, shapely.multilinestrings(branches).buffer(2.5, quad_segs=2)


def ponds(rng):
    centres = shapely.points(rng.uniform(-SIDE / 2, SIDE / 2, (6, 2)))
    return shapely.union_all(shapely.buffer(centres, rng.uniform(6, 18, 6), quad_segs=3)), None


def open_ground(_rng):
    return None, None


GROUNDS = (walls, maze, corridor, ponds, open_ground)


def areas_of(shape):
    return tuple(
        Area(
            np.array(part.exterior.coords[:-1]),
            tuple(np.array(hole.coords[:-1]) for hole in part.interiors),
        )
        for part in shapely.get_parts(shape)
    )


def among(ground, seed, sensors=8, **settings):
    """Sensors anywhere, even inside obstacles. Two of them are too close to drive between."""
    rng = np.random.default_rng(seed)
    blocked, boundary = ground(rng)
    places = rng.uniform(-SIDE / 2, SIDE / 2, (sensors, 2))
    if ground is corridor:
        edge = shapely.line_interpolate_point(
            boundary.exterior, rng.random(sensors), normalized=True
        )
        places = shapely.get_coordinates(edge) + rng.normal(0, 2, (sensors, 2))
    places[1] = places[0] + rng.uniform(-0.8, 0.8, 2)
    ranges = {"range": rng.choice([0, 5, 12], sensors)}
    problem = problem_at(places, attributes=ranges, **{"buffer": 1e7, "seed": seed} | settings)
    field = replace(
        problem.field,
        obstacles=() if blocked is None else areas_of(blocked - shapely.Point(0, 0).buffer(3, 2)),
        boundary=None if boundary is None else areas_of(boundary)[0],
    )
    return Problem(field, problem.settings)


class LimitedField(NamedTuple):
    problem: Problem
    servable: list[int]  # the sensors for which a round within the limit is known to exist


def limited(problem, limit, margin=1.01):
    """Set `limit` to `margin` times what the median sensor needs when it is the only one.

    What a sensor needs comes from a plan with no limit and no other sensor, so none of the code
    that judges or splits trips has a say. That round counts only if it also avoids the others.
    """
    field, needs = problem.field, {}
    for sensor in range(len(field)):
        alone = close_enough.plan(Problem(field.subset(np.array([sensor])), problem.settings))
        others = shapely.multipoints(np.delete(field.positions, sensor, axis=0))
        room = line_through(alone.rounds[0].waypoints.points).distance(others)
        if not alone.predicted.loss_share and room >= problem.robot.clearance:
            figures = alone.predicted
            needs[sensor] = figures.length if limit == "max_length" else figures.period
    most = margin * max(sorted(needs.values())[len(needs) // 2] if needs else 0, 10)
    servable = [sensor for sensor, need in needs.items() if need <= most]
    return LimitedField(Problem(field, problem.settings.updated({limit: most})), servable)
