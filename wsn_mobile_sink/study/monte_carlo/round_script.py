"""What is the same each time that `rehearsal` plays a round, worked out once."""

import math
from bisect import bisect_right
from functools import cache

import numpy as np

from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.geometry.polyline import interpolate
from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.model.arrays import norm, ranks
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.navigator.detour import Detour
from wsn_mobile_sink.navigator.drivers.braking import braking_distance
from wsn_mobile_sink.navigator.route import Target
from wsn_mobile_sink.navigator.router import Router
from wsn_mobile_sink.terrain.travel_model import TravelModel

PIECE = 2.0  # m, at most, over which the channel is taken to be the same
MAX_PIECES = 16  # of one contact


class OpenDetour(Detour):
    """A detour on open ground, timed as straight drives. Routing them would take most of a study.

    Getting round the sensor itself takes more turns, most of all from right beside it.
    """

    def __init__(self, router: Router, sensor: int, start: Pose, rejoin: Target) -> None:
        super().__init__(router, sensor, start, rejoin)
        self._sensor = complex(*router.problem.field.positions[sensor])

    def _drive_time(self, start: int, end: int | None) -> float:
        robot, first = self._router.problem.robot, complex(*self.places[start])
        leg = complex(*(self.rejoin if end is None else self.places[end])) - first
        top = min(robot.speed, math.sqrt(robot.acceleration * abs(leg))) if leg else robot.speed
        seconds = abs(leg) / top + top / robot.acceleration * bool(leg)
        along = (self._sensor - first) / leg if leg else 0j
        is_in_the_way = 0 < along.real < 1 and abs(along.imag * leg) < robot.clearance
        quarter_turns = 1 + is_in_the_way * (1 if end is None else 3)
        return seconds + quarter_turns * math.pi / 2 / robot.turn_rate


class RoundScript:
    """A round's transfers, cut in short pieces. The arrays are by piece, in order of time."""

    def __init__(self, plan: TimedPlan, number: int) -> None:
        self.plan, self.number, self.timed = plan, number, plan.rounds[number]
        contacts, trajectory = self.timed.contacts, self.timed.trajectory
        seconds = contacts.end - contacts.start
        counts = np.ceil(norm(contacts.velocity) * seconds / PIECE).clip(1, MAX_PIECES).astype(int)
        contact = np.repeat(np.arange(len(contacts)), counts)
        self.seconds = (seconds / counts)[contact]
        self.start = contacts.start[contact] + ranks(counts) * self.seconds
        self.sensor = contacts.sensor[contact]
        self.place = interpolate(trajectory.points, trajectory.times, self.start + self.seconds / 2)
        transfers = np.arange(len(self.timed.round.transfers) + 1)
        self.first_piece = np.searchsorted(contacts.transfer[contact], transfers)
        moving = np.diff(trajectory.times) * (np.diff(trajectory.arc_lengths) > 0)
        self.driven = np.append(0.0, np.cumsum(moving))
        """By point of the trajectory: the seconds for which the robot has been moving."""
        self.unknown = np.full(len(contact), np.nan)
        self.stopping_places = np.full((len(transfers) - 1, 2), np.nan)
        """By transfer: what `find_stopping_place` has found, or NaN."""
        self.tour_time, self.top_speed = self.timed.tour_time, trajectory.top_speed
        self._times, self._arc_lengths = trajectory.times.tolist(), trajectory.arc_lengths.tolist()
        self._stops = trajectory.profile.arc_lengths[trajectory.profile.radius == 0]
        self._router = Router(plan.plan.problem, reverse_speed=NodeSettings.reverse_speed)
        self.standing_since, self.detour = cache(self._standing_since), cache(self._detour)

    def _standing_since(self, time: float) -> float:
        """When the timetable has the robot arrive at the place where it is at one of its times."""
        trajectory = self.timed.trajectory
        return float(trajectory.reaches(trajectory.arc_length_at(np.array([time])))[0])

    def state_at(self, progress: float) -> tuple[float, float]:
        """The arc length and the speed that the timetable has at one of its times."""
        times, arc_lengths = self._times, self._arc_lengths
        step = min(max(bisect_right(times, progress), 1), len(times) - 1)
        speed = (arc_lengths[step] - arc_lengths[step - 1]) / (times[step] - times[step - 1])
        return arc_lengths[step - 1] + speed * (progress - times[step - 1]), speed

    def find_stopping_place(self, transfer: int) -> None:
        """Find the arc length by which the robot should stop for a transfer, and the time of the
        timetable that it does not pass. That is later if the transfer begins too late to brake.
        """
        trajectory, robot = self.timed.trajectory, self.plan.plan.problem.robot
        transfers = self.timed.round.transfers
        begins_at, speed = self.state_at(float(transfers.start[transfer]))
        due_at, _ = self.state_at(float(transfers.end[transfer]))
        stop = self._stops[self._stops >= due_at - 1e-6].min(initial=trajectory.length)
        limit = self.plan.reach_ends(self.number, transfer) + robot.position_error / 2
        halt = min(max(limit, begins_at + braking_distance(robot, speed, 0)), stop)
        self.stopping_places[transfer] = min(limit, stop), trajectory.leaves(np.array([halt]))[0]

    def _detour(self, transfer: int, progress: float) -> tuple[Detour, float]:
        """From a time of the timetable to a transfer's sensor, and the time at which it rejoins."""
        plan, number = self.plan, self.number
        sensor, rejoin = (
            self.timed.round.transfers.sensor[transfer],
            plan.rejoin_at(number, transfer, progress),
        )
        waypoints, (left, _) = self.timed.round.waypoints, self.state_at(progress)
        x, y = plan.place(number, progress).tolist()
        rejoined = float(self.timed.trajectory.reaches(np.array([rejoin]))[0])
        if TravelModel.of(plan.plan.problem).is_euclidean:
            back = Target(plan.point(number, rejoin))
            return OpenDetour(self._router, int(sensor), Pose(x, y, 0.0), back), rejoined
        start = Pose(x, y, Target.on(waypoints, left).heading or 0.0)
        return Detour(self._router, int(sensor), start, Target.on(waypoints, rejoin)), rejoined
