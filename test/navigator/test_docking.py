"""Against a stand-in with the habits of Nav2's docking server, which drives the robot itself."""

import pytest

from days import Days, ring
from wsn_mobile_sink.control.messages import ERROR
from wsn_mobile_sink.geometry.pose import Pose, Velocity
from wsn_mobile_sink.navigator.drivers.nav2_goals import Goal

DOCK, STAGING = Pose(-1.4, 0.0, 3.14), Pose(-0.7, 0.0, 3.14)


class Server:
    """Each goal takes 8 s, in which it slides the robot to its pose. The first `failures` fail."""

    def __init__(self, days, failures=0):
        self._days, self.failures, self.log = days, failures, []
        self.goal, self.error_code, self._target = Goal.NONE, None, None

    def dock(self):
        self._begin("dock", DOCK)

    def undock(self):
        self._begin("undock", STAGING)
        if self._days.robot.drive.pose[:2] == (0, 0) or self.log[-3:-1] == ["undock"] * 2:
            self.goal, self.error_code = Goal.FAILED, 0  # it is not on the dock

    def cancel(self):
        self.log += ["cancel"] * (self.goal is Goal.RUNNING)
        self.goal = Goal.NONE

    def step(self):
        if self.goal is not Goal.RUNNING:
            return
        drive, share = self._days.robot.drive, min((self._days.time - self._began) / 8, 1)
        self._days.loop.hear_velocity(self._days.time, Velocity(0.15, 0))
        x, y = (a + share * (b - a) for a, b in zip(self._from[:2], self._target[:2], strict=True))
        drive.pose = drive.pose._replace(x=x, y=y)
        if share == 1:
            self.goal = Goal.FAILED if self.failures else Goal.SUCCEEDED
            self.error_code, self.failures = 905, max(self.failures - 1, 0)

    def _begin(self, name, target):
        self.log.append(name)
        self.goal, self._target, self._began = Goal.RUNNING, target, self._days.time
        self._from = self._days.robot.drive.pose


class Docked(Days):
    def __init__(self, problem, failures=0, **options):
        self.server = Server(self, failures)
        super().__init__(problem, **options)

    @property
    def is_out(self):
        return abs(complex(*self.robot.drive.pose[:2])) > 2

    def start_navigator(self):
        super().start_navigator(dock=self.server)

    def step(self, longest=5.0):
        super().step(min(longest, 5.0))
        if self.loop is not None:
            self.server.step()


def test_the_robot_rests_on_the_dock_and_leaves_it_in_time():
    days = Docked(ring(round_time=200))
    days.run_outings(1)
    days.run_for(30)
    assert (days.status.dock, days.status.state, days.status.stopped) == (
        "docked",
        "dwelling",
        None,
    )
    days.kill_navigator(10)
    first, second = days.run_until(lambda: len(days.outings) == 2).outings
    assert days.server.log == ["undock", "undock", "dock", "dock", "undock"]
    assert (second.left - first.left).total_seconds() == pytest.approx(200, abs=3)
    assert len(second.emptied) == 6


def test_a_robot_that_lacks_charge_stays_docked_until_it_has_it():
    days = Docked(ring(run_time=70, charge_time=150), initial_charge=0.2)
    days.run_outings(1)
    assert days.server.log == ["dock", "undock"]
    assert days.lowest > 0.07


def test_a_pause_stops_the_server_and_failures_are_tried_again_and_reported():
    days = Docked(ring(work_hours="07:00-08:00", least_driving=True), failures=3)
    days.run_until(lambda: days.status.dock == "docking").run_for(3)
    days.mission.pause()
    place = days.run_for(1).robot.drive.pose
    assert (days.run_for(20).robot.drive.pose, days.server.log) == (place, ["dock", "cancel"])
    days.mission.resume()
    days.run_until(lambda: days.loop.diagnose()[0] == ERROR, within=60)
    assert "cannot dock" in days.loop.diagnose()[1]
    days.run_until(lambda: days.status.dock == "docked", within=60)
    assert days.loop.diagnose()[0] != ERROR
