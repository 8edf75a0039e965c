"""What is the same each time that `rehearsal` plays a round, worked out once."""

from bisect import bisect_right
from functools import cache

import numpy as np

from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.geometry.polyline import interpolate
from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.model.arrays import Floats, norm, ranks
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.navigator.detour import Detour
from wsn_mobile_sink.navigator.drivers.braking import braking_distance
from wsn_mobile_sink.navigator.route import Target
from wsn_mobile_sink.navigator.router import Router

PIECE = 2.0  # m, at most, over which the channel is taken to be the same
MAX_PIECES = 16  # of one contact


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
        self.first_piece = np.searchsorted(contacts.transfer[contact], transfers).tolist()
        moving = np.diff(trajectory.times) * (np.diff(trajectory.arc_lengths) > 0)
        self._driven = np.append(0.0, np.cumsum(moving))
        self._times, self._arc_lengths = trajectory.times.tolist(), trajectory.arc_lengths.tolist()
        self._stops = trajectory.profile.arc_lengths[trajectory.profile.radius == 0]
        self._router = Router(plan.plan.problem, reverse_speed=NodeSettings.reverse_speed)
        self.stopping_place, self.detour = cache(self._stopping_place), cache(self._detour)

    def driven_by(self, times: Floats) -> Floats:
        """The seconds for which the timetable has had the robot moving, by some of its times."""
        seconds: Floats = np.interp(times, self.timed.trajectory.times, self._driven)
        return seconds

    def state_at(self, progress: float) -> tuple[float, float]:
        """The arc length and the speed that the timetable has at one of its times."""
        times, arc_lengths = self._times, self._arc_lengths
        step = min(max(bisect_right(times, progress), 1), len(times) - 1)
        speed = (arc_lengths[step] - arc_lengths[step - 1]) / (times[step] - times[step - 1])
        return arc_lengths[step - 1] + speed * (progress - times[step - 1]), speed

    def _stopping_place(self, transfer: int) -> tuple[float, float]:
        """The arc length by which the robot should stop for a transfer, and the time of the
        timetable that it does not pass. That is later if the transfer begins too late to brake.
        """
        trajectory, robot = self.timed.trajectory, self.plan.plan.problem.robot
        transfers = self.timed.round.transfers
        begins_at, speed = self.state_at(float(transfers.start[transfer]))
        due_at, _ = self.state_at(float(transfers.end[transfer]))
        stop = self._stops[self._stops >= due_at - 1e-6].min(initial=trajectory.length)
        limit = self.plan.reach_ends(self.number, transfer) + robot.position_error / 2
        halt = min(max(limit, begins_at + braking_distance(robot, speed, 0)), stop)
        return float(min(limit, stop)), float(trajectory.leaves(np.array([halt]))[0])

    def _detour(self, transfer: int, progress: float) -> tuple[Detour, float]:
        """From a time of the timetable to a transfer's sensor, and the time at which it rejoins."""
        plan, number = self.plan, self.number
        sensor, rejoin = (
            self.timed.round.transfers.sensor[transfer],
            plan.rejoin_at(number, transfer, progress),
        )
        waypoints, (left, _) = self.timed.round.waypoints, self.state_at(progress)
        x, y = plan.place(number, progress).tolist()
        start = Pose(x, y, Target.on(waypoints, left).heading or 0.0)
        rejoined = float(self.timed.trajectory.reaches(np.array([rejoin]))[0])
        return Detour(self._router, int(sensor), start, Target.on(waypoints, rejoin)), rejoined
