"""The navigator's state machine: whether the robot works, and what the operator asks for.

    from                  on                     to
    any                   `pause`                PAUSED
    any                   `resume`               TOURING if a round is under way, else RETURNING
    any                   `return_to_base`       PARKING
    RETURNING             reaching the depot     TOURING
    TOURING               leaving a round        RETURNING
    RETURNING, TOURING    the last round's end   FINISHED
    PARKING               reaching the depot     PARKED
    RETURNING, TOURING    a low battery          CHARGING
    CHARGING              a charged battery      RETURNING
    RETURNING, TOURING    a wrong clock          UNTIMED
    UNTIMED               a right clock          RETURNING

A mission starts in RETURNING, or without `autostart` in WAITING. TOURING includes the rests at the
base: `rounds` has those, and the rests that a plan with `run_time` needs for its charge.
"""

import enum
import logging
import math
from dataclasses import replace

from wsn_mobile_sink.control.messages import ERROR, OK, WARN, Diagnosis, State, Status, Uploads
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.navigator.battery_monitor import BatteryMonitor
from wsn_mobile_sink.navigator.clock_check import ClockCheck
from wsn_mobile_sink.navigator.closures import Closures
from wsn_mobile_sink.navigator.docking import SHORTEST_REST
from wsn_mobile_sink.navigator.drivers.base import Command, Driver, Feedback, Outcome
from wsn_mobile_sink.navigator.path_progress import PathProgress
from wsn_mobile_sink.navigator.robot_settings import RobotSettings
from wsn_mobile_sink.navigator.rounds import Rounds
from wsn_mobile_sink.navigator.router import Router
from wsn_mobile_sink.navigator.trips.calls import why_no_visit
from wsn_mobile_sink.navigator.way_home import AT_DEPOT, WayHome

log = logging.getLogger(__name__)

RECALL_TIME = 5.0  # s that a new navigator waits to hear from the collector, and from the battery


class Mode(enum.Enum):
    """The states of the table above."""

    WAITING = enum.auto()  # for `resume`
    PAUSED = enum.auto()
    RETURNING = enum.auto()  # to the depot, to start a round
    TOURING = enum.auto()
    PARKING = enum.auto()
    PARKED = enum.auto()
    CHARGING = enum.auto()  # on the way to the depot, and there; only without `run_time`
    UNTIMED = enum.auto()  # likewise
    FINISHED = enum.auto()


AT_WORK = (Mode.RETURNING, Mode.TOURING)
HOMEWARD = (Mode.RETURNING, Mode.PARKING, Mode.CHARGING, Mode.UNTIMED)


