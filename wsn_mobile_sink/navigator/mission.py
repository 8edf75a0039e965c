"""The navigator's state machine: round after round of a plan, and what the operator asks for.

    from                  on                     to
    any                   `pause`                PAUSED
    any                   `resume`               TOURING if a round is under way, else RETURNING
    any                   `return_to_base`       PARKING
    RETURNING             reaching the depot     TOURING, or FINISHED after the last round
    TOURING               the end of a round     the same; RETURNING if it ended off the tour
    PARKING               reaching the depot     PARKED
    RETURNING, TOURING    a low battery          CHARGING
    CHARGING              a charged battery      RETURNING

A mission starts in RETURNING, or without `autostart` in WAITING.
"""

import enum
import logging
import math
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.control.messages import ERROR, OK, WARN, Diagnosis, State, Status, Uploads
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.navigator.battery_monitor import BatteryMonitor
from wsn_mobile_sink.navigator.drivers.base import Command, Feedback
from wsn_mobile_sink.navigator.point_to_point import PointToPoint
from wsn_mobile_sink.navigator.round_executor import OFF_TOUR, Phase, RoundExecutor
from wsn_mobile_sink.navigator.setbacks import Setbacks
from wsn_mobile_sink.terrain.travel_model import TravelModel

log = logging.getLogger(__name__)

AT_DEPOT = 1.0  # m from the depot within which a round may start
RECALL_TIME = 5.0  # s that a new navigator waits to hear from the collector where the last one was
CARRIED_LATENESS = 0.5  # s, at most, that a round inherits, so that control periods do not add up
STALE_UPLOADS = 3.0  # s by which the collector may lag our status before it counts as gone


class Mode(enum.Enum):
    """The states of the table above."""

    WAITING = enum.auto()  # for `resume`
    PAUSED = enum.auto()
    RETURNING = enum.auto()  # to the depot, to start a round
    TOURING = enum.auto()
    PARKING = enum.auto()
    PARKED = enum.auto()
    CHARGING = enum.auto()  # on the way to the depot, and there
    FINISHED = enum.auto()


