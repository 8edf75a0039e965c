"""The travel models of a robot that may drive anywhere: on open ground, or among obstacles.

They convert between the field's coordinates and the depot-centred ones of the modules behind them.
Those modules load scipy and shapely, so they are imported on first use: the ideal robot on open
ground needs neither. `TravelModel` documents the methods.
"""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from wsn_mobile_sink.geometry.segments import unit, unit_vectors
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.motion.speed_profile import CORNER_CUT
from wsn_mobile_sink.terrain.travel_model import MAX_MATRIX_POINTS, TravelModel, VisitOptions
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.split import Drives
from wsn_mobile_sink.tours.tsp import path_by_distances, shortest_tour, tour_by_distances

if TYPE_CHECKING:
    from wsn_mobile_sink.terrain.configuration_space import ConfigurationSpace
    from wsn_mobile_sink.terrain.polygon_obstacles import PolygonObstacles

TOLERANCE = 1e-5  # m by which a place may exceed a sensor's reach and still count as within it
MEASURING_SHARE = 0.6  # of the time for ordering some points, at most, for their distances


class FreeSpace(TravelModel):
    """What both models share: the robot keeps its clearance from sensors, obstacles and boundary.

    The clearance is relaxed for the legs that start or end at the depot.
    """

    def __init__(self, problem: Problem) -> None:
        # The problem is this model's key in a weak cache, so a reference to it would leak both.
        self._field, self._robot, self._robot_link = problem.field, problem.robot, problem.safe_link
        self._depot = problem.field.depot
        self._unhindered = self.is_euclidean and not self._robot.clearance
        self._corner_cut = 0.0 if self._robot.ideal else CORNER_CUT

    @cached_property
    def approaches(self) -> Points:
        if self._unhindered:
            return self._robot_link.centres
        centres = self._robot_link.centres - self._depot
        places = self._space.nearest(centres)
        places[norm(places - centres) > self._robot_link.farthest + TOLERANCE] = np.nan
        return places + self._depot

    def drivable(self, tour: Points, sensors: Ints) -> Points:
        if self._unhindered and self._field.link_estimates is None:
            return tour
        from wsn_mobile_sink.terrain.tour_repair import Targets, drivable

        sensors = np.asarray(sensors, np.int64)
        centres, positions = self._robot_link.centres[sensors], self._field.positions[sensors]
        reach = self._robot_link.reach[sensors]
        targets = Targets(centres - self._depot, positions - self._depot, reach, TOLERANCE)
        return drivable(self._space, tour - self._depot, targets, self._corner_cut) + self._depot

    def path(
        self,
        start: Points,
        end: Points,
        heading: float | None = None,
        end_heading: float | None = None,
    ) -> Points:
        ends = np.array([start, end], np.float64)
        if self._unhindered:
            return ends
        from wsn_mobile_sink.terrain.tour_repair import path

        corners = path(self._space, ends - self._depot, self._corner_cut) + self._depot
        return np.concatenate([ends[:1], corners, ends[1:]])

    def is_clear(self, starts: Points, ends: Points) -> Bools:
        starts, ends = np.broadcast_arrays(starts - self._depot, ends - self._depot)
        if self._unhindered:
            return np.ones(starts.shape[:-1], np.bool_)
        clear = self._space.is_clear(starts.reshape(-1, 2), ends.reshape(-1, 2))
        return clear.reshape(starts.shape[:-1])

    def travel_times(self, points: Points) -> Floats:
        return self.distances(points) / self._robot.speed

    def drives(self, points: Points) -> tuple[Drives, Drives]:
        away = self.distances_from_depot(points)
        metres = Drives(away, self.leg_distances(points), away)
        return metres, Drives(*(each / self._robot.speed for each in metres))

    def visit_options(self, sensors: Ints, radii: Floats, most: int) -> VisitOptions:
        centres = self._robot_link.centres[sensors, np.newaxis]
        spokes = unit_vectors(np.linspace(0, 2 * np.pi, most - 1, endpoint=False))
        rim = centres + spokes * radii[:, np.newaxis, np.newaxis]
        rim = self.nearest_clear_of_obstacles(rim.reshape(-1, 2)).reshape(rim.shape)
        heard = norm(rim - centres) <= radii[:, np.newaxis] + TOLERANCE
        heard &= radii[:, np.newaxis] > 0
        kept = np.column_stack([np.ones(len(sensors), np.bool_), heard])
        places = np.hstack([self.approaches[sensors, np.newaxis], rim])
        points = np.vstack([self._depot, places[kept]])
        metres, first = self.distances(points), np.cumsum(np.append(1, kept.sum(axis=1)))
        return VisitOptions(points, first, metres, metres / self._robot.speed)

    def nearest_free(self, points: Points) -> Points:
        if self._unhindered:
            return points
        return self._space.nearest(points - self._depot) + self._depot

    @cached_property
    def _space(self) -> "ConfigurationSpace":
        from wsn_mobile_sink.terrain.configuration_space import ConfigurationSpace

        return ConfigurationSpace.of(self._field, self._robot.clearance)


