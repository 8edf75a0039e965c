"""The navigator's control loop: on each pose, the mission's command goes to a driver."""

from collections.abc import Callable, Mapping
from typing import Protocol

from wsn_mobile_sink.control.messages import ERROR, WARN, Announcer, Diagnosis, Uploads
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.geometry.pose import Pose, Velocity
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.navigator.control_rate import ControlRate, simulated_period
from wsn_mobile_sink.navigator.drivers.base import Driver
from wsn_mobile_sink.navigator.drivers.direct import DirectDriver
from wsn_mobile_sink.navigator.drivers.nav2 import Nav2, Nav2Driver
from wsn_mobile_sink.navigator.mission import Mission
from wsn_mobile_sink.sim.lockstep import LONGEST_STEP


class Nav2Servers(Nav2, Protocol):
    """Nav2, which may be down."""

    @property
    def name(self) -> str: ...

    @property
    def active(self) -> bool: ...

    def beat(self) -> bool:
        """Tell the gate that the navigator is at work. False while Nav2 cannot be used."""


class ControlLoop:
    """Connects the messages that the navigator node hears to a `Mission` and a `Driver`.

    The robot's limits come from the first plan; the node parameters in `given` override them.
    `base` is what moves the robot: Nav2, or a function that takes velocities. `announce` gets the
    JSON of each `Status`.
    """

    def __init__(
        self,
        options: NodeSettings,
        given: Mapping[str, object],
        base: Nav2Servers | Callable[[Velocity], None],
        announce: Callable[[object], None],
    ) -> None:
        self._options, self._given, self._base = options, given, base
        self._nav2 = None if callable(base) else base
        self._rate, self._status = ControlRate(), Announcer(announce)
        self._driver: Driver | None = None
        self._pose: Pose | None = None
        self._uploads: Uploads | None = None
        self.mission: Mission | None = None

    @property
    def period(self) -> float:
        """The seconds for which the latest command is meant to stand."""
        return self._rate.period

    def offer(self, timed_plan: TimedPlan) -> None:
        """Take a plan. The first starts the mission, and a later one waits for the next round."""
        if self.mission is not None:
            self.mission.offer(timed_plan)
            return
        problem = timed_plan.plan.problem
        # A plan may be for the ideal robot, but only the navigator can say that its own is.
        settings = problem.settings.updated({"ideal": False, **self._given})
        robot = Robot.of(settings)
        if callable(self._base):
            self._driver = DirectDriver(robot, self._base)
        else:
            self._driver = Nav2Driver(robot, problem.field, self._base, self._options)
        self.mission = Mission(timed_plan, settings, self._driver.tolerance, self._options)

    def hear_uploads(self, uploads: Uploads) -> None:
        self._uploads = uploads

    def hear_battery(self, level: float | None) -> None:
        """Take the charge, from 0 to 1; None if it is unknown."""
        if self.mission is not None and self._pose is not None and level is not None:
            self.mission.report_battery(level, self._pose)

    def command(self, action: Callable[[Mission], None]) -> None:
        """Pass on what the operator asks for."""
        if self.mission is None:
            raise InputError("There is no plan yet")
        action(self.mission)

    def step(self, time: float, pose: Pose) -> None:
        """Act on a pose, in the field's coordinates, that came at a time in seconds."""
        mission, driver = self.mission, self._driver
        if mission is None or driver is None or not self._rate.tick(time):
            return
        if self._nav2 is not None and not self._nav2.beat():
            driver.halt()
            return
        self._pose, mission.uploads = pose, self._uploads
        command = mission.step(time, pose)
        if self._options.lockstep:
            self._rate.period = min(
                simulated_period(command, mission.quiet_for(time)), LONGEST_STEP
            )
        mission.take_feedback(driver.drive(command, pose, self.period))
        if mission.recalled:  # a blank status would replace the one that the field keeps for us
            self._status.offer(time, mission.status, mission.change_key)

    def watch(self, time: float) -> None:
        """Stop a robot whose pose no longer comes."""
        if self._blind(time):
            self.halt()

    def halt(self) -> None:
        """Stop the robot at once."""
        if self._driver is not None:
            self._driver.halt()

    def diagnose(self, time: float, pose_source: str) -> Diagnosis:
        """The node's diagnostics. `pose_source` names where poses should come from."""
        if self.mission is None:
            return WARN, "Waiting for a plan", {}
        level, message, values = self.mission.diagnose()
        if self._blind(time):
            return ERROR, f"No pose on {pose_source}; the robot is stopped", values
        if self._nav2 is not None and not self._nav2.active:
            return WARN, f"Waiting for {self._nav2.name} to be active", values
        return level, message, values

    def _blind(self, time: float) -> bool:
        """In lockstep no time passes without a pose."""
        return not self._options.lockstep and self._rate.stale(time)
