"""What the limits leave a method to spend: the metres of a tour, and the hops of a route."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, norm
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import places
from wsn_mobile_sink.terrain.travel_model import TravelModel

MOST_TRIES = 12


def most_metres(problem: Problem) -> float:
    """The longest tour that --max-length and --round-time allow; infinite with neither."""
    return problem.limits.longest_tour(problem.robot.speed)


def most_hops(problem: Problem) -> int:
    """What --max-hops allows; with none, more than any route has."""
    most, sensors = problem.settings.max_hops, len(problem.field)
    return sensors if most is None else min(most, sensors)


def within_limits(problem: Problem) -> Bools:
    """Whether a round to each sensor alone might keep to the limits."""
    away = norm(problem.safe_link.centres - problem.field.depot) - problem.safe_link.farthest
    return TravelModel.of(problem).reachable & (2 * away <= most_metres(problem))


def plan_within_budget(problem: Problem, plan: Callable[[float], Plan]) -> Plan:
    """Call a method with the metres that the limits allow, and with fewer until its plan fits.

    Uploads, detours and a real robot's turns come on top of the tour that a method draws.
    """
    if math.isinf(metres := most_metres(problem)):
        metres = float(norm(np.ptp(places(problem.field), axis=0)))
        made = plan(metres)
        note = f"With no --max-length, the tour may take the field's diagonal: {metres:.0f} m."
        return replace(made, notes=(*made.notes, note))
    for attempt in range(1, MOST_TRIES):
        try:
            return plan(metres)
        except LimitError as error:
            if error.excess is None or not metres:
                raise
            metres /= error.excess * (1 + 0.002 * attempt**2)
    return plan(metres)
