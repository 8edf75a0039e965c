"""Fields for the methods that visit a sensor many times."""

from dataclasses import replace

import numpy as np

from problems import problem_at
from wsn_mobile_sink.model.field import Area
from wsn_mobile_sink.model.problem import Problem

ON_CONTACT = {"ideal": True, "range": 0, "link": "0:4000000", "buffer": 1_250_000}

AWKWARD = {
    "empty": ([], {}),
    "one": ([(30, 0)], {}),
    "two": ([(30, 0), (0, 40)], {"rate": [2, 900]}),
    "three": ([(30, 0), (0, 40), (30, 40)], {"rate": [0, 900, 2]}),
    "line": ([(10 * k, 0) for k in range(6)], {"rate": [1, 900, 1, 50, 0, 900]}),
    "one point": ([(30, 30)] * 4, {"rate": [1, 900, 5, 0]}),
    "two points": ([(30, 30), (60, 0)] * 3, {"rate": [1, 900, 5, 0, 900, 900]}),
    "at the base": ([(0, 0)] * 3, {"rate": [1, 900, 5]}),
    "grid": ([(x, y) for x in (0, 25, 50) for y in (0, 25, 50)], {"range": [0, 5, 30] * 3}),
    "silent": ([(30, 0), (0, 40), (30, 40)], {"rate": 0}),
    "tiny buffers": ([(60, 0), (0, 70), (50, 50)], {"buffer": [1, 10, 1000]}),
    "slow link": ([(60, 0), (0, 70), (50, 50)], {"rate": [40_000, 20_000, 1]}),
}


def awkward(name, **settings):
    """One of the degenerate fields, as far from the origin as a map's coordinates are."""
    places, attributes = AWKWARD[name]
    base = np.array([500_000.0, 5_000_000.0])
    return problem_at(np.reshape(places, (-1, 2)) + base, base, attributes, **settings)


def one_eye(seed, sensors=60, **settings):
    """The PBS paper's topology A: overflow times rise by 500 s in each ring of 20 m."""
    places = np.random.default_rng(seed).uniform(-100, 100, (sensors, 2))
    overflow = 500 * (1 + np.hypot(*places.T) // 20)
    attributes = {"rate": ON_CONTACT["buffer"] / overflow}
    return problem_at(places, (0, 0), attributes, **(ON_CONTACT | settings))


def with_walls(problem, *boxes):
    """The problem with obstacles, each given as west, south, east and north."""
    walls = [Area(np.array([(w, s), (e, s), (e, n), (w, n)], float)) for w, s, e, n in boxes]
    return Problem(replace(problem.field, obstacles=tuple(walls)), problem.settings)
