"""The problem to plan, given the sensors that have died and the tracks that are blocked."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Points, norm
from wsn_mobile_sink.model.field import Area
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.terrain.blockages import with_blockages

SENSOR_OUTLINE = 0.01 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])  # m, as an obstacle


def as_found(problem: Problem, dead: Bools, blockages: Iterable[Points]) -> Problem:
    """The living sensors, with each dead one as a small obstacle, and the tracks closed."""
    field, clearance = problem.field, problem.robot.clearance
    to_depots = norm(field.positions[:, np.newaxis] - depots(problem)).min(axis=1)
    standing = field.positions[dead & (to_depots > 2 * clearance) & (clearance > 0)]
    outlines = [Area(place + SENSOR_OUTLINE) for place in standing]
    left = replace(field.subset(np.flatnonzero(~dead)), obstacles=(*field.obstacles, *outlines))
    return with_blockages(Problem(left, problem.settings), blockages)


def depots(problem: Problem) -> Points:
    """The depot of each of a problem's robots."""
    usual = problem.field.depot
    return np.array([usual if each.depot is None else each.depot for each in problem.fleet])
