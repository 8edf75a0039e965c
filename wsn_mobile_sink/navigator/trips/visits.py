"""What is left of a trip, as visits that can be dropped or moved apart.

Each keeps its piece of the planned tour, so a revision uploads in passing wherever the plan did.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.geometry.polyline import interpolate
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.plan import Waypoints
from wsn_mobile_sink.sim.plan_simulator import TimedRound

NOBODY = -1  # the sensor of a visit that only marks a place
SAME_PLACE = 1e-3  # m


@dataclass(frozen=True, eq=False)
class Visit:
    """One upload, and where the robot is meanwhile."""

    sensor: int
    path: Waypoints
    seconds: float = 0.0
    leftover: float = 0.0  # B that may stay in the sensor
    approach: Waypoints | None = None  # as planned; of use only from where it starts
    planned_wait: float = 0.0  # s that the plan stood on that approach, as for the radio to wake

    @classmethod
    def standing(
        cls, place: Points, sensor: int = NOBODY, seconds: float = 0.0, leftover: float = 0.0
    ) -> "Visit":
        path = Waypoints(np.array([place]), np.array([seconds]), np.zeros(1))
        return cls(sensor, path, seconds, leftover)

    @property
    def start(self) -> Points:
        start: Points = self.path.points[0]
        return start

    @property
    def end(self) -> Points:
        end: Points = self.path.points[-1]
        return end


class Remainder(NamedTuple):
    """The rest of a trip. `fixed` starts at the robot, and ends where it could have stopped."""

    heading: float | None  # rad, of the robot; None if it may face any way
    fixed: list[Visit]
    visits: list[Visit]
    home: Visit

    @classmethod
    def at(cls, depot: Points) -> "Remainder":
        """Of a trip that has no visits yet."""
        return cls(None, [Visit.standing(depot)], [], Visit.standing(depot))


def remainder(
    plan: TimedPlan,
    round_: int,
    span: tuple[float, float],
    upcoming: Sequence[int],
    braking: float = 0.0,
) -> Remainder:
    """The part of a round from one second of its timetable, `span[0]`, to its arrival at the depot.

    It has the `upcoming` transfers, of which an overdue one is made where the robot is. A
    robot that moves keeps to its tour for the metres that its `braking` takes.
    """
    timed, (now, returns) = plan.rounds[round_], span
    trajectory, transfers = timed.trajectory, timed.round.transfers
    here = trajectory.arc_length_at(np.array([now]))
    free = now
    if braking:
        stops = trajectory.arrival[(trajectory.profile.radius == 0) & (trajectory.arrival > now)]
        free = max(float(stops.min(initial=trajectory.reaches(here + braking)[0])), now)
    last = now

    def visit(sensor: int, start: float, end: float, leftover: float = 0.0) -> Visit:
        nonlocal last
        start = min(max(start, last), returns)
        end, approach = min(max(end, start), returns), _cut(timed, last, start)
        last, wait = end, float(approach.dwell.sum())
        approach = replace(approach, dwell=np.zeros(len(approach)))
        return Visit(sensor, _cut(timed, start, end), end - start, leftover, approach, wait)

    columns = transfers.sensor, transfers.start, transfers.end, plan.leftovers[round_]
    uploads = list(zip(*(column[list(upcoming)].tolist() for column in columns), strict=True))
    passing = sum(end <= free for _, _, end, _ in uploads) if braking else 0
    fixed = [visit(NOBODY, now, now), *(visit(*each) for each in uploads[:passing])]
    fixed.append(visit(NOBODY, free, free))
    visits = [visit(*each) for each in uploads[passing:]]
    leg = int(np.searchsorted(trajectory.profile.arc_lengths, here[0] - SAME_PLACE)) - 1
    at_depot = math.dist(fixed[0].start, timed.round.waypoints.points[-1]) <= SAME_PLACE
    heading = None if at_depot or leg < 0 else float(trajectory.profile.heading[leg])
    return Remainder(heading, fixed, visits, visit(NOBODY, returns, returns))


def standing_time(timed: TimedRound, start: float, end: float) -> float:
    """The seconds of dwell between two times of a round."""
    trajectory = timed.trajectory
    overlaps = np.minimum(trajectory.departure, end) - np.maximum(trajectory.arrival, start)
    return float(overlaps.clip(0).sum())


def _cut(timed: TimedRound, start: float, end: float) -> Waypoints:
    """The tour between two times. Its ends may repeat a waypoint."""
    trajectory, waypoints = timed.trajectory, timed.round.waypoints
    arc_lengths = trajectory.profile.arc_lengths
    first, last = trajectory.arc_length_at(np.array([start, end]))
    inner = slice(*np.searchsorted(arc_lengths, [first - SAME_PLACE, last + SAME_PLACE]))
    dwell = np.minimum(trajectory.departure[inner], end) - np.maximum(
        trajectory.arrival[inner], start
    )
    at = np.concatenate([[first], arc_lengths[inner], [last]])
    leg = np.searchsorted(arc_lengths, at + SAME_PLACE) - 1
    points = interpolate(waypoints.points, arc_lengths, at)
    return Waypoints(points, np.concatenate([[0.0], dwell.clip(0), [0.0]]), waypoints.speed[leg])
