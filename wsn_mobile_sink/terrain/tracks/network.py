"""The travel model of a robot that keeps to a network of tracks.

Sensors have no keep-outs here. Loggers stand on the crop rows and beside the paths, and a track is
the user's word that the robot fits. `TravelModel` documents the methods.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from wsn_mobile_sink.geometry.segments import dot, unit, unit_vectors
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.model.plan import Waypoints
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.tracks import Tracks
from wsn_mobile_sink.terrain.tracks.chains import SAME_POINT, Chains, Places
from wsn_mobile_sink.terrain.tracks.covering import places_meeting
from wsn_mobile_sink.terrain.tracks.graph import TrackGraph
from wsn_mobile_sink.terrain.tracks.index import TOLERANCE, TrackIndex
from wsn_mobile_sink.terrain.tracks.snapping import SensorsToServe, snap_tour
from wsn_mobile_sink.terrain.tracks.visit_places import first_contacts, visit_places
from wsn_mobile_sink.terrain.travel_model import MAX_MATRIX_POINTS, TravelModel, VisitOptions
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.split import Drives

POSE_MARGIN = 0.3  # m; a robot may be on any track that is this little farther than the nearest
AT_JUNCTION = 0.5  # m from a junction within which a robot may turn as if it stood on it
AGAINST = -0.5  # a track runs against a heading if the cosine between them is smaller
OPTIONS_SHARE = 0.1  # of the usual search budget, for the tour that `visit_options` go by
MERGING = 4.0  # m along a track in which a robot makes up each metre that it is beside it

# Advice plans one field under many settings, and the navigator under many sets of sensors.
_NETWORKS: "WeakKeyDictionary[Tracks, dict[bytes, tuple[Chains, TrackIndex]]]" = WeakKeyDictionary()


class TrackNetwork(TravelModel):
    """A field with tracks. Routes are the quickest, and distances are the shortest."""

    is_euclidean = False

    def __init__(self, problem: Problem, tracks: Tracks) -> None:
        # The problem is this model's key in a weak cache, so a reference to it would leak both.
        self._field, self._robot, self._robot_link = problem.field, problem.robot, problem.safe_link
        depot, self.u_turns = problem.field.depot, tracks.u_turns(problem.settings)
        """By segment of the tracks: whether the robot may turn back in the middle of it."""
        known, key = _NETWORKS.setdefault(tracks, {}), depot.tobytes() + self.u_turns.tobytes()
        if key not in known:
            chains = Chains(tracks, depot, self.u_turns)
            known[key] = chains, TrackIndex(chains, chains.usable)
        self._chains, self._index = known[key]
        self.usable: Bools = self._chains.usable_segments
        """By segment of the tracks: whether the robot can drive to it from the depot, and back."""

    @cached_property
    def by_time(self) -> TrackGraph:
        """The network with the robot's seconds as its costs."""
        return TrackGraph(self._chains, self._index, self._robot)

    @cached_property
    def by_length(self) -> TrackGraph:
        """The network with metres as its costs."""
        return TrackGraph(self._chains, self._index, None)

    def at_speed(self, speed: float) -> TrackGraph:
        """As `by_time`, if the robot drives at no more than `speed` m/s."""
        if speed == self._robot.speed:
            return self.by_time
        return TrackGraph(self._chains, self._index, replace(self._robot, speed=speed))

    @cached_property
    def gaps(self) -> Floats:
        """By sensor: the metres from its contact disk's centre to the nearest usable track."""
        return norm(self.visit_points - self._robot_link.centres)

    @cached_property
    def circuity(self) -> float:
        graph, points = self.by_time, self.approaches[self.reachable]
        seconds = self._least(points, graph.round_trips)
        straight = 2 * norm(points - self._field.depot).sum() / self._robot.speed
        return max(float(seconds.sum() / straight), 1.0) if straight else 1.0

    @cached_property
    def approaches(self) -> Points:
        heard = self.gaps <= self._robot_link.farthest + TOLERANCE
        return np.where(heard[:, np.newaxis], self.visit_points, np.nan)

    @cached_property
    def visit_points(self) -> Points:
        return self._index.nearest(self._robot_link.centres)

    @property
    def walls(self) -> Points:
        return np.empty((0, 2, 2))

    def drivable(self, tour: Points, sensors: Ints) -> Points:
        if self._index.is_legal(tour):
            return self._cut_where_speed_changes(tour)
        link, sensors = self._robot_link, np.asarray(sensors, np.int64)
        served = sensors[self.reachable[sensors]]
        columns = link.centres, self._field.positions, link.reach, self.gaps
        to_serve = SensorsToServe(*(column[served] for column in columns))
        return snap_tour(self.by_time, tour, to_serve)

    def path(
        self,
        start: Points,
        end: Points,
        heading: float | None = None,
        end_heading: float | None = None,
    ) -> Points:
        route = self._route(self._index, start, end, heading, end_heading)
        assert route is not None, "the depot joins every two usable places"
        if heading is not None:  # a sideways step onto the track would have it turn in a lane
            first_leg = route[1] - route[0]
            route[0] += unit(first_leg) * min(MERGING * norm(start - route[0]), norm(first_leg))
        inner = route[np.append(True, norm(np.diff(route, axis=0)) > SAME_POINT)]
        inner = inner[int(norm(inner[0] - start) <= TOLERANCE) :]
        inner = inner[: len(inner) - int(norm(route[-1] - end) <= TOLERANCE)]
        return np.vstack([start, inner, end])

    def route(
        self,
        start: Points,
        end: Points,
        heading: float | None = None,
        end_heading: float | None = None,
    ) -> Waypoints | None:
        """As `path` at top speed, but from the nearest open track, and with no leg off the tracks.

        None if that track is cut off from `end`, or has no way on for the robot's heading.
        """
        route = self._route(self._open_tracks, start, end, heading, end_heading)
        return None if route is None else self.without_stops(route, self._robot.speed)

    def is_clear(self, starts: Points, ends: Points) -> Bools:
        starts, ends = np.broadcast_arrays(starts, ends)
        steps = self._index.match(starts.reshape(-1, 2), ends.reshape(-1, 2))
        clear = np.ones(starts.size // 2, np.bool_)
        clear[steps.leg[~steps.drivable]] = False
        return clear.reshape(starts.shape[:-1])

    def speed_limits(self, path: Points) -> Floats:
        limits = super().speed_limits(path)
        if np.isfinite(self._chains.speed).any():
            steps = self._index.match(path[:-1], path[1:])
            np.minimum.at(limits, steps.leg, self._chains.speed[steps.arc >> 1])
        return limits

    def distances(self, points: Points, budget: SearchBudget | None = None) -> Floats:
        return self._matrix(self.by_length, points, budget)

    def travel_times(self, points: Points) -> Floats:
        return self._matrix(self.by_time, points)

    def distance_rows(self, points: Points) -> Callable[[int], Floats]:
        return self.distances(points).__getitem__

    def distances_from_depot(self, points: Points) -> Floats:
        return self._least(points, self.by_length.from_depot)

    def distances_to_depot(self, points: Points) -> Floats:
        return self._least(points, self.by_length.to_depot)

    def round_trip_distances(self, points: Points) -> Floats:
        return self._least(points, self.by_length.round_trips)

    def leg_distances(self, points: Points) -> Floats:
        graph = self.by_length
        return graph.leg_costs(self._with_headings(graph, points))

    def drives(self, points: Points) -> tuple[Drives, Drives]:
        places = self._with_headings(self.by_time, points)
        metres, seconds = (
            Drives(graph.from_depot(places), graph.leg_costs(places), graph.to_depot(places))
            for graph in (self.by_length, self.by_time)
        )
        return metres, seconds

    def detours(self, points: Points, most: int = MAX_MATRIX_POINTS) -> Floats | None:
        if len(points) > most:
            return None
        distances = self.distances(points)
        extra: Floats = (distances + distances.T) / 2 - norm(points[:, np.newaxis] - points)
        return extra.clip(0)

    def visiting_order(
        self, points: Points, budget: SearchBudget, start: Ints | None = None
    ) -> Ints:
        centres, radii = self._index.nearest(points), np.zeros(len(points))
        tour = self.by_time.tour(places_meeting(self.by_time, centres, radii, budget))
        return np.argsort(first_contacts(tour, centres, radii), kind="stable")

    def visit_options(self, sensors: Ints, radii: Floats, most: int) -> VisitOptions:
        budget = SearchBudget(scale=OPTIONS_SHARE)
        places, first, _ = visit_places(self.by_time, *self._disks(sensors, radii), most, budget)
        each = np.arange(first[-1] + 1)
        metres, seconds = self.by_length.matrix(places, each), self.by_time.matrix(places, each)
        return VisitOptions(self._chains.points_at(places.station), first, metres, seconds)

    def tour_meeting(
        self,
        graph: TrackGraph,
        sensors: Ints,
        radii: Floats,
        budget: SearchBudget,
        penalties: Floats | None = None,
    ) -> Points:
        """Search for the cheapest tour in `graph` that comes within `radii` of some sensors.

        The radii are metres from the contact disks' centres. Where no track is so near, the tour
        goes as near as it can. It may miss a disk at the cost of its entry in `penalties`. Returns
        a legal polyline from depot to depot.
        """
        return graph.tour(places_meeting(graph, *self._disks(sensors, radii), budget, penalties))

    def nearest_contact(self, sensor: int, tier: int = -1) -> Points:
        sensors = np.array([sensor])
        _, places = self._index.entries(
            *self._disks(sensors, self._robot_link.reach[sensors, tier])
        )
        nearest = self.by_length.round_trips(places).argmin()
        return self._chains.points_at(places.station[nearest])

    def nearest_clear_of_obstacles(self, points: Points) -> Points:
        return self._index.nearest(points)

    def nearest_free(self, points: Points) -> Points:
        return self._index.nearest(points)

    def distance_to_walls(self, points: Points) -> Floats:
        return np.zeros(len(points))

    @cached_property
    def _open_tracks(self) -> TrackIndex:
        return TrackIndex(self._chains, self._chains.allowed)

    def _cut_where_speed_changes(self, tour: Points) -> Points:
        """A leg has one speed, so a short slow segment would slow all of a leg that passes it."""
        if not np.isfinite(self._chains.speed).any():
            return tour
        steps = self._index.match(tour[:-1], tour[1:])
        speed = self._chains.speed[steps.arc >> 1]
        cuts = 1 + np.flatnonzero((np.diff(steps.leg) == 0) & (speed[1:] != speed[:-1]))
        return np.insert(tour, steps.leg[cuts] + 1, steps.start[cuts], 0) if len(cuts) else tour

    def _route(
        self,
        starts: TrackIndex,
        start: Points,
        end: Points,
        heading: float | None,
        end_heading: float | None,
    ) -> Points | None:
        graph = self.by_time
        sources, setting_out = self._places_at(starts, start, heading, POSE_MARGIN)
        targets, arriving = self._places_at(self._index, end, end_heading, 0.0)
        costs, origins = graph.spread(sources, setting_out, targets)
        if np.isinf(costs).all():
            return None
        best = np.array([(costs + arriving).argmin()])
        return graph.polyline(Places.joined([sources.take(origins[best]), targets.take(best)]))

    def _disks(self, sensors: Ints, radii: Floats) -> tuple[Points, Floats]:
        """The centres and radii of disks round some sensors, widened until they meet a track."""
        return self._robot_link.centres[sensors], np.maximum(radii, self.gaps[sensors])

    def _least(self, points: Points, cost: Callable[[Places], Floats]) -> Floats:
        """By point: the least cost of any heading there."""
        arrivals, least = self._index.arrivals(points), np.full(len(points), np.inf)
        np.minimum.at(least, arrivals.disk, cost(arrivals.places))
        return least

    def _matrix(
        self, graph: TrackGraph, points: Points, budget: SearchBudget | None = None
    ) -> Floats:
        arrivals = self._index.arrivals(points)
        return graph.matrix(arrivals.places, arrivals.bounds(len(points)), budget)

    def _with_headings(self, graph: TrackGraph, points: Points) -> Places:
        """The points, with the headings of the cheapest tour through them in order."""
        return graph.visits_in_order(self._index.nearest(points), np.zeros(len(points)))

    def _places_at(
        self, index: TrackIndex, point: Points, heading: float | None, margin: float
    ) -> tuple[Places, Floats]:
        """The places that a pose may stand for, and the seconds between the pose and each."""
        chains, robot = self._chains, self._robot
        places, directions = index.beside(point, 0.0 if heading is None else margin)
        points = chains.points_at(places.station)
        # Stepping across to another track must never pay as a short cut.
        seconds = MERGING * norm(points - point) / np.minimum(robot.speed, chains.speed.min())
        if heading is None:
            return places, seconds
        cosines = dot(directions, unit_vectors(np.array(heading))).clip(-1, 1)
        allowed = (cosines > AGAINST) | chains.u_turns[places.arc >> 1]
        for vertex in (chains.tail[places.arc], chains.head[places.arc]):
            near = np.abs(chains.stations[vertex] - places.station) <= AT_JUNCTION
            allowed |= near & chains.may_turn_back[chains.node[vertex]]
        allowed |= not allowed.any()  # it faces the wrong way on a one-way track
        return places.take(allowed), (seconds + np.arccos(cosines) / robot.turn_rate)[allowed]
