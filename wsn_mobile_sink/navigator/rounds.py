"""Round after round of a plan, each as planned or as the dispatcher revises it."""

import math
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.control.local_clock import LocalClock
from wsn_mobile_sink.control.messages import Status, Uploads
from wsn_mobile_sink.control.revision import Revision
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.formats.wording import counted
from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.navigator.charge_estimator import ChargeEstimator
from wsn_mobile_sink.navigator.control_rate import LONGEST_DRIVING_STEP
from wsn_mobile_sink.navigator.drivers.base import Command
from wsn_mobile_sink.navigator.fleet_clock import FleetClock
from wsn_mobile_sink.navigator.robot_settings import RobotSettings
from wsn_mobile_sink.navigator.round_executor import OFF_TOUR, Phase, RoundExecutor
from wsn_mobile_sink.navigator.router import Router
from wsn_mobile_sink.navigator.setbacks import Setbacks
from wsn_mobile_sink.navigator.takeover import latest_departures
from wsn_mobile_sink.navigator.trips.allowance import Allowance, Pace
from wsn_mobile_sink.navigator.trips.calls import Calls
from wsn_mobile_sink.navigator.trips.dispatcher import Dispatcher
from wsn_mobile_sink.navigator.trips.situation import Change, Situation
from wsn_mobile_sink.navigator.trips.timetable import Timetable

CARRIED_LATENESS = 0.5  # s, at most, that a round inherits, so that control periods do not add up
STALE_UPLOADS = 3.0  # s by which the collector may lag our status before it counts as gone
MOST_AHEAD = 0.9  # of a cycle, by which the timetable may be ahead of the clock
LONGEST_STAND = 60.0  # s in the field between two looks at the charge, in lockstep


