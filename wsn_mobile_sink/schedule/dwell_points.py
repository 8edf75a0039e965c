"""The points along a tour at which the robot may dwell to finish an upload."""

import dataclasses

import numpy as np

from wsn_mobile_sink.geometry.polyline import arc_lengths_of, interpolate
from wsn_mobile_sink.model.arrays import Bools, Floats, Points, totals
from wsn_mobile_sink.model.plan import Waypoints
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.schedule.contact_windows import ContactWindows

SHORTEST_STOP = 0.1  # s; a real robot brakes only for a waypoint that has a dwell
CORNER_SNAP = 2.0  # m within which a real robot waits at a corner, where it is slow already


class DwellPoints:
    """A tour (n, 2) with a candidate dwell point at each contact window's closest approach.

    A candidate becomes a waypoint once a timetable waits there. If the window includes a nearby
    corner of the tour, the candidate moves to that corner. `windows` has the moved positions, as
    arc lengths. `speed_limits` has the m/s that the ground allows on each of the n - 1 legs.
    """

    def __init__(
        self,
        tour: Points,
        windows: ContactWindows,
        robot: Robot,
        speed_limits: Floats,
    ) -> None:
        self._robot = robot
        corners = arc_lengths_of(tour)
        corner = np.searchsorted((corners[1:] + corners[:-1]) / 2, windows.closest)
        leeway = np.where(windows.extra | robot.ideal, 1e-6, CORNER_SNAP)
        shared = np.abs(corners[corner] - windows.closest) <= leeway
        shared &= (windows.enter <= corners[corner]) & (corners[corner] <= windows.leave)
        closest = np.where(shared, corners[corner], windows.closest)
        self.windows = dataclasses.replace(windows, closest=closest)

        between, number = np.unique(closest[~shared], return_inverse=True)
        corner[~shared] = len(corners) + number
        order = np.argsort(np.append(corners, between), kind="stable")
        self._points = np.vstack([tour, interpolate(tour, corners, between)])[order]
        self._is_corner = order < len(corners)
        self._speed_limits = np.append(speed_limits, np.inf)[np.cumsum(self._is_corner) - 1]
        self._place = np.argsort(order)[corner]
        self._stops = np.zeros(len(order), dtype=bool)

    def clear(self) -> None:
        """Remove all stops."""
        self._stops[:] = False

    @property
    def stops_anyway(self) -> Bools:
        """By window: whether a wait there needs no extra braking."""
        stops_anyway: Bools = self._stops[self._place] | self._robot.ideal
        return stops_anyway

    def add_stops(self, waits: Floats) -> bool:
        """Stop wherever `waits` (s, by window) is positive. Return whether that adds braking."""
        changes = not self.stops_anyway[waits > 0].all()
        self._stops[self._place[waits > 0]] = True
        return changes

    def waypoints(self, speed: float, waits: Floats | None = None) -> Waypoints:
        """The corners and stops, at up to `speed` (m/s), with `waits` (s, by window) as dwells."""
        dwell = self._stops * (0.0 if self._robot.ideal else SHORTEST_STOP)
        if waits is not None:
            dwell = dwell + totals(self._place, waits, len(dwell))
        kept = self._is_corner | (dwell > 0)
        speeds = np.minimum(self._speed_limits[kept], speed)
        return Waypoints(self._points[kept], dwell[kept], speeds)