class Mission:
    """Drives round after round, and takes up a new plan between two of them.

    Poses are in the field's coordinates. `settings` describe the robot that drives, and `tolerance`
    is the metres short of a stop at which its driver counts it as there.
    """

    def __init__(
        self, plan: TimedPlan, settings: Settings, tolerance: float, options: NodeSettings
    ) -> None:
        self.timed_plan = self._next_plan = plan
        self._problem = Problem(plan.plan.problem.field, settings)
        self._tolerance, self._options = tolerance, options
        self.mode = Mode.RETURNING if options.autostart else Mode.WAITING
        self.status = Status(plan=plan.id)
        self.uploads: Uploads | None = None
        """The last `uploads` message from the sensor_field node."""
        self.recalled = False
        """Whether it knows where any earlier navigator left off. Until then it stands."""
        self._first_step = math.inf
        self._round: RoundExecutor | None = None
        self._way_home: PointToPoint | None = None
        self._missed, self._blocked = Setbacks("Gave up waiting for"), Setbacks("Found no way to")
        self._battery, self._set_out_charged = BatteryMonitor(options), False
        self._too_long: str | None = None

    def offer(self, plan: TimedPlan) -> None:
        """Take a plan for the next round on."""
        self._next_plan = plan

    def pause(self) -> None:
        self.mode = Mode.PAUSED

    def resume(self) -> None:
        self.mode = Mode.RETURNING if self._round is None else Mode.TOURING

    def return_to_base(self) -> None:
        """Leave the round. After `resume` it is driven again from its start."""
        self.mode, self._round, self.recalled = Mode.PARKING, None, True

    def report_battery(self, level: float, pose: Pose) -> None:
        """Take the charge, from 0 to 1. If low, a working robot goes home; a paused one stays."""
        battery = self._battery
        battery.report(level, pose)
        at_work = self.recalled and self.mode in (Mode.RETURNING, Mode.TOURING)
        if self.mode is Mode.CHARGING and battery.charged and not battery.low(0.0):
            log.info("The battery is at %.0f%%, so the rounds go on", 100 * level)
            self.mode = Mode.RETURNING
        elif at_work and battery.low(self._metres_home(pose)):
            log.warning("The battery is at %.0f%%, so the robot returns to charge", 100 * level)
            if self._round is not None and self._set_out_charged:
                self._report_too_long(self._round)
            self.mode, self._round = Mode.CHARGING, None

    def find_way_back(self) -> None:
        """The robot is off its path. It brakes, and goes on by a clear path from where it is."""
        self._way_home = None
        if self._round is not None:
            self._round.find_way_back()

    def step(self, time: float, pose: Pose, stopped: str | None = None) -> Command | None:
        """What to drive now; None is to stand. It brings `status` up to date.

        `stopped` is the guard's reason for which the robot must stand, if it has one.
        """
        if time < self.status.time and self._round is not None:
            self._round.shift(time - self.status.time)
        self.status = replace(self.status, time=time, stopped=stopped)
        command = self._act(time, pose) if self._recall(time, pose) and not stopped else None
        round_ = self._round
        self.status = replace(
            self.status,
            state=self._state(),
            waypoint=round_.tour.waypoint if round_ else 0,
            progress=round_.progress if round_ else None,
            lateness=round_.lateness if round_ else 0.0,
            given_up=round_.given_up if round_ else 0,
            detour=round_ is not None and round_.phase in OFF_TOUR,
        )
        return command

    def take_feedback(self, feedback: Feedback) -> None:
        """The driver's answer to the latest command."""
        executor = self._round or self._way_home
        if executor is not None and executor.path is not None:
            executor.path.take_feedback(feedback)

    def diagnose(self) -> Diagnosis:
        """The worst that has gone wrong in this round or the last, or else the state."""
        values = self.status.public
        if self._too_long:
            return ERROR, self._too_long, values
        if self.mode is Mode.CHARGING:
            return WARN, f"The battery is at {self._battery.level:.0%}", values
        for setbacks in (self._blocked, self._missed):
            if setbacks.names:
                return WARN, str(setbacks), values
        return OK, self.status.state.capitalize(), values

    @property
    def missed(self) -> list[str]:
        """The sensors that were given up on in this round or the last."""
        return self._missed.names

    @property
    def blocked(self) -> list[str]:
        """The places that the robot could not get to in this round or the last."""
        return self._blocked.names

    @property
    def change_key(self) -> tuple[object, ...]:
        """Changes whenever `status` holds something that the collector should know at once."""
        status, due = self.status, self._round and self._round.due
        place = status.attempt, status.waypoint, status.given_up, status.detour
        return status.state, status.stopped, *place, due

    def quiet_for(self, time: float) -> float:
        """The seconds in which the robot will stand, and no upload will come due."""
        if self.mode is not Mode.TOURING or self._round is None:
            return 0.0
        return self._round.quiet_for(time, self._current_uploads())

    def _state(self) -> State:
        at_work = self.mode in (Mode.RETURNING, Mode.TOURING, Mode.PARKING)
        if not self.recalled or (at_work and self.status.stopped):
            return State.WAITING
        if self.mode is Mode.TOURING and self._round is not None:
            return self._round.state
        return State.RETURNING if self.mode is Mode.PARKING else State[self.mode.name]

    def _act(self, time: float, pose: Pose) -> Command | None:
        if self.mode is Mode.TOURING and self._round is not None:
            return self._tour(self._round, time, pose)
        if self.mode not in (Mode.RETURNING, Mode.PARKING, Mode.CHARGING):
            return None
        command = self._go_home(time, pose)
        if self._way_home is None and self.mode is Mode.RETURNING:
            return self._start_round(time, time, pose)
        if self._way_home is None and self.mode is Mode.PARKING:
            self.mode = Mode.PARKED
        return command

    def _tour(self, round_: RoundExecutor, time: float, pose: Pose) -> Command | None:
        command = self._drive(round_, time, pose)
        if round_.phase is not Phase.DONE:
            return command
        self._finish_round()
        if round_.tour.off_path:  # the next round must start from the depot
            self.mode = Mode.RETURNING
            return None
        on_time = round_.began + round_.trajectory.period
        return self._start_round(max(on_time, time - CARRIED_LATENESS), time, pose)

    def _start_round(self, began: float, time: float, pose: Pose) -> Command | None:
        if 0 < self._options.rounds <= self.status.rounds_done:
            self.mode = Mode.FINISHED
            return None
        if self._next_plan.id != self.timed_plan.id:
            self.timed_plan = plan = self._next_plan
            self._problem = Problem(plan.plan.problem.field, self._problem.settings)
            self.status = replace(self.status, plan=plan.id, round=0, repeat=0)
        self.mode = Mode.TOURING
        self.status = replace(self.status, attempt=self.status.attempt + 1)
        round_ = self._new_round()
        round_.begin(began)
        return self._drive(round_, time, pose)

    def _new_round(self) -> RoundExecutor:
        number, timeout = self.status.round, self._options.upload_timeout
        self._way_home, self._set_out_charged = None, self._battery.charged
        self._round = RoundExecutor(
            self.timed_plan, number, self._problem, self._tolerance, timeout
        )
        return self._round

    def _drive(self, round_: RoundExecutor, time: float, pose: Pose) -> Command | None:
        if round_.tour.abandoned:
            waypoint = round_.tour.abandoned.pop()
            self._blocked.add([f"waypoint {waypoint} of round {self.status.round}"])
        command = round_.step(time, pose, self._current_uploads())
        self._missed.add([self._problem.field.ids[each] for each in round_.missed])
        round_.missed.clear()
        return command

    def _finish_round(self) -> None:
        status = self.status
        round_, repeat = self.timed_plan.after(status.round, status.repeat)
        self.status = replace(
            status, round=round_, repeat=repeat, rounds_done=status.rounds_done + 1
        )
        self._round = self._too_long = None
        self._missed.close_round()
        self._blocked.close_round()

    def _current_uploads(self) -> Uploads:
        """The collector's message if it is about this round; else it knows nothing of it yet."""
        uploads, status = self.uploads or Uploads(), self.status
        if (uploads.status.plan, uploads.status.attempt) != (status.plan, status.attempt):
            return Uploads()
        stale = status.time - uploads.status.time > STALE_UPLOADS
        return replace(uploads, oldest=None) if stale else uploads

    def _go_home(self, time: float, pose: Pose) -> Command | None:
        """The next command on the way to the depot. On arrival, `_way_home` becomes None."""
        depot, way = self._problem.field.depot, self._way_home
        if way is not None and way.path is not None and way.path.abandoned:
            self._blocked.add(["the base"])
            way = None  # home is never given up
        if way is None and math.dist(pose[:2], depot) > AT_DEPOT:
            way = PointToPoint(self._problem, depot, self._tolerance)
        command = None if way is None else way.step(time, pose)
        self._way_home = None if way is None or way.arrived else way
        return command

    def _metres_home(self, pose: Pose) -> float:
        return float(TravelModel.of(self._problem).distances_from_depot(np.array([pose[:2]]))[0])

    def _report_too_long(self, round_: RoundExecutor) -> None:
        """The round will be driven again from its start, and end no better."""
        self._too_long = (
            f"Round {self.status.round} needs more than one charge: the robot turned back after "
            f"{round_.tour.arc_length:.0f} of its {round_.trajectory.length:.0f} m. Plan with a "
            "max_length that one charge lasts"
        )
        log.error("%s", self._too_long)

    def _recall(self, time: float, pose: Pose) -> bool:
        """Go on from where an earlier navigator was, if one was. False while that is not known."""
        if self.recalled:
            return True
        self._first_step = min(self._first_step, time)
        if self.uploads is None:
            # In lockstep there is a field node, and its message may take any simulated time.
            self.recalled = not self._options.lockstep and time - self._first_step >= RECALL_TIME
            return self.recalled
        self.recalled, last = True, self.uploads.status
        self.status = replace(self.status, rounds_done=last.rounds_done, attempt=last.attempt)
        if last.plan == self.timed_plan.id and last.round < len(self.timed_plan.rounds):
            self.status = replace(self.status, round=last.round, repeat=last.repeat)
            if last.progress is not None and (last.detour or self._could_have_rolled(last, pose)):
                round_, began = self._new_round(), min(last.time - last.lateness, time)
                round_.begin(began, last.progress, on_tour=not last.detour)
                round_.given_up = last.given_up
        if last.state in (State.PAUSED, State.PARKED):
            self.mode = Mode[State(last.state).name]
        elif self.mode is Mode.RETURNING and last.state == State.CHARGING:
            self.mode = Mode.CHARGING
        elif self.mode is Mode.RETURNING:
            self.resume()
        return True

    def _could_have_rolled(self, last: Status, pose: Pose) -> bool:
        """Whether the robot is where it could have got to since a status."""
        robot = self._problem.robot
        leeway = AT_DEPOT + 2 * robot.speed + robot.speed**2 / robot.acceleration
        place = self.timed_plan.place(last.round, last.progress or 0.0)
        return math.dist(pose[:2], place) <= leeway
