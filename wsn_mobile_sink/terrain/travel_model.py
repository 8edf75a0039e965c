"""How the robot travels: the one interface through which the other folders ask about the ground."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.tours.search_budget import SearchBudget

MOST_PLACES = 2000
"""The most points that one matrix of driving distances is made for."""

_MODELS: "WeakKeyDictionary[Problem, TravelModel]" = WeakKeyDictionary()


class TravelModel(ABC):
    """Where the robot's centre may be, and how far it must drive from one place to another.

    Places are in the field's metres. `points` has the shape (n, 2), and a single place (2,).
    A depot inside an obstacle or outside the boundary raises `InputError` on first use.
    """

    is_euclidean: bool
    """Whether driving distances are straight lines, which the fastest tour solvers assume."""

    @staticmethod
    def of(problem: Problem) -> "TravelModel":
        """The problem's model, which keeps what it has worked out for as long as the problem."""
        from wsn_mobile_sink.terrain.free_space import ObstacleField, OpenGround

        if problem not in _MODELS:
            is_open = not problem.field.obstacles and problem.field.boundary is None
            _MODELS[problem] = OpenGround(problem) if is_open else ObstacleField(problem)
        return _MODELS[problem]

    @cached_property
    def reachable(self) -> Bools:
        """By sensor: whether the robot can get from the depot to a place where it hears it."""
        return ~np.isnan(self.approaches[:, 0])

    @property
    @abstractmethod
    def approaches(self) -> Points:
        """By sensor: the nearest that the robot can get to it; NaN if that is out of its reach."""

    @property
    @abstractmethod
    def visit_points(self) -> Points:
        """By sensor: the place to draw a tour through, which `drivable` then keeps clear."""

    @property
    @abstractmethod
    def walls(self) -> Points:
        """The edges that no leg may cross, in the shape (n, 2, 2)."""

    @abstractmethod
    def drivable(self, tour: Points, sensors: Ints) -> Points:
        """A clear polyline through the same places as `tour`, in their order, from depot to depot.

        Each of `sensors` that is reachable and that the tour came within reach of stays within
        reach, and in the same tier if the robot can get that near. A tour that was drawn for a
        sensor's own position is led to its contact disk, if that lies elsewhere.
        """

    @abstractmethod
    def path(self, start: Points, end: Points) -> Points:
        """The shortest clear polyline. An end that is not free is left by the shortest step."""

    @abstractmethod
    def is_clear(self, starts: Points, ends: Points) -> Bools:
        """Whether each straight leg keeps the clearance."""

    @abstractmethod
    def distances(self, points: Points) -> Floats:
        """The (n, n) driving distances, round obstacles but through sensors.

        A point that is not free is first taken straight to the nearest place that is.
        """

    @abstractmethod
    def distance_rows(self, points: Points) -> Callable[[int], Floats]:
        """A function that gives one row of `distances`. It keeps no matrix unless it must."""

    @abstractmethod
    def distances_from_depot(self, points: Points) -> Floats:
        """The driving distance to each point."""

    @abstractmethod
    def detours(self, points: Points, most: int = MOST_PLACES) -> Floats | None:
        """The (n, n) metres that driving adds to the straight lines between points.

        None if it adds nothing anywhere, or if there are more than `most` points.
        """

    @abstractmethod
    def visiting_order(self, points: Points, budget: SearchBudget) -> Ints:
        """The numbers of some points, along a short drive from the depot and back."""

    @abstractmethod
    def nearest_contact(self, sensor: int) -> Points:
        """The place in a reachable sensor's reach with the shortest drive from the depot."""

    @abstractmethod
    def nearest_ground(self, points: Points) -> Points:
        """The nearest place to each point that the obstacles and the boundary leave free."""

    @abstractmethod
    def nearest_free(self, points: Points) -> Points:
        """The nearest place to each point that the robot can get to, clear of the sensors too."""

    @abstractmethod
    def room(self, points: Points) -> Floats:
        """How far the robot could stray from each point before it met an obstacle's clearance."""
