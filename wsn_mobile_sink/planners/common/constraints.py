"""The user's limits in the form that planners need: a tour length and a hop count."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, norm
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.radio import SLACK
from wsn_mobile_sink.network.links import places
from wsn_mobile_sink.terrain.travel_model import TravelModel

MAX_ATTEMPTS = 12


def max_tour_length(problem: Problem) -> float:
    """The longest tour, in metres, that --max-length and --round-time allow at top speed.

    It is infinite if neither is set. It leaves no time for turns or uploads.
    """
    return problem.limits.longest_tour(problem.robot.speed)


def hop_limit(problem: Problem) -> int:
    """The most sensor-to-sensor hops on a route. Without --max-hops, the number of sensors."""
    most, sensors = problem.settings.max_hops, len(problem.field)
    return sensors if most is None else min(most, sensors)


def reachable_within_limits(problem: Problem) -> Bools:
    """For each sensor, whether a round to that sensor alone might keep to the limits.

    The result has shape (sensors,). The test is optimistic, so False is certain: the shortest drive
    round the obstacles to the contact disk and back must fit in `max_tour_length`, but it leaves no
    time for turns and no room for the sensors' keep-outs. `TripFeasibility.servable` allows for
    those, and is slower.
    """
    travel, link = TravelModel.of(problem), problem.safe_link
    farthest = (max_tour_length(problem) + SLACK / 2) / 2
    away = norm(link.centres - problem.field.depot) - link.farthest
    within: Bools = travel.reachable & (away <= farthest)
    if travel.is_euclidean or math.isinf(farthest):
        return within
    sensors = np.flatnonzero(within)
    unsure = sensors[travel.round_trip_distances(travel.approaches[sensors]) > 2 * farthest]
    contacts = np.reshape([travel.nearest_contact(sensor) for sensor in unsure], (-1, 2))
    within[unsure] = travel.round_trip_distances(contacts) <= 2 * farthest
    return within


def plan_within_length(problem: Problem, plan: Callable[[float], Plan]) -> Plan:
    """Call `plan(metres)` with the longest tour allowed, and with less until its plan fits.

    A planner draws straight legs, and uploads, detours and a real robot's turns come on top. So
    each LimitError shrinks the length by the factor by which the round overran. With no limit the
    length is the diagonal of the field's bounding box, and a note in the plan says so.

    Raises LimitError if the last attempt fails, or if a shorter tour cannot help (--max-hops).
    """
    if math.isinf(metres := max_tour_length(problem)):
        metres = float(norm(np.ptp(places(problem.field), axis=0)))
        made = plan(metres)
        note = f"With no --max-length, the tour may take the field's diagonal: {metres:.0f} m."
        return replace(made, notes=(*made.notes, note))
    for attempt in range(1, MAX_ATTEMPTS):
        try:
            return plan(metres)
        except LimitError as error:
            if error.excess is None or not metres:
                raise
            # The margin grows, because a slightly shorter length often gives the same tour.
            metres /= error.excess * (1 + 0.002 * attempt**2)
    return plan(metres)
