"""A tour with the places along it where the robot may be made to stop."""

import dataclasses

import numpy as np

from wsn_mobile_sink.geometry.polyline import arc_lengths_of, interpolate
from wsn_mobile_sink.model.arrays import Bools, Floats, Points, totals
from wsn_mobile_sink.model.plan import Waypoints
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.schedule.contact_windows import ContactWindows

SHORTEST_STOP = 0.1  # s; a real robot brakes only for a waypoint that has a dwell
SHARED_STOP = 2.0  # m within which a real robot waits at a corner, where it is slow already


class DwellPoints:
    """Each window's closest point is a place to stop. It becomes a waypoint once it is used."""

    def __init__(self, tour: Points, windows: ContactWindows, robot: Robot) -> None:
        self._robot = robot
        corners = arc_lengths_of(tour)
        corner = np.searchsorted((corners[1:] + corners[:-1]) / 2, windows.closest)
        leeway = np.where(windows.extra | robot.ideal, 1e-6, SHARED_STOP)
        shared = np.abs(corners[corner] - windows.closest) <= leeway
        shared &= (windows.enter <= corners[corner]) & (corners[corner] <= windows.leave)
        closest = np.where(shared, corners[corner], windows.closest)
        self.windows = dataclasses.replace(windows, closest=closest)

        between, number = np.unique(closest[~shared], return_inverse=True)
        corner[~shared] = len(corners) + number
        order = np.argsort(np.append(corners, between), kind="stable")
        self._points = np.vstack([tour, interpolate(tour, corners, between)])[order]
        self._is_corner = order < len(corners)
        self._place = np.argsort(order)[corner]
        self._made = np.zeros(len(order), dtype=bool)

    def clear(self) -> None:
        self._made[:] = False

    @property
    def free(self) -> Bools:
        """By window: whether the robot loses no time in braking for a wait there."""
        free: Bools = self._made[self._place] | self._robot.ideal
        return free

    def make(self, waits: Floats) -> bool:
        """Stop wherever there is a wait. Say whether that changes how the robot moves."""
        changes = not self.free[waits > 0].all()
        self._made[self._place[waits > 0]] = True
        return changes

    def waypoints(self, speed: float, waits: Floats | None = None) -> Waypoints:
        dwell = self._made * (0.0 if self._robot.ideal else SHORTEST_STOP)
        if waits is not None:
            dwell = dwell + totals(self._place, waits, len(dwell))
        kept = self._is_corner | (dwell > 0)
        return Waypoints(self._points[kept], dwell[kept], np.full(kept.sum(), speed))