class Mission:
    """Poses are in the field's coordinates, and times are ROS time."""

    def __init__(
        self,
        plan: TimedPlan,
        robot: RobotSettings,
        driver: Driver,
        options: NodeSettings,
        clock_check: ClockCheck,
    ) -> None:
        problem, self._options, self._clock_check = robot.problem_of(plan), options, clock_check
        self._router = Router(problem, driver.tolerance, driver.reverse_speed)
        self._closures = Closures(options.reopen_after)
        self.rounds = Rounds(plan, robot, self._router, options)
        self.mode = Mode.RETURNING if options.autostart else Mode.WAITING
        self.status = Status(plan=plan.id)
        self.uploads: Uploads | None = None
        """The last `uploads` message from the sensor_field node."""
        self.recalled = False
        """Whether it knows where any earlier navigator left off. Until then it stands."""
        self._first_step, self._pose = math.inf, Pose(math.inf, math.inf, 0.0)
        self._command: Command | None = None  # the latest to move
        self._is_moving = self._has_been_resumed = False
        self._home = WayHome(self._router, self.rounds.blocked)
        self._battery = BatteryMonitor(problem.settings.battery_reserve, options.battery_resume)
        self._wrong_clock: str | None = None

    @property
    def timed_plan(self) -> TimedPlan:
        """The plan that is being driven."""
        return self.rounds.plan

    @property
    def path(self) -> PathProgress | None:
        """What the robot is driving along, or will next."""
        drive = self.rounds.executor or self._home.drive
        return None if drive is None else drive.path

    @property
    def is_uploading(self) -> bool:
        """Whether a transfer has begun, and is not known to be done."""
        return self.rounds.executor is not None and bool(self.rounds.executor.pending)

    def offer(self, plan: TimedPlan) -> None:
        """Take a plan for the next round on; one that keeps the clock, for the next rest on."""
        self.rounds.next_plan = plan

    def pause(self) -> None:
        self.mode = Mode.PAUSED

    def resume(self) -> None:
        """Raises InputError if the clock is not believed. To call it again then vouches for it."""
        if self.mode is Mode.UNTIMED:
            self._clock_check.reset()
        self._has_been_resumed = True
        self._go_on()
        self._check_clock(self.status.time)
        if self._wrong_clock:
            raise InputError(f"{self._wrong_clock}. Until then the robot keeps to the base")

    def return_to_base(self) -> None:
        """Leave the round, as `Rounds.break_off` says, until `resume`."""
        self._head_home(Mode.PARKING)

    def call(self, name: str) -> None:
        """Somebody asks for a sensor now. The answers are in `rounds.calls`."""
        rounds = self.rounds
        rounds.calls.call(name, self.status.time)
        if rounds.plan.holder(rounds.place.round, name) is None:
            rounds.calls.refuse(name, why_no_visit(rounds.plan, rounds.place.round, name))

    def report_battery(self, level: float, pose: Pose) -> None:
        """Take the charge, from 0 to 1. If low, a working robot goes home; a paused one stays."""
        battery = self._battery
        battery.report(level, pose)
        if (estimator := self.rounds.estimator) is not None:
            estimator.report(level)
        is_guarded = estimator is None and self.recalled and self.mode in AT_WORK
        if self.mode is Mode.CHARGING and (estimator or (battery.charged and not battery.low(0.0))):
            log.info("The battery is at %.0f%%, so the rounds go on", 100 * level)
            self.mode = Mode.RETURNING
        elif is_guarded and battery.low(self._router.metres_home(pose)):
            log.warning("The battery is at %.0f%%, so the robot returns to charge", 100 * level)
            battery.turn_back(None if self.rounds.problem.needs_timetable else self.rounds.executor)
            self._head_home(Mode.CHARGING)

    def find_way_back(self) -> None:
        """The robot is off its path. It brakes, and goes on by a clear path from where it is."""
        self._home.drive = None
        if self._is_resting:
            self._head_home(Mode.RETURNING)
        elif self.rounds.executor is not None:
            self.rounds.executor.find_way_back()

    def close_track(self) -> None:
        """The robot cannot get on along its track. It closes that, and takes another way."""
        if self._command is not None:
            self._closures.add(self.status.time, self._command)
            self._router.close(self._closures.current)
            self.find_way_back()  # and the dispatcher revises a trip that used it

    def open_tracks(self) -> None:
        """Open every track that the robot has closed."""
        self._closures.clear()

    def step(self, time: float, pose: Pose, stopped: str | None = None) -> Command | None:
        """What to drive now; None is to stand. It brings `status` up to date.

        `stopped` is the guard's reason for which the robot must stand, if it has one.
        """
        rounds, seconds = self.rounds, time - self.status.time
        if seconds < 0 and rounds.executor is not None:
            rounds.executor.shift(seconds)
        self.status, self._pose = replace(self.status, time=time), pose
        if not self.recalled:
            seconds = self._recall(time, pose, seconds if time > self._first_step else 0.0)
        self._check_clock(time)
        if rounds.estimator is not None:
            seconds = 0.0 if self._wrong_clock else max(seconds, 0.0)
            rounds.estimator.advance(
                seconds, moving=self._is_moving, at_base=self._home.is_still_there(pose)
            )
        self._closures.expire(time)
        self._router.close(self._closures.current)
        command = self._act(time, pose) if self.recalled and not stopped else None
        self._command, self._is_moving = command or self._command, command is not None
        self._battery.follow(rounds.place)
        if self.recalled and self.mode is not Mode.TOURING:
            for name in rounds.calls.urgent:
                rounds.calls.put_off(name, "once it is at work again")
        stopped = stopped or (self._closures.no_way if self._is_stranded else None)
        self.status = replace(
            rounds.report(time),
            state=self._state(is_stopped=stopped is not None),
            stopped=stopped or self._wrong_clock,
            closed=self._closures.current,
            trusted=self._clock_check.trusted,
            due_back=rounds.due_back(time, pose) if self.timed_plan.assignment else None,
        )
        return command

    def take_feedback(self, feedback: Feedback) -> None:
        """The driver's answer to the latest command."""
        if feedback.outcome is Outcome.BLOCKED and self._router.has_tracks:
            self.close_track()
        elif (path := self.path) is not None:
            path.take_feedback(feedback)

    def diagnose(self) -> Diagnosis:
        """The worst that has gone wrong in this round or the last, or else the state."""
        status, rounds, values = self.status, self.rounds, self.status.public
        no_way = self._closures.no_way if self._is_stranded else None
        if error := no_way or self._wrong_clock or self._battery.too_long:
            return ERROR, error, values
        if self.mode is Mode.CHARGING:
            return WARN, f"The battery is at {self._battery.level:.0%}", values
        if self._closures.current:
            return WARN, str(self._closures), values
        if warning := rounds.warning:
            return WARN, warning, values
        until = f" until {rounds.clock.shown(status.leaves_at)}" if status.leaves_at else ""
        return OK, status.state.capitalize() + until * rounds.problem.needs_timetable, values

    @property
    def missed(self) -> list[str]:
        """The sensors that were given up on in this round or the last."""
        return self.rounds.missed.names

    @property
    def blocked(self) -> list[str]:
        """The places that the robot could not get to in this round or the last."""
        return self.rounds.blocked.names

    @property
    def change_key(self) -> tuple[object, ...]:
        """Changes whenever `status` holds something that the collector should know at once."""
        status, due = self.status, self.rounds.executor and self.rounds.executor.due
        place = status.timetable_key, status.waypoint, status.given_up, status.detour
        wanted = status.calls, status.left, status.run_time, status.charge_time
        return status.state, status.stopped, status.closed, *place, *wanted, due

    def quiet_for(self, time: float) -> float:
        """The seconds in which the robot will go on as it is, and no upload will come due."""
        if self.mode is not Mode.TOURING:
            return 0.0
        return self.rounds.quiet_for(time, self.uploads or Uploads())

    def rests_for(self, time: float) -> float | None:
        """The seconds for which the robot will stay at the base; None while it must not move."""
        if not self.recalled or self.mode in (Mode.WAITING, Mode.PAUSED):
            return None
        if self.mode not in AT_WORK:
            return math.inf if self._home.drive is None else 0.0
        if self.rounds.executor is None or (hold := self.rounds.dispatcher.hold) is None:
            return 0.0
        return max(hold.until - time, SHORTEST_REST * hold.lacks_charge)

    @property
    def _is_resting(self) -> bool:
        """Whether a timetable has the robot at the base."""
        rounds = self.rounds
        is_held = rounds.executor is not None and rounds.dispatcher.hold is not None
        return self.mode is Mode.TOURING and is_held and rounds.problem.needs_timetable

    @property
    def _is_stranded(self) -> bool:
        drive = self.rounds.executor or self._home.drive
        return drive is not None and drive.stranded

    def _go_on(self) -> None:
        self.mode = Mode.RETURNING if self.rounds.executor is None else Mode.TOURING

    def _head_home(self, mode: Mode) -> None:
        self.rounds.break_off(self.status.time, self._pose)
        self.mode = mode

    def _check_clock(self, time: float) -> None:
        earlier, self._wrong_clock = self._wrong_clock, None
        if self.recalled and self.rounds.problem.keeps_clock:
            self._wrong_clock = self._clock_check.fault(self.rounds.clock, time)
        if self._wrong_clock and not earlier:
            log.error("%s", self._wrong_clock)
        if self._wrong_clock and self.mode in AT_WORK:
            self._head_home(Mode.UNTIMED)
        elif not self._wrong_clock and self.mode is Mode.UNTIMED:
            self.mode = Mode.RETURNING

    def _state(self, *, is_stopped: bool) -> State:
        mode, executor, hold = self.mode, self.rounds.executor, self.rounds.dispatcher.hold
        if not self.recalled or (is_stopped and mode in (*AT_WORK, Mode.PARKING)):
            return State.WAITING
        if mode is Mode.TOURING and executor is not None:
            return State.CHARGING if hold and hold.is_for_charge else executor.state
        if mode is Mode.UNTIMED:
            return State.WAITING if self._home.drive is None else State.RETURNING
        return State.RETURNING if mode is Mode.PARKING else State[mode.name]

    def _act(self, time: float, pose: Pose) -> Command | None:
        rounds, command = self.rounds, None
        if self._is_resting and not self._home.is_still_there(pose):
            self.find_way_back()  # it has rolled past the base, or has been moved
        if self.mode is Mode.TOURING and rounds.is_wanted_sooner(time, pose):
            log.info("Returning for the new plan, as its sensors cannot wait for this trip's end")
            self._head_home(Mode.RETURNING)
        if self.mode in HOMEWARD:
            command = self._home.step(time, pose)
        if self._home.drive is None and self.mode is Mode.PARKING:
            self.mode = Mode.PARKED
        if self._home.drive is None and self.mode is Mode.RETURNING:
            self.mode = Mode.FINISHED if rounds.is_finished else Mode.TOURING
            if self.mode is Mode.TOURING:
                rounds.start(time)
        if self.mode is Mode.TOURING:
            command = rounds.step(time, pose, self.uploads or Uploads())
            if rounds.executor is None:
                is_over = rounds.is_finished and self._home.is_there(pose)
                self.mode = Mode.FINISHED if is_over else Mode.RETURNING
        return command

    def _recall(self, time: float, pose: Pose, step: float) -> float:
        """Go on from where an earlier navigator was, once that is known.

        Return the seconds that the charge estimate must account for: this `step`, as the battery
        drains meanwhile; or, with no gauge, all that has passed since that navigator's last status.
        """
        self._first_step, estimator = min(self._first_step, time), self.rounds.estimator
        is_patient = time - self._first_step < RECALL_TIME
        if is_patient and estimator is not None and not estimator.is_measured:
            return step
        if self.uploads is None:
            # In lockstep there is a field node, and its message may take any simulated time.
            self.recalled = not (self._options.lockstep or is_patient)
            return step
        self.recalled, last, robot = True, self.uploads.status, self.rounds.problem.robot
        self._closures.recall(last.closed)
        self._router.close(last.closed)
        self._clock_check.trusted = last.trusted
        rolled = AT_DEPOT + 2 * robot.speed + robot.speed**2 / robot.acceleration
        self.rounds.recall(last, time, pose, rolled)
        # What the operator has asked of this navigator meanwhile stands.
        if self.mode is Mode.PARKING:
            self.rounds.break_off(time, pose)
        elif last.state in (State.PAUSED, State.PARKED) and not self._has_been_resumed:
            self.mode = Mode[State(last.state).name]
        elif self.mode is Mode.RETURNING and last.state == State.CHARGING and last.progress is None:
            self.mode = Mode.CHARGING
        elif self.mode is Mode.RETURNING:
            self._go_on()
        is_reckoned = estimator is not None and not estimator.is_measured and last.plan is not None
        return time - last.time if is_reckoned else step
