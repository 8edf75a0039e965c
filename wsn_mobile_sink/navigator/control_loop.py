"""The navigator's control loop: on each pose, the mission's command goes to a driver."""

import logging
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from wsn_mobile_sink.control.messages import (
    ERROR,
    REPORT_PERIOD,
    WARN,
    Announcer,
    Answer,
    Diagnosis,
    FleetTime,
    Uploads,
)
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.geometry.pose import Pose, Velocity
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.navigator.clock_check import ClockCheck
from wsn_mobile_sink.navigator.control_rate import ControlRate, simulated_period
from wsn_mobile_sink.navigator.docking import NEAR, Docking, DockingServer
from wsn_mobile_sink.navigator.drivers.base import Command, Driver
from wsn_mobile_sink.navigator.drivers.direct import DirectDriver
from wsn_mobile_sink.navigator.drivers.nav2 import Nav2Driver, Nav2Servers
from wsn_mobile_sink.navigator.guard.guard import Guard
from wsn_mobile_sink.navigator.mission import Mission
from wsn_mobile_sink.navigator.robot_settings import RobotSettings
from wsn_mobile_sink.navigator.traffic.beacon import Activity, Beacon
from wsn_mobile_sink.navigator.traffic.giving_way import GivingWay

log = logging.getLogger(__name__)

WATCH_PERIOD = 0.05  # s between the calls of `watch`
HELD_UP = 3 * WATCH_PERIOD  # s between two of them that show that the node itself was late
FIRST_CHARGE, NEXT_CHARGE = 5.0, 60.0  # s within which a battery is expected to report


