"""A list of visits and the ways between them, joined into one timetable."""

from collections.abc import Sequence

import numpy as np

from wsn_mobile_sink.control.revision import Revision
from wsn_mobile_sink.geometry.segments import unit
from wsn_mobile_sink.model.arrays import Bools, Floats, norm
from wsn_mobile_sink.model.plan import Transfers, Waypoints
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.motion.trajectory import Trajectory
from wsn_mobile_sink.navigator.trips.visits import NOBODY, SAME_PLACE, Visit

STRAIGHT_ON = 1e-4  # rad


class Trip:
    """By visit, `ways` are how the robot gets to it, and `waits` the seconds that it stands first.

    `starts` and `ends` are each visit's seconds in the trip's own timetable. That timetable starts
    after the seconds `lead` that the robot takes to get to the first waypoint.
    """

    def __init__(
        self,
        stops: Sequence[Visit],
        ways: Sequence[Waypoints],
        waits: Floats,
        robot: Robot,
        lead: float = 0.0,
    ) -> None:
        self.stops = stops
        parts = [part for way, stop in zip(ways, stops, strict=True) for part in (way, stop.path)]
        bounds = np.cumsum([len(part) for part in parts])
        points, dwell, speed = (
            np.concatenate([getattr(part, name) for part in parts])
            for name in ("points", "dwell", "speed")
        )
        dwell[bounds[::2] - 1] += waits
        is_corner = np.ones(len(points), dtype=bool)
        is_corner[[*(bounds - 1), *bounds[:-1]]] = False
        rows = Waypoints(points, dwell, np.where(speed > 0, speed, robot.speed))
        self.waypoints, self.trajectory, times = _timed(rows, is_corner, robot)
        self.starts, ends = times[bounds[::2]], (times + dwell)[bounds[1::2] - 1]
        # An upload that the plan made during a turn on the spot has no dwell of its own.
        ends = np.maximum(ends, self.starts + [stop.seconds for stop in stops])
        self.ends = np.minimum(ends, np.append(self.starts[1:], self.trajectory.period))
        # A trajectory begins with the turn that would close its loop, which this one does not make.
        turn = 0.0 if self.waypoints.dwell[0] else float(self.trajectory.leaves(np.zeros(1))[0])
        self.lead = lead - turn
        self.standing = float(dwell.sum())
        self.driving = self.lead + self.trajectory.period - self.standing

    @property
    def sensors(self) -> list[int]:
        return [stop.sensor for stop in self.stops if stop.sensor != NOBODY]

    def revision(self, planned_at: float, resume_at: float) -> Revision:
        """The arguments are `Revision`'s."""
        heard = [number for number, stop in enumerate(self.stops) if stop.sensor != NOBODY]
        transfers = Transfers(
            np.array(self.sensors, np.int64), self.starts[heard], self.ends[heard]
        )
        leftovers = np.array([self.stops[number].leftover for number in heard], np.float64)
        return Revision(self.waypoints, transfers, leftovers, planned_at, resume_at)


def _timed(rows: Waypoints, is_corner: Bools, robot: Robot) -> tuple[Waypoints, Trajectory, Floats]:
    """The rows as waypoints, their trajectory, and the second at which each row begins.

    Rows at one place are merged. Where two parts only meet on a leg, that leg is whole again.
    """
    moved = np.append(True, rows.legs > SAME_PLACE)
    first, place = np.flatnonzero(moved), np.cumsum(moved) - 1
    last = np.append(first[1:], len(rows)) - 1
    before = np.cumsum(rows.dwell) - rows.dwell
    points, dwell, speed = rows.points[first], np.add.reduceat(rows.dwell, first), rows.speed[last]

    steps = np.diff(points, axis=0)
    kept = np.ones(len(points), dtype=bool)
    bends = norm(np.diff(unit(steps), axis=0)) > STRAIGHT_ON
    kept[1:-1] = bends | (dwell[1:-1] > 0) | (speed[1:-1] != speed[:-2])
    kept |= np.logical_or.reduceat(is_corner, first)
    waypoints = Waypoints(points[kept], dwell[kept], speed[kept])
    if len(waypoints) == 1:
        waypoints = Waypoints(points[[0, 0]], np.append(dwell, 0.0), speed[[0, 0]])
    trajectory = Trajectory.of(waypoints, robot)
    arrival = trajectory.reaches(np.append(0.0, np.cumsum(norm(steps))))
    arrival[kept] = trajectory.arrival[: kept.sum()]
    return waypoints, trajectory, arrival[place] + before - before[first][place]
