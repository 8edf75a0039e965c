"""The navigator's mind: round after round of a plan, and what the operator asks for."""

import logging
import math
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.control.messages import (
    ERROR,
    OK,
    ON_TOUR,
    WARN,
    Diagnosis,
    State,
    Status,
    Uploads,
)
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.geometry.terrain import Terrain
from wsn_mobile_sink.model.arrays import norm
from wsn_mobile_sink.model.node_settings import NodeSettings
from wsn_mobile_sink.model.plan import Waypoints
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.navigator.battery_monitor import BatteryMonitor
from wsn_mobile_sink.navigator.path_progress import Command, PathProgress
from wsn_mobile_sink.navigator.round_executor import RoundExecutor

log = logging.getLogger(__name__)

AT_BASE = 1.0  # m from the base within which a round may start
RECALL_TIME = 5.0  # s that a new navigator waits to hear from the field where the last one was
CARRIED_LATENESS = 0.5  # s, at most, that a round inherits, so that control periods do not add up


class Setbacks:
    """What has gone wrong in one way, in this round or the last."""

    def __init__(self, wording: str) -> None:
        self._wording = wording
        self._earlier: set[str] = set()
        self._latest: set[str] = set()

    def add(self, names: list[str]) -> None:
        if names:
            log.warning("%s %s", self._wording, ", ".join(names))
            self._latest.update(names)

    def close_round(self) -> None:
        self._earlier, self._latest = self._latest, set()

    @property
    def names(self) -> list[str]:
        return sorted(self._earlier | self._latest)

    def __str__(self) -> str:
        return f"{self._wording} {', '.join(self.names)}"