class OpenGround(FreeSpace):
    """A field with no obstacles and no boundary, where driving distances are Euclidean."""

    is_euclidean = True

    @property
    def visit_points(self) -> Points:
        return self._robot_link.centres

    @property
    def walls(self) -> Points:
        return np.empty((0, 2, 2))

    def distances(self, points: Points, budget: SearchBudget | None = None) -> Floats:
        return norm(points[:, np.newaxis] - points)

    def distance_rows(self, points: Points) -> Callable[[int], Floats]:
        places = (points - self._depot).view(np.complex128).ravel()
        return lambda row: np.abs(places - places[row])

    def distances_from_depot(self, points: Points) -> Floats:
        return norm(points - self._depot)

    def leg_distances(self, points: Points) -> Floats:
        return norm(np.diff(points, axis=0))

    def detours(self, points: Points, most: int = MAX_MATRIX_POINTS) -> None:
        return None

    def visiting_order(
        self, points: Points, budget: SearchBudget, start: Ints | None = None
    ) -> Ints:
        return shortest_tour(np.vstack([self._depot, points]), budget, _after_depot(start))[1:] - 1

    def nearest_contact(self, sensor: int, tier: int = -1) -> Points:
        centre, reach = self._robot_link.centres[sensor], self._robot_link.reach[sensor, tier]
        to_depot = self._depot - centre
        place: Points = centre + unit(to_depot) * min(reach, norm(to_depot))
        return place

    def nearest_clear_of_obstacles(self, points: Points) -> Points:
        return points

    def distance_to_walls(self, points: Points) -> Floats:
        return np.full(len(points), np.inf)


class ObstacleField(FreeSpace):
    """A field with obstacles or a boundary, where distances come from a visibility graph."""

    is_euclidean = False

    @property
    def visit_points(self) -> Points:
        return self.approaches

    @cached_property
    def walls(self) -> Points:
        return self._obstacles.outer_walls + self._depot

    def distances(self, points: Points, budget: SearchBudget | None = None) -> Floats:
        places, steps = self._stepped_clear(points)
        matrix = self._obstacles.distances(places, budget)
        matrix += steps[:, np.newaxis] + steps
        matrix[np.equal.outer(*[points @ np.array([1, 1j])] * 2)] = 0
        return matrix

    def distance_rows(self, points: Points) -> Callable[[int], Floats]:
        return self.distances(points).__getitem__

    def distances_from_depot(self, points: Points) -> Floats:
        places, steps = self._stepped_clear(np.vstack([self._depot, points]))
        metres = self._obstacles.distances_from(places[0], places[1:]) + (steps[0] + steps[1:])
        return np.where((points == self._depot).all(axis=1), 0.0, metres)

    def leg_distances(self, points: Points) -> Floats:
        places, steps = self._stepped_clear(points)
        metres = self._obstacles.leg_distances(places[:-1], places[1:]) + (steps[:-1] + steps[1:])
        return np.where((points[:-1] == points[1:]).all(axis=1), 0.0, metres)

    def detours(self, points: Points, most: int = MAX_MATRIX_POINTS) -> Floats | None:
        if len(points) > most:
            return None
        extra: Floats = self.distances(points) - norm(points[:, np.newaxis] - points)
        return extra.clip(0)

    def visiting_order(
        self, points: Points, budget: SearchBudget, start: Ints | None = None
    ) -> Ints:
        if start is not None and budget.spent:
            return start
        points, start = np.vstack([self._depot, points]), _after_depot(start)
        if len(points) <= MAX_MATRIX_POINTS and not budget.spent:
            distances = self.distances(points, budget.time_share(MEASURING_SHARE))
            return tour_by_distances(distances, budget, start)[1:] - 1
        # The full matrix would be too large, so improve a Euclidean tour one section at a time.
        order: Ints = np.append(shortest_tour(points, budget.share(0.3), start), 0)
        parts = np.array_split(np.arange(len(order)), 2 * len(order) // MAX_MATRIX_POINTS or 1)
        for done, part in enumerate(parts):
            if budget.spent:
                break
            share = budget.share(1 / (len(parts) - done))
            distances = self.distances(points[order[part]], share.time_share(MEASURING_SHARE))
            path = path_by_distances(distances, share)
            if distances[path[:-1], path[1:]].sum() < distances.trace(1):
                order[part] = order[part][path]
        return order[1:-1] - 1

    def nearest_contact(self, sensor: int, tier: int = -1) -> Points:
        centre, reach = self._robot_link.centres[sensor], self._robot_link.reach[sensor, tier]
        entries = self._obstacles.disk_entries(centre - self._depot, reach) + self._depot
        places = np.vstack([self.approaches[sensor], entries])
        nearest: Points = places[self.distances_from_depot(places).argmin()]
        return nearest

    def nearest_clear_of_obstacles(self, points: Points) -> Points:
        return self._obstacles.nearest(points - self._depot) + self._depot

    def distance_to_walls(self, points: Points) -> Floats:
        return self._obstacles.distance_to_walls(points - self._depot)

    def _stepped_clear(self, points: Points) -> tuple[Points, Floats]:
        """The nearest places clear of the obstacles, from the depot, and the metres to them."""
        points = points - self._depot
        places = self._obstacles.nearest(points)
        return places, norm(places - points)

    @property
    def _obstacles(self) -> "PolygonObstacles":
        assert self._space.obstacles is not None
        return self._space.obstacles


def _after_depot(order: Ints | None) -> Ints | None:
    """An order of some points, as one of the depot and then those points."""
    return None if order is None else np.append(0, order + 1)
