"""Driving one round to its timetable, and leaving no upload behind while there is hope for it.

    DWELLING <-> DRIVING -> WAITING -> CLOSING_IN <-> LISTENING
                    ^---------'            '-> REJOINING <-'
                    '------------------------------'

An upload that is overdue first slows the robot, which stops before it would be out of reach. From
there on `recovery` decides. A robot that has strayed from its tour is REJOINING too.
"""

import enum
import math

import numpy as np

from wsn_mobile_sink.control.messages import LEAD, State, UploadProgress, Uploads
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.navigator.detour import Detour
from wsn_mobile_sink.navigator.drivers.base import Command
from wsn_mobile_sink.navigator.path_progress import PathProgress
from wsn_mobile_sink.navigator.point_to_point import PointToPoint
from wsn_mobile_sink.navigator.recovery import GRACE, SLOW_PACE, Decision, Recovery

CATCH_UP_TIME = 10.0  # s of lateness at which the robot asks for twice the planned speed
MIN_PACE = 0.5  # of the planned speed, however early the robot is


class Phase(enum.Enum):
    """The states of the diagram above."""

    DWELLING = enum.auto()  # as the timetable says
    DRIVING = enum.auto()
    WAITING = enum.auto()  # on the tour, for an upload
    CLOSING_IN = enum.auto()  # to a place of a detour
    LISTENING = enum.auto()  # at that place
    REJOINING = enum.auto()  # the tour
    DONE = enum.auto()


OFF_TOUR = (Phase.CLOSING_IN, Phase.LISTENING, Phase.REJOINING)
_STATES = {Phase.DWELLING: State.DWELLING, Phase.DRIVING: State.DRIVING, Phase.DONE: State.DWELLING}


