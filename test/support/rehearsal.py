"""The navigator, the field and the built-in robot, wired together in one process with no ROS."""

import numpy as np
import pytest

from wsn_mobile_sink.collector.collection import Collection
from wsn_mobile_sink.control.messages import Announcer, State, Status, Uploads
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.geometry.pose import Pose, Velocity
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.navigator.control_loop import ControlLoop
from wsn_mobile_sink.sim.diff_drive import DifferentialDrive
from wsn_mobile_sink.sim.emulated_field import EmulatedField

PERIOD = 0.1


def assert_alike(records, others):
    for ours, theirs in zip(records, others, strict=True):
        figures, other_figures = dict(vars(ours)), dict(vars(theirs))
        assert figures.pop("plan") == other_figures.pop("plan")
        assert figures == pytest.approx(other_figures, rel=0.01)


class Rehearsal:
    """`truth` is the problem that the field really has, if that is not the plan's.

    The messages are those of the nodes, and go through JSON.
    """

    def __init__(self, plan, truth=None, **options):
        self.timed_plan, self.robot = TimedPlan("plan", plan), plan.problem.robot
        self.options = NodeSettings(**({"autostart": True} | options))
        self.drive = DifferentialDrive(self.robot, Pose(*plan.problem.field.base, 0.0))
        truth = truth or plan.problem
        self.field = Collection(truth, EmulatedField(truth, self.options))
        self.field.add_plan(self.timed_plan)
        self.time, self.records, self.trail = 0.0, [], []
        self._uploads = Announcer(lambda data: self.loop.hear_uploads(Uploads.from_json(data)))
        self.start_navigator()

    @property
    def mission(self):
        return self.loop.mission

    @property
    def base(self):
        """What the control loop drives."""
        return lambda velocity: setattr(self, "command", velocity)

    def start_navigator(self):
        self.command = Velocity()
        self.loop = ControlLoop(self.options, {"ideal": self.robot.ideal}, self.base, self._follow)
        self.loop.offer(self.timed_plan)
        self.loop.hear_uploads(self.field.uploads())  # which is latched

    def step(self):
        pose, uploads = self.drive.pose, self.field.uploads()
        self.trail.append(pose[:2])
        # A step old, as it is over the network.
        self._uploads.offer(self.time, uploads, uploads.change_key(self.time))
        self.field.advance(self.time, np.array(pose[:2]))
        self.navigate()
        self.move()
        self.time += PERIOD

    @property
    def located(self):
        """Where the robot's localisation says that it is."""
        return self.drive.pose

    def navigate(self):
        self.loop.step(self.time, self.located, self.time)

    def move(self):
        self.drive.step(self.command, PERIOD)

    def run_for(self, seconds):
        for _ in range(round(seconds / PERIOD)):
            self.step()

    def run_until(self, state=State.FINISHED, within=20_000):
        while self.mission.status.state != state:
            assert self.time < within, f"stuck: {self.mission.status}"
            self.step()
        return self

    def _follow(self, status):
        if record := self.field.follow(Status.from_json(status)):
            self.records.append(record)
