"""Driving one round to its timetable, and waiting for the uploads that fall behind it."""

import math

import numpy as np

from wsn_mobile_sink.control.messages import LEAD, State, Uploads
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.navigator.path_progress import Command, PathProgress

CATCH_UP_TIME = 10.0  # s of lateness at which the robot asks for twice the planned speed
LEAST_PACE = 0.5  # of the planned speed, however early the robot is


class RoundExecutor:
    """`progress` is the time of the timetable at which the robot should be where it now is."""

    def __init__(
        self, timed_plan: TimedPlan, round_: int, robot: Robot, tolerance: float, timeout: float
    ) -> None:
        self._timed_plan, self._number, self._timeout = timed_plan, round_, timeout
        self._robot, self._margin = robot, robot.position_error + 2 * tolerance
        self._round, self.motion = timed_plan.rounds[round_].round, timed_plan.rounds[round_].motion
        self.journey = PathProgress(self._round.waypoints, robot, tolerance)
        self.state = State.DWELLING
        self.began = self.progress = self.lateness = 0.0
        self.given_up = 0
        self.missed: list[int] = []
        """The sensors that were given up on, until the mission takes note."""
        self.done = False
        self._held_since, self._least_outstanding = math.inf, math.inf

    def begin(self, time: float, progress: float = 0.0) -> None:
        """Set the timetable going, so that it stands at `progress` at this time."""
        self.began, self.progress = time - progress, progress
        self.journey.join_at(float(self.motion.mark_at(np.array(progress))))

    def shift(self, seconds: float) -> None:
        """The clock has been set by so much."""
        self.began += seconds
        self._held_since += seconds

    def step(self, time: float, pose: Pose, uploads: Uploads) -> Command | None:
        journey, clock = self.journey, time - self.began
        journey.observe(pose)
        mark = np.array([journey.mark])
        there = self.motion.reaches(mark)[0], self.motion.leaves(mark)[0]
        self.progress = max(self.progress, float(min(max(clock, there[0]), there[1])))
        self.lateness = clock - self.progress
        pending = self._pending(uploads)

        if journey.stretch is None:
            departure = self.motion.departure[journey.stop]
            if clock < departure - 1e-9:
                return self._go(State.DWELLING, None)
            if any(self._round.transfers.end[each] <= departure + 1e-6 for each in pending):
                return self._hold(time, uploads, pending)
            if journey.over:
                self.done = True
                return self._go(State.DWELLING, None)
            journey.leave()

        # The robot may go on while it is heard, but not out of reach with an upload unfinished.
        limits = [self._timed_plan.last_chance(self._number, each) for each in pending]
        limit = min((at for at in limits if at + self._margin >= journey.mark), default=math.inf)
        order = journey.order(self._speed(), limit + self._robot.position_error / 2)
        return self._go(State.DRIVING, order) if order else self._hold(time, uploads, pending)

    def quiet_for(self, time: float, uploads: Uploads) -> float:
        """The seconds in which nothing will happen: no move, and no transfer."""
        if self.state != State.DWELLING or uploads.pending or uploads.due < self.due:
            return 0.0
        starts = self._round.transfers.start[self.due :][:1] - LEAD
        return (
            float(starts.min(initial=self.motion.departure[self.journey.stop])) + self.began - time
        )

    @property
    def due(self) -> int:
        return self._timed_plan.due(self._number, self.progress)

    def _pending(self, uploads: Uploads) -> list[int]:
        """The transfers that should have begun, and that the field has not called done."""
        starts = self._round.transfers.start
        begun = int(np.searchsorted(starts, self.progress, "right"))
        unfinished = [*uploads.pending, *range(max(uploads.due, self.given_up), begun)]
        return [each for each in unfinished if self.given_up <= each < begun]

    def _speed(self) -> float:
        planned = float(self._round.waypoints.speed[self.journey.waypoint])
        pace = max(1 + self.lateness / CATCH_UP_TIME, LEAST_PACE)
        return min(planned * pace, self._robot.speed) if planned > 0 else self._robot.speed

    def _go(self, state: State, order: Command | None) -> Command | None:
        self.state, self._held_since, self._least_outstanding = state, math.inf, math.inf
        return order

    def _hold(self, time: float, uploads: Uploads, pending: list[int]) -> Command | None:
        """Stand for as long as the uploads gain on what they have to send."""
        if not pending:
            return self._go(State.DRIVING, None)
        self.state = State.UPLOADING
        if uploads.outstanding < self._least_outstanding:
            self._held_since, self._least_outstanding = time, uploads.outstanding
        if time - self._held_since >= self._timeout:
            self.given_up = max(pending) + 1
            self.missed += self._round.transfers.sensor[pending].tolist()
            self._least_outstanding = math.inf
        return None