class Mission:
    """Poses are in the field's coordinates. A new plan is taken up between two rounds."""

    def __init__(
        self, timed_plan: TimedPlan, robot: Robot, tolerance: float, options: NodeSettings
    ) -> None:
        self.timed_plan = self._next_plan = timed_plan
        self._robot, self._tolerance, self._options = robot, tolerance, options
        self.status = Status(plan=timed_plan.id)
        self.uploads: Uploads | None = None
        """The field's latest word."""
        self._missed, self._blocked = Setbacks("Gave up waiting for"), Setbacks("Found no way to")
        self._battery, self._charging = BatteryMonitor(options), False
        self._set_out_charged = False
        self._too_long: str | None = None
        self._lap: RoundExecutor | None = None
        self._way_home: PathProgress | None = None
        self._standing: State | None = None if options.autostart else State.WAITING
        self.recalled = False
        """Whether it knows where any earlier navigator left off."""
        self._first_step = math.inf
        self._parking = False

    def offer(self, timed_plan: TimedPlan) -> None:
        self._next_plan = timed_plan

    def pause(self) -> None:
        self._standing = State.PAUSED

    def resume(self) -> None:
        self._standing, self._parking, self._charging = None, False, False

    def return_to_base(self) -> None:
        """Leave the round. After `resume` it is driven again from its start."""
        self._standing, self._parking, self._lap, self.recalled = None, True, None, True
        self._charging = False

    def report_battery(self, level: float, pose: Pose) -> None:
        """A low battery fetches a robot that is at work, but moves none that was told to stand."""
        battery = self._battery
        battery.report(level, pose)
        if self._charging and battery.charged and not battery.low(0.0):
            log.info("The battery is at %.0f%%, so the rounds go on", 100 * level)
            self._parking = self._charging = False
        elif self._at_work and battery.low(self._metres_home(pose)):
            log.warning("The battery is at %.0f%%, so the robot returns to charge", 100 * level)
            if self._lap is not None and self._set_out_charged:
                self._report_too_long(self._lap)
            self._parking, self._charging, self._lap = True, True, None

    def step(self, time: float, pose: Pose) -> Command | None:
        """What to drive now. It brings `status` up to date."""
        if time < self.status.time and self._lap is not None:
            self._lap.shift(time - self.status.time)
        order = None
        if not self._recall(time, pose):
            state = State.WAITING
        elif self._standing is not None:
            state = self._standing
        elif self._lap is None and (order := self._go_home(pose)) is not None:
            state = State.RETURNING
        else:
            state, order = self._tour(time, pose)
        lap = self._lap
        self.status = replace(
            self.status,
            state=State.CHARGING if self._charging and self._standing is None else state,
            time=time,
            waypoint=lap.journey.waypoint if lap else 0,
            progress=lap.progress if lap else None,
            lateness=lap.lateness if lap else 0.0,
            given_up=lap.given_up if lap else 0,
        )
        return order

    def diagnose(self) -> Diagnosis:
        values = self.status.public
        if self._too_long:
            return ERROR, self._too_long, values
        if self._charging:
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
    def news(self) -> tuple[object, ...]:
        """Changes whenever `status` holds something that the field should know at once."""
        status, lap = self.status, self._lap
        return status.state, status.attempt, status.waypoint, status.given_up, lap and lap.due

    def quiet_for(self, time: float) -> float:
        """The seconds in which the robot will stand, and no upload will come due."""
        if self.status.state not in ON_TOUR or self._lap is None:
            return 0.0
        return self._lap.quiet_for(time, self._current_uploads())

    @property
    def _at_work(self) -> bool:
        idle = self._standing or self._parking or self.status.state == State.FINISHED
        return self.recalled and not idle

    def _metres_home(self, pose: Pose) -> float:
        problem, here = self.timed_plan.plan.problem, np.array(pose[:2])
        if (terrain := Terrain.of(problem)).open:
            return math.dist(here, problem.field.base)
        return float(norm(np.diff(terrain.path(here, problem.field.base), axis=0)).sum())

    def _tour(self, time: float, pose: Pose) -> tuple[State, Command | None]:
        began = time
        if self._lap is not None:
            order = self._drive(self._lap, time, pose)
            if not self._lap.done:
                return self._lap.state, order
            began = max(self._lap.began + self._lap.motion.period, time - CARRIED_LATENESS)
            astray = self._lap.journey.astray
            self._finish_lap()
            if astray:  # the next round must start from the base
                return State.RETURNING, None
        if self._parking:
            return State.PARKED, None
        if 0 < self._options.rounds <= self.status.rounds_done:
            return State.FINISHED, None
        if self._next_plan.id != self.timed_plan.id:
            self.timed_plan = self._next_plan
            self.status = replace(self.status, plan=self.timed_plan.id, round=0, repeat=0)
        self.status = replace(self.status, attempt=self.status.attempt + 1)
        lap = self._begin_lap(began, 0.0)
        order = self._drive(lap, time, pose)
        return lap.state, order

    def _drive(self, lap: RoundExecutor, time: float, pose: Pose) -> Command | None:
        if lap.journey.abandoned:
            waypoint = lap.journey.abandoned.pop()
            self._blocked.add([f"waypoint {waypoint} of round {self.status.round}"])
        order = lap.step(time, pose, self._current_uploads())
        self._missed.add([self.timed_plan.plan.problem.field.ids[each] for each in lap.missed])
        lap.missed.clear()
        return order

    def _report_too_long(self, lap: RoundExecutor) -> None:
        """The round will be driven again from its start, and end no better."""
        self._too_long = (
            f"Round {self.status.round} needs more than one charge: the robot turned back after "
            f"{lap.journey.mark:.0f} of its {lap.motion.course.marks[-1]:.0f} m. Plan with a "
            "max_length that one charge lasts"
        )
        log.error("%s", self._too_long)

    def _begin_lap(self, time: float, progress: float) -> RoundExecutor:
        timeout = self._options.upload_timeout
        self._lap = RoundExecutor(
            self.timed_plan, self.status.round, self._robot, self._tolerance, timeout
        )
        self._lap.begin(time, progress)
        self._way_home, self._set_out_charged = None, self._battery.charged
        return self._lap

    def _finish_lap(self) -> None:
        status = self.status
        round_, repeat = self.timed_plan.after(status.round, status.repeat)
        self.status = replace(
            status, round=round_, repeat=repeat, rounds_done=status.rounds_done + 1
        )
        self._lap = self._too_long = None
        self._missed.close_round()
        self._blocked.close_round()

    def _current_uploads(self) -> Uploads:
        """The field's word if it is about this lap; else it has heard nothing of it yet."""
        uploads = self.uploads or Uploads()
        about = uploads.status.plan, uploads.status.attempt
        return uploads if about == (self.status.plan, self.status.attempt) else Uploads()

    def _go_home(self, pose: Pose) -> Command | None:
        """The next order on the way to the base; None once the robot is there."""
        problem, here = self.timed_plan.plan.problem, np.array(pose[:2])
        if self._way_home is not None and self._way_home.abandoned:  # home is never given up
            self._blocked.add(["the base"])
            self._way_home = None
        if self._way_home is None:
            if math.dist(here, problem.field.base) <= AT_BASE:
                return None
            points = Terrain.of(problem).path(here, problem.field.base)
            waypoints = Waypoints(points, np.zeros(len(points)), np.ones(len(points)))
            self._way_home = PathProgress(waypoints, self._robot, self._tolerance)
        way = self._way_home
        way.observe(pose)
        while not way.over and way.stretch is None:
            way.leave()
            way.observe(pose)
        self._way_home = None if way.over else way
        return way.order(self._robot.speed)

    def _recall(self, time: float, pose: Pose) -> bool:
        """Go on from where an earlier navigator was, if one was. False while that is not known."""
        if self.recalled:
            return True
        self._first_step = min(self._first_step, time)
        if self.uploads is None:
            # In lockstep there is a field node, and its word may take any simulated time.
            self.recalled = not self._options.lockstep and time - self._first_step >= RECALL_TIME
            return self.recalled
        self.recalled, last = True, self.uploads.status
        self.status = replace(self.status, rounds_done=last.rounds_done, attempt=last.attempt)
        if last.state in (State.PAUSED, State.PARKED):
            self._standing = State(last.state)
        if last.state == State.CHARGING:
            self._parking = self._charging = True
        if last.plan == self.timed_plan.id and last.round < len(self.timed_plan.rounds):
            self.status = replace(self.status, round=last.round, repeat=last.repeat)
            if last.progress is not None and self._is_about(last, pose):
                lap = self._begin_lap(min(last.time - last.lateness, time), last.progress)
                lap.given_up = last.given_up
        return True

    def _is_about(self, last: Status, pose: Pose) -> bool:
        """Whether the robot is where it could have rolled to since a status."""
        robot = self._robot
        leeway = AT_BASE + 2 * robot.speed + robot.speed**2 / robot.acceleration
        return (
            math.dist(pose[:2], self.timed_plan.place(last.round, last.progress or 0.0)) <= leeway
        )
