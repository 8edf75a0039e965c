"""Where the robot tries a sensor that it cannot hear from its tour, and the drives in between."""

import math
from functools import cache

import numpy as np

from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.navigator.route import Route, Target
from wsn_mobile_sink.navigator.router import Router


class Detour:
    """A way from a pose on the tour to a sensor, round it, and back to the tour at `rejoin`.

    `places` has the shape (n, 2): `start`, and then the router's listening places. All are in the
    field's metres. A drive for which there is no route takes for ever.
    """

    def __init__(self, router: Router, sensor: int, start: Pose, rejoin: Target) -> None:
        self._router, self._heading, self._rejoin = router, start.heading, rejoin
        self.rejoin, first = rejoin.place, np.array(start[:2])
        self.places = np.vstack([first, router.listening_places(sensor, first)])
        self._route, self._seconds = cache(self._find_route), cache(self._drive_time)

    def seconds_to_next(self, place: int) -> float:
        """The seconds to drive from one of the places to the next."""
        return self._seconds(place, place + 1)

    def seconds_back(self, place: int) -> float:
        """The seconds to drive from one of the places back to the tour."""
        return self._seconds(place, None) if place else 0.0

    def _drive_time(self, start: int, end: int | None) -> float:
        route, robot = self._route(start, end), self._router.problem.robot
        turning = math.pi / 2 / robot.turn_rate  # on average, before it sets out
        return math.inf if route is None else route.seconds(robot) + turning

    def _find_route(self, start: int, end: int | None) -> Route | None:
        arrival = self._route(start - 1, start) if start else None
        x, y = self.places[start].tolist()
        pose = Pose(x, y, self._heading if arrival is None else arrival.heading)
        return self._router.route(pose, self._rejoin if end is None else Target(self.places[end]))
