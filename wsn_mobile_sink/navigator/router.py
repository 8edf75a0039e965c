"""Where the robot can drive now. Every way that the navigator finds for itself comes from here."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from wsn_mobile_sink.control.messages import Closure
from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.geometry.segments import bearing, dot, unit, unit_vectors
from wsn_mobile_sink.model.arrays import Floats, Points, norm
from wsn_mobile_sink.model.plan import Waypoints
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.navigator.route import Route, Stage, Target
from wsn_mobile_sink.terrain.blockages import with_blockages
from wsn_mobile_sink.terrain.travel_model import TravelModel

if TYPE_CHECKING:
    from wsn_mobile_sink.navigator.track_routes import TrackRoutes

STEERING_MARGIN = 0.05  # m that the robot adds to its clearance from a sensor
FAR_SIDE = 1.5  # m from a sensor; far enough to get out from behind its post or its trunk
SAME_PLACE = 0.5  # m within which another try would hear no better
RECHECK = 1.0  # m that the robot drives on tracks before its way home is measured again


class Router:
    """Routes on open ground or on tracks, which may have been closed since the plan was made.

    `problem` is the plan's, but with the robot that really drives. `tolerance` is its driver's, in
    metres, and `reverse_speed` is in m/s; at 0 it never reverses. Places are in the field's metres.
    """

    def __init__(
        self, problem: Problem, tolerance: float = 0.0, reverse_speed: float = 0.0
    ) -> None:
        self.tolerance, self._reverse_speed = tolerance, reverse_speed
        self.closures: Sequence[Closure] = ()
        self.changes = 0
        """Grows whenever a track is closed or opened."""
        self.use(problem)

    def use(self, problem: Problem) -> None:
        """Take the problem of a new plan."""
        self._planned = problem
        self.problem = with_blockages(problem, (np.array(each[:2]) for each in self.closures))
        """With the closures."""
        self._travel = TravelModel.of(self.problem)
        self._on_tracks = self._track_routes()
        self._way_home = Pose(math.inf, math.inf, 0.0), 0.0

    def close(self, closures: Sequence[Closure]) -> None:
        """From now on the tracks are closed at these places, and at no others but the plan's."""
        if closures != self.closures:
            self.closures, self.changes = closures, self.changes + 1
            self.use(self._planned)

    @property
    def has_tracks(self) -> bool:
        return self._on_tracks is not None

    def route(self, pose: Pose, target: Target) -> Route | None:
        """The way for a robot at rest; None if there is none. On tracks it may begin in reverse."""
        if self._on_tracks is not None:
            return self._on_tracks.route(pose, target)
        points = self._travel.path(np.array(pose[:2]), target.place)
        stage = Stage(self._travel.without_stops(points, self.problem.robot.speed))
        return Route((stage,), float(bearing(points[-1] - points[-2])))

    def way_out(self, pose: Pose) -> Pose | None:
        """Where a `path` can start for a robot at a pose; None if it has no way to the depot.

        That is the pose itself, or the nearest point of its track, unless it must first back out.
        """
        if self._on_tracks is None:
            return pose
        return self._on_tracks.way_out(pose, self.problem.field.depot)

    def path(
        self,
        start: Points,
        goal: Points,
        heading: float | None = None,
        end_heading: float | None = None,
    ) -> Waypoints | None:
        """A forward drive at top speed between two places; None if either is on a closed track.

        The headings are as in `TravelModel.path`.
        """
        travel, ends = self._travel, np.array([start, goal])
        if self.has_tracks and (norm(travel.nearest_free(ends) - ends) > SAME_PLACE).any():
            return None
        points = travel.path(start, goal, heading, end_heading)
        return travel.without_stops(points, self.problem.robot.speed)

    def is_open(self, points: Points) -> bool:
        """Whether a polyline of the plan can still be driven, with a way there and back."""
        if self.problem is self._planned:
            return True
        return bool(self._travel.is_clear(points[:-1], points[1:]).all())

    def speed_limits(self, points: Points) -> Floats:
        """The m/s that the ground allows from each point of a polyline; infinite for no limit."""
        return np.append(TravelModel.of(self._planned).speed_limits(points), np.inf)

    def metres(self, pose: Pose, place: Points) -> float:
        """The length of the route to a place; infinite if there is none."""
        route = self.route(pose, Target(place))
        return math.inf if route is None else route.metres

    def seconds(self, pose: Pose, place: Points) -> float:
        """The time of the route to a place; infinite if there is none."""
        route = self.route(pose, Target(place))
        return math.inf if route is None else route.seconds(self.problem.robot)

    def metres_home(self, pose: Pose) -> float:
        """The metres to the depot, quickly enough for every pose. 0 if the robot can only stand."""
        if not self.has_tracks:
            return float(self._travel.distances_to_depot(np.array([pose[:2]]))[0])
        if math.dist(pose[:2], self._way_home[0][:2]) > RECHECK:
            metres = self.metres(pose, self.problem.field.depot)
            self._way_home = pose, metres if math.isfinite(metres) else 0.0
        return self._way_home[1]

    def standing_place(self, sensor: int, near: Points) -> Points | None:
        """A place in a sensor's fastest tier, on the side of `near`, or else as near as can be.

        None if the robot cannot get within its reach.
        """
        link, travel = self.problem.safe_link, self._travel
        if not travel.reachable[sensor]:
            return None
        centre, radius = link.centres[sensor], link.reach[sensor, 0]
        inside = centre + unit(near - centre) * min(radius, math.dist(near, centre))
        (place,) = travel.nearest_free(inside[np.newaxis])
        is_inside = math.dist(place, centre) <= radius + 1e-6
        standing: Points = place if is_inside else travel.approaches[sensor]
        return standing

    def listening_places(self, sensor: int, start: Points) -> Points:
        """Where to try in turn, (n, 2), for a sensor that is poorly heard from `start`.

        They are the nearest that the robot can get to it, and then its far side, which among rows
        is the next lane. On tracks, the nearest point of the robot's own track comes first.
        """
        position = self.problem.field.positions[sensor]
        reach = float(self.problem.safe_link.farthest[sensor])
        if self._on_tracks is None:
            tries = self._beside_in_the_open(position, start, reach)
        else:
            abreast = self._on_tracks.abreast(start, position)
            tries = self._beside_on_tracks(position, abreast, reach)
        places = [start]
        for place in tries:
            if min(math.dist(place, earlier) for earlier in places) > SAME_PLACE:
                places.append(place)
        return np.array(places)[1:]

    def _beside_in_the_open(self, position: Points, start: Points, reach: float) -> Points:
        outward = unit_vectors(bearing(start - position))
        nearest = self.problem.robot.clearance + STEERING_MARGIN
        beyond = max(nearest, min(FAR_SIDE, reach))
        return self._travel.nearest_free(position + np.outer([nearest, -beyond], outward))

    def _beside_on_tracks(self, position: Points, abreast: Points, reach: float) -> Points:
        # Of two lanes that are as near, take the one on the robot's side.
        towards = position + unit(abreast - position) * SAME_PLACE / 2
        abreast, nearest = self._travel.nearest_free(np.array([abreast, towards]))
        # Look ever farther behind the sensor, until the nearest track is one on that side.
        outward, metres = unit(nearest - position), np.geomspace(FAR_SIDE, FAR_SIDE + reach, 5)
        behind = self._travel.nearest_free(position - np.outer(metres, outward))
        tries = np.vstack([abreast, nearest, behind[dot(behind - position, outward) < 0][:1]])
        within: Points = tries[
            norm(tries - position) <= max(reach, math.dist(nearest, position)) + 1e-6
        ]
        return within

    def _track_routes(self) -> "TrackRoutes | None":
        if (tracks := self.problem.field.tracks) is None:
            return None
        # These load shapely, which open ground does without.
        from wsn_mobile_sink.navigator.track_routes import TrackRoutes
        from wsn_mobile_sink.terrain.tracks.network import TrackNetwork

        assert isinstance(self._travel, TrackNetwork)
        return TrackRoutes(self.problem, tracks, self._travel, self.closures, self._reverse_speed)
