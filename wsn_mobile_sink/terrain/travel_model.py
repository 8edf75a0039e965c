"""How the robot travels: the interface that other folders use for paths and distances."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.tours.search_budget import SearchBudget

MAX_MATRIX_POINTS = 2000
"""The most points for which one matrix of driving distances is computed."""

_MODELS: "WeakKeyDictionary[Problem, TravelModel]" = WeakKeyDictionary()


class TravelModel(ABC):
    """Where the robot's centre may be, and how far it must drive from one place to another.

    Coordinates are the field's own, in metres. `points` and polylines have the shape (n, 2), and a
    single place (2,). Sensors are given by their index in the field. A place is free, and a leg is
    clear, if it keeps the robot's clearance.

    A depot inside an obstacle or outside the boundary raises `InputError` on first use.
    """

    is_euclidean: bool
    """Whether driving distances are straight lines, which the fastest tour solvers assume."""

    @staticmethod
    def of(problem: Problem) -> "TravelModel":
        """The problem's travel model. It is cached, with its results, while the problem lives."""
        from wsn_mobile_sink.terrain.free_space import ObstacleField, OpenGround

        if problem not in _MODELS:
            is_open = not problem.field.obstacles and problem.field.boundary is None
            _MODELS[problem] = OpenGround(problem) if is_open else ObstacleField(problem)
        return _MODELS[problem]

    @cached_property
    def reachable(self) -> Bools:
        """By sensor: whether the robot can drive from the depot into its contact disk."""
        return ~np.isnan(self.approaches[:, 0])

    @property
    @abstractmethod
    def approaches(self) -> Points:
        """By sensor: the reachable place nearest to the centre of its contact disk.

        It is NaN if that place is outside the disk.
        """

    @property
    @abstractmethod
    def visit_points(self) -> Points:
        """By sensor: the point for a planner to visit. `drivable` later moves it to free space."""

    @property
    @abstractmethod
    def walls(self) -> Points:
        """The edges that no leg may cross, in the shape (n, 2, 2). They include the clearance."""

    @abstractmethod
    def drivable(self, tour: Points, sensors: Ints) -> Points:
        """A clear polyline from depot to depot, through or beside the corners of `tour` in order.

        Each of `sensors` that is reachable, and that `tour` came within reach of, stays within
        reach. It also stays in the same link tier if the robot can get that near. If `tour` visits
        a sensor whose contact disk lies elsewhere, the result visits the disk.
        """

    @abstractmethod
    def path(self, start: Points, end: Points) -> Points:
        """A short clear polyline from `start` to `end`, both included.

        An end that is not free is joined by a straight leg to the nearest reachable place.
        """

    @abstractmethod
    def is_clear(self, starts: Points, ends: Points) -> Bools:
        """Whether each leg keeps the clearance. The arguments broadcast, in the shape (..., 2)."""

    @abstractmethod
    def distances(self, points: Points) -> Floats:
        """The (n, n) driving distances, which go round obstacles but ignore sensor keep-outs.

        A point that is not free is first taken straight to the nearest place that is.
        """

    @abstractmethod
    def distance_rows(self, points: Points) -> Callable[[int], Floats]:
        """A function from i to row i of `distances(points)`. On open ground it stores no matrix."""

    @abstractmethod
    def distances_from_depot(self, points: Points) -> Floats:
        """The driving distance from the depot to each point, as `distances` measures it."""

    @abstractmethod
    def leg_distances(self, points: Points) -> Floats:
        """The n - 1 driving distances from each point to the next, as `distances` measures them."""

    @abstractmethod
    def detours(self, points: Points, most: int = MAX_MATRIX_POINTS) -> Floats | None:
        """The (n, n) metres by which the driving distances exceed the straight lines.

        None on open ground, or if there are more than `most` points.
        """

    @abstractmethod
    def visiting_order(self, points: Points, budget: SearchBudget) -> Ints:
        """The indices of `points` in the order of a short tour from the depot and back."""

    @abstractmethod
    def nearest_contact(self, sensor: int, tier: int = -1) -> Points:
        """The place within a tier of a reachable sensor that is nearest to the depot.

        It is exact for `distances_from_depot`, so no round to that tier is shorter than twice its
        distance. If the robot cannot get within the tier, it is the sensor's approach.
        """

    @abstractmethod
    def nearest_clear_of_obstacles(self, points: Points) -> Points:
        """The nearest place to each point that is clear of the obstacles and the boundary.

        Unlike `nearest_free`, it ignores the sensor keep-outs.
        """

    @abstractmethod
    def nearest_free(self, points: Points) -> Points:
        """The nearest place to each point that is reachable, and outside the sensor keep-outs."""

    @abstractmethod
    def distance_to_walls(self, points: Points) -> Floats:
        """The metres that each point could move before it met a wall; infinite on open ground."""
