"""The routes of manoeuvres where the robot may drive anywhere that is free."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import dijkstra

from wsn_mobile_sink.geometry.polyline import arc_lengths_of
from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.geometry.segments import dot, project_onto_legs, unit, unit_vectors
from wsn_mobile_sink.model.arrays import Points, norm
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Area
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.navigator.route import Stage
from wsn_mobile_sink.navigator.traffic.manoeuvre import IsRefuge, KeepOut
from wsn_mobile_sink.terrain.travel_model import TravelModel

AROUND = unit_vectors(np.arange(12) * math.tau / 12)
RINGS = np.array([0.2, 1.5])  # m outside a disk at which a route may turn; the far one for sensors
NEARBY = 3.0  # m from the direct path, within which a route may have to go round a disk
REFUGE_DISTANCES = np.geomspace(1.0, 50.0, 24)  # m
REFUGE_TRIES = 30  # paths round obstacles, at most, that one search asks for
TURN_COST = 1.0  # m that turning right round is worth


class OpenGroundRoutes:
    """The `ManoeuvreRoutes` of a problem without tracks."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._travel = problem, TravelModel.of(problem)
        self._blocked: tuple[bytes, Problem] | None = None

    def route(self, pose: Pose, goal: Points, keep_out: KeepOut) -> Stage | None:
        start = np.array(pose[:2])
        keep_out, points = keep_out.leaving(start), self._travel.path(start, goal)
        if not keep_out.allows(goal):
            return None
        if keep_out.allows(points[:-1], points[1:]).all():
            return self._stage(points)
        found = self._round_robots(points, keep_out)
        if found is None and not self._travel.is_euclidean:
            found = self._by_another_way(start, goal, keep_out)
        return None if found is None else self._stage(found)

    def to_refuge(self, pose: Pose, is_refuge: IsRefuge, keep_out: KeepOut) -> Stage | None:
        start, ahead = np.array(pose[:2]), unit_vectors(np.array(pose.heading))
        directions = unit_vectors(pose.heading + np.arange(16) * math.tau / 16)
        places = start + (REFUGE_DISTANCES[:, np.newaxis, np.newaxis] * directions).reshape(-1, 2)
        places = self._travel.nearest_free(places)
        places = places[is_refuge(places, norm(places - start))]
        costs = norm(places - start) + TURN_COST * (1 - dot(unit(places - start), ahead)) / 2
        keep_out, best, least = keep_out.leaving(start), None, math.inf
        for number in np.argsort(costs, kind="stable")[:REFUGE_TRIES].tolist():
            if costs[number] >= least:
                break
            points = self._travel.path(start, places[number])
            metres = float(arc_lengths_of(points)[-1])
            if metres < least and keep_out.allows(points[:-1], points[1:]).all():
                best, least = points, metres
        return None if best is None else self._stage(best)

    def _round_robots(self, direct: Points, keep_out: KeepOut) -> Points | None:
        """The shortest path in the visibility graph of a few places round the disks."""
        ends = direct[[0, -1]]
        feet = project_onto_legs(keep_out.centres[:, np.newaxis], direct[:-1], direct[1:])
        near = norm(feet - keep_out.centres[:, np.newaxis]).min(axis=1) < keep_out.radii + NEARBY
        radii = (keep_out.radii[near, np.newaxis] + RINGS) / math.cos(math.pi / len(AROUND))
        rings = keep_out.centres[near, np.newaxis, np.newaxis] + radii[..., None, None] * AROUND
        places = self._travel.nearest_free(np.vstack([ends, direct[1:-1], rings.reshape(-1, 2)]))
        places = np.vstack([places[:2], places[2:][keep_out.allows(places[2:])]])
        first, second = np.triu_indices(len(places), 1)
        keep_out = keep_out.leaving(places[0]).leaving(places[1])
        is_clear = keep_out.allows(places[first], places[second])
        is_clear[is_clear] = self._travel.is_clear(
            places[first[is_clear]], places[second[is_clear]]
        )
        graph = np.zeros((len(places), len(places)))
        graph[first, second] = (norm(places[first] - places[second]) + 0.1) * is_clear
        _, before = dijkstra(graph, directed=False, indices=0, return_predecessors=True)
        if before[1] < 0:
            return None
        way = [1]
        while way[-1]:
            way.append(before[way[-1]])
        return np.vstack([ends[0], places[way[-2:0:-1]], ends[1]])

    def _by_another_way(self, start: Points, goal: Points, keep_out: KeepOut) -> Points | None:
        """For a passage that a robot blocks. It takes a new travel model, so it is the last try."""
        field, key = self._problem.field, keep_out.centres.round(1).tobytes()
        if self._blocked is None or self._blocked[0] != key:
            radii = keep_out.radii / math.cos(math.pi / len(AROUND)) - self._problem.robot.clearance
            disks = zip(keep_out.centres, radii.clip(0.1) + RINGS[0], strict=True)
            obstacles = (*field.obstacles, *(Area(at + radius * AROUND) for at, radius in disks))
            blocked = replace(
                field, obstacles=obstacles, own_depot=self._travel_from(start, keep_out)
            )
            self._blocked = key, Problem(blocked, self._problem.settings)
        with suppress(InputError):  # the robot is shut in
            points = TravelModel.of(self._blocked[1]).path(start, goal)
            is_reached = (
                norm(TravelModel.of(self._blocked[1]).nearest_free(goal[np.newaxis]) - goal) < 1
            )
            if is_reached.all() and keep_out.allows(points[:-1], points[1:]).all():
                return points
        return None

    def _travel_from(self, start: Points, keep_out: KeepOut) -> Points:
        """A place on the robot's side of the disks, as a travel model goes by its depot's."""
        nearest = keep_out.centres[norm(keep_out.centres - start).argmin()]
        place: Points = self._travel.nearest_free(start[np.newaxis] + unit(start - nearest))[0]
        return place

    def _stage(self, points: Points) -> Stage:
        return Stage(self._travel.without_stops(points, self._problem.robot.speed))
