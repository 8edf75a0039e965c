"""What is the same each time that `rehearsal` plays a round, worked out once."""

from functools import cache

import numpy as np

from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.geometry.course import along
from wsn_mobile_sink.model.arrays import Floats, norm, ranks
from wsn_mobile_sink.model.node_settings import NodeSettings
from wsn_mobile_sink.model.radio import ANSWER_TIME
from wsn_mobile_sink.navigator.detour import Detour
from wsn_mobile_sink.navigator.recovery import GRACE, SLOW_PACE, listening_time

PIECE = 2.0  # m, at most, over which the channel is taken to be the same
MOST_PIECES = 16  # of one contact
UPLOAD_TIMEOUT = NodeSettings().upload_timeout


class RoundScript:
    """A round's transfers, cut in short pieces. The arrays are by piece, in order of time."""

    def __init__(self, plan: TimedPlan, number: int) -> None:
        self.plan, self.number, self.timed = plan, number, plan.rounds[number]
        contacts, motion = self.timed.contacts, self.timed.motion
        seconds = contacts.end - contacts.start
        counts = np.ceil(norm(contacts.velocity) * seconds / PIECE).clip(1, MOST_PIECES).astype(int)
        contact = np.repeat(np.arange(len(contacts)), counts)
        self.seconds = (seconds / counts)[contact]
        self.start = contacts.start[contact] + ranks(counts) * self.seconds
        self.sensor = contacts.sensor[contact]
        self.place = along(motion.points, motion.times, self.start + self.seconds / 2)
        transfers = np.arange(len(self.timed.round.transfers) + 1)
        self.first_piece = np.searchsorted(contacts.transfer[contact], transfers).tolist()
        moving = np.diff(motion.times) * (np.diff(motion.marks) > 0)
        self._driven = np.append(0.0, np.cumsum(moving))
        self.hold_up = cache(lambda transfer: HoldUp(self, transfer))

    def driven_by(self, times: Floats) -> Floats:
        """The seconds for which the timetable has had the robot moving, by some of its times."""
        seconds: Floats = np.interp(times, self.timed.motion.times, self._driven)
        return seconds


class HoldUp:
    """Where the robot waits for a transfer that is overdue, and the detour from there."""

    def __init__(self, script: RoundScript, transfer: int) -> None:
        plan, number, motion = script.plan, script.number, script.timed.motion
        problem, transfers = plan.plan.problem, script.timed.round.transfers
        end, robot = transfers.end[transfer : transfer + 1], problem.robot
        due_at = float(motion.mark_at(end)[0])
        self.speed = max(due_at - float(motion.mark_at(end - 0.1)[0]), 0.0) / 0.1
        self.dwell = float((motion.leaves(np.array([due_at])) - end)[0])
        """The seconds for which the timetable has it stand there anyway."""
        limit = plan.last_chance(number, transfer) + robot.position_error / 2
        listening = listening_time(UPLOAD_TIMEOUT, ANSWER_TIME)
        slowed = self.speed * (GRACE + SLOW_PACE * (listening - GRACE))
        rest = due_at + max(min(limit - due_at, slowed), self.speed**2 / (2 * robot.acceleration))
        self.spare = float((motion.reaches(np.array([min(limit, motion.length)])) - end).clip(0)[0])
        """The seconds for which it may drive on before it would be out of reach."""
        left = max(float(motion.reaches(np.array([min(rest, motion.length)]))[0]), float(end[0]))
        rejoin = plan.rejoin_at(number, transfer, left)
        self.skipped = max(float(motion.reaches(np.array([rejoin]))[0]) - left, 0.0)
        """The seconds of the timetable that the way back from a detour cuts off."""
        places = plan.point(number, rest), plan.point(number, rejoin)
        self.detour = Detour(problem, int(transfers.sensor[transfer]), *places)
        self._acceleration = robot.acceleration

    def delay_on_tour(self, overdue: float) -> float:
        """The seconds that the robot loses if the upload ends so late, with no detour."""
        held_up = max(overdue - self.dwell, 0.0)
        # If it has not stopped yet, it loses only the time to brake and to speed up again.
        braked = (
            min(self._acceleration * held_up / self.speed, 1.0) if self.speed and held_up else 1.0
        )
        return max(held_up * braked - min(self.spare, SLOW_PACE * held_up) * bool(self.speed), 0.0)
