"""The other robots and the ground at one control step, and the search for routes among them."""

import math
from collections.abc import Iterable

import numpy as np

from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.navigator.traffic.beacon import Activity, Beacon
from wsn_mobile_sink.navigator.traffic.manoeuvre import KeepOut, ManoeuvreRoutes
from wsn_mobile_sink.navigator.traffic.on_tracks import OnTrackRoutes, dead_end_at_depot
from wsn_mobile_sink.navigator.traffic.open_ground import OpenGroundRoutes

SETTLE = 1.0  # s for which a state of things must last to be acted on, as beacons lag
RETRY = 2.0  # s between two searches for a route


class Surroundings:
    """`radius` is that of the robot's beacons, and `reverse_speed` its driver's."""

    def __init__(self, problem: Problem, radius: float, reverse_speed: float) -> None:
        self.time, self.others = 0.0, dict[str, Beacon]()
        self._radius, self._reverse_speed = radius, reverse_speed
        self._use(problem)
        self._is_at_rest, self._searched = True, -math.inf

    def update(
        self, time: float, problem: Problem, others: dict[str, Beacon], *, is_at_rest: bool
    ) -> None:
        self.time, self.others, self._is_at_rest = time, others, is_at_rest
        if problem is not self._problem:
            self._use(problem)

    @property
    def has_tracks(self) -> bool:
        return self._problem.field.tracks is not None

    @property
    def stopped(self) -> KeepOut:
        """Round the robots that will not move."""
        return self.keep_out(e for e in self.others.values() if e.activity is Activity.STOPPED)

    @property
    def in_the_way(self) -> KeepOut:
        """Round the robots that a route should avoid. On tracks the others must make room."""
        standing = (each for each in self.others.values() if not each.is_moving)
        return self.stopped if self.has_tracks else self.keep_out(standing)

    def keep_out(self, others: Iterable[Beacon]) -> KeepOut:
        return KeepOut.of(self._radius, others)

    def may_search(self) -> bool:
        """Whether to look for a route now: the robot is at rest, and has not just looked."""
        if not self._is_at_rest or 0 <= self.time - self._searched < RETRY:
            return False
        self._searched = self.time
        return True

    def search_at_once(self) -> None:
        """What the robot needs a route for has changed."""
        self._searched = -math.inf

    def _use(self, problem: Problem) -> None:
        self._problem, tracks = problem, problem.field.tracks
        self.dead_end = np.empty((0, 2)) if tracks is None else dead_end_at_depot(problem, tracks)
        self.routes: ManoeuvreRoutes = (
            OpenGroundRoutes(problem)
            if tracks is None
            else OnTrackRoutes(problem, tracks, self._reverse_speed)
        )


class Lasting:
    """Times how long something stays the same."""

    def __init__(self) -> None:
        self.state: object = None
        self._since = math.inf

    def seconds(self, state: object, time: float) -> float:
        """Take its state at a time."""
        if state != self.state or time < self._since:
            self.state, self._since = state, time
        return time - self._since
