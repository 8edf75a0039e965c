"""Where each robot of a fleet starts, rests and charges.

A robot with a depot of its own rests there. A shared depot is kept free for those that pass through
it, and its robots park nearby: in a row on the side away from the sensors, or beside the tracks.
The places depend on no plan, so a robot keeps its place, and a simulator can start it there.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.control.known_field import depots
from wsn_mobile_sink.geometry.segments import dot, left_of, project_onto_legs, unit, unit_vectors
from wsn_mobile_sink.model.arrays import Bools, Points, norm
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.fleet import FleetRobot
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.tracks import Tracks
from wsn_mobile_sink.terrain.travel_model import TravelModel

LEAST_SPACING = 2.5  # m between two places, and from a place to a depot
ROOM = 0.8  # m that the spacing adds to two robots' clearances and the position error
SHARED = 0.8  # of the spacing, within which two depots are one
BESIDE_TRACK = 2.2  # m; the guard stops a robot that is over 3 m from any track
DIRECTIONS = 16
SPARE_PLACES = 12  # that a row has beyond one for each robot, as some may be blocked


def parking_places(problem: Problem) -> dict[str, Points]:
    """Each robot's place in the field's metres, by name. Raises InputError if one has no room."""
    settings, own = problem.settings, depots(problem)
    spacing = max(LEAST_SPACING, 2 * settings.clearance + settings.position_error + ROOM)
    is_shared = (norm(own - own[:, np.newaxis]) < SHARED * spacing).sum(axis=1) > 1
    places, taken = own.copy(), own
    for depot in np.unique(own[is_shared], axis=0):
        robots = np.flatnonzero((own == depot).all(axis=1))
        found = _places_near(problem, depot, len(robots), taken, spacing)
        if found is None:
            raise InputError(
                f"there is no room for {problem.fleet[robots[-1]].name} to park near its base: "
                "give each robot a base of its own, in a table of robots"
            )
        places[robots], taken = found, np.vstack([taken, found])
    return {robot.name: place for robot, place in zip(problem.fleet, places, strict=True)}


def _places_near(
    problem: Problem, depot: Points, count: int, taken: Points, spacing: float
) -> Points | None:
    own = problem.for_robot(FleetRobot("", depot, {"ideal": False}), np.arange(len(problem.field)))
    ground = Problem(replace(own.field, tracks=None), own.settings)
    if own.field.tracks is not None:
        return _spaced(_beside_tracks(ground, own.field.tracks, count), count, taken, spacing)
    rows = (_spaced(row, count, taken, spacing) for row in _rows(ground, count, spacing))
    towards_sensors = unit(problem.field.positions - depot)

    def in_the_way(row: Points) -> float:
        ahead = dot(towards_sensors, unit(row.mean(axis=0) - depot)).clip(0)
        return float(norm(row - depot).mean()) + spacing * float(ahead.sum()) / max(len(ahead), 1)

    return min((row for row in rows if row is not None), key=in_the_way, default=None)


def _rows(ground: Problem, count: int, spacing: float) -> Iterator[Points]:
    """In each direction, the places of a row that can be driven straight to, nearest first."""
    depot, numbers = ground.field.depot, np.arange(count + SPARE_PLACES)
    aside = spacing * ((numbers + 1) // 2) * (-1) ** numbers
    for outward in unit_vectors(math.pi + np.arange(DIRECTIONS) * math.tau / DIRECTIONS):
        row = depot + spacing * outward + np.outer(aside, left_of(outward))
        travel = TravelModel.of(ground)
        is_free = norm(travel.nearest_free(row) - row) < 1e-6
        yield row[is_free & (travel.distances_from_depot(row) < norm(row - depot) + spacing)]


def _beside_tracks(ground: Problem, tracks: Tracks, count: int) -> Points:
    """The places a step away from the tracks round the depot, nearest first."""
    depot, reach = ground.field.depot, (count + SPARE_PLACES) * LEAST_SPACING
    starts, ends = tracks.lines[:, 0], tracks.lines[:, 1]
    nearest = project_onto_legs(depot, starts, ends)
    near = norm(nearest - depot) <= reach + 2 * BESIDE_TRACK
    usable, along = near & ~tracks.closed & ~tracks.in_lane, unit(ends - starts)
    metres = np.arange(-reach, reach, 0.5)[:, np.newaxis, np.newaxis]
    feet = project_onto_legs(nearest[usable] + metres * along[usable], starts[usable], ends[usable])
    steps = np.array([left_of(along), -left_of(along), along, -along])[:, np.newaxis, usable]
    places = (feet + BESIDE_TRACK * steps).reshape(-1, 2)
    feet = np.tile(feet.reshape(-1, 2), (len(steps), 1))
    keep = _clear_of(places, tracks.lines[near], BESIDE_TRACK - 1e-6)
    for row in ground.field.rows:
        keep &= _clear_of(places, np.stack([row[:-1], row[1:]], axis=1), BESIDE_TRACK / 2)
    places, feet = places[keep], feet[keep]
    places = places[TravelModel.of(ground).is_clear((places + feet) / 2, places)]
    return places[np.argsort(norm(places - depot), kind="stable")]


def _clear_of(places: Points, legs: Points, metres: float) -> Bools:
    clear = np.ones(len(places), dtype=bool)
    for start, end in legs:
        clear &= norm(project_onto_legs(places, start, end) - places) >= metres
    return clear


def _spaced(candidates: Points, count: int, taken: Points, spacing: float) -> Points | None:
    """The first `count` places that keep the spacing from each other and from those `taken`."""
    chosen = taken
    for place in candidates:
        if norm(chosen - place).min() >= spacing - 1e-6:
            chosen = np.vstack([chosen, place])
            if len(chosen) == len(taken) + count:
                return chosen[len(taken) :]
    return None
