"""The travel models of a robot that may drive anywhere: on open ground, or among obstacles.

The modules behind these load scipy and shapely. They are imported on first use, as the ideal robot
on open ground needs neither.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from wsn_mobile_sink.geometry.segments import heading, unit
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.radio import SLACK
from wsn_mobile_sink.motion.speed_profile import CORNER_CUT
from wsn_mobile_sink.terrain.travel_model import MOST_PLACES, TravelModel
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp import path_by_distances, shortest_tour, tour_by_distances

if TYPE_CHECKING:
    from wsn_mobile_sink.terrain.configuration_space import Space
    from wsn_mobile_sink.terrain.polygon_obstacles import Ground

TOLERANCE = 1e-5  # m by which a place may be out of a sensor's reach and still count as within it
ON_RIM = 24  # places that are tried round a sensor's reach for the one nearest to the depot
BATCH = 128  # places in one matrix, when only the distances from the depot are wanted


class FreeSpace(TravelModel):
    """The robot's centre keeps its clearance from sensors, obstacles and the boundary.

    The clearance is waived for the legs that start or end at the depot.
    """

    def __init__(self, problem: Problem) -> None:
        # Holding the problem itself would keep it in the cache for ever.
        self._field, self._robot, self._link = problem.field, problem.robot, problem.safe_link
        self._depot = problem.field.depot
        self._unhindered = self.is_euclidean and not self._robot.clearance
        self._cut = 0.0 if self._robot.ideal else CORNER_CUT

    @cached_property
    def approaches(self) -> Points:
        if self._unhindered:
            return self._link.centres
        centres = self._link.centres - self._depot
        places = self._space.nearest(centres)
        places[norm(places - centres) > self._link.farthest + TOLERANCE] = np.nan
        return places + self._depot

    def drivable(self, tour: Points, sensors: Ints) -> Points:
        if self._unhindered and self._field.link_estimates is None:
            return tour
        from wsn_mobile_sink.terrain.tour_repair import Targets, drivable

        sensors = np.asarray(sensors, np.int64)
        centres, positions = self._link.centres[sensors], self._field.positions[sensors]
        reach = self._link.reach[sensors]
        targets = Targets(centres - self._depot, positions - self._depot, reach, TOLERANCE)
        return drivable(self._space, tour - self._depot, targets, self._cut) + self._depot

    def path(self, start: Points, end: Points) -> Points:
        ends = np.array([start, end], np.float64)
        if self._unhindered:
            return ends
        from wsn_mobile_sink.terrain.tour_repair import path

        corners = path(self._space, ends - self._depot, self._cut) + self._depot
        return np.concatenate([ends[:1], corners, ends[1:]])

    def is_clear(self, starts: Points, ends: Points) -> Bools:
        starts, ends = np.broadcast_arrays(starts - self._depot, ends - self._depot)
        if self._unhindered:
            return np.ones(starts.shape[:-1], np.bool_)
        clear = self._space.is_clear(starts.reshape(-1, 2), ends.reshape(-1, 2))
        return clear.reshape(starts.shape[:-1])

    def nearest_contact(self, sensor: int) -> Points:
        centre, reach = self._link.centres[sensor], self._link.farthest[sensor]
        home = self._depot - centre
        place: Points = centre + unit(home) * min(reach, norm(home))
        return place

    def nearest_free(self, points: Points) -> Points:
        if self._unhindered:
            return points
        return self._space.nearest(points - self._depot) + self._depot

    @cached_property
    def _space(self) -> "Space":
        from wsn_mobile_sink.terrain.configuration_space import Space

        return Space(self._field, self._robot.clearance)


class OpenGround(FreeSpace):
    """There are no obstacles and no boundary."""

    is_euclidean = True

    @property
    def visit_points(self) -> Points:
        return self._link.centres

    @property
    def walls(self) -> Points:
        return np.empty((0, 2, 2))

    def distances(self, points: Points) -> Floats:
        return norm(points[:, np.newaxis] - points)

    def distance_rows(self, points: Points) -> Callable[[int], Floats]:
        places = (points - self._depot).view(np.complex128).ravel()
        return lambda row: np.abs(places - places[row])

    def distances_from_depot(self, points: Points) -> Floats:
        return norm(points - self._depot)

    def detours(self, points: Points, most: int = MOST_PLACES) -> None:
        return None

    def visiting_order(self, points: Points, budget: SearchBudget) -> Ints:
        return shortest_tour(np.vstack([self._depot, points]), budget)[1:] - 1

    def nearest_ground(self, points: Points) -> Points:
        return points

    def room(self, points: Points) -> Floats:
        return np.full(len(points), np.inf)


class ObstacleField(FreeSpace):
    """There are polygons to keep out of, or a boundary to stay inside."""

    is_euclidean = False

    @property
    def visit_points(self) -> Points:
        return self.approaches

    @cached_property
    def walls(self) -> Points:
        return self._ground.outer_walls + self._depot

    def distances(self, points: Points) -> Floats:
        if not len(points):
            return np.empty((0, 0))
        points = points - self._depot
        places = self._ground.nearest(points)
        steps = norm(places - points)
        matrix = self._ground.roadmap.distances(places) + (steps[:, np.newaxis] + steps)
        matrix[(points[:, np.newaxis] == points).all(axis=-1)] = 0
        return matrix

    def distance_rows(self, points: Points) -> Callable[[int], Floats]:
        return self.distances(points).__getitem__

    def distances_from_depot(self, points: Points) -> Floats:
        if not len(points):
            return np.empty(0)
        batches = np.array_split(points, len(points) // BATCH + 1)
        rows = [self.distances(np.vstack([self._depot, each]))[0, 1:] for each in batches]
        return np.concatenate(rows)

    def detours(self, points: Points, most: int = MOST_PLACES) -> Floats | None:
        if len(points) > most:
            return None
        extra: Floats = self.distances(points) - norm(points[:, np.newaxis] - points)
        return extra.clip(0)

    def visiting_order(self, points: Points, budget: SearchBudget) -> Ints:
        points = np.vstack([self._depot, points])
        if len(points) <= MOST_PLACES:
            return tour_by_distances(self.distances(points), budget)[1:] - 1
        # A matrix of all would be too large, so mend a straight-line tour one part at a time.
        order: Ints = np.append(shortest_tour(points, budget.share(0.3)), 0)
        parts = np.array_split(np.arange(len(order)), 2 * len(order) // MOST_PLACES)
        for done, part in enumerate(parts):
            if budget.spent:
                break
            share = budget.share(1 / (len(parts) - done))
            distances = self.distances(points[order[part]])
            order[part] = order[part][path_by_distances(distances, share)]
        return order[1:-1] - 1

    def nearest_contact(self, sensor: int) -> Points:
        centre, reach = self._link.centres[sensor], self._link.farthest[sensor]
        approach = self.approaches[sensor]
        way = self.path(self._depot, approach)
        outside = way[max(int((norm(way - centre) <= reach + SLACK).argmax()) - 1, 0)]
        spokes = heading(np.linspace(0, math.tau, ON_RIM, endpoint=False))
        rim = centre + reach * np.vstack([unit(outside - centre), spokes])
        places = np.vstack([super().nearest_contact(sensor), rim])
        places = np.vstack([approach, places[self.is_clear(places, places)]])
        nearest: Points = places[self.distances_from_depot(places).argmin()]
        return nearest

    def nearest_ground(self, points: Points) -> Points:
        return self._ground.nearest(points - self._depot) + self._depot

    def room(self, points: Points) -> Floats:
        return self._ground.room(points - self._depot)

    @property
    def _ground(self) -> "Ground":
        assert self._space.ground is not None
        return self._space.ground
