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
from wsn_mobile_sink.navigator.detour import Detour
from wsn_mobile_sink.navigator.drivers.base import Command
from wsn_mobile_sink.navigator.path_progress import PathProgress
from wsn_mobile_sink.navigator.point_to_point import PointToPoint
from wsn_mobile_sink.navigator.recovery import GRACE, SLOW_PACE, Decision, Recovery
from wsn_mobile_sink.navigator.route import Target
from wsn_mobile_sink.navigator.router import Router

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

    `progress` is the time of the timetable at which the robot should be where it now is. `timeout`
    is the seconds to stand for a sensor that sends nothing.
    """

    def __init__(self, plan: TimedPlan, round_: int, router: Router, timeout: float) -> None:
        self.plan, self._number, self._router = plan, round_, router
        self._robot, self._timeout = router.problem.robot, timeout
        self._round, self.trajectory = plan.rounds[round_].round, plan.rounds[round_].trajectory
        limits = router.speed_limits(self._round.waypoints.points)
        self.tour = PathProgress(self._round.waypoints, self._robot, router.tolerance, limits)
        self.phase = Phase.DWELLING
        self.began = self.progress = self.lateness = 0.0
        self.given_up = 0
        """No transfer before this one is waited for any more."""
        self.missed: list[int] = []
        """The sensors that were given up on, until the mission takes note."""
        self.pending: list[int] = []
        """The transfers that have begun, and that were not done at the last step."""
        self.hold_at: int | None = None
        """A waypoint at which the robot is to stay, whatever the timetable says."""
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
    def stranded(self) -> bool:
        """Whether the robot stands for want of a route."""
        return self._drive is not None and self._drive.stranded

    @property
    def due(self) -> int:
        """How many of the round's transfers have come due."""
        return self.plan.due(self._number, self.progress)

    @property
    def begun(self) -> int:
        """How many of them should have begun."""
        return int(np.searchsorted(self._round.transfers.start, self.progress, "right"))

    def begin(self, time: float, progress: float = 0.0, *, on_tour: bool = True) -> None:
        """Set the timetable going, so that it stands at `progress` at this time."""
        self.began, self.progress = time - progress, progress
        self._rejoin_at = float(self.trajectory.arc_length_at(np.array(progress)))
        self.tour.join_at(self._rejoin_at)
        self.pending = list(range(self.given_up, self.begun))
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

    def observe(self, time: float, pose: Pose) -> None:
        """Bring `progress` and `lateness` up to a pose."""
        if self.phase not in OFF_TOUR:
            self.tour.observe(pose)
            self._advance_progress(time)
        self.lateness = time - self.began - self.progress

    def step(self, time: float, pose: Pose, uploads: Uploads) -> Command | None:
        """What to drive now, after `observe`; None is to stand. `uploads` is the collector's."""
        if self.phase is not Phase.REJOINING:
            self._tend_uploads(time, pose, uploads)
        self.pending = self._pending(uploads)
        if self._drive is not None:
            return self._drive_off_tour(self._drive, time, pose, uploads)
        return self._drive_tour(time, self.pending)

    def quiet_for(self, time: float, uploads: Uploads) -> float:
        """The seconds in which the robot goes on as it is, and no transfer begins or ends."""
        transfers, due, stands = self._round.transfers, self.due, self.phase is Phase.DWELLING
        if not stands and (self.phase is not Phase.DRIVING or uploads.pending):
            return 0.0
        if uploads.due < due or self._overdue is not None:
            return 0.0
        events = np.append(transfers.start[due:][:1] - LEAD, transfers.end[:due][-2:])
        following = float(events[events > self.progress - 1e-9].min(initial=math.inf))
        if not stands:
            return following - self.progress
        departure, now = float(self.trajectory.departure[self.tour.stop]), time - self.began
        return min(following, departure) - now if now < departure else math.inf  # it is held

    def _advance_progress(self, time: float) -> None:
        """Where the robot dwells, progress goes by the clock."""
        here = np.array([self.tour.arc_length])
        earliest, latest = self.trajectory.reaches(here)[0], self.trajectory.leaves(here)[0]
        self.progress = max(self.progress, float(min(max(time - self.began, earliest), latest)))

    def _pending(self, uploads: Uploads) -> list[int]:
        """The transfers that should have begun, and that the collector has not called done."""
        begun = self.begun
        unfinished = [*uploads.pending, *range(max(uploads.due, self.given_up), begun)]
        return [each for each in unfinished if self.given_up <= each < begun]

    def _drive_tour(self, time: float, pending: list[int]) -> Command | None:
        tour, robot = self.tour, self._robot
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
            if self.hold_at is not None and tour.stop >= self.hold_at:
                self.phase = Phase.DWELLING
                return None
            tour.leave()

        # The robot may go on while it is heard, but not out of reach with an upload unfinished.
        limit = min((self.plan.reach_ends(self._number, t) for t in pending), default=math.inf)
        command = tour.command(self._speed(time), limit + robot.position_error / 2)
        self.phase = Phase.WAITING if pending and command is None else Phase.DRIVING
        return command

    def _speed(self, time: float) -> float:
        top, planned = self._robot.speed, self._round.waypoints.speed[self.tour.waypoint]
        pace = max(1 + self.lateness / CATCH_UP_TIME, MIN_PACE)
        speed = min(float(planned) * pace, top) if planned > 0 else top
        slowed = self._overdue is not None and time - self._overdue.since > GRACE
        return speed * SLOW_PACE if slowed else speed

    def _drive_off_tour(
        self, drive: PointToPoint, time: float, pose: Pose, uploads: Uploads
    ) -> Command | None:
        command = drive.step(time, pose)
        if drive.arrived and self.phase is Phase.REJOINING:
            self._rejoin_at += drive.beyond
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
                overdue.detour = self._plan_detour(overdue.transfer, pose)
            decision = recovery.review(time, upload, overdue.detour)
            if decision is Decision.MOVE:
                self._drive_to(Target(overdue.detour.places[recovery.place]), Phase.CLOSING_IN)
            elif decision is Decision.GIVE_UP:
                self._give_up([overdue.transfer])

    def _plan_detour(self, transfer: int, start: Pose) -> Detour:
        self._rejoin_at = self.plan.rejoin_at(self._number, transfer, self.progress)
        sensor = int(self._round.transfers.sensor[transfer])
        return Detour(
            self._router, sensor, start, Target.on(self._round.waypoints, self._rejoin_at)
        )

    def _give_up(self, transfers: list[int]) -> None:
        self.given_up = max(transfers) + 1
        self.missed += self._round.transfers.sensor[transfers].tolist()
        self._end_recovery()

    def _end_recovery(self) -> None:
        self._overdue = None
        if self.phase in OFF_TOUR:
            self._rejoin()

    def _rejoin(self) -> None:
        self._drive_to(Target.on(self._round.waypoints, self._rejoin_at), Phase.REJOINING)

    def _drive_to(self, goal: Target, phase: Phase) -> None:
        self.phase, self._drive = phase, PointToPoint(self._router, goal)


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