class RoundExecutor:
    """Turns each pose into the command that keeps the robot to one round of a plan.

    `progress` is the time of the timetable at which the robot should be where it now is. `problem`
    is the plan's, but with the robot that really drives. `tolerance` is its driver's, in metres,
    and `timeout` the seconds to stand for a sensor that sends nothing.
    """

    def __init__(
        self, plan: TimedPlan, round_: int, problem: Problem, tolerance: float, timeout: float
    ) -> None:
        self._plan, self._number, self._problem = plan, round_, problem
        self._tolerance, self._timeout = tolerance, timeout
        self._round, self.trajectory = plan.rounds[round_].round, plan.rounds[round_].trajectory
        self.tour = PathProgress(self._round.waypoints, problem.robot, tolerance)
        self.phase = Phase.DWELLING
        self.began = self.progress = self.lateness = 0.0
        self.given_up = 0
        """No transfer before this one is waited for any more."""
        self.missed: list[int] = []
        """The sensors that were given up on, until the mission takes note."""
        self._overdue: _Overdue | None = None
        self._drive: PointToPoint | None = None
        self._rejoin_at = 0.0  # m along the tour
        self._strayed = False

    @property
    def state(self) -> State:
        """The phase as the `status` topic names it."""
        return State.DRIVING if self._strayed else _STATES.get(self.phase, State.UPLOADING)

    @property
    def path(self) -> PathProgress | None:
        """What the latest command was along."""
        return self.tour if self._drive is None else self._drive.path

    @property
    def due(self) -> int:
        """How many of the round's transfers have come due."""
        return self._plan.due(self._number, self.progress)

    def begin(self, time: float, progress: float = 0.0, *, on_tour: bool = True) -> None:
        """Set the timetable going, so that it stands at `progress` at this time."""
        self.began, self.progress = time - progress, progress
        self._rejoin_at = float(self.trajectory.arc_length_at(np.array(progress)))
        self.tour.join_at(self._rejoin_at)
        if not on_tour:
            self._rejoin()

    def find_way_back(self) -> None:
        """The robot is not where it should be. Take it by a clear path to where it left off."""
        if self._drive is None:
            self._rejoin_at, self._overdue, self._strayed = self.tour.arc_length, None, True
            self._rejoin()
        else:
            phase = Phase.REJOINING if self.phase is Phase.REJOINING else Phase.CLOSING_IN
            self._drive_to(self._drive.goal, phase)

    def shift(self, seconds: float) -> None:
        """The clock has been set by so much."""
        self.began += seconds
        if self._overdue is not None:
            self._overdue.shift(seconds)

    def step(self, time: float, pose: Pose, uploads: Uploads) -> Command | None:
        """What to drive now; None is to stand. `uploads` is the collector's latest message."""
        if self.phase not in OFF_TOUR:
            self.tour.observe(pose)
            self._advance_progress(time)
        self.lateness = time - self.began - self.progress
        if self.phase is not Phase.REJOINING:
            self._tend_uploads(time, pose, uploads)
        if self._drive is not None:
            return self._drive_off_tour(self._drive, time, pose, uploads)
        return self._drive_tour(time, self._pending(uploads))

    def quiet_for(self, time: float, uploads: Uploads) -> float:
        """The seconds in which nothing will happen: no move, and no transfer."""
        if self.phase is not Phase.DWELLING or uploads.pending or uploads.due < self.due:
            return 0.0
        starts = self._round.transfers.start[self.due :][:1] - LEAD
        return (
            float(starts.min(initial=self.trajectory.departure[self.tour.stop])) + self.began - time
        )

    def _advance_progress(self, time: float) -> None:
        """Where the robot dwells, progress goes by the clock."""
        here = np.array([self.tour.arc_length])
        earliest, latest = self.trajectory.reaches(here)[0], self.trajectory.leaves(here)[0]
        self.progress = max(self.progress, float(min(max(time - self.began, earliest), latest)))

    def _pending(self, uploads: Uploads) -> list[int]:
        """The transfers that should have begun, and that the collector has not called done."""
        starts = self._round.transfers.start
        begun = int(np.searchsorted(starts, self.progress, "right"))
        unfinished = [*uploads.pending, *range(max(uploads.due, self.given_up), begun)]
        return [each for each in unfinished if self.given_up <= each < begun]

    def _drive_tour(self, time: float, pending: list[int]) -> Command | None:
        tour, robot = self.tour, self._problem.robot
        if tour.section is None:
            departure = self.trajectory.departure[tour.stop]
            if time - self.began < departure - 1e-9:
                self.phase = Phase.DWELLING
                return None
            if any(self._round.transfers.end[each] <= departure + 1e-6 for each in pending):
                self.phase = Phase.WAITING
                return None
            if tour.at_end:
                self.phase = Phase.DONE
                return None
            tour.leave()

        # The robot may go on while it is heard, but not out of reach with an upload unfinished.
        limit = min((self._plan.reach_ends(self._number, t) for t in pending), default=math.inf)
        command = tour.command(self._speed(time), limit + robot.position_error / 2)
        self.phase = Phase.WAITING if pending and command is None else Phase.DRIVING
        return command

    def _speed(self, time: float) -> float:
        top, planned = self._problem.robot.speed, self._round.waypoints.speed[self.tour.waypoint]
        pace = max(1 + self.lateness / CATCH_UP_TIME, MIN_PACE)
        speed = min(float(planned) * pace, top) if planned > 0 else top
        slowed = self._overdue is not None and time - self._overdue.since > GRACE
        return speed * SLOW_PACE if slowed else speed

    def _drive_off_tour(
        self, drive: PointToPoint, time: float, pose: Pose, uploads: Uploads
    ) -> Command | None:
        command = drive.step(time, pose)
        if drive.arrived and self.phase is Phase.REJOINING:
            if self._rejoin_at > self.tour.arc_length:
                self.tour.join_at(self._rejoin_at)
            self.tour.off_path = drive.fell_short
            self.phase, self._drive, self._strayed = Phase.DRIVING, None, False
            self._advance_progress(time)
        elif drive.arrived and self.phase is Phase.CLOSING_IN:
            self.phase = Phase.LISTENING
            if self._overdue and self._overdue.recovery and uploads.oldest:
                self._overdue.recovery.arrive(time, uploads.oldest)
        return command

    def _tend_uploads(self, time: float, pose: Pose, uploads: Uploads) -> None:
        """The radio serves the oldest pending transfer first, so only that one is judged."""
        pending = self._pending(uploads)
        if self._overdue is not None and [self._overdue.transfer] != pending[:1]:
            self._end_recovery()
        if self._overdue is None and pending and self.phase not in OFF_TOUR:
            late = self.progress >= self._round.transfers.end[pending[0]]
            if late or self.phase is Phase.WAITING:
                self._overdue = _Overdue(pending[0], time)
        if (overdue := self._overdue) is None:
            return
        if uploads.oldest is not None and uploads.pending[0] == overdue.transfer:
            overdue.reported = time
            self._recover(overdue, time, pose, uploads.oldest)
        elif time - overdue.reported >= self._timeout:
            # The collector or its link is down, and no detour would help with that.
            self._give_up(pending)

    def _recover(
        self, overdue: "_Overdue", time: float, pose: Pose, upload: UploadProgress
    ) -> None:
        recovery = overdue.recovery = overdue.recovery or Recovery(time, upload, self._timeout)
        if self.phase is Phase.CLOSING_IN:
            if overdue.detour and upload.slack < overdue.detour.seconds_back(recovery.place):
                self._give_up([overdue.transfer])  # the way there is slower than was thought
        elif time >= recovery.review_time:
            if overdue.detour is None or not recovery.place:
                overdue.detour = self._plan_detour(overdue.transfer, np.array(pose[:2]))
            decision = recovery.review(time, upload, overdue.detour)
            if decision is Decision.MOVE:
                self._drive_to(overdue.detour.places[recovery.place], Phase.CLOSING_IN)
            elif decision is Decision.GIVE_UP:
                self._give_up([overdue.transfer])

    def _plan_detour(self, transfer: int, start: Points) -> Detour:
        self._rejoin_at = self._plan.rejoin_at(self._number, transfer, self.progress)
        sensor = int(self._round.transfers.sensor[transfer])
        return Detour(self._problem, sensor, start, self._plan.point(self._number, self._rejoin_at))

    def _give_up(self, transfers: list[int]) -> None:
        self.given_up = max(transfers) + 1
        self.missed += self._round.transfers.sensor[transfers].tolist()
        self._end_recovery()

    def _end_recovery(self) -> None:
        self._overdue = None
        if self.phase in OFF_TOUR:
            self._rejoin()

    def _rejoin(self) -> None:
        self._drive_to(self._plan.point(self._number, self._rejoin_at), Phase.REJOINING)

    def _drive_to(self, place: Points, phase: Phase) -> None:
        self.phase, self._drive = phase, PointToPoint(self._problem, place, self._tolerance)


class _Overdue:
    """The transfer that holds the robot up."""

    def __init__(self, transfer: int, time: float) -> None:
        self.transfer = transfer
        self.since = self.reported = time  # the latter is when the collector last spoke of it
        self.recovery: Recovery | None = None
        self.detour: Detour | None = None

    def shift(self, seconds: float) -> None:
        self.since += seconds
        self.reported += seconds
        if self.recovery is not None:
            self.recovery.shift(seconds)
