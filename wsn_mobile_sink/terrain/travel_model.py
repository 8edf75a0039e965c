"""Where the robot may drive, and how a tour drawn without regard to that is made drivable."""

from functools import cached_property
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.motion.speed_profile import CORNER_CUT

if TYPE_CHECKING:
    from wsn_mobile_sink.terrain.configuration_space import Space
    from wsn_mobile_sink.terrain.polygon_obstacles import Ground

TOLERANCE = 1e-5
"""Metres by which a place may be out of a sensor's reach and still count as within it."""

_TERRAINS: "WeakKeyDictionary[Problem, TravelModel]" = WeakKeyDictionary()


class TravelModel:
    """The robot's centre keeps its clearance from sensors, obstacles and the boundary.

    The clearance is waived at the base, for the legs that start or end there. A base inside an
    obstacle or outside the boundary raises `InputError` on first use.
    """

    # The modules behind this one load scipy, which the ideal robot on open ground never needs.

    def __init__(self, problem: Problem) -> None:
        # Holding the problem itself would keep it in the cache for ever.
        self._field, self._robot, self._link = problem.field, problem.robot, problem.safe_link
        self._base = problem.field.base

    @classmethod
    def of(cls, problem: Problem) -> "TravelModel":
        """The problem's terrain, which keeps what it has worked out for as long as the problem."""
        if problem not in _TERRAINS:
            _TERRAINS[problem] = cls(problem)
        return _TERRAINS[problem]

    @property
    def open(self) -> bool:
        """Whether there are no obstacles and no boundary."""
        return not self._field.obstacles and self._field.boundary is None

    @cached_property
    def reachable(self) -> Bools:
        """Whether the robot can get from the base to a place where it hears each sensor."""
        return ~np.isnan(self.approaches[:, 0])

    @cached_property
    def approaches(self) -> Points:
        """The nearest that the robot can get to each sensor; NaN if that is out of its reach."""
        if self._unhindered:
            return self._link.centres
        centres = self._link.centres - self._base
        places = self._space.nearest(centres)
        places[norm(places - centres) > self._link.farthest + TOLERANCE] = np.nan
        return places + self._base

    def drivable(self, tour: Points, sensors: Ints) -> Points:
        """A clear polyline through the same places as `tour`, in their order, from base to base.

        Each of `sensors` that is reachable and that the tour came within reach of stays within
        reach, and in the same tier if the robot can get that near. A tour that was drawn for a
        sensor's own position is led to its contact disk, if that lies elsewhere.
        """
        if self._unhindered and self._field.link_estimates is None:
            return tour
        from wsn_mobile_sink.terrain.tour_repair import Targets, drivable

        sensors = np.asarray(sensors, np.int64)
        centres, positions = self._link.centres[sensors], self._field.positions[sensors]
        reach = self._link.reach[sensors]
        targets = Targets(centres - self._base, positions - self._base, reach, TOLERANCE)
        return drivable(self._space, tour - self._base, targets, self._cut) + self._base

    def distances(self, points: Points) -> Floats:
        """The driving distance between each two points, round obstacles but through sensors.

        A point that is not free is first taken straight to the nearest place that is.
        """
        ground = self._ground
        if ground is None or not len(points):
            return norm(points[:, np.newaxis] - points)
        points = points - self._base
        places = ground.nearest(points)
        steps = norm(places - points)
        matrix = ground.roadmap.distances(places) + (steps[:, np.newaxis] + steps)
        matrix[(points[:, np.newaxis] == points).all(axis=-1)] = 0
        return matrix

    def detours(self, points: Points) -> Floats:
        """The metres that obstacles add to the straight line between each two points."""
        extra: Floats = self.distances(points) - norm(points[:, np.newaxis] - points)
        return extra.clip(0)

    def nearest_ground(self, points: Points) -> Points:
        """The nearest place to each point that the obstacles and the boundary leave free."""
        if self._ground is None:
            return points
        return self._ground.nearest(points - self._base) + self._base

    def nearest_free(self, points: Points) -> Points:
        """The nearest place to each point that the robot can get to, clear of the sensors too."""
        if self._unhindered:
            return points
        return self._space.nearest(points - self._base) + self._base

    def room(self, points: Points) -> Floats:
        """How far the robot could stray from each point before it met an obstacle's clearance."""
        if self._ground is None:
            return np.full(len(points), np.inf)
        return self._ground.room(points - self._base)

    @cached_property
    def walls(self) -> Points:
        """The edges that no leg may cross, in the shape (n, 2, 2)."""
        if self._ground is None:
            return np.empty((0, 2, 2))
        return self._ground.outer_walls + self._base

    def path(self, start: Points, end: Points) -> Points:
        """The shortest clear polyline. An end that is not free is left by the shortest step."""
        ends = np.array([start, end], np.float64)
        if self._unhindered:
            return ends
        from wsn_mobile_sink.terrain.tour_repair import path

        corners = path(self._space, ends - self._base, self._cut) + self._base
        return np.concatenate([ends[:1], corners, ends[1:]])

    def is_clear(self, starts: Points, ends: Points) -> Bools:
        """Whether each straight leg keeps the clearance."""
        starts, ends = np.broadcast_arrays(starts - self._base, ends - self._base)
        if self._unhindered:
            return np.ones(starts.shape[:-1], np.bool_)
        clear = self._space.is_clear(starts.reshape(-1, 2), ends.reshape(-1, 2))
        return clear.reshape(starts.shape[:-1])

    @property
    def _unhindered(self) -> bool:
        return self.open and not self._robot.clearance

    @property
    def _cut(self) -> float:
        return 0.0 if self._robot.ideal else CORNER_CUT

    @property
    def _ground(self) -> "Ground | None":
        return None if self.open else self._space.ground

    @cached_property
    def _space(self) -> "Space":
        from wsn_mobile_sink.terrain.configuration_space import Space

        return Space(self._field, self._robot.clearance)
