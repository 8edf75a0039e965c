"""How the robot travels: the interface that other folders use for paths and distances."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, cast
from weakref import WeakKeyDictionary

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points
from wsn_mobile_sink.model.plan import Waypoints
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.split import Drives

if TYPE_CHECKING:
    from wsn_mobile_sink.terrain.tracks.network import TrackNetwork

MAX_MATRIX_POINTS = 2000
"""The most points for which one matrix of driving distances is computed."""

_MODELS: "WeakKeyDictionary[Problem, TravelModel]" = WeakKeyDictionary()


class VisitOptions(NamedTuple):
    """The m places from which some sensors may be served, and the drives between them.

    On tracks a place has a heading, so a trip costs the sum of its drives wherever it may turn.
    """

    points: Points  # the first is the depot
    first: Ints  # the k-th sensor has the places first[k] to first[k + 1] - 1
    metres: Floats  # (m, m), from the row's place to the column's
    seconds: Floats  # (m, m), as `TravelModel.travel_times` counts them


class TravelModel(ABC):
    """Where the robot's centre may be, and how far it must drive from one place to another.

    Coordinates are the field's own, in metres. `points` and polylines have the shape (n, 2), and a
    single place (2,). Sensors are given by their index in the field. A place is free, and a leg is
    clear, if it keeps the robot's clearance. In a field with tracks, they must instead be on a
    track that the robot can drive to and back from, and the way back may be longer than the way
    there.

    A depot inside an obstacle or outside the boundary raises `InputError` on first use.
    """

    is_euclidean: bool
    """Whether driving distances are straight lines, which the fastest tour solvers assume."""

    @staticmethod
    def of(problem: Problem) -> "TravelModel":
        """The problem's travel model. It is cached, with its results, while the problem lives."""
        from wsn_mobile_sink.terrain.free_space import ObstacleField, OpenGround

        if problem not in _MODELS:
            field = problem.field
            if field.tracks is not None:
                from wsn_mobile_sink.terrain.tracks.network import TrackNetwork

                _MODELS[problem] = TrackNetwork(problem, field.tracks)
            elif field.obstacles or field.boundary is not None:
                _MODELS[problem] = ObstacleField(problem)
            else:
                _MODELS[problem] = OpenGround(problem)
        return _MODELS[problem]

    @cached_property
    def reachable(self) -> Bools:
        """By sensor: whether the robot can drive from the depot into its contact disk."""
        return ~np.isnan(self.approaches[:, 0])

    @property
    def circuity(self) -> float:
        """About how many times as long a drive takes as the straight line. Only tracks count."""
        return 1.0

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
        a sensor whose contact disk lies elsewhere, the result visits the disk. A tour that already
        keeps to a field's tracks and their rules keeps its course, and gains a corner only where
        their speed limit changes.
        """

    @abstractmethod
    def path(
        self,
        start: Points,
        end: Points,
        heading: float | None = None,
        end_heading: float | None = None,
    ) -> Points:
        """A short clear polyline from `start` to `end`, both included.

        An end that is not free is joined by a straight leg to the nearest reachable place.

        The headings, in radians anticlockwise from the x axis, matter only on tracks. Where the
        robot may not turn back, the path sets out along `heading`, and arrives along `end_heading`.
        """

    def speed_limits(self, path: Points) -> Floats:
        """The m/s that the ground allows on each of a polyline's n - 1 legs; infinite for none."""
        return np.full(len(path) - 1, np.inf)

    def without_stops(self, path: Points, speed: float) -> Waypoints:
        """A polyline as waypoints with no dwells, at `speed` m/s or each leg's lower limit."""
        speeds = np.minimum(np.append(self.speed_limits(path), np.inf), speed)
        return Waypoints(path, np.zeros(len(path)), speeds)

    @abstractmethod
    def is_clear(self, starts: Points, ends: Points) -> Bools:
        """Whether each leg keeps the clearance. The arguments broadcast, in the shape (..., 2)."""

    @abstractmethod
    def distances(self, points: Points, budget: SearchBudget | None = None) -> Floats:
        """The (n, n) driving distances, which go round obstacles but ignore sensor keep-outs.

        Row i has the distances from point i. A point that is not free is first taken straight to
        the nearest place that is; on tracks that step is not counted. The robot may have any
        heading at either end, so where it may not turn back, a tour is longer than the sum of its
        distances. `drives` allows for that.

        The matrix is for searches. Among many obstacles, the entries for points that are far apart
        are close lower bounds, and so are all that remain when the budget is spent. The methods
        that give one distance for each point are exact.
        """

    @abstractmethod
    def travel_times(self, points: Points) -> Floats:
        """As `distances`, in seconds at top speed. On tracks, with their speed limits and turns."""

    @abstractmethod
    def distance_rows(self, points: Points) -> Callable[[int], Floats]:
        """A function from i to row i of `distances(points)`. On open ground it stores no matrix."""

    @abstractmethod
    def distances_from_depot(self, points: Points) -> Floats:
        """The driving distance from the depot to each point, as `distances` measures it."""

    def distances_to_depot(self, points: Points) -> Floats:
        """The driving distance from each point to the depot, as `distances` measures it."""
        return self.distances_from_depot(points)

    def round_trip_distances(self, points: Points) -> Floats:
        """The metres of the shortest drive from the depot to each point alone, and back."""
        return 2 * self.distances_from_depot(points)

    @abstractmethod
    def leg_distances(self, points: Points) -> Floats:
        """The n - 1 driving distances from each point to the next, on one tour through them."""

    @abstractmethod
    def drives(self, points: Points) -> tuple[Drives, Drives]:
        """The metres and the seconds of the drives to, between and back from points in order.

        The robot has one heading at each point, so any run of the points makes a trip that can be
        driven at the sum of its drives. Seconds are as in `travel_times`.
        """

    @abstractmethod
    def detours(self, points: Points, most: int = MAX_MATRIX_POINTS) -> Floats | None:
        """The (n, n) metres by which the driving distances exceed the straight lines.

        The matrix is symmetric: it has the mean of the two directions. It is None on open ground,
        or if there are more than `most` points.
        """

    @abstractmethod
    def visiting_order(
        self, points: Points, budget: SearchBudget, start: Ints | None = None
    ) -> Ints:
        """The indices of `points` in the order of a short tour from the depot and back.

        `start` is a good order that is known already, from which the search may set out.
        """

    @abstractmethod
    def visit_options(self, sensors: Ints, radii: Floats, most: int) -> VisitOptions:
        """From 1 to `most` places for each of some reachable sensors, for a search to choose from.

        They are within `radii` metres of the contact disks' centres, or else as near as can be.
        """

    @abstractmethod
    def nearest_contact(self, sensor: int, tier: int = -1) -> Points:
        """The place within a tier of a reachable sensor that is nearest to the depot.

        It is exact for `round_trip_distances`, so no round to that tier is shorter than the one to
        this place. If the robot cannot get within the tier, it is the sensor's approach.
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
        """The metres that each point could move before it met a wall, or left the tracks."""


def track_network(problem: Problem) -> "TrackNetwork | None":
    """The problem's travel model if its field has tracks, for the searches that work on those."""
    if problem.field.tracks is None:
        return None
    return cast("TrackNetwork", TravelModel.of(problem))