class Rounds:
    """Keeps the robot's place in its plans. While `executor` is None, no round is under way.

    `place` holds the keys of the status that say which timetable is driven.
    """

    def __init__(
        self,
        plan: TimedPlan,
        robot: RobotSettings,
        router: Router,
        options: NodeSettings,
    ) -> None:
        self._robot, self._router, self._options = robot, router, options
        self.next_plan, self.place = plan, Status(plan=plan.id)
        self.executor: RoundExecutor | None = None
        self.calls, self._pace = Calls(), Pace()
        self.estimator: ChargeEstimator | None = None
        self.missed, self.blocked = Setbacks("Gave up waiting for"), Setbacks("Found no way to")
        self._noted = 0  # of the executor's transfers, whose end the dispatcher has been told of
        self._driven = 0.0  # m since the base, before that executor took over
        self._counts = True  # false for a round that was joined with no trip left to drive
        self._last: tuple[float, Pose] | None = None  # the executor's latest step
        self.fleet_clock = FleetClock()
        self._weighed = plan  # the latest for which `is_wanted_sooner` has been answered
        self._use(plan)

    @property
    def is_finished(self) -> bool:
        return 0 < self._options.rounds <= self.place.rounds_done

    @property
    def warning(self) -> str | None:
        """A sentence on what has gone wrong in this round or the last, if anything."""
        setbacks = (str(each) for each in (self.blocked, self.missed) if each.names)
        left = f"{counted(len(self.calls.left), 'sensor')} left from a trip that was cut short"
        shortfall = self.estimator.shortfall if self.estimator else None
        return next(setbacks, left if self.calls.left else shortfall)

    def start(self, time: float, began: float | None = None) -> None:
        """With the robot at the depot, begin the next round, or go on with one that was broken."""
        is_first = self.place.epoch is None
        epoch = self._take_next_plan() if self.next_plan.id != self.plan.id else None
        place, timetable, local = self.place, self._timetable, self.clock.local(time)
        if timetable.keeps_clock and place.epoch is None:
            # After another timetable, the sensors of a trip that is under way may just have been
            # emptied. The collector will say which of them cannot wait.
            epoch = epoch or timetable.first_epoch(local)
            epoch, round_, repeat, progress = timetable.locate(epoch, local, late=is_first)
            place = replace(place, epoch=epoch, round=round_, repeat=repeat, resume_at=progress)
            self._counts = not progress or timetable.trip_at(round_, progress) is not None
        self.place = replace(place, attempt=place.attempt + 1)
        began = (time if began is None else began) - place.resume_at
        if self.plan.assignment is not None and not timetable.keeps_clock and not place.resume_at:
            offset = timetable.offset(place.round, place.repeat)
            period = self.plan.rounds[place.round].trajectory.period
            began = self.fleet_clock.begin(self.plan, offset, period, began)
        self._resume(began, place.resume_at)

    def step(self, time: float, pose: Pose, uploads: Uploads) -> Command | None:
        """What to drive now; None is to stand. A round that ends at the depot starts the next."""
        command = self._drive(time, pose, uploads)
        executor = self.executor
        if executor is None or executor.phase is not Phase.DONE:
            return command
        if (revision := self.place.revision) is not None:
            self._go_on(self._situation(executor, time, pose), revision.resume_at)
            return None
        self._finish_round()
        if executor.tour.off_path or self.is_finished:  # the next must start from the depot
            return None
        self.start(time, max(executor.began + executor.trajectory.period, time - CARRIED_LATENESS))
        return self._drive(time, pose, uploads)

    def break_off(self, time: float, pose: Pose) -> None:
        """Leave the round. With a timetable it goes on after this trip, and else from its start."""
        if self.executor is not None:
            now, goes_on = self._situation(self.executor, time, pose), self.problem.needs_timetable
            self._leave(self.dispatcher.break_off(now) if goes_on else 0.0)

    def recall(self, last: Status, time: float, pose: Pose, leeway: float) -> None:
        """Go on from an earlier navigator's status. The robot may have rolled `leeway` metres."""
        self.place = replace(self.place, rounds_done=last.rounds_done, attempt=last.attempt)
        self.calls.urgent = dict.fromkeys(last.calls, time) | self.calls.urgent
        self.calls.leave(last.left, time)
        if (estimator := self.estimator) is not None:
            estimator.run_time, estimator.charge_time = last.run_time, last.charge_time
            if last.charge is not None and not estimator.is_measured:
                estimator.charge = min(last.charge, 1.0)
        if last.plan != self.plan.id or last.round >= len(self.plan.rounds):
            return
        kept = ("round", "repeat", "part", "resume_at", "epoch")
        self.place = replace(self.place, **{key: getattr(last, key) for key in kept})
        if last.progress is not None:
            executor = self._new_executor(last.revision, last.given_up, part=last.part)
            began = min(last.time - last.lateness, time)
            executor.begin(began, last.progress, on_tour=not last.detour)
            ends = executor.plan.plan.rounds[last.round].transfers.end
            done = int(np.searchsorted(ends, last.progress))
            self._noted = max(self._noted, done)
            executor.pending = [each for each in executor.pending if each >= done]
            there = executor.plan.place(last.round, last.progress)
            if not last.detour and math.dist(pose[:2], there) > leeway:
                self.break_off(time, pose)

    def report(self, time: float) -> Status:
        """`place`, with all else that is known here."""
        executor, estimator = self.executor, self.estimator
        hold = self.dispatcher.hold if executor else None
        return replace(
            self.place,
            time=time,
            waypoint=executor.tour.waypoint if executor else 0,
            progress=executor.progress if executor else None,
            lateness=executor.lateness if executor else 0.0,
            given_up=executor.given_up if executor else 0,
            detour=executor is not None and executor.phase in OFF_TOUR,
            leaves_at=hold.until if hold and math.isfinite(hold.until) else None,
            calls=tuple(self.calls.urgent),
            left=tuple(self.calls.left),
            charge=estimator.charge if estimator else None,
            run_time=estimator.run_time if estimator else None,
            charge_time=estimator.charge_time if estimator else None,
            time_zero=self.fleet_clock.time_zero,
            absent=self.next_plan.assignment.absent if self.next_plan.assignment else (),
        )

    def due_back(self, time: float, pose: Pose) -> float | None:
        """When the robot expects to be at the base after this trip or the next; None for never."""
        if (executor := self.executor) is None:
            return self._soonest_home(time, pose)
        hold = self.dispatcher.hold
        return self._situation(executor, time, pose).due_back(hold.until if hold else time)

    def is_wanted_sooner(self, time: float, pose: Pose) -> bool:
        """Whether to cut this trip short for a fleet's new plan. It says so once for each plan."""
        plan, executor = self.next_plan, self.executor
        if plan is self._weighed or executor is None or plan.assignment is None:
            return False
        self._weighed, now = plan, self._situation(executor, time, pose)
        if plan.id == self.plan.id or now.is_at_base or now.trip is None:
            return False
        soonest, planned = self._soonest_home(time, pose), now.time_of(now.span[1])
        return any(soonest <= each < planned for each in latest_departures(plan, self.plan))

    def quiet_for(self, time: float, uploads: Uploads) -> float:
        """The seconds in which the robot will go on as it is, and no transfer begins or ends."""
        if (executor := self.executor) is None:
            return 0.0
        seconds = executor.quiet_for(time, self._current(time, uploads))
        if executor.phase is Phase.DRIVING:  # though it may stand for a step, as when it rejoins
            return min(seconds, LONGEST_DRIVING_STEP)
        if self.dispatcher.hold is None:
            return min(seconds, LONGEST_STAND) if math.isfinite(seconds) else 0.0
        return min(seconds, self.dispatcher.quiet_until - time, self.clock.steady_for(time))

    @property
    def problem(self) -> Problem:
        return self._router.problem

    def _soonest_home(self, time: float, pose: Pose) -> float:
        return time + self._router.metres_home(pose) / self.problem.robot.speed

    def _use(self, plan: TimedPlan) -> None:
        problem, options = self._robot.problem_of(plan), self._options
        self._router.use(problem)
        self.plan, self._timetable = plan, Timetable(plan)
        self.clock = LocalClock(problem.settings, options.start_time)
        if problem.battery is None:
            self.estimator = None
        else:
            self.estimator = self.estimator or ChargeEstimator(
                problem.battery, options.battery_resume
            )
            self.estimator.stated = problem.battery
        allowance = Allowance(
            problem, plan.plan.problem.robot, self.clock, self.estimator, self._pace
        )
        self.dispatcher = Dispatcher(plan, self._router, allowance, self.calls, self.blocked)

    def _take_next_plan(self) -> float | None:
        """Return the last plan's epoch if it suits, so that a weekly cycle keeps its days."""
        before, epoch = self._timetable, self.place.epoch
        periods = self.plan.plan.problem.clock_period, self.next_plan.plan.problem.clock_period
        self._use(self.next_plan)
        self.place = replace(
            self.place, plan=self.plan.id, round=0, repeat=0, resume_at=0.0, epoch=None
        )
        return epoch if before.cycle == self._timetable.cycle and periods[0] == periods[1] else None

    def _drive(self, time: float, pose: Pose, uploads: Uploads) -> Command | None:
        if (executor := self.executor) is None:
            return None
        now = self._observe(executor, time, pose)
        is_new = self.next_plan.id != self.plan.id
        in_any_rest = self.next_plan.plan.problem.keeps_clock or self.plan.assignment is not None
        if is_new and now.is_at_base and in_any_rest:
            is_spare = self.plan.assignment is not None and not len(self.problem.field)
            if now.trip is None and not is_spare:
                self._finish_round()
            if not self.is_finished:
                self.start(time)
            return None
        self.calls.hear(time, self._current(time, uploads))
        if (change := self.dispatcher.review(now)) is not None:
            self._change(now, change)
            if (executor := self.executor) is None or change.trip is None:
                return None
            now = self._observe(executor, time, pose)
        executor.hold_at = self.dispatcher.hold_at(now)
        command = executor.step(time, pose, self._current(time, uploads))
        self._note_uploads(now)
        return command

    def _observe(self, executor: RoundExecutor, time: float, pose: Pose) -> Situation:
        if executor.tour.abandoned:
            waypoint = executor.tour.abandoned.pop()
            self.blocked.add([f"waypoint {waypoint} of round {self.place.round}"])
        if self.place.epoch is not None and self._situation(executor, time, pose).is_at_base:
            self._follow_clock(executor, time, self.place.epoch)
        progress, last, self._last = executor.progress, self._last, (time, pose)
        executor.observe(time, pose)
        if last is not None and last[1] != pose and executor.phase is Phase.DRIVING:
            self._pace.add(time - last[0], executor.progress - progress)
        return self._situation(executor, time, pose)

    def _follow_clock(self, executor: RoundExecutor, time: float, epoch: float) -> None:
        """At the base the timetable goes by local time. Whole cycles of lag are dropped."""
        place, cycle = self.place, self._timetable.cycle
        into = self.clock.local(time) - epoch - self._timetable.offset(place.round, place.repeat)
        lateness = (into - executor.progress) / cycle
        if cycles := math.floor(lateness if lateness > 0 else lateness + MOST_AHEAD):
            self.place = replace(place, epoch=epoch + cycles * cycle)
        executor.shift(time - (into - cycles * cycle) - executor.began)

    def _change(self, now: Situation, change: Change) -> None:
        if (trip := change.trip) is None:
            self._go_on(now, change.resume_at)
            return
        began, self._driven = now.time + trip.lead, now.metres_out
        executor = self._new_executor(trip.revision(began - now.began, change.resume_at))
        head_start = max(-trip.lead, 0.0)
        executor.begin(began + head_start, head_start, on_tour=not now.is_off_tour)

    def _go_on(self, now: Situation, resume_at: float) -> None:
        """Take the planned round up again, if the robot is at the depot."""
        if now.is_at_base or (now.executor.phase is Phase.DONE and not now.is_off_tour):
            self._resume(now.began, resume_at)
        else:
            self._leave(resume_at)

    def _resume(self, began: float, progress: float) -> None:
        starts = self.plan.plan.rounds[self.place.round].transfers.start
        executor = self._new_executor(None, int(np.searchsorted(starts, progress)))
        executor.begin(began + progress, progress)
        self._driven = 0.0

    def _leave(self, resume_at: float) -> None:
        self.executor = None
        self.place = replace(self.place, revision=None, resume_at=resume_at)

    def _new_executor(
        self, revision: Revision | None, given_up: int = 0, part: int | None = None
    ) -> RoundExecutor:
        place = self.place
        plan = self.plan.revised(place.round, revision)
        part = place.part + 1 if part is None else part
        self.place = replace(place, part=part, revision=revision, resume_at=0.0)
        self.executor = RoundExecutor(plan, place.round, self._router, self._options.upload_timeout)
        self.executor.given_up = self._noted = given_up
        self.dispatcher.hold = self._last = None
        return self.executor

    def _finish_round(self) -> None:
        place = self.place
        round_, repeat = self.plan.after(place.round, place.repeat)
        epoch = place.epoch and place.epoch + self._timetable.cycle * ((round_, repeat) == (0, 0))
        done = place.rounds_done + self._counts
        self.place = replace(place, round=round_, repeat=repeat, rounds_done=done, epoch=epoch)
        self.executor, self._counts = None, True
        for record in (self.missed, self.blocked, self.calls):
            record.close_round()

    def _note_uploads(self, now: Situation) -> None:
        executor, ids = now.executor, self.problem.field.ids
        self.missed.add([ids[each] for each in executor.missed])
        ended = min(executor.pending, default=executor.begun)
        for sensor in now.timed.round.transfers.sensor[self._noted : ended].tolist():
            self.dispatcher.note_upload(now, sensor, given_up=sensor in executor.missed)
        self._noted = max(self._noted, ended)
        executor.missed.clear()

    def _current(self, time: float, uploads: Uploads) -> Uploads:
        """The collector's message, unless it knows nothing of this timetable yet."""
        if uploads.status.timetable_key != self.place.timetable_key:
            return Uploads()
        stale = time - uploads.status.time > STALE_UPLOADS and uploads.oldest is not None
        return replace(uploads, oldest=None) if stale else uploads

    def _situation(self, executor: RoundExecutor, time: float, pose: Pose) -> Situation:
        place = self.place
        return Situation(
            time,
            pose,
            self._timetable,
            place.round,
            place.repeat,
            executor,
            place.revision,
            self._driven,
        )