class ControlLoop:
    """Connects the messages that the navigator node hears to a `Guard`, a `Mission` and a `Driver`.

    The robot's limits come from the first plan; the node parameters in `given` override them.
    `output` is what moves the robot: Nav2, or a function that takes velocities. `announce` gets the
    JSON of each `Status`. With a `dock`, the robot rests on that. In a fleet, `send_beacon` gets
    the JSON of each `Beacon`.
    """

    def __init__(
        self,
        options: NodeSettings,
        given: Mapping[str, object],
        output: Nav2Servers | Callable[[Velocity], None],
        announce: Callable[[object], None],
        *,
        dock: DockingServer | None = None,
        clock_check: ClockCheck | None = None,
        send_beacon: Callable[[object], None] | None = None,
    ) -> None:
        self._options, self._given, self._output = options, given, output
        self._nav2 = None if callable(output) else output
        self._docking = Docking(dock) if dock else None
        self._clock_check = clock_check or ClockCheck()
        self._rate, self._announcer = ControlRate(), Announcer(announce)
        self._driver: Driver | None = None
        self._guard: Guard | None = None
        self._stopped: str | None = None
        self._time = self._watched = 0.0
        self._was_held_up = False
        self._charge_due, self._keeps_reserve = math.inf, False
        self._velocity = Velocity()
        self._uploads: Uploads | None = None
        self._send_beacon, self._fleet_time = send_beacon, FleetTime()
        self._traffic: GivingWay | None = None
        self.mission: Mission | None = None

    @property
    def period(self) -> float:
        """The seconds for which the latest command is meant to stand."""
        return self._rate.period

    @property
    def has_heard_collector(self) -> bool:
        return self._uploads is not None

    def offer(self, timed_plan: TimedPlan) -> None:
        """Take a plan. The first starts the mission, and a later one waits for the next round."""
        if self.mission is not None:
            self.mission.offer(timed_plan)
            return
        problem, settings = timed_plan.plan.problem, RobotSettings(timed_plan, self._given)
        driven = settings.problem_of(timed_plan)
        robot, self._keeps_reserve = driven.robot, driven.settings.battery_reserve > 0
        if callable(self._output):
            self._driver = DirectDriver(
                robot, partial(self._send, self._output), self._options.reverse_speed
            )
        else:
            self._driver = Nav2Driver(robot, problem.field, self._output, self._options)
        self._guard = Guard(problem, robot, self._driver.leeway, self._options)
        self.mission = Mission(timed_plan, settings, self._driver, self._options, self._clock_check)
        if self._send_beacon is not None:
            self._traffic = GivingWay(self.mission, self._driver, self._options, self._send_beacon)

    def hear_fleet(self, data: Any) -> None:
        """Take the JSON of the planner's `fleet` message. Raises InputError if it is not one."""
        self._fleet_time = FleetTime.from_json(data)

    def hear_beacon(self, beacon: Beacon) -> None:
        if self._traffic is not None and beacon.robot != self._options.robot:
            self._traffic.beacons.neighbours.hear(beacon)

    def hear_uploads(self, uploads: Uploads) -> None:
        self._uploads = uploads

    def hear_battery(self, level: float | None) -> None:
        """Take the charge, from 0 to 1; None if it is unknown."""
        if self.mission is not None and self._pose is not None and level is not None:
            self._charge_due = self._time + self.period + NEXT_CHARGE
            self.mission.report_battery(level, self._pose)

    def hear_velocity(self, time: float, velocity: Velocity) -> None:
        """Take a command that has gone to the drive, at a time in seconds."""
        if self._guard is not None and not self._is_docked:
            self._guard.hear_velocity(time, velocity)

    def hear_call(self, name: str) -> None:
        """Take an urgent call for a sensor. Raises InputError with no plan."""
        self.command(lambda mission: mission.call(name))

    def take_answers(self) -> list[Answer]:
        """What there is to tell those who have called, since this was last asked."""
        if self.mission is None:
            return []
        calls = self.mission.rounds.calls
        answers, calls.answers = calls.answers, []
        return answers

    def command(self, action: Callable[[Mission], None]) -> None:
        """Apply an operator's request, such as `Mission.pause`. Raises InputError with no plan."""
        if self.mission is None or self._guard is None:
            raise InputError("There is no plan yet")
        if action is Mission.resume:
            self._guard.reset()
        if action is Mission.open_tracks and self._traffic is not None:
            self._traffic.beacons.neighbours.forget_silent()
        action(self.mission)

    def step(self, time: float, pose: Pose, stamp: float = 0.0) -> None:
        """Act on a pose, in the field's coordinates, that came at a time in seconds.

        `stamp` is the time in its message; 0 if it has none.
        """
        mission, driver, guard = self.mission, self._driver, self._guard
        if mission is None or driver is None or guard is None:
            return
        if self._pose is None:
            self._charge_due = time + FIRST_CHARGE
        guard.use(mission.timed_plan.plan.problem)
        is_believed = (
            guard.freshness.admit(time, stamp, pose)
            and self._rate.tick(time, guard.freshness.rate.timeout)
            and guard.admit(time, stamp, pose)
        )
        mission.uploads, mission.rounds.fleet_clock.common = self._uploads, self._fleet_time
        if guard.take_blockage(time):
            mission.close_track()
        if self._stop_for(guard.fault(time, docked=self._is_docked), time) or not is_believed:
            return
        if self._nav2 is not None and not self._nav2.beat():
            self.halt()
            self._stand_in_traffic(time, pose)
            return
        self._drive(mission, driver, guard, time, pose)
        if self._traffic is not None:
            self._traffic.beacons.flush(self.period)
        self._announce(mission, time)

    def watch(self, time: float) -> None:
        """Stop a robot whose pose no longer comes. In lockstep no time passes without a pose."""
        guard, earlier, self._watched = self._guard, self._watched, time
        # If it is this node that was held up, a pose may be waiting behind this call.
        self._was_held_up = time - earlier > HELD_UP and not self._was_held_up
        if guard is None or self._options.lockstep or self._was_held_up:
            return
        if self._stop_for(guard.fault(time, docked=self._is_docked), time):
            return
        if self._nav2 is not None and guard.freshness.is_early(time):
            self._nav2.beat()  # or the gate would shut between two poses

    def halt(self) -> None:
        """Stop the robot at once."""
        if self._driver is not None:
            self._driver.halt()
        if self._docking is not None:
            self._docking.halt()

    def diagnose(self) -> Diagnosis:
        """The node's diagnostics."""
        if self.mission is None:
            return WARN, "Waiting for a plan", {}
        level, message, values = self.mission.diagnose()
        if stopped := self._stopped or (self._traffic and self._traffic.stuck):
            level, message = ERROR, f"Stopped. {stopped}"
        elif trouble := self._docking and self._docking.trouble:
            level, message = ERROR, trouble
        elif self._nav2 is not None and not self._nav2.active:
            level, message = WARN, f"Waiting for {self._nav2.name} to be active"
        return level, message, values

    @property
    def battery_warning(self) -> str | None:
        """A sentence, if the battery does not report its charge though a reserve is to be kept."""
        if self._time < self._charge_due or not self._keeps_reserve:
            return None
        outcome = "will not return when its battery is low"
        if self.mission is not None and self.mission.rounds.estimator is not None:
            outcome = "has only run_time to go by"
        topic = self._options.battery_topic
        return f"No charge is reported on {topic}, so the robot {outcome}: set battery_topic"

    @property
    def _is_docked(self) -> bool:
        """Whether the robot is on its dock, or between that and the base."""
        return self._docking is not None and self._docking.has_robot

    @property
    def _pose(self) -> Pose | None:
        return None if self._guard is None else self._guard.pose

    def _seen_by(self, mission: Mission, pose: Pose) -> Pose:
        """To the mission, a docked robot is at the base."""
        if not self._is_docked:
            return pose if self._traffic is None else self._traffic.seen(pose)
        x, y = mission.rounds.problem.field.depot.tolist()
        return Pose(x, y, pose.heading)

    def _drive(
        self, mission: Mission, driver: Driver, guard: Guard, time: float, pose: Pose
    ) -> None:
        """In a fleet the traffic rules stand between the mission and the driver."""
        traffic = self._traffic
        if guard.take_relocation() and not self._is_docked:
            (traffic or mission).find_way_back()
        command = self._decide(mission, time, pose)
        if traffic is not None and self._is_docked:
            traffic.stand(time, pose, Activity.DWELLING)
        elif traffic is not None:
            command = traffic.steer(time, pose, command)
        command = guard.limited(command)
        is_docking = self._docking is not None and self._docking.is_driving
        if self._options.lockstep:
            is_leaving_dock = self._is_docked and not mission.rests_for(time)
            quiet_for = 0.0 if is_docking or is_leaving_dock else mission.quiet_for(time)
            period = simulated_period(
                command, quiet_for, mission.rounds.problem.robot, self._velocity
            )
            self._rate.period = min(period, traffic.longest_step if traffic else math.inf)
        if not is_docking:
            (traffic or mission).take_feedback(driver.drive(command, pose, self.period))
        if guard.is_astray(time, pose, command, command and driver.abreast(command, pose)):
            driver.halt()
            (traffic or mission).find_way_back()

    def _decide(self, mission: Mission, time: float, pose: Pose) -> Command | None:
        """The mission's command, unless the robot has yet to leave its dock."""
        command = mission.step(time, self._seen_by(mission, pose))
        if (docking := self._docking) is None:
            return command
        if (rest := mission.rests_for(time)) is None:
            docking.halt()
        docking.step(
            time, rest, near=math.dist(pose[:2], mission.rounds.problem.field.depot) <= NEAR
        )
        return None if docking.has_robot else command

    def _stop_for(self, fault: str | None, time: float) -> bool:
        """Keep the robot standing if there is a fault, and say why. Return whether there is."""
        if fault and fault != self._stopped:
            log.error("Stopped. %s", fault)
        elif self._stopped and not fault:
            log.info("The cause of the stop has ended")
        self._stopped, self._time = fault, time
        if fault:
            self.halt()
            if self.mission is not None and self._pose is not None:
                self.mission.step(time, self._seen_by(self.mission, self._pose), fault)
                self._stand_in_traffic(time, self._pose)
                self._announce(self.mission, time)
        return fault is not None

    def _stand_in_traffic(self, time: float, pose: Pose) -> None:
        if self._traffic is not None:
            self._traffic.stand(time, pose, Activity.STOPPED)
            self._traffic.beacons.flush(self.period)

    def _announce(self, mission: Mission, time: float) -> None:
        if not mission.recalled:
            return  # a blank status would replace the one that the field keeps for us
        status, dock = mission.status, self._docking.state if self._docking else None
        is_long = self._options.lockstep and self.period > REPORT_PERIOD
        if dock or is_long:
            status = replace(status, dock=dock, quiet_for=self.period * is_long)
        if self._traffic is not None:
            status = self._traffic.completed(status)
        traffic_key = status.stopped, status.waits_for, len(status.standing)
        self._announcer.offer(time, status, (*mission.change_key, *traffic_key, dock, is_long))

    def _send(self, drive: Callable[[Velocity], None], velocity: Velocity) -> None:
        drive(velocity)
        self._velocity = velocity
        self.hear_velocity(self._time, velocity)
